package synth_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth"
)

func at(seconds float64) time.Time { return testkit.Epoch.Add(time.Duration(seconds * 1e9)) }

func start(t *testing.T, table strict.Table, now time.Time) *synth.Feed {
	spec, err := synth.Decode(table)
	require.NoError(t, err)
	feed, err := spec.StartLive(now)
	require.NoError(t, err)
	return feed
}

func gather(t *testing.T, feed *synth.Feed, now time.Time) (seconds, counts []float64, skipped int64) {
	var text []byte
	skipped = feed.CatchUp(now, func(r *line.Record) { text = r.AppendTo(text) })
	for _, p := range testkit.Parse(t, string(text), "heavytail") {
		seconds, counts = append(seconds, p.Time.Sub(testkit.Epoch).Seconds()), append(counts, p.Float("count"))
	}
	return seconds, counts, skipped
}

func TestSlotsFollowTheClock(t *testing.T) {
	feed := start(t, strict.Table{"max_catch_up": 3}, at(0.4))
	for _, step := range []struct {
		now     float64
		want    []float64
		skipped int64
	}{
		{0.9, nil, 0},
		{3.2, []float64{1, 2, 3}, 0},      // a late gather
		{1, nil, 0},                       // the clock steps back
		{4, []float64{4}, 0},              // and has caught up
		{100, []float64{98, 99, 100}, 93}, // a suspend
	} {
		seconds, _, skipped := gather(t, feed, at(step.now))
		require.Equal(t, step.want, seconds)
		require.Equal(t, step.skipped, skipped)
	}
}

func TestARestartRepeatsNeitherSlotsNorValues(t *testing.T) {
	table := strict.Table{"seed": 1}
	before, opening, _ := gather(t, start(t, table, at(0.4)), at(20.3))
	after, reopening, _ := gather(t, start(t, table, at(20.4)), at(40.3))
	require.Equal(t, before[len(before)-1]+1, after[0])
	require.NotEqual(t, opening, reopening)
}

func TestTrafficAndTheoryFollowTheScheduleAndTheCycle(t *testing.T) {
	feed := start(t, strict.Table{
		"model": "fgn", "slot": "1m", "mean": 1000, "stddev": 0.001, "cycle_amplitude": 0.5, "cycle_peak": "6h30s",
		"schedule": []strict.Table{{"after": "10h", "mean": 2000}, {"after": "20h", "hurst": 0.6}},
	}, at(0))
	var text []byte
	feed.CatchUp(at(86400), func(r *line.Record) { text = r.AppendTo(text) })
	slots, theories := testkit.Parse(t, string(text), "heavytail"), map[time.Duration]testkit.Point{}
	require.EqualValues(t, 1500, slots[6*60].Float("count"))
	require.EqualValues(t, 1000, slots[18*60].Float("count"))
	for _, p := range testkit.Parse(t, string(text), "heavytail_theory") {
		since := p.Time.Sub(testkit.Epoch)
		theories[since] = p
		require.InDelta(t, slots[since/time.Minute-1].Float("count"), p.Float("mean"), 0.51)
	}
	require.InDelta(t, 0.8, theories[10*time.Hour+time.Minute].Float("hurst_expected"), 0.002)
	require.InDelta(t, 0.6, theories[20*time.Hour+time.Minute].Float("hurst_expected"), 0.002)
}

func TestACatchUpThatIsCalledOffLeavesTheRestOwed(t *testing.T) {
	feed := start(t, nil, at(0))
	ctx, callOff := context.WithCancel(t.Context())
	defer callOff()
	feed.CatchUpUntil(ctx, at(4), func(*line.Record) { callOff() })
	seconds, _, _ := gather(t, feed, at(4))
	require.Equal(t, []float64{2, 3, 4}, seconds)
}

func TestACeilingCutsTheCountsAndNothingElse(t *testing.T) {
	_, free, _ := gather(t, start(t, strict.Table{"seed": 1}, at(0)), at(500))
	_, cut, _ := gather(t, start(t, strict.Table{"seed": 1, "ceiling": 57.0}, at(0)), at(500))
	require.NotEqual(t, free, cut)
	for i := range free {
		require.InDelta(t, min(free[i], 57), cut[i], 0)
	}
	_, err := synth.Decode(strict.Table{"ceiling": -1.0})
	require.ErrorContains(t, err, "ceiling")
}
