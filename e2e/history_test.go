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
	require.NoError(t, db.Exec(t.Context(), `DROP DATABASE telegraf; CREATE DATABASE telegraf`))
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

	processor := heavytail(t, db, "processor", "--config", testkit.WriteFile(t, "lrd.toml", fmt.Sprintf("%swarm_start_url = %q", keys, db.URL)))
	stdin, err := processor.StdinPipe()
	require.NoError(t, err)
	stdout, err := processor.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, processor.Start())
	_, err = io.WriteString(stdin, rows[6400])
	require.NoError(t, err)
	first, err := bufio.NewReader(stdout).ReadString('\n')
	require.NoError(t, err)
	require.NoError(t, stdin.Close())
	require.NoError(t, processor.Wait())

	got := testkit.Parse(t, first, "lrd")[0]
	require.Equal(t, want[len(want)-1].Time, got.Time)
	for _, field := range []string{"status", "n", "hurst", "alpha_on", "mean_rate"} {
		require.Equal(t, want[len(want)-1].Fields[field], got.Fields[field], field)
	}
}

func TestAnalyzeARangeEqualsAnalyzeOfTheFile(t *testing.T) {
	db, input := startInfluxDB(t), strings.Join(counterRows(awkward, 5000, 4), "")
	require.NoError(t, db.Client.Write(t.Context(), []byte(input)))
	require.Equal(t,
		succeed(t, heavytail(t, db, "analyze", "--json", testkit.WriteFile(t, "export.lp", input))),
		succeed(t, heavytail(t, db, strings.Fields("analyze --json --bucket telegraf --from 2024-12-31 --to 2025-01-02")...)))
}
