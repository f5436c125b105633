package stream

import (
	"bytes"
	"maps"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/strict"
)

const (
	testWindow = 2048
	testSlot   = time.Minute
	// changeAt leaves more history before it than warm start reads.
	changeAt = 11 * testWindow
)

var testSettings = strict.Table{"window": testWindow}

func with(table, changes strict.Table) strict.Table {
	table = maps.Clone(table)
	maps.Copy(table, changes)
	return table
}

func rowsOf(name string, counts []float64) []string {
	rows := strings.SplitAfter(testkit.CounterLines(name, counts, testSlot), "\n")
	return rows[:len(rows)-1]
}

// changingRows lose their long memory at changeAt.
func changingRows(seed uint64) []string {
	before := truth.ExactFGN(0.9, 1<<15, testkit.Rand(seed))[:changeAt]
	after := truth.ExactFGN(0.5, 4*testWindow, testkit.Rand(seed+100))
	return rowsOf("eth0", truth.Scale(append(before, after...), 1e8, 1e7))
}

func estimatesOf(t testing.TB, m *Monitor, rows []string) []testkit.Point {
	return testkit.Parse(t, feed(m, rows), "lrd")
}

func countAlarms(points []testkit.Point) (alarms int) {
	for _, p := range points {
		if p.Float("hurst_drift") == 1 || p.Float("tail_drift") == 1 {
			alarms++
		}
	}
	return alarms
}

func stateOf(t testing.TB, m *Monitor) []byte {
	var state bytes.Buffer
	require.NoError(t, m.WriteState(t.Context(), &state))
	return state.Bytes()
}

func stateAfter(t testing.TB, table strict.Table, rows []string) []byte {
	m := newMonitor(t, table)
	feed(m, rows)
	return stateOf(t, m)
}

func restoredMonitor(t testing.TB, table strict.Table, state []byte) *Monitor {
	m := newMonitor(t, table)
	require.NoError(t, m.ReadState(bytes.NewReader(state)))
	return m
}

func TestDriftGoesOnThroughRestartsAsWithoutThem(t *testing.T) {
	rows := changingRows(1)
	for _, table := range []strict.Table{testSettings, with(testSettings, strict.Table{"season": "daily", "hurst_baseline": 0.9})} {
		want := estimatesOf(t, newMonitor(t, table), rows)
		var got []testkit.Point
		restartsInAlarm := 0
		m := newMonitor(t, table)
		const rowsPerRun = 701 // a prime, so that restarts fall anywhere in a block
		for from := 0; from < len(rows); from += rowsPerRun {
			got = append(got, estimatesOf(t, m, rows[from:min(from+rowsPerRun, len(rows))])...)
			restartsInAlarm += countAlarms(got[len(got)-1:])
			m = restoredMonitor(t, table, stateOf(t, m))
		}
		require.Positive(t, restartsInAlarm)
		require.Equal(t, want, got)
	}
}

func TestOtherSettingsKeepTheWindowAndRaiseNoAlarm(t *testing.T) {
	const restartAt = 6 * testWindow
	rows := rowsOf("eth0", truth.Scale(truth.LiteralChain(3, 1.5, 1.5, 10*testWindow, testkit.Rand(2)), 0, 1000))
	threshold := strict.Table{"on_threshold": 1500.0}
	sources := strict.Table{"sources": 3, "source_rate": 1000.0}
	season := strict.Table{"season": "6h"}
	for name, change := range map[string]struct{ before, after strict.Table }{
		"on_threshold set":    {nil, threshold},
		"on_threshold raised": {threshold, strict.Table{"on_threshold": 2500.0}},
		"sources set":         {nil, sources},
		"sources changed":     {sources, with(sources, strict.Table{"sources": 6})},
		"season set":          {nil, season},
		"season unset":        {season, nil},
		"window halved":       {nil, strict.Table{"window": testWindow / 2}},
		"window doubled":      {nil, strict.Table{"window": testWindow * 2}},
	} {
		t.Run(name, func(t *testing.T) {
			state := stateAfter(t, with(testSettings, change.before), rows[:restartAt])
			require.False(t, restoredMonitor(t, with(testSettings, change.before), state).all[0].LacksBaselines())
			m := restoredMonitor(t, with(testSettings, change.after), state)
			require.True(t, m.all[0].LacksBaselines())

			got := estimatesOf(t, m, rows[restartAt:])
			require.GreaterOrEqual(t, got[0].Float("n"), float64(min(testWindow, m.settings.Estimation.Window)))
			require.Zero(t, countAlarms(got))
			require.Contains(t, got[len(got)-1].Fields, "tail_drift")
			require.False(t, m.all[0].LacksBaselines())
		})
	}
}

func TestAReleasedStateRaisesNoAlarm(t *testing.T) {
	saved, err := os.ReadFile("testdata/v1.state")
	require.NoError(t, err)
	m := restoredMonitor(t, fixtureSettings, saved)
	require.True(t, m.all[0].LacksBaselines())
	got := estimatesOf(t, m, fixtureInput()[fixtureRows:])
	require.Zero(t, countAlarms(got))
	for _, p := range got {
		require.EqualValues(t, 256, p.Fields["n"])
		require.Contains(t, p.Fields, "hurst_drift")
	}
}
