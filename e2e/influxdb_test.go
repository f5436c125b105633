//go:build e2e

package e2e_test

import (
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func TestRowAndBodyLimitsLoseNothing(t *testing.T) {
	t.Setenv("INFLUXDB_HTTP_MAX_ROW_LIMIT", "3")
	t.Setenv("INFLUXDB_HTTP_MAX_BODY_SIZE", "20000")
	db := startInfluxDB(t)
	// The first series takes two chunks.
	input := strings.Join(counterRows("e0", 12000, 1), "")
	for i := range uint64(5) {
		input += strings.Join(counterRows(fmt.Sprint("e", i+1), 600, i+2), "")
	}
	require.NoError(t, db.Client.Write(t.Context(), []byte(input)))

	tables := query(t, db, "SELECT * FROM net GROUP BY *")
	require.Len(t, tables, 6)
	require.Len(t, tables[0].Values, 12001)
	require.Equal(t,
		succeed(t, heavytail(t, db, "analyze", "--json", testkit.WriteFile(t, "export.lp", input))),
		succeed(t, heavytail(t, db, strings.Fields("analyze --json --bucket telegraf --from 2024-12-31 --to 2025-01-03")...)))
}

func TestWhereChoosesInInfluxDBAsInAFile(t *testing.T) {
	db := startInfluxDB(t)
	input := strings.Join(counterRows("e0", 600, 1), "") + strings.Join(counterRows("e'1", 600, 2), "")
	require.NoError(t, db.Client.Write(t.Context(), []byte(input)))
	const analyze = "analyze --json --where interface=e'1 --where absent= "
	require.Equal(t,
		succeed(t, heavytail(t, db, strings.Fields(analyze+testkit.WriteFile(t, "export.lp", input))...)),
		succeed(t, heavytail(t, db, strings.Fields(analyze+"--bucket telegraf --from 2024-12-31 --to 2025-01-03")...)))
}

func TestAnUnknownRetentionPolicyIsNamedAtOnce(t *testing.T) {
	db := startInfluxDB(t)
	require.NoError(t, db.Client.Write(t.Context(), []byte(strings.Join(counterRows("e0", 100, 1), ""))))
	for _, command := range []string{"backfill synthetic --model chain", "backfill estimates", "analyze", "analyze --measurement net"} {
		out, err := heavytail(t, db, strings.Fields(command+" --bucket telegraf/absent --from 1h")...).CombinedOutput()
		require.Error(t, err)
		remedy := "SHOW RETENTION POLICIES"
		if onRealServers && strings.Contains(command, "synthetic") {
			remedy = `cannot find bucket "telegraf/absent"` // InfluxDB 2 writes to a bucket of the whole name
		}
		require.Contains(t, string(out), remedy, command)
		require.NotContains(t, string(out), "retrying")
	}
}

func TestAPrivateAuthorityServesTheCommandsAndWarmStart(t *testing.T) {
	db := startInfluxDB(t)
	rows := counterRows("e0", 1024, 1)
	require.NoError(t, db.Client.Write(t.Context(), []byte(strings.Join(rows[:1024], ""))))
	plain, err := url.Parse(db.URL)
	require.NoError(t, err)
	front := httptest.NewTLSServer(httputil.NewSingleHostReverseProxy(plain))
	defer front.Close()
	db.URL = front.URL
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: front.Certificate().Raw})
	file := testkit.WriteFile(t, "ca.pem", string(certificate))

	args := strings.Fields("backfill estimates --bucket telegraf --from 2025-01-01 --to 2025-01-02")
	out, err := heavytail(t, db, args...).CombinedOutput()
	require.Error(t, err)
	require.Regexp(t, "certificate.*--ca-file", string(out))
	succeed(t, heavytail(t, db, append(args, "--ca-file", file)...))

	const keys = "[[processors.lrd]]\npass_through = false\nwarm_start_ca = %q\n"
	require.EqualValues(t, 1024, firstWarmEstimate(t, db, fmt.Sprintf(keys, file), "", rows[1024]).Fields["n"])
	config := testkit.WriteFile(t, "lrd.toml", fmt.Sprintf(keys+"warm_start_url = %q", file+".absent", db.URL))
	out, err = heavytail(t, db, "check", "--config", config).CombinedOutput()
	require.Error(t, err)
	require.Contains(t, string(out), "check the path given to warm_start_ca")
}

func TestBackfillWritesTheSeriesOfTheLiveInput(t *testing.T) {
	const block = "[[inputs.heavytail]]\nslot = '100ms'\ntags = {site = 'own'}\n"
	db := startInfluxDB(t)
	telegraf := startTelegraf(t, db, stack.Telegraf{Inputs: "[global_tags]\ndc = 'north 1'\nsite = 'global'", Baseline: block})
	await(t, telegraf, db, `SELECT count(slot) FROM heavytail_theory`, 1)
	telegraf.Stop()
	const series = `SHOW SERIES FROM heavytail, heavytail_theory`
	want := query(t, db, series)

	succeed(t, heavytail(t, db, "backfill", "synthetic", "--config", testkit.WriteFile(t, "baseline.toml", block),
		"--bucket", "telegraf", "--from", "15m", "--to", "10m", "--global-tag", "dc=north 1", "--global-tag", "site=global"))
	require.InDelta(t, 3000, scalar(t, db, `SELECT count("count") FROM heavytail WHERE time < now() - 9m`), 10)
	require.Equal(t, want, query(t, db, series))
}
