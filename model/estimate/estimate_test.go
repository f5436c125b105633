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
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

func analyze(x []float64) estimate.Result {
	return estimate.Analyze(estimate.Window{Values: x}, estimate.Options{MinSamples: 256})
}

func chain(sources int, on, off float64) source.Chain {
	return source.Chain{Sources: sources, AlphaOn: on, AlphaOff: off, SourceRate: 1}
}

// freshSource begins with a new period. In equilibrium the first one outlasts a window of n slots about once in sqrt(n).
func freshSource(on, off float64) source.Chain {
	c := chain(1, on, off)
	c.StartAt = "paper"
	return c
}

// splitErrors counts the errors beyond a limit, and gives the root mean square of the rest.
// One gross error would otherwise decide the figure.
func splitErrors(readings []float64, want, limit float64) (rmse float64, gross int) {
	near := slices.DeleteFunc(slices.Clone(readings), func(v float64) bool { return math.Abs(v-want) > limit })
	return truth.RMSE(near, want), len(readings) - len(near)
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
	// At this length the indices deviate by 0.007 and 0.011, and what follows from them by 0.005.
	const slots = 1 << 16
	one := testkit.Generate(t, freshSource(1.5, 1.75), slots, 1)
	many := testkit.Generate(t, chain(100, 1.5, 1.75), slots, 1)

	idle := analyze(one)
	require.Equal(t, estimate.Idle, idle.Rule)
	require.InDelta(t, stat.Mean(one, nil), idle.POn, 1e-12)
	require.InDelta(t, 0.571, idle.POnModel, 0.03)
	require.InDelta(t, 0.75, idle.HurstImplied, 0.05)

	floor := estimate.Analyze(estimate.Window{Values: truth.Scale(one, 60, 1500)}, estimate.Options{OnThreshold: 60})
	require.Equal(t, idle.On, floor.On)

	level := analyze(many[:16384])
	require.Equal(t, estimate.Level, level.Rule)
	require.InDelta(t, 0.5, level.POn, 0.03)
	require.True(t, level.On.Alpha.Known() && math.IsNaN(level.POnModel) && math.IsNaN(level.HurstImplied))
	require.InDelta(t, 34.2, level.AlphaCount, testkit.Sigmas*1.4) // mean and deviation of 80 draws

	known := estimate.Analyze(estimate.Window{Values: truth.Scale(many, 0, 1500)}, estimate.Options{Sources: 100, SourceRate: 1500})
	require.Equal(t, estimate.Sources, known.Rule)
	require.InDelta(t, 1.5, known.On.Alpha.Value, 0.05)
	require.InDelta(t, 1.75, known.Off.Alpha.Value, 0.07)
}

func TestPeriodsCutByGapsAreCensored(t *testing.T) {
	// Taking the pieces as complete periods would read about 1.7.
	// At this length an index deviates by 0.004.
	x := testkit.Generate(t, freshSource(1.5, 1.5), 1_200_000, 2)
	rng := testkit.Rand(3)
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
	const draws = 9
	rng := testkit.Rand(4)
	var alphas, thresholds, alphaCounts []float64
	powerLaws := 0
	for range draws {
		x := make([]float64, 20000)
		for i := range x {
			// A power law above 10, under a body that is none.
			if x[i] = 10 * math.Pow(1-rng.Float64(), -1/1.3); i%2 == 0 {
				x[i] = 10 * rng.Float64()
			}
		}
		tail, err := estimate.TailIndex(x)
		require.NoError(t, err)
		if tail.PowerLaw {
			powerLaws++
		}
		alphas = append(alphas, tail.Alpha.Value)
		thresholds = append(thresholds, tail.Threshold)
		alphaCounts = append(alphaCounts, analyze(x).AlphaCount)
	}
	require.GreaterOrEqual(t, powerLaws, testkit.FewestOf(draws, 0.998))
	// The deviations of one draw were measured on 150.
	require.InDelta(t, 1.3, stat.Mean(alphas, nil), testkit.Sigmas*0.018/math.Sqrt(draws))
	require.InDelta(t, 1.3, stat.Mean(alphaCounts, nil), testkit.Sigmas*0.044/math.Sqrt(draws))
	// The threshold keeps clear of the body: it is 14 to 16 in nine draws of ten, and over 18 in one of fifty.
	require.GreaterOrEqual(t, sample.Median(thresholds), 10.0)
	require.LessOrEqual(t, sample.Median(thresholds), 18.0)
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
