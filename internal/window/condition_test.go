package window_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window"
)

func TestOnlyJitterPassesForAConstantRate(t *testing.T) {
	rng := testkit.Rand(1)
	conditionOf := func(slot func(i int) float64) window.Condition {
		values := make([]float64, window.DefaultSlots)
		for i := range values {
			values[i] = 1e6 * slot(i)
		}
		return series.Whole(settingsWith(t, nil), &window.Slots{Values: values, Length: time.Minute}).Condition
	}
	var late float64
	require.Equal(t, window.Constant, conditionOf(func(int) float64 {
		before := late
		late = 0.2 * rng.Float64()
		return 1 + late - before
	}))
	// Neighbours correlate at -1/2 under both of these jobs too.
	require.NotEqual(t, window.Constant, conditionOf(func(i int) float64 { return []float64{1, 1, 1.7}[i%3] }))
	require.NotEqual(t, window.Constant, conditionOf(func(i int) float64 { return []float64{1, 1.3}[i%2] + 0.15*rng.NormFloat64() }))
}

func TestAPortThatComesUpIsAssessedAfreshEachTime(t *testing.T) {
	const comesUp = window.DefaultSlots + 300
	rng := testkit.Rand(2)
	values := make([]float64, comesUp+512)
	for i := comesUp; i < len(values); i++ {
		values[i] = 1e6 * (1 + rng.Float64())
	}
	var last float64
	series.Replay(settingsWith(t, nil), &window.Slots{Values: values, Length: time.Minute}, func(e *window.Estimate) {
		if e.Index > comesUp {
			require.NotEqual(t, last, e.PeakToMean, "at slot %d", e.Index)
			last = e.PeakToMean
		}
	})
	require.Positive(t, last)
}
