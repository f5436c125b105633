//go:build e2e

package e2e_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func TestSNMPGivesTheSpeedAndFollowsAnAliasTag(t *testing.T) {
	// Interface 1 is the loopback.
	const port = "override .1.3.6.1.2.1.31.1.1.1.15.1 uinteger 1000\noverride .1.3.6.1.2.1.31.1.1.1.18.1 octet_str "
	db, dir := startInfluxDB(t), t.TempDir()
	input := strings.Replace(shipped(t, "snmp.conf"), `"30s"`, `"100ms"`, 1)
	start := func(input, alias string) *stack.Process {
		return startTelegraf(t, db, stack.Telegraf{
			Dir: dir, Inputs: input, Processor: "every = 4\nmin_samples = 32\n",
			Env: []string{"SNMP_AGENT=udp://" + startSNMP(t, port+alias+"\n"), "SNMP_COMMUNITY=test"},
		})
	}
	const loopback = ` FROM lrd WHERE ifName = 'lo' AND signal = 'ifHCInOctets'`

	telegraf := start(input, "old")
	await(t, telegraf, db, `SELECT count(utilization_p95)`+loopback, 1)
	telegraf.Stop()
	raw := query(t, db, `SELECT ifHighSpeed::field, ifAlias::field FROM interface WHERE ifName = 'lo' GROUP BY * LIMIT 1`)[0]
	require.EqualValues(t, 1000, raw.Values[0][1].Int())
	require.Equal(t, "old", raw.Values[0][2].String())
	require.NotContains(t, raw.Tags, "ifAlias")
	before := scalar(t, db, `SELECT last(n)`+loopback)

	telegraf = start(strings.Replace(input, `name = "ifAlias"`, "name = \"ifAlias\"\nis_tag = true", 1), "new")
	await(t, telegraf, db, `SELECT count(n)`+loopback+` AND ifAlias = 'new'`, 1)
	require.GreaterOrEqual(t, scalar(t, db, `SELECT first(n)`+loopback+` AND ifAlias = 'new'`), before)
}

// editedRows are one port of 1 Gbit/s, whose alias is edited and then put back. The last row states no speed.
func editedRows() []string {
	rows := counterRows("eth0", 6400, 7)[:6401]
	for i := range rows {
		alias := ",ifAlias=uplink"
		if 3000 <= i && i < 5000 {
			alias = `,ifAlias=to\ core`
		}
		rows[i] = strings.Replace(rows[i], ",", alias+",", 1)
		if i < 6400 {
			rows[i] = strings.Replace(rows[i], " bytes_recv", " speed=1000i,bytes_recv", 1)
		}
	}
	return rows
}

func TestStoredHistoryGivesTheSpeedAndFollowsAnAliasTag(t *testing.T) {
	db, rows := startInfluxDB(t), editedRows()
	input := strings.Join(rows[:6400], "")
	require.NoError(t, db.Client.Write(t.Context(), []byte(input)))
	const keys = "[[processors.lrd]]\npass_through = false\n"
	config := testkit.WriteFile(t, "lrd.toml", keys)
	unbroken := testkit.Parse(t, live(t, db, config, strings.Join(rows, "")), "lrd")
	want := unbroken[len(unbroken)-1]
	require.EqualValues(t, 4096, want.Fields["n"])
	require.InEpsilon(t, want.Float("rate_p95")*8/1e9, want.Float("utilization_p95"), 1e-4)

	warm := firstWarmEstimate(t, db, keys, "", rows[6400])
	for _, field := range []string{"n", "missing", "hurst", "utilization_p95"} {
		require.Equal(t, want.Fields[field], warm.Fields[field], field)
	}

	require.Equal(t,
		succeed(t, heavytail(t, db, "analyze", "--json", "--where", "ifAlias=uplink", testkit.WriteFile(t, "export.lp", input))),
		succeed(t, heavytail(t, db, strings.Fields("analyze --json --where ifAlias=uplink --bucket telegraf --from 2024-12-31 --to 2025-01-02")...)))

	succeed(t, heavytail(t, db, "backfill", "estimates", "--config", config, "--bucket", "telegraf", "--from", "2025-01-01", "--to", "2025-01-02"))
	stored := query(t, db, `SELECT n, ifAlias, utilization_p95 FROM lrd`)[0].Values
	require.Len(t, stored, len(unbroken)-1)
	for i, row := range stored {
		require.Equal(t, unbroken[i].Fields["n"], row[1].Int())
		require.Equal(t, unbroken[i].Tags["ifAlias"], row[2].String())
	}
	utilization, _ := stored[len(stored)-1][3].Float()
	require.Equal(t, unbroken[len(stored)-1].Float("utilization_p95"), utilization)
}
