package blocks_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/window/blocks"
	"github.com/heavytail/heavytail/model/estimate"
)

const windowSlots = 4096

func summarize(values []float64, end int) blocks.Summary {
	return new(blocks.Cache).Summarize(estimate.Window{Values: values}, int64(end), 0, new(blocks.Scratch))
}

func TestGaussianNoiseGivesItsOwnFigures(t *testing.T) {
	rng := testkit.Rand(1)
	for _, hurst := range []float64{0.5, 0.7, 0.9} {
		var hursts, stdErrs, evennesses []float64
		for range 200 {
			s := summarize(truth.Scale(truth.ExactFGN(hurst, windowSlots, rng), 1000, 100), windowSlots)
			hursts = append(hursts, s.Hurst.Value)
			stdErrs = append(stdErrs, s.Hurst.StdErr)
			evennesses = append(evennesses, s.Evenness.Value)
		}
		assert.InDelta(t, hurst, stat.Mean(hursts, nil), 0.02)
		assert.InEpsilon(t, stat.StdDev(hursts, nil), stat.Mean(stdErrs, nil), 0.25)
		assert.InDelta(t, math.Log(2/math.Pi)/2, stat.Mean(evennesses, nil), 0.005)
	}
}

func TestNoStatisticDependsOnVolume(t *testing.T) {
	rng := testkit.Rand(2)
	for range 20 {
		values := truth.LiteralChain(1+rng.IntN(20), 1.6, 1.6, windowSlots, rng)
		want := summarize(values, windowSlots)
		got := summarize(truth.Scale(slices.Clone(values), 0, math.Exp(30*rng.Float64()-10)), windowSlots)
		assert.InDelta(t, want.Hurst.Value, got.Hurst.Value, 1e-6)
		assert.InDelta(t, want.Evenness.Value, got.Evenness.Value, 1e-6)
		assert.InDelta(t, want.SwitchingShare, got.SwitchingShare, 1e-6)
	}
}

func TestTheCacheChangesNothing(t *testing.T) {
	rng := testkit.Rand(3)
	for range 20 {
		size := 64 + rng.IntN(2000)
		values := truth.Scale(truth.ExactFGN(0.8, 16384, rng), 1000, 100)
		var cache blocks.Cache
		for end := size; end < len(values); end += 1 + rng.IntN(size+50) {
			w := estimate.Window{Values: values[end-size : end]}
			require.Equal(t, summarize(w.Values, end), cache.Summarize(w, int64(end), 0, new(blocks.Scratch)))
		}
	}
}

func TestOnlyALoneSourceSwitchesAtEveryJump(t *testing.T) {
	rng := testkit.Rand(4)
	assert.InDelta(t, 1, summarize(truth.LiteralChain(1, 1.8, 1.8, windowSlots, rng), windowSlots).SwitchingShare, 0)
	assert.Less(t, summarize(truth.LiteralChain(2, 1.8, 1.8, windowSlots, rng), windowSlots).SwitchingShare, 0.8)
}

func TestAFlatWindowGivesNoStatistic(t *testing.T) {
	s := summarize(slices.Repeat([]float64{1e9}, windowSlots), windowSlots)
	assert.True(t, math.IsNaN(s.Hurst.Value) && math.IsNaN(s.Evenness.Value))
}

func TestTheJumpIndexIsNearTheTailIndexOfSpikes(t *testing.T) {
	rng := testkit.Rand(5)
	for _, alpha := range []float64{1.2, 1.5, 2} {
		values := make([]float64, windowSlots)
		for i := range values {
			values[i] = 1000 + math.Exp(rng.ExpFloat64()/alpha)
		}
		assert.InEpsilon(t, alpha, blocks.JumpIndex(summarize(values, windowSlots).Evenness.Value), 0.25)
	}
	assert.InDelta(t, 5, blocks.JumpIndex(math.Log(2/math.Pi)/2), 0.01, "Gaussian noise")
}
