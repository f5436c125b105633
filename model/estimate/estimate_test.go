package estimate_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

func analyze(x []float64) estimate.Result {
	return estimate.Analyze(estimate.Window{Values: x}, estimate.Options{MinSamples: 256})
}

func chain(sources int, on, off float64) source.Chain {
	return source.Chain{Sources: sources, AlphaOn: on, AlphaOff: off, SourceRate: 1}
}

func noise(hurst float64, n int, seed uint64) []float64 {
	return truth.Scale(truth.ExactFGN(hurst, n, testkit.Rand(seed)), 100, 1)
}

func TestWindowsThatSupportNoEstimate(t *testing.T) {
	holes, blips := noise(0.7, 4096, 1), make([]float64, 4096)
	for i := 0; i < len(holes); i += 3 {
		holes[i] = math.NaN()
	}
	blips[10], blips[700], blips[3000] = 5, 9, 40
	for _, c := range []struct {
		want estimate.Status
		x    []float64
	}{
		{estimate.WarmingUp, nil},
		{estimate.WarmingUp, noise(0.7, 255, 1)},
		{estimate.WarmingUp, slices.Repeat([]float64{math.NaN()}, 500)},
		{estimate.Constant, make([]float64, 4096)},
		{estimate.Constant, slices.Repeat([]float64{1e4, 1e4 + 1}, 2048)},
		{estimate.Constant, blips},
		{estimate.Sparse, holes},
	} {
		r := analyze(c.x)
		require.Equal(t, c.want, r.Status)
		require.False(t, r.Hurst.Known() || r.On.Alpha.Known() || !math.IsNaN(r.POn))
	}
}

func TestOnRules(t *testing.T) {
	one, many := testkit.Generate(t, chain(1, 1.5, 1.75), 16384, 1), testkit.Generate(t, chain(100, 1.5, 1.75), 16384, 1)

	idle := analyze(one)
	require.Equal(t, estimate.Idle, idle.Rule)
	require.InDelta(t, stat.Mean(one, nil), idle.POn, 1e-12)
	require.InDelta(t, 0.571, idle.POnModel, 0.03)
	require.InDelta(t, 0.75, idle.HurstImplied, 0.05)

	floor := estimate.Analyze(estimate.Window{Values: truth.Scale(one, 60, 1500)}, estimate.Options{OnThreshold: 60})
	require.Equal(t, idle.On, floor.On)

	level := analyze(many)
	require.Equal(t, estimate.Level, level.Rule)
	require.InDelta(t, 0.5, level.POn, 0.03)
	require.True(t, level.On.Alpha.Known() && math.IsNaN(level.POnModel) && math.IsNaN(level.HurstImplied))
	require.InDelta(t, 35, level.AlphaCount, 6)

	known := estimate.Analyze(estimate.Window{Values: truth.Scale(many, 0, 1500)}, estimate.Options{Sources: 100, SourceRate: 1500})
	require.Equal(t, estimate.Sources, known.Rule)
	require.InDelta(t, 1.5, known.On.Alpha.Value, 0.05)
	require.InDelta(t, 1.75, known.Off.Alpha.Value, 0.07)
}

func TestPeriodsCutByGapsAreCensored(t *testing.T) {
	// Taking the pieces as complete periods would read about 1.7.
	x, rng := testkit.Generate(t, chain(1, 1.5, 1.5), 400_000, 2), testkit.Rand(3)
	shared := make([]bool, len(x))
	for i := range x {
		if u := rng.Float64(); u < 0.05 {
			x[i] = math.NaN()
		} else if u < 0.1 {
			x[i], shared[i] = 0.5, true
		}
	}
	r := estimate.Analyze(estimate.Window{Values: x, Shared: shared}, estimate.Options{})
	require.InDelta(t, 1.5, r.On.Alpha.Value, 0.025)
	require.InDelta(t, 1.5, r.Off.Alpha.Value, 0.025)
}

func TestTailIndexOfParetoSamples(t *testing.T) {
	rng := testkit.Rand(4)
	x := make([]float64, 20000)
	for i := range x {
		// A power law above 10, under a body that is none.
		if x[i] = 10 * math.Pow(1-rng.Float64(), -1/1.3); i%2 == 0 {
			x[i] = 10 * rng.Float64()
		}
	}
	tail, err := estimate.TailIndex(x)
	require.NoError(t, err)
	require.True(t, tail.PowerLaw)
	require.InDelta(t, 1.3, tail.Alpha.Value, 0.05)
	require.InDelta(t, 12, tail.Threshold, 3)
	require.InDelta(t, 1.3, analyze(x).AlphaCount, 0.13)
}

func TestFewOrTiedValuesGiveNoTailIndex(t *testing.T) {
	for _, x := range [][]float64{
		slices.Concat(slices.Repeat([]float64{1500}, 30), slices.Repeat([]float64{64}, 70)),
		append(make([]float64, 97), 5, 9, 40),
	} {
		_, err := estimate.TailIndex(x)
		require.ErrorIs(t, err, estimate.ErrTooLittleData)
		_, err = estimate.Hill(x, 10)
		require.ErrorIs(t, err, estimate.ErrTooLittleData)
		require.True(t, math.IsNaN(analyze(slices.Repeat(x, 41)).AlphaCount))
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	testkit.Check(t, func(r *rapid.T) {
		x := noise(rapid.Float64Range(0.3, 0.95).Draw(r, "hurst"), 512, rapid.Uint64().Draw(r, "seed"))
		a, b := analyze(x), analyze(truth.Scale(x, 0, math.Exp2(float64(rapid.IntRange(0, 40).Draw(r, "scale")))))
		require.InDelta(r, a.Hurst.Value, b.Hurst.Value, 1e-9)
		require.Equal(r, a.POn, b.POn)
	})
}

func TestAnyWindowGivesOrderedFiniteIntervals(t *testing.T) {
	var analyzer estimate.Analyzer
	testkit.Check(t, func(t *rapid.T) {
		rng := testkit.Rand(rapid.Uint64().Draw(t, "seed"))
		levels := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, 2, 3, 7, 1500, 1e18, 1e-9, math.NaN(), math.Inf(1)}), 1, 12).Draw(t, "levels")
		var x []float64
		for n, hold := rapid.IntRange(0, 1500).Draw(t, "n"), rapid.IntRange(1, 60).Draw(t, "hold"); len(x) < n; {
			x = append(x, slices.Repeat([]float64{levels[rng.IntN(len(levels))]}, 1+rng.IntN(hold))...)
		}
		r := analyzer.Analyze(estimate.Window{Values: x}, estimate.Options{
			Sources: rapid.IntRange(0, 9).Draw(t, "sources"), SourceRate: 1, Methods: estimate.Methods(), Diagnostics: true,
		})
		for _, i := range []estimate.Interval{r.Hurst, r.On.Alpha, r.Off.Alpha} {
			require.True(t, !i.Known() || i.Lo < i.Value && i.Value < i.Hi && !math.IsInf(i.Hi, 0), "%+v", r)
		}
		require.True(t, r.Status != estimate.OK || r.Hurst.Known())
		require.False(t, r.POn < 0 || r.POn > 1)
	})
}
