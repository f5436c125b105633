package estimate_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/estimate"
)

func TestWhittleAgreesWithLongmemo(t *testing.T) {
	for _, c := range []struct {
		file   string
		method estimate.Method
		want   float64
	}{
		{"nile-minima.txt", estimate.Whittle, 0.837},
		{"nile-minima.txt", estimate.WhittleFARIMA, 0.899},
		{"ethernet-4000.txt", estimate.Whittle, 0.691},
	} {
		h, err := estimate.HurstBy(c.method, testkit.DataColumn(t, c.file))
		require.NoError(t, err)
		require.InDelta(t, c.want, h.Value, 0.003, c.file)
		t.Logf("%s %v: %.4f", c.file, c.method, h.Value)
	}
}

func TestDispersionFitOfBellcore(t *testing.T) {
	w := estimate.Window{Values: testkit.DataColumn(t, "bellcore-paug89-packets-10ms.txt"), Slot: 0.01}
	r := estimate.Analyze(w, estimate.Options{Methods: []estimate.Method{estimate.IDC}})
	require.InDelta(t, 318.2, r.MeanRate, 0.05)
	require.InDelta(t, 0.87, r.ByMethod[estimate.IDC].Value, 0.04)
	require.InDelta(t, 0.006, r.Onset, 0.003)
	t.Logf("H %.3f, onset %.4f", r.ByMethod[estimate.IDC].Value, r.Onset)
}

func TestHillOfDanishFireLosses(t *testing.T) {
	losses := testkit.DataColumn(t, "danish-fire-losses.csv")
	for k, want := range map[int]float64{50: 1.8655, 109: 1.5842, 500: 1.4208} {
		tail, err := estimate.Hill(losses, k)
		require.NoError(t, err)
		require.InDelta(t, want, tail.Alpha.Value, 0.0005)
	}
}

func TestTailOfWordCounts(t *testing.T) {
	tail, err := estimate.TailIndex(testkit.DataColumn(t, "moby-dick-word-counts.txt"))
	require.NoError(t, err)
	require.InDelta(t, 0.95, tail.Alpha.Value, 0.05)
}

func TestEveryMethodOnFGN(t *testing.T) {
	t.Parallel()
	// The time-domain methods are known to read low at high H, R/S most of all.
	// An RMSE of this many draws deviates by 3.5% of itself. Each limit is 4.5 of those or more above
	// the method's worst RMSE, which is 0.0105 for Whittle, 0.036 for local Whittle and 0.038 for DFA.
	const draws = 400
	limits := map[estimate.Method]float64{
		estimate.Whittle: 0.013, estimate.WhittleFARIMA: 0.08, estimate.LocalWhittle: 0.045,
		estimate.DFA: 0.045, estimate.RS: 0.09, estimate.AggVar: 0.05, estimate.IDC: 0.05,
	}
	for _, hurst := range []float64{0.5, 0.65, 0.8} {
		scores := make([]truth.Score, len(limits))
		for seed := range uint64(draws) {
			x := truth.Scale(truth.ExactFGN(hurst, 4096, testkit.Rand(seed)), 1000, 300)
			for m, h := range estimate.Analyze(estimate.Window{Values: x}, estimate.Options{Methods: estimate.Methods()}).ByMethod {
				add(&scores[m], h, hurst)
			}
		}
		for m, limit := range limits {
			require.Equal(t, draws, scores[m].N)
			require.LessOrEqual(t, scores[m].RMSE(), limit, "%v at %v", m, hurst)
		}
		require.GreaterOrEqual(t, scores[estimate.Whittle].Coverage(), float64(testkit.FewestOf(draws, 0.95))/draws)
	}
}

func TestBurstinessAndCurvesAgainstClosedForms(t *testing.T) {
	// Each bound is five or more measured deviations of a mean of this many draws.
	const draws = 8
	var results []estimate.Result
	for seed := range uint64(draws) {
		x := truth.Scale(truth.ExactFGN(0.7, 1<<17, testkit.Rand(seed)), 200, 20)
		results = append(results, estimate.Analyze(estimate.Window{Values: x}, estimate.Options{Diagnostics: true}))
	}
	mean := func(figure func(r estimate.Result) float64) (mean float64) {
		for _, r := range results {
			mean += figure(r) / draws
		}
		return mean
	}
	require.InEpsilon(t, 0.1, mean(func(r estimate.Result) float64 { return r.Variation }), 0.02)
	require.InEpsilon(t, 2, mean(func(r estimate.Result) float64 { return r.Dispersion }), 0.03)
	require.InDelta(t, math.Exp2(0.4)-1, mean(func(r estimate.Result) float64 { return r.Autocorrelation }), 0.01)
	require.InDelta(t, 1.45, mean(func(r estimate.Result) float64 { return r.PeakToMean }), 0.07)
	require.InEpsilon(t, math.Pow(16, -0.6), mean(func(r estimate.Result) float64 { return r.Diagnostics.Scales[4].Variance }), 0.06)
	require.InEpsilon(t, 2*math.Pow(16, 0.4), mean(func(r estimate.Result) float64 { return r.Diagnostics.Scales[4].Dispersion }), 0.06)
	rise := mean(func(r estimate.Result) float64 {
		return r.Diagnostics.LogScale[4].Value - r.Diagnostics.LogScale[2].Value
	})
	require.InDelta(t, 0.8, rise, 0.1)
	level := mean(func(r estimate.Result) (level float64) {
		for _, bin := range r.Diagnostics.Histogram {
			level += bin.X * bin.Y
		}
		return level
	})
	require.InDelta(t, 200, level, 2)

	// Some 3,500 OFF periods reach 16 slots, so the rarest share deviates by 1.7%.
	w := estimate.Window{Values: testkit.Generate(t, freshSource(1.5, 1.75), 1<<21, 1)}
	r := estimate.Analyze(w, estimate.Options{Diagnostics: true})
	require.InEpsilon(t, 1/r.POn, r.PeakToMean, 1e-9)
	for j := range 5 {
		require.InEpsilon(t, math.Exp2(-1.5*float64(j)), r.Diagnostics.OnSurvival[j], 0.1)
		require.InEpsilon(t, math.Exp2(-1.75*float64(j)), r.Diagnostics.OffSurvival[j], 0.1)
	}
}
