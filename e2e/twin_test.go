//go:build e2e

package e2e_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
)

func TestTwinIsOneCommand(t *testing.T) {
	db := startInfluxDB(t)
	uplink := snmpPort("r1", `Te0/1 "a" $b`, "").carrying(6e8, time.Minute, 4*day, 1)
	uplink.description = `to <core> "1"`
	desk := snmpPort("r1", "Gi0/2", "").carrying(2e6, time.Minute, 4*day, 2)
	down := snmpPort("r1", "Gi0/3", "").carrying(0, time.Minute, 4*day, 3)
	require.NoError(t, db.Client.Write(t.Context(), []byte(inOrder(readingsOf(uplink, desk, down)))))
	setup := stack.Telegraf{Dir: t.TempDir(), Inputs: replay(t, "")}
	telegraf := startTelegraf(t, db, setup)

	folder := filepath.Join(setup.Dir, "baseline.d")
	span := []string{"--bucket", "telegraf", "--from", present.Add(-4 * day).Format(time.RFC3339), "--to", present.Format(time.RFC3339)}
	twin := func(args ...string) []string {
		return append(append([]string{"twin", "--config", filepath.Join(setup.Dir, "baseline.toml")}, span...), args...)
	}
	succeed(t, heavytail(t, db, append([]string{"backfill", "estimates", "--config", filepath.Join(setup.Dir, "lrd.toml")}, span...)...))
	require.Contains(t, succeed(t, heavytail(t, db, twin("--busiest", "1")...)), "made 1 twins")

	compare := open(t, db, "compare", lastOf(day))
	require.Equal(t, []string{uplink.port}, compare.view.Variables["port"])
	rows := compare.table("Side by side")
	require.Len(t, rows, 2)
	require.InEpsilon(t, rows[0].number("mean_bps"), rows[1].number("mean_bps"), 0.1)
	require.InDelta(t, rows[0].number("hurst"), rows[1].number("hurst"), 0.15)
	require.Equal(t, "3", open(t, db, "fleet", lastOf(time.Hour)).count("Watched"))
	require.Equal(t, uplink.description, only(t, openPort(t, db, uplink, lastOf(day)).table("How full")).text("description"))

	// A second run keeps what the user has made of the first twin, and what else has the name that it would give.
	first := only(t, must(filepath.Glob(filepath.Join(folder, "twin*"))))
	edited := string(must(os.ReadFile(first))) + "# mine\n"
	require.NoError(t, os.WriteFile(first, []byte(edited), 0o600))
	const own = "[[inputs.heavytail]]\nname = 'own'\nslot = '100ms'\n"
	inTheWay := filepath.Join(folder, "twin-r1-Gi0-2-in.conf")
	require.NoError(t, os.WriteFile(inTheWay, []byte(own), 0o600))
	require.Regexp(t, `made 1 twins .* kept 1, and skipped 1`, succeed(t, heavytail(t, db, twin("--device", "r1")...)))
	require.Equal(t, edited, string(must(os.ReadFile(first))))
	require.Equal(t, own, string(must(os.ReadFile(inTheWay))))
	require.Len(t, must(filepath.Glob(filepath.Join(folder, "*twin*"))), 3)

	// The input that was running all along takes up the folder, with the tags that the backfill gave.
	await(t, telegraf, db, `SELECT count("count") FROM heavytail WHERE "name" = 'own'`, 1)
	require.Len(t, query(t, db, `SHOW TAG VALUES FROM heavytail WITH KEY = "host"`)[0].Values, 1)

	out, err := heavytail(t, db, twin("--port", "eth9")...).CombinedOutput()
	require.Error(t, err)
	require.Contains(t, string(out), fmt.Sprintf("--device %q", "r1"))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
