package fit_test

import (
	"cmp"
	"io"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/offline/fit"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/model/source"
)

func rank(t *testing.T, x []float64, slot time.Duration, names ...string) []*fit.Fit {
	target, err := fit.NewTarget("eth0 \"in\"\\", x, slot)
	require.NoError(t, err)
	fits, _, err := target.Rank(names, io.Discard)
	require.NoError(t, err)
	return fits
}

// model reads a fit back from its printed block.
func model(t *testing.T, f *fit.Fit) source.Model {
	specs, err := config.Inputs(testkit.WriteFile(t, "fit.toml", f.Block()), nil)
	require.NoError(t, err)
	return specs[0].Model
}

func TestKnownParametersAreFound(t *testing.T) {
	t.Parallel()
	// One fit deviates by 0.02 in H, 2.5% in the deviation and 0.053 in the index. The bounds are 4.5 deviations of a mean.
	const draws = 5
	var hurst, deviation, alpha float64
	for seed := range uint64(draws) {
		x := testkit.Generate(t, source.FGN{Hurst: 0.75, Mean: 500, StdDev: 40}, 32768, seed)
		noise := model(t, rank(t, x, time.Second, "fgn")[0]).(*source.FGN)
		hurst += noise.Hurst / draws
		deviation += noise.StdDev / draws

		x = testkit.Generate(t, source.Chain{Sources: 50, AlphaOn: 1.4, AlphaOff: 1.4, SourceRate: 1000}, 32768, seed)
		chain := model(t, rank(t, x, time.Second, "chain")[0]).(*source.Chain)
		// The dispersion curve fixes only the mean of the two indices: 1.1 and 1.7 fit as well as the truth.
		alpha += (chain.AlphaOn + chain.AlphaOff) / 2 / draws
	}
	require.InDelta(t, 0.75, hurst, 0.04)
	require.InEpsilon(t, 40, deviation, 0.06)
	require.InDelta(t, 1.4, alpha, 0.12)
}

func TestRankingPutsPoissonLastForBurstyBytes(t *testing.T) {
	t.Parallel()
	x := truth.Scale(testkit.Generate(t, source.FBNDP{Fractal: source.Fractal{Rate: 20, Hurst: 0.8, Onset: 500 * time.Millisecond}, Sources: 5}, 8192, 1), 0, 1200)
	fits := rank(t, x, time.Second, fit.Names()...)
	require.Len(t, fits, len(fit.Names()))
	require.Equal(t, "poisson", fits[len(fits)-1].Model)
	// The ranking also weighs H and the slots' distribution, so the first need not have the nearest curve.
	// In eight draws the nearest was within a factor of 1.04 to 1.23, the first within 2, and Poisson beyond 7.
	nearest := slices.MinFunc(fits, func(a, b *fit.Fit) int { return cmp.Compare(a.Worst(), b.Worst()) })
	require.Less(t, nearest.Worst(), 1.5)
	require.Less(t, fits[0].Worst(), math.Sqrt(fits[len(fits)-1].Worst()))
	for _, f := range fits {
		require.InDelta(t, 1, f.MeanRatio(), 0.15, f.Model)
		require.NotNil(t, model(t, f))
	}
}

func TestFBNDPFittedToBellcore(t *testing.T) {
	t.Parallel()
	const slot = 10 * time.Millisecond
	trace := testkit.DataColumn(t, "bellcore-paug89-packets-10ms.txt")
	fitted := model(t, rank(t, trace, slot, "fbndp")[0])
	dispersion := func(x []float64, size int) float64 {
		mean, variance := stat.MeanVariance(fit.BlockMeans(x, size), nil)
		return float64(size) * variance / mean
	}
	var rates []float64
	ratios := map[int][]float64{1: nil, 10: nil, 100: nil, 1000: nil}
	for seed := range uint64(15) {
		stream, err := fitted.Start(slot, testkit.Rand(seed))
		require.NoError(t, err)
		x := make([]float64, len(trace))
		stream.Fill(x)
		rates = append(rates, stat.Mean(x, nil)/slot.Seconds())
		for size := range ratios {
			ratios[size] = append(ratios[size], dispersion(x, size)/dispersion(trace, size))
		}
	}
	t.Logf("%+v: rate %.1f", fitted, sample.Median(rates))
	require.InEpsilon(t, 318.2, sample.Median(rates), 0.05)
	for size, ratio := range ratios {
		t.Logf("%v: dispersion ratio %.2f", time.Duration(size)*slot, sample.Median(ratio))
		require.Less(t, math.Abs(math.Log(sample.Median(ratio))), math.Log(1.5))
	}
}
