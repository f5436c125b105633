package window_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/links"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window"
)

func TestThePeaksRangeHoldsTheTruth(t *testing.T) {
	t.Parallel()
	const draws = 20
	rng := testkit.Rand(7)
	for name, draw := range map[string]func(n int) []float64{
		"noise":   func(n int) []float64 { return truth.Scale(truth.ExactFGN(0.55+0.35*rng.Float64(), n, rng), 1e6, 1e5) },
		"sources": func(n int) []float64 { return truth.Scale(truth.LiteralChain(20, 1.5, 1.75, n, rng), 0, 1e6) },
		"lognormal": func(n int) []float64 {
			values := truth.ExactFGN(0.8, n, rng)
			for i, noise := range values {
				values[i] = 1e6 * math.Exp(noise/2)
			}
			return values
		},
		"a burst of just over 1% of the time": func(n int) []float64 {
			values := truth.Scale(truth.ExactFGN(0.7, n, rng), 1e6, 1e5)
			start := rng.IntN(n / 2)
			for i := range n/100 + 5 {
				values[start+i] += 2e7
			}
			return values
		},
		// Over 1% of the polls hold one, and under 1% of the intervals, so the truth is far below the polls' own percentile.
		"rare bursts": func(n int) []float64 {
			values := make([]float64, n)
			for i := range values {
				values[i] = 1e6 * (1 + 0.1*rng.Float64())
				if rng.Float64() < 0.003 {
					values[i] = 1e8
				}
			}
			return values
		},
	} {
		missed := 0
		for range draws {
			if !links.PeakTrial(draw(10240), 10, time.Second).Holds() {
				missed++
			}
		}
		assert.LessOrEqual(t, missed, testkit.MostOf(draws, 0.1), name)
	}
}

func TestThePeaksRangeIsOrderedAndWithinWhatIsCertain(t *testing.T) {
	rng := testkit.Rand(8)
	for trial := range 60 {
		slots := &window.Slots{Values: truth.ExactFGN(0.8, 1024, rng), Length: time.Minute}
		busyShare := []float64{1, 0.3, 0.03, 0.005}[trial%4]
		for i, noise := range slots.Values {
			slots.Values[i] = 0
			if rng.Float64() < busyShare {
				slots.Values[i] = 60e6 * math.Exp(noise*float64(1+trial%3)/2)
			}
		}
		slots.Limit = []float64{0, 1e6, 1e7, 1e8, 1e9}[trial%5]
		r := series.Whole(settingsWith(t, nil), slots).Rates
		if math.IsNaN(r.Peak) {
			require.True(t, math.IsNaN(r.PeakLo) && math.IsNaN(r.PeakHi))
			continue
		}
		require.True(t, 0 <= r.PeakLo && r.PeakLo <= r.Peak && r.Peak <= r.PeakHi, "%+v", r)
		require.LessOrEqual(t, r.PeakHi, 10.001*r.Max)
		if slots.Limit > 0 {
			require.LessOrEqual(t, r.PeakHi, 1.000001*max(slots.Limit, r.P99))
		}
	}
}

func TestTheOneHighestOfFewPollsIsNoCeiling(t *testing.T) {
	slots := busySlots()
	slots.Values = slots.Values[:90]
	r := series.Whole(&window.Settings{Every: 1, MinSamples: 64}, slots).Rates
	require.Greater(t, r.Peak, r.Max)
}

func TestThePeaksRangeWidensWithShorterIntervals(t *testing.T) {
	last := 0.0
	for _, peakSlot := range []time.Duration{10 * time.Second, 5 * time.Second, time.Second, 200 * time.Millisecond} {
		r := series.Whole(&window.Settings{PeakSlot: peakSlot, Every: 1}, busySlots()).Rates
		require.Greater(t, r.PeakHi/r.PeakLo, last)
		if last == 0 {
			require.Equal(t, r.P99, r.PeakLo, "a whole poll is measured")
		}
		last = r.PeakHi / r.PeakLo
	}
}

func TestPollsNearTheSpeedProveAPeakNearIt(t *testing.T) {
	const speed = 1e8
	for share, sure := range map[int]bool{25: true, 80: false} { // a job in 4% of the polls, and in 1.25%
		values := truth.Scale(truth.ExactFGN(0.7, windowSlots, testkit.Rand(1)), speed/20, speed/200)
		for i := 0; i < len(values); i += share {
			values[i] = 0.98 * speed
		}
		e := series.Whole(settingsWith(t, nil), &window.Slots{Values: values, Length: time.Second, Limit: speed})
		assert.Equal(t, sure, e.Rates.PeakLo > 0.95*speed, share)
	}
}
