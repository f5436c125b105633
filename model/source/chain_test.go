package source_test

import (
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

const paperSlots = 10_000_000

func paperChain(sources int) source.Chain {
	return source.Chain{Sources: sources, AlphaOn: 1.5, AlphaOff: 1.75, SourceRate: 1}
}

func TestChainPaperHillRecoversBothIndices(t *testing.T) {
	on, off := truth.Periods(testkit.Generate(t, paperChain(1), paperSlots, 1))
	for alpha, periods := range map[float64][]float64{1.5: on, 1.75: off} {
		hill, err := estimate.Hill(periods, 1000) // the paper's figure 2
		require.NoError(t, err)
		require.InDelta(t, alpha, hill.Alpha.Value, 3*alpha/math.Sqrt(1000))
		discrete, err := estimate.TailIndex(periods)
		require.NoError(t, err)
		require.InDelta(t, alpha, discrete.Alpha.Value, 0.005)
		t.Logf("alpha %v: Hill %.3f, discrete %.4f", alpha, hill.Alpha.Value, discrete.Alpha.Value)
	}
}

func TestChainPaperActiveSourcesAreBinomial(t *testing.T) {
	law := paperChain(100).ActiveSources()
	require.InDelta(t, 0.571, law.P, 0.0005)
	x := testkit.Generate(t, paperChain(100), paperSlots, 2)
	mean, deviation := stat.MeanStdDev(x, nil)
	require.InDelta(t, 57.1, mean, 0.3) // three deviations of a mean with H = 0.75
	require.InDelta(t, 4.95, deviation, 0.03)
	shares := make([]float64, 101)
	for _, active := range x {
		shares[int(active)] += 1.0 / paperSlots
	}
	var distance float64
	for k, share := range shares {
		distance += math.Abs(share-law.Prob(float64(k))) / 2
	}
	require.Less(t, distance, 0.025, "total variation distance")
	t.Logf("mean %.2f, deviation %.3f, distance %.4f", mean, deviation, distance)
}

func TestChainPeriodsAgreeWithTheLiteralEquations(t *testing.T) {
	fastOn, fastOff := truth.Periods(testkit.Generate(t, paperChain(1), 3_000_000, 3))
	slowOn, slowOff := truth.Periods(truth.LiteralChain(1, 1.5, 1.75, 3_000_000, testkit.Rand(4)))
	histogram := func(periods []float64) (bins [14]float64) {
		for _, d := range periods {
			bins[min(13, int(math.Round(1.7*math.Log2(d))))]++
		}
		return bins
	}
	for _, pair := range [][2][]float64{{fastOn, slowOn}, {fastOff, slowOff}} {
		a, b, ratio := histogram(pair[0]), histogram(pair[1]), math.Sqrt(float64(len(pair[1]))/float64(len(pair[0])))
		chiSquare, bins := 0.0, 0.0
		for i := range a {
			if a[i]+b[i] > 0 {
				difference := a[i]*ratio - b[i]/ratio
				chiSquare, bins = chiSquare+difference*difference/(a[i]+b[i]), bins+1
			}
		}
		require.Less(t, chiSquare, distuv.ChiSquared{K: bins - 1}.Quantile(0.999))
	}
}

func TestChainStartsInEquilibriumUnlessToldOtherwise(t *testing.T) {
	chain := source.Chain{Sources: 100_000, AlphaOn: 1.2, AlphaOff: 1.8, SourceRate: 1e-5}
	for _, share := range testkit.Generate(t, chain, 100, 5) {
		require.InDelta(t, 0.748, share, 0.006)
	}
	chain.StartAt = "paper"
	x := testkit.Generate(t, chain, 100, 5)
	require.InDelta(t, 0.5, x[0], 0.006)
	require.InDelta(t, 0.64, stat.Mean(x, nil), 0.01)
}

func TestChainIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := testkit.Generate(t, paperChain(1000), 10_000, 6)
	runtime.GOMAXPROCS(7)
	require.Equal(t, want, testkit.Generate(t, paperChain(1000), 10_000, 6))
}

func TestBadParametersAreNamed(t *testing.T) {
	for key, model := range map[string]source.Model{
		"sources = 0":     source.Chain{AlphaOn: 1.5, AlphaOff: 1.5, SourceRate: 1},
		"alpha_on = 1 ":   source.Chain{Sources: 1, AlphaOn: 1, AlphaOff: 1.5, SourceRate: 1},
		"alpha_off = NaN": source.Chain{Sources: 1, AlphaOn: 1.5, AlphaOff: math.NaN(), SourceRate: 1},
		`start = "x"`:     source.Chain{Sources: 1, AlphaOn: 1.5, AlphaOff: 1.5, SourceRate: 1, StartAt: "x"},
		"hurst = 1 ":      source.FGN{Hurst: 1, StdDev: 1},
	} {
		_, err := model.Start(time.Second, testkit.Rand(1))
		require.ErrorContains(t, err, key)
	}
}
