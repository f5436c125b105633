package estimate_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/estimate"
)

const burstWindow = 4096

func alphaBurst(values []float64, poll time.Duration) estimate.Interval {
	return estimate.Analyze(estimate.Window{Values: values, Slot: poll.Seconds()}, estimate.Options{}).AlphaBurst
}

func TestAlphaBurstOnADailyShape(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(1)
	polls := []time.Duration{time.Second, 10 * time.Second, time.Minute, 5 * time.Minute}
	// With this many windows the worst RMSE, 0.206, deviates by 0.009, and the least coverage, 0.964, by 0.012.
	const windows = 240
	for _, c := range []struct {
		bursts   truth.Bursts
		mostRMSE float64
	}{
		{truth.Bursts{Share: 1, Scale: 0.2}, 0.25},
		{truth.Bursts{Share: 1, Scale: 0.5, Noise: 0.1, Multiply: true}, 0.25},
		{truth.Bursts{Share: 0.3, Scale: 0.5, Noise: 0.03, Lomax: true}, 0.25},
		{truth.Bursts{Share: 0.1, Scale: 1, Noise: 0.03, Multiply: true}, 0.25},
		// A few large errors make this RMSE of 0.19 deviate by 0.02.
		{truth.Bursts{Share: 0.1, Scale: 1, Noise: 0.1}, 0.19 + testkit.Sigmas*0.02},
	} {
		bursts := c.bursts
		for _, bursts.Alpha = range []float64{1.2, 1.8} {
			var score truth.Score
			for i := range windows {
				poll := polls[i%len(polls)]
				add(&score, alphaBurst(bursts.On(truth.Day(burstWindow, poll, rng), rng), poll), bursts.Alpha)
			}
			// The faintest bursts give no index in under one window of 1,000.
			assert.GreaterOrEqual(t, score.N, testkit.FewestOf(windows, 0.999), "%+v", bursts)
			assert.LessOrEqual(t, score.RMSE(), c.mostRMSE, "%+v", bursts)
			assert.GreaterOrEqual(t, score.Coverage(), 0.9, "%+v", bursts)
		}
	}
}

func TestAlphaBurstOfSmallCountsOnAnIdleLink(t *testing.T) {
	const windows = 300 // at which the RMSE of 0.19 deviates by 0.01
	rng := testkit.Rand(2)
	for _, unit := range []float64{1, 1500} {
		var score truth.Score
		for range windows {
			values := make([]float64, burstWindow)
			for i := range values {
				if rng.Float64() < 0.3 {
					values[i] = unit * math.Floor(math.Exp(rng.ExpFloat64()/1.5))
				}
			}
			add(&score, alphaBurst(values, time.Second), 1.5)
		}
		assert.Equal(t, windows, score.N)
		assert.LessOrEqual(t, score.RMSE(), 0.25)
		assert.GreaterOrEqual(t, score.Coverage(), 0.9)
	}
}

func TestAlphaBurstFindsNoHeavyTailWhereThereIsNone(t *testing.T) {
	rng := testkit.Rand(3)
	poisson := func(mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: rng}.Rand() }
	normal := func(level float64) float64 { return 1e6 * level * (1 + 0.03*rng.NormFloat64()) }
	for name, draw := range map[string]func(slot int, level float64) float64{
		"the day alone": func(_ int, level float64) float64 { return 1e6 * level },
		"normal":        func(_ int, level float64) float64 { return normal(level) },
		"lognormal":     func(_ int, level float64) float64 { return level * math.Exp(0.2*rng.NormFloat64()) },
		"exponential":   func(_ int, level float64) float64 { return level * rng.ExpFloat64() },
		"rare events":   func(_ int, level float64) float64 { return poisson(0.2 * level) },
		"few packets":   func(_ int, level float64) float64 { return 1500 * poisson(3*level) },
		"outages":       func(slot int, level float64) float64 { return normal(level) * float64(min(1, slot/37%4)) },
		"steps":         func(slot int, level float64) float64 { return normal(level) * float64(2+slot/101%3) },
		"a timed job":   func(slot int, level float64) float64 { return normal(level) + 5e6*float64(1-min(1, slot%15)) },
	} {
		rng = testkit.Rand(3) // the order of a map varies
		for _, poll := range []time.Duration{10 * time.Second, 5 * time.Minute} {
			for range 15 {
				values := truth.Day(burstWindow, poll, rng)
				for i, level := range values {
					values[i] = draw(i, level)
				}
				alpha := alphaBurst(values, poll)
				assert.False(t, alpha.Value <= 3, "%s at %v reads %v", name, poll, alpha)
			}
		}
	}
}

func burstyMinutes(slots int, rng *rand.Rand) []float64 {
	bursts := truth.Bursts{Alpha: 1.5, Share: 0.2, Scale: 0.5, Noise: 0.03}
	return bursts.On(truth.Day(slots, time.Minute, rng), rng)
}

func TestAlphaBurstIgnoresGapsSharedSlotsAndOutages(t *testing.T) {
	rng := testkit.Rand(4)
	var score truth.Score
	for range 40 {
		w := estimate.Window{Values: burstyMinutes(burstWindow, rng), Shared: make([]bool, burstWindow), Slot: 60}
		clear(w.Values[1000:1400])
		for i := range w.Values {
			switch rng.IntN(25) {
			case 0:
				w.Values[i] = math.NaN()
			case 1:
				w.Values[i] = 1e9
				w.Shared[i] = true
			}
		}
		add(&score, estimate.Analyze(w, estimate.Options{}).AlphaBurst, 1.5)
	}
	require.Equal(t, 40, score.N)
	require.LessOrEqual(t, score.RMSE(), 0.25)
}

func TestAlphaBurstIsSteadyAsTheWindowSlides(t *testing.T) {
	const series = 10
	var steps []float64
	jumps := 0
	for seed := range uint64(series) {
		values := burstyMinutes(4*burstWindow, testkit.Rand(seed))
		previous := alphaBurst(values[:burstWindow], time.Minute)
		for from := 64; from+burstWindow <= len(values); from += 64 {
			alpha := alphaBurst(values[from:from+burstWindow], time.Minute)
			require.True(t, alpha.Known())
			step := math.Abs(alpha.Value - previous.Value)
			steps = append(steps, step)
			if step > 0.25 {
				jumps++
			}
			previous = alpha
		}
	}
	// Of 250 series, one in seven jumped, up to 12 times in its 192 steps. A series' count had a mean of 0.47 and a deviation of 1.6.
	require.LessOrEqual(t, float64(jumps), 0.47*series+testkit.Sigmas*1.6*math.Sqrt(series))
	require.Less(t, stat.Mean(steps, nil), 0.02) // it is 0.013, and deviates by 0.0014
}

func TestAlphaBurstNeedsSlotsThatCanFollowTheDay(t *testing.T) {
	values := burstyMinutes(burstWindow, testkit.Rand(6))
	require.True(t, alphaBurst(values, 5*time.Minute).Known())
	require.False(t, alphaBurst(values, time.Hour).Known())
}
