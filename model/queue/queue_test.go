package queue_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/model/queue"
	"github.com/heavytail/heavytail/model/source"
)

func TestPoissonWithExponentialServiceIsMM1(t *testing.T) {
	for _, utilization := range []float64{0.3, 0.7} {
		lengths := queue.Exponential(testkit.Generate(t, source.Poisson{Rate: 4}, 2_000_000, 1), 4/utilization, testkit.Rand(2))
		for k := range 5 {
			require.InEpsilon(t, math.Pow(utilization, float64(k+1)), lengths.Overflow(float64(k)), 0.04)
		}
	}
}

func TestFluidQueueByHand(t *testing.T) {
	traffic := []float64{5, 0, math.NaN(), 9, 1, 0}
	require.Equal(t, queue.Occupancy{0, 1, 2, 4, 6}, queue.Fluid(traffic, 3))
	require.InDelta(t, 0.4, queue.Fluid(traffic, 3).Overflow(2), 1e-12)
	require.InEpsilon(t, 9, queue.RateFor(traffic, 0, 0), 1e-4)
	require.InEpsilon(t, 7, queue.RateFor(traffic, 2, 0), 1e-4)
	require.InDelta(t, 5, queue.Bufferless(traffic, 0.2), 0)
}

func TestNorros(t *testing.T) {
	// For Brownian traffic the formula is exact: exp(-2 (rate - mean) buffer / variance).
	require.InEpsilon(t, math.Exp(-2*3*10/25.), queue.Norros{Mean: 100, Variance: 25, Hurst: 0.5}.Overflow(103, 10), 1e-12)

	n := queue.Norros{Mean: 100, Variance: 100, Hurst: 0.75}
	rate := n.RateFor(200, 1e-3)
	require.InEpsilon(t, 1e-3, n.Overflow(rate, 200), 1e-9)
	simulated := queue.RateFor(testkit.Generate(t, source.FGN{Hurst: 0.75, Mean: 100, StdDev: 10}, 2_000_000, 1), 200, 1e-3)
	require.InEpsilon(t, rate-100, simulated-100, 0.25)
}

func TestSizingAtTheEdges(t *testing.T) {
	for _, unknown := range [][]float64{nil, {math.NaN(), math.NaN()}} {
		require.True(t, math.IsNaN(queue.Bufferless(unknown, 0.01)))
		require.True(t, math.IsNaN(queue.RateFor(unknown, 1, 0.01)))
	}
	traffic := []float64{5, 1, 9}
	require.InDelta(t, 1, queue.Bufferless(traffic, 1), 0)
	require.InDelta(t, 1, queue.Bufferless(traffic, math.Inf(1)), 0)
	require.True(t, math.IsNaN(queue.Bufferless(traffic, -1)))
	require.True(t, math.IsNaN(queue.Bufferless(traffic, math.NaN())))
	require.InEpsilon(t, 5, queue.RateFor(traffic, 0, 1), 1e-4)
	require.InDelta(t, -2, queue.RateFor([]float64{-1, -3}, 0, 1), 1e-3)
	require.InDelta(t, 0, queue.RateFor([]float64{-1, 1}, 0, 1), 1e-3)
}
