//go:build e2e

package e2e_test

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

// awkward is a tag value that would break a query built without care.
const awkward = `it's\ "eth0"\,\=\x;--`

func counterRows(name string, slots int, seed uint64) []string {
	counts := truth.Scale(truth.ExactFGN(0.8, 1<<15, testkit.Rand(seed))[:slots], 1e6, 1e5)
	return strings.SplitAfter(testkit.CounterLines(name, counts, 10*time.Second), "\n")
}

func live(t *testing.T, db *stack.InfluxDB, config, input string) string {
	processor := heavytail(t, db, "processor", "--config", config)
	processor.Stdin = strings.NewReader(input)
	return succeed(t, processor)
}

func TestBackfilledEstimatesEqualTheLiveOnes(t *testing.T) {
	db := startInfluxDB(t)
	// The second series has the first one's tags and one more.
	input := strings.Join(counterRows(awkward, 25000, 1), "") + strings.Join(counterRows(awkward+",vlan=7", 900, 2), "") +
		succeed(t, heavytail(t, db, strings.Fields("generate --model chain --slot 10s --slots 900 --format lp")...))
	require.NoError(t, db.Client.Write(t.Context(), []byte(input)))
	config := testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\nwindow = 512\npass_through = false")
	reference, err := db.CreateDatabase(t.Context(), "live")
	require.NoError(t, err)
	require.NoError(t, reference.Write(t.Context(), []byte(live(t, db, config, input))))
	requireSame := func(statement string) {
		want, err := reference.Query(t.Context(), statement)
		require.NoError(t, err)
		require.NotEmpty(t, want)
		require.Equal(t, want, query(t, db, statement))
	}
	backfill := func(from string) {
		succeed(t, heavytail(t, db, "backfill", "estimates", "--config", config, "--bucket", "telegraf", "--from", from, "--to", "2025-01-05"))
	}

	backfill("2025-01-03T07:13:00Z")
	requireSame(`SELECT hurst, alpha_on, p_on, n FROM lrd WHERE time > '2025-01-03T07:13:00Z' GROUP BY interface`)
	require.Empty(t, query(t, db, `SELECT * FROM lrd WHERE time <= '2025-01-03T07:13:00Z'`))
	emptyDatabase(t, db)
	require.NoError(t, db.Client.Write(t.Context(), []byte(input)))
	for range 2 {
		backfill("2025-01-01")
		requireSame(`SELECT * FROM lrd GROUP BY *`)
	}
}

func TestWarmStartFillsTheWindowFromHistory(t *testing.T) {
	db, rows := startInfluxDB(t), counterRows(awkward, 6400, 3)
	require.NoError(t, db.Client.Write(t.Context(), []byte(strings.Join(rows[:6400], ""))))
	const keys = "[[processors.lrd]]\npass_through = false\n"
	want := testkit.Parse(t, live(t, db, testkit.WriteFile(t, "lrd.toml", keys), strings.Join(rows, "")), "lrd")

	got := firstWarmEstimate(t, db, keys, "", rows[6400])
	require.Equal(t, want[len(want)-1].Time, got.Time)
	for _, field := range []string{"status", "n", "hurst", "alpha_on", "mean_rate"} {
		require.Equal(t, want[len(want)-1].Fields[field], got.Fields[field], field)
	}
}

// changingRows lose their long memory after so many slots, and go on for one default window.
func changingRows(slots int, slot time.Duration, seed uint64) []string {
	before := truth.ExactFGN(0.9, 1<<17, testkit.Rand(seed))[:slots]
	after := truth.ExactFGN(0.5, 4096, testkit.Rand(seed+100))
	return strings.SplitAfter(testkit.CounterLines(awkward, truth.Scale(append(before, after...), 1e6, 1e5), slot), "\n")
}

func TestWarmStartBringsBackTheBaselineAndItsAlarm(t *testing.T) {
	db, rows := startInfluxDB(t), changingRows(20*4096, 10*time.Second, 5)
	last := len(rows) - 2
	require.NoError(t, db.Client.Write(t.Context(), []byte(strings.Join(rows[:last], ""))))
	const keys = "[[processors.lrd]]\npass_through = false\n"
	unbroken := testkit.Parse(t, live(t, db, testkit.WriteFile(t, "lrd.toml", keys), strings.Join(rows, "")), "lrd")
	want := unbroken[len(unbroken)-1]

	got := firstWarmEstimate(t, db, keys, "", rows[last])
	require.Equal(t, want.Time, got.Time)
	require.EqualValues(t, 1, want.Fields["hurst_drift"])
	require.EqualValues(t, 1, got.Fields["hurst_drift"])
	require.InDelta(t, 0.9, got.Float("hurst_baseline"), 0.05)
	require.InDelta(t, want.Float("hurst_drift_was"), got.Float("hurst_drift_was"), 0.02)
}

func TestBackfilledAlarmsEqualTheLiveOnes(t *testing.T) {
	const before = 22 * 4096 // more than the lead-in
	db, input := startInfluxDB(t), strings.Join(changingRows(before, 10*time.Second, 6), "")
	require.NoError(t, db.Client.Write(t.Context(), []byte(input)))
	config := testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\npass_through = false")
	var want []int64
	for _, p := range testkit.Parse(t, live(t, db, config, input), "lrd") {
		if p.Float("hurst_drift") == 1 {
			want = append(want, p.Time.UnixNano())
		}
	}
	require.NotEmpty(t, want)

	from := testkit.Epoch.Add((before - 1000) * 10 * time.Second).Format(time.RFC3339)
	succeed(t, heavytail(t, db, "backfill", "estimates", "--config", config, "--bucket", "telegraf", "--from", from, "--to", "2025-01-13"))
	var got []int64
	for _, row := range query(t, db, `SELECT hurst_drift FROM lrd WHERE hurst_drift = 1`)[0].Values {
		got = append(got, row[0].Int())
	}
	require.Equal(t, want, got)
}

// firstWarmEstimate is what a processor with warm start makes of one reading.
func firstWarmEstimate(t *testing.T, db *stack.InfluxDB, keys, tables, row string) testkit.Point {
	processor := heavytail(t, db, "processor", "--config", testkit.WriteFile(t, "lrd.toml", fmt.Sprintf("%swarm_start_url = %q\n%s", keys, db.URL, tables)))
	stdin, err := processor.StdinPipe()
	require.NoError(t, err)
	stdout, err := processor.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, processor.Start())
	_, err = io.WriteString(stdin, row)
	require.NoError(t, err)
	first, err := bufio.NewReader(stdout).ReadString('\n')
	require.NoError(t, err)
	require.NoError(t, stdin.Close())
	require.NoError(t, processor.Wait())
	return testkit.Parse(t, first, "lrd")[0]
}

func TestAnalyzeARangeEqualsAnalyzeOfTheFile(t *testing.T) {
	db, input := startInfluxDB(t), strings.Join(counterRows(awkward, 5000, 4), "")
	require.NoError(t, db.Client.Write(t.Context(), []byte(input)))
	require.Equal(t,
		succeed(t, heavytail(t, db, "analyze", "--json", testkit.WriteFile(t, "export.lp", input))),
		succeed(t, heavytail(t, db, strings.Fields("analyze --json --bucket telegraf --from 2024-12-31 --to 2025-01-02")...)))
}

func TestBackfilledTroubleEqualsTheLiveOne(t *testing.T) {
	port := droppingPort("r1", "Gi0/1", 1)
	port.counts = append(port.counts, make([]float64, 200)...)
	port.drops = append(port.drops, make([]float64, 200)...)
	db, input := startInfluxDB(t), inOrder(port.readings())
	require.NoError(t, db.Client.Write(t.Context(), []byte(input)))
	config := testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\npass_through = false\nlink_identity = true")
	reference, err := db.CreateDatabase(t.Context(), "live")
	require.NoError(t, err)
	require.NoError(t, reference.Write(t.Context(), []byte(live(t, db, config, input))))

	from := present.Add(-6 * time.Hour).Format(time.RFC3339)
	succeed(t, heavytail(t, db, "backfill", "estimates", "--config", config, "--bucket", "telegraf", "--from", from, "--to", present.Format(time.RFC3339)))
	statement := `SELECT /drop|full|stopped|room|attention/ FROM lrd_link, lrd_rate WHERE time > '` + from + `'`
	want, err := reference.Query(t.Context(), statement)
	require.NoError(t, err)
	require.Equal(t, want, query(t, db, statement))
	newest := only(t, rowsOf(query(t, db, `SELECT dropping, "full", stopped FROM lrd_link ORDER BY time DESC LIMIT 1`)))
	require.Equal(t, []float64{1, 1, 1}, []float64{newest.number("dropping"), newest.number("full"), newest.number("stopped")})
}
