package estimate_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/estimate"
)

// onOffSource alternates between periods of the drawn lengths, at a rate that varies while it is ON.
func onOffSource(slots int, rng *rand.Rand, length func() float64) []float64 {
	var x []float64
	for on := 0.0; len(x) < slots; on = 1 - on {
		for range int(min(length(), float64(slots))) {
			x = append(x, on*(100+10*rng.Float64()))
		}
	}
	return x[:slots]
}

// slideOver analyzes windows of 4096 slots, 64 apart, as the processor does.
func slideOver(x []float64) (results []estimate.Result) {
	var analyzer estimate.Analyzer
	var options estimate.Options
	for ; len(x) >= 4096; x = x[64:] {
		r := analyzer.Analyze(estimate.Window{Values: x[:4096]}, options)
		options.Previous = r.Choices
		results = append(results, r)
	}
	return results
}

func TestLevelRunsAreNotDaysAndNights(t *testing.T) {
	analyzeDays := func(slot, hurst, depth float64) estimate.Result {
		x := truth.Scale(truth.ExactFGN(hurst, 8192, testkit.Rand(1)), 1000, 30)
		for i := range x {
			phase := 2 * math.Pi * float64(i) * slot / 86400
			x[i] *= 1 + depth*(math.Sin(phase)+0.3*math.Sin(2*phase))
		}
		return estimate.Analyze(estimate.Window{Values: x, Slot: slot}, estimate.Options{})
	}
	for _, slot := range []float64{60, 300} {
		for _, hurst := range []float64{0.5, 0.85} {
			flat, daily := analyzeDays(slot, hurst, 0), analyzeDays(slot, hurst, 0.5)
			require.InEpsilon(t, flat.On.Alpha.Value, daily.On.Alpha.Value, 0.1, "slot %v, H %v", slot, hurst)
			require.InEpsilon(t, flat.Off.Alpha.Value, daily.Off.Alpha.Value, 0.1, "slot %v, H %v", slot, hurst)
		}
	}
	hourly := analyzeDays(3600, 0.85, 0.5)
	require.False(t, hourly.On.Alpha.Known() || hourly.Off.Alpha.Known())
	require.True(t, hourly.On.Overall.Known())
}

func TestIndicesDoNotJumpBetweenWindows(t *testing.T) {
	t.Parallel()
	const series, slots = 8, 10 * 4096
	rng := testkit.Rand(2)
	lognormal := func() float64 { return 1 + math.Exp(1+rng.NormFloat64()) }
	cutOff := func() float64 { return min(math.Pow(1-rng.Float64(), -1/1.2), 1+20*rng.ExpFloat64()) }
	for _, c := range []struct {
		name        string
		draw        func() []float64
		mostJumps   int
		leastSteady float64
	}{
		{"noise", func() []float64 { return noise(0.8, slots, rng.Uint64()) }, series, 0.8},
		// Its interval is about the widest that is given, so only 68% of steps have two indices. A series deviates by 13%.
		{"geometric", func() []float64 { return truth.GeometricSource(3, slots, rng) }, series, 0.68 - testkit.Sigmas*0.13/math.Sqrt(series)},
		// A series has 0.8 jumps in its 576 steps. They come in bunches of about two, and 16 bunches are a chance of 1e-6.
		{"lognormal", func() []float64 { return onOffSource(slots, rng, lognormal) }, 32, 0.8},
		{"cut off", func() []float64 { return onOffSource(slots, rng, cutOff) }, series, 0.8},
	} {
		var steps, steady, jumps int
		for range series {
			results := slideOver(c.draw())
			for i, r := range results[1:] {
				steps++
				step := math.Abs(r.On.Alpha.Value - results[i].On.Alpha.Value)
				if step <= 0.5 {
					steady++
				} else if step > 0.5 {
					jumps++
				}
			}
		}
		require.LessOrEqual(t, jumps, c.mostJumps, c.name)
		require.Greater(t, float64(steady)/float64(steps), c.leastSteady, c.name)
	}
}

func TestPeriodsWithAMinimumLength(t *testing.T) {
	const draws = 400
	var score truth.Score
	var readings []float64
	for seed := range uint64(draws) {
		rng := testkit.Rand(seed)
		x := onOffSource(16384, rng, func() float64 { return 10 * math.Pow(1-rng.Float64(), -1/1.4) })
		if alpha := analyze(x).On.Alpha; alpha.Known() {
			add(&score, alpha, 1.4)
			readings = append(readings, alpha.Value)
		}
	}
	require.GreaterOrEqual(t, score.N, testkit.FewestOf(draws, 0.995))
	// In about 3 windows of 1,000, one period leaves too few others to read.
	rmse, gross := splitErrors(readings, 1.4, 0.5)
	require.LessOrEqual(t, gross, testkit.MostOf(draws, 0.004))
	require.Less(t, rmse, 0.13)                // some 250 periods allow 1.4/sqrt(250) = 0.09 and more; it is 0.10, and deviates by 0.004
	require.Greater(t, score.Coverage(), 0.88) // five binomial deviations below 0.94
}

func TestTheIdleRuleLingers(t *testing.T) {
	for _, c := range []struct {
		idleEvery      int
		previous, want estimate.Rule
	}{
		{16, estimate.Level, estimate.Idle},
		{30, estimate.Level, estimate.Level},
		{30, "", estimate.Level},
		{30, estimate.Idle, estimate.Idle},
		{50, estimate.Idle, estimate.Level},
	} {
		x := noise(0.7, 4096, 3)
		for i := 0; i < len(x); i += c.idleEvery {
			x[i] = 0
		}
		r := estimate.Analyze(estimate.Window{Values: x}, estimate.Options{Previous: estimate.Choices{Rule: c.previous}})
		require.Equal(t, c.want, r.Rule, "%+v", c)
	}
}

func TestOutagesAreNotIdlePeriods(t *testing.T) {
	busy := noise(0.7, 3*4096, 4)
	clear(busy[5000:5600])
	clear(busy[6000:6200])
	busy[4500], busy[7000] = 0, 0
	for _, r := range slideOver(busy) {
		require.Equal(t, estimate.Level, r.Rule)
	}

	fewLongPeriods := onOffSource(4096, testkit.Rand(4), func() float64 { return 900 })
	require.Equal(t, estimate.Idle, analyze(fewLongPeriods).Rule)
	seldomOff := slices.Repeat([]float64{1500}, 4096)
	clear(seldomOff[1000:1600])
	require.Equal(t, estimate.Idle, analyze(seldomOff).Rule)
}
