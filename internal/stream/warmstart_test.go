package stream

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window"
)

// alarmSpan gives the slots of the first and the last estimate in hurst_drift's alarm.
func alarmSpan(t *testing.T, points []testkit.Point) (first, last float64) {
	t.Helper()
	var slots []float64
	for _, p := range points {
		if p.Float("hurst_drift") == 1 {
			slots = append(slots, float64(p.Time.Sub(testkit.Epoch)/testSlot))
		}
	}
	require.NotEmpty(t, slots, "no alarm")
	return slots[0], slots[len(slots)-1]
}

func TestAMovedSeriesAlarmsAsAnUnbrokenRunDoes(t *testing.T) {
	for name, move := range map[string]struct {
		at      int
		inAlarm bool
		table   strict.Table
	}{
		"before the change":     {at: changeAt - 100},
		"as the change arrives": {at: changeAt + 300},
		"during the alarm":      {at: changeAt + testWindow + 37, inAlarm: true},
		"with a season":         {at: changeAt + testWindow + 37, inAlarm: true, table: strict.Table{"season": "daily"}},
	} {
		t.Run(name, func(t *testing.T) {
			const series = 4
			var baselineShift, fromShift, toShift float64
			for seed := range uint64(series) {
				rows := changingRows(seed)
				table := with(testSettings, move.table)
				unbroken := newMonitor(t, table)
				feed(unbroken, rows[:move.at])
				want := estimatesOf(t, unbroken, rows[move.at:])

				m := (&database{rows: rows[:move.at]}).start(t, table, nil)
				first := testkit.Parse(t, warmUp(t, m, rows[move.at]), "lrd")
				require.Len(t, first, 1, "the replay writes nothing")
				require.Equal(t, move.inAlarm, first[0].Float("hurst_drift") == 1)
				require.Equal(t, want[0].Fields["season_removed"], first[0].Fields["season_removed"])
				baselineShift += (first[0].Float("hurst_baseline") - want[0].Float("hurst_baseline")) / series

				wantFrom, wantTo := alarmSpan(t, want)
				from, to := alarmSpan(t, estimatesOf(t, m, rows[move.at+1:]))
				fromShift += (from - wantFrom) / series
				toShift += (to - wantTo) / series
			}
			// The blocks of the two runs begin at other slots. The deviations of one series were measured on 30.
			sigmas := testkit.Sigmas / math.Sqrt(series)
			require.InDelta(t, 0, baselineShift, sigmas*0.007)
			require.InDelta(t, 0, fromShift, sigmas*120)
			require.InDelta(t, 0, toShift, sigmas*175)
		})
	}
}

func TestOnlyARestoredSeriesWithoutBaselinesAsksForHistory(t *testing.T) {
	const restartAt = changeAt + testWindow
	rows := changingRows(4)
	for name, saved := range map[string]struct {
		table strict.Table
		asks  bool
	}{
		"same settings":      {nil, false},
		"other sensitivity":  {strict.Table{"sensitivity": "high"}, false},
		"other on_threshold": {strict.Table{"on_threshold": 1e6}, true},
		"other window":       {strict.Table{"window": 2 * testWindow}, true},
	} {
		t.Run(name, func(t *testing.T) {
			db := &database{rows: rows[:restartAt]}
			m := db.start(t, testSettings, stateAfter(t, with(testSettings, saved.table), rows[:restartAt]))
			warmUp(t, m, rows[restartAt])
			require.Equal(t, saved.asks, len(db.asked()) > 0)
			got := estimatesOf(t, m, rows[restartAt+1:][:64])
			require.EqualValues(t, 1, got[0].Fields["hurst_drift"])
		})
	}
}

func TestANewSeriesAsksOnce(t *testing.T) {
	db := new(database)
	require.Empty(t, warmUp(t, db.start(t, testSettings, nil), changingRows(5)[0]))
	require.Len(t, db.asked(), 1)
}

func TestRefusedHistoryKeepsTheWindowAndWhatWasLearnt(t *testing.T) {
	const moveAt = changeAt + testWindow
	rows := changingRows(6)
	refusedBefore := func(row int) func(storedQuery) bool {
		return func(q storedQuery) bool { return q.from < timeOf(rows[row]) }
	}

	db := &database{rows: rows[:moveAt], refuse: refusedBefore(moveAt - 6*testWindow)}
	m := db.start(t, testSettings, nil)
	for _, name := range []string{"eth0", "eth1"} {
		first := testkit.Parse(t, warmUp(t, m, strings.Replace(rows[moveAt], "eth0", name, 1)), "lrd")
		require.EqualValues(t, 1, first[0].Fields["hurst_drift"])
	}
	require.Equal(t, 1, strings.Count(db.log.String(), "W! "))
	require.Contains(t, db.log.String(), "too many files")

	// With no baselines to be had the window is estimated all the same, and the next restart asks again.
	db = &database{rows: rows[:moveAt]}
	db.refuse = func(storedQuery) bool { return len(db.asked()) > 3 } // the interval, the window and its empty last page
	m = db.start(t, testSettings, nil)
	out := feed(m, rows[moveAt:][:1])
	awaitAll(t, m, func(s *entry) bool { return s.Index > 0 && !s.Awaits.Estimate })
	first := testkit.Parse(t, out+feed(m, []string{""}), "lrd")
	require.EqualValues(t, testWindow, first[0].Fields["n"])
	require.Len(t, db.asked(), 5, "one page and one check of the server")

	m = (&database{rows: rows[:moveAt]}).start(t, testSettings, stateOf(t, m))
	warmUp(t, m, rows[moveAt+1])
	require.EqualValues(t, 1, estimatesOf(t, m, rows[moveAt+2:][:64])[0].Fields["hurst_drift"])
}

func TestAFleetGetsItsWindowsBeforeItsBaselines(t *testing.T) {
	const (
		fleet  = 3 * fewWaiting
		window = 256
		moveAt = 4 * window
	)
	rows := changingRows(7)
	isForBaselines := func(q storedQuery) bool { return q.from < timeOf(rows[moveAt])-int64(72*time.Hour) }
	allArrived := make(chan struct{})
	db := &database{rows: rows[:moveAt]}
	db.refuse = func(storedQuery) bool {
		<-allArrived
		return false
	}
	m := db.start(t, strict.Table{"window": window}, nil)
	for i := range fleet {
		feed(m, []string{strings.Replace(rows[moveAt], "eth0", fmt.Sprint("eth", i), 1)})
	}
	close(allArrived)
	awaitAll(t, m, isWarm)
	// A series that cannot wait for its baselines gives its window at once, and its verdict later.
	estimates := estimatesOf(t, m, []string{""})
	verdicts := slices.DeleteFunc(slices.Clone(estimates), func(p testkit.Point) bool { return p.Fields["hurst_drift"] == nil })
	require.Len(t, verdicts, fleet)
	require.Greater(t, len(estimates), fleet+fewWaiting)

	queries := db.asked()
	begun := map[string]bool{}
	for _, q := range queries[:slices.IndexFunc(queries, isForBaselines)] {
		begun[q.name] = true
	}
	require.GreaterOrEqual(t, len(begun), fleet-warmStartFetchers)
	for _, s := range m.all {
		require.Greater(t, s.BaselineWindows(), 1.0)
	}
}

func TestHistorySpan(t *testing.T) {
	const day = 24 * time.Hour
	span := func(table strict.Table, slot, interval time.Duration) time.Duration {
		return HistorySpan(newMonitor(t, table).settings.Estimation, slot, interval)
	}
	require.Equal(t, 8*day+4096*time.Second, span(nil, time.Second, time.Second))
	require.Equal(t, 9*4096*time.Hour, span(nil, time.Hour, time.Hour))
	require.Equal(t, 22*day+4096*time.Second, span(strict.Table{"season": "weekly"}, time.Second, time.Second))
	require.Equal(t, maxHistoryReadings*time.Millisecond, span(nil, time.Second, time.Millisecond))
}

func TestAnUpgradeOrAMoveKeepsWhenAnAlarmBegan(t *testing.T) {
	const restartAt = changeAt + 3*testWindow/2
	rows := changingRows(7)
	table := with(testSettings, strict.Table{"link_identity": true})
	unbroken := testkit.Parse(t, feed(newMonitor(t, table), rows[:restartAt]), "lrd_link")
	want := unbroken[len(unbroken)-1]
	require.EqualValues(t, 1, want.Fields["drifting"])

	// The first release saved a window, but no status and no baselines that are of use.
	old := newMonitor(t, testSettings)
	feed(old, rows[:restartAt])
	old.all[0].Memory = window.Memory{}
	old.all[0].Assessment = window.Estimate{}
	// A run without warm start then learns the change for the usual.
	misled := restoredMonitor(t, table, stateOf(t, old))
	misled.all[0].Outdate()
	feed(misled, rows[restartAt:][:1])
	misled.all[0].QueueEstimate()
	require.False(t, misled.all[0].LacksBaselines())
	for name, state := range map[string][]byte{"no state": nil, "a window alone": stateOf(t, old), "misled": stateOf(t, misled)} {
		m := (&database{rows: rows[:restartAt]}).start(t, table, state)
		statuses := testkit.Parse(t, warmUp(t, m, rows[restartAt])+feed(m, rows[restartAt+1:][:10]), "lrd_link")
		require.NotEmpty(t, statuses, name)
		for _, got := range statuses {
			require.Contains(t, got.Fields["verdict"], "Drifting", name)
			// A replay's alarm begins with a deviation of 120 slots, and up to one of its estimates later.
			slack := time.Duration(testkit.Sigmas*120+testWindow/16) * testSlot
			require.InDelta(t, want.Fields["drift_since"], got.Fields["drift_since"], float64(slack.Milliseconds()), name)
		}
	}
}

func TestASeriesThatWaitsForItsBaselinesGivesNoVerdict(t *testing.T) {
	const restartAt = changeAt + testWindow
	rows := changingRows(4)
	old := newMonitor(t, testSettings)
	feed(old, rows[:restartAt])
	old.all[0].Memory = window.Memory{}
	turn := make(chan bool)
	db := &database{rows: rows[:restartAt], refuse: func(storedQuery) bool { return <-turn }}
	m := db.start(t, testSettings, stateOf(t, old))

	waiting := estimatesOf(t, m, rows[restartAt:][:130])
	close(turn)
	require.NotEmpty(t, waiting)
	for _, p := range waiting {
		require.NotContains(t, p.Fields, "hurst_drift")
	}
	got := testkit.Parse(t, warmUp(t, m, ""), "lrd")
	require.Len(t, got, 1, "the next estimate may be hours away")
	require.EqualValues(t, 1, got[0].Fields["hurst_drift"])
}
