package window_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/rig/links"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

func TestPercentilesAreThoseOfSorting(t *testing.T) {
	rng := testkit.Rand(1)
	settings := settingsWith(t, nil)
	for trial := range 300 {
		values := make([]float64, 1+rng.IntN(6000))
		for i := range values {
			values[i] = math.Floor(math.Exp(float64(trial%5) * rng.NormFloat64()))
			// A load or a loss that keeps time with any sampling must not mislead it.
			if i%13 == trial%17 {
				values[i] = []float64{math.NaN(), 1e6 * rng.Float64(), 0}[trial%3]
			}
			values[i] = float64(float32(values[i])) // as a window holds it
		}
		sorted := slices.Sorted(slices.Values(sample.Known(values)))
		if len(sorted) == 0 {
			continue
		}
		rank := func(percent int) float64 { return sorted[(percent*len(sorted)+99)/100-1] / 10 }
		rates := series.Whole(settings, &window.Slots{Values: values, Length: 10 * time.Second}).Rates
		require.Equal(t, []float64{rank(95), rank(99), rank(100)}, []float64{rates.P95, rates.P99, rates.Max})
		require.False(t, rates.Peak < rates.P99)
	}
}

func TestPercentilesAreThoseOfSortingBetweenRenewalsToo(t *testing.T) {
	values := truth.ExactFGN(0.9, 4*window.DefaultSlots, testkit.Rand(2))
	for i, noise := range values {
		values[i] = math.Round(1000 * math.Exp(noise))
	}
	series.Replay(settingsWith(t, nil), &window.Slots{Values: values, Length: time.Second}, func(e *window.Estimate) {
		sorted := slices.Sorted(slices.Values(values[max(0, e.Index-window.DefaultSlots):e.Index]))
		last := len(sorted) - 1
		require.Equal(t, []float64{sorted[last-len(sorted)/20], sorted[last-len(sorted)/100], sorted[last]}, []float64{e.Rates.P95, e.Rates.P99, e.Rates.Max})
		require.False(t, e.Rates.Peak < e.Rates.P99)
	})
}

func TestPeakOfKnownNoise(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(2)
	meanPeak := func(draws, pool int, draw func() []float64) (mean float64) {
		for range draws {
			mean += links.PeakTrial(draw(), pool, time.Second).Peak / float64(draws)
		}
		return mean
	}
	for _, pool := range []int{2, 10, 60} {
		// The peak reads up to 0.015 high. One draw deviates by 0.016 at H 0.6, and by 0.009 at 0.85.
		for _, c := range []struct {
			hurst float64
			draws int
		}{{0.6, 8}, {0.85, 3}} {
			peak := meanPeak(c.draws, pool, func() []float64 {
				return truth.Scale(truth.ExactFGN(c.hurst, 4096*pool, rng), 1e6, 1e5)
			})
			assert.InDelta(t, 1, peak, 0.04, "%d to a poll, H %v", pool, c.hurst)
		}
		// Here it reads up to 0.13 high, and one draw deviates by 0.066.
		peak := meanPeak(25, pool, func() []float64 {
			arrivals := truth.Day(1024*pool, time.Second, rng)
			for i, level := range arrivals {
				arrivals[i] = distuv.Poisson{Lambda: 3 * level, Src: rng}.Rand()
			}
			return arrivals
		})
		assert.InDelta(t, 1, peak, 0.2, "Poisson, %d to a poll", pool)
	}
}

func TestPeakOfASourceThatCannotGoFaster(t *testing.T) {
	fine := truth.Scale(truth.LiteralChain(1, 1.5, 1.75, 40960, testkit.Rand(6)), 0, 1e6)
	require.InDelta(t, 1, links.PeakTrial(fine, 10, time.Second).Peak, 1e-9)
}

func TestPeakOfRealLinks(t *testing.T) {
	all, err := links.Read(testkit.LinksIndex(t))
	require.NoError(t, err)
	for pool, most := range map[int]float64{10: 0.04, 60: 0.1} {
		var errs []float64
		for _, group := range links.ByGroup(all) {
			if trials := links.PeakTrials(group, pool); len(trials) > 0 {
				errs = append(errs, links.MedianOf(trials, func(r links.PeakRatios) float64 { return math.Abs(r.Peak - 1) }))
			}
		}
		require.NotEmpty(t, errs)
		assert.LessOrEqual(t, stat.Mean(errs, nil), most, pool)
	}
}

func TestPeakOfTheBellcoreTrace(t *testing.T) {
	fine := testkit.DataColumn(t, "bellcore-paug89-packets-10ms.txt")
	var trials []links.PeakRatios
	for part := range slices.Chunk(fine[:len(fine)/40960*40960], 40960) {
		trials = append(trials, links.PeakTrial(part, 10, 10*time.Millisecond))
	}
	assert.InDelta(t, 1, links.MedianOf(trials, func(r links.PeakRatios) float64 { return r.Peak }), 0.1)
	assert.Less(t, links.MedianOf(trials, func(r links.PeakRatios) float64 { return r.Polls }), 0.8)
	assert.GreaterOrEqual(t, links.ShareHeld(trials), 0.85)
}

func busySlots() *window.Slots {
	return &window.Slots{Values: truth.Scale(truth.ExactFGN(0.7, 4096, testkit.Rand(3)), 1e7, 1e6), Length: 10 * time.Second}
}

func TestPeakStaysWithinTheLinkSpeed(t *testing.T) {
	slots := busySlots()
	free := series.Whole(settingsWith(t, nil), slots).Rates
	require.Greater(t, free.Peak, 1.1*free.P99)

	slots.Limit = 1.05 * free.P99
	var r line.Record
	record.AddEstimate(&r, series.Whole(settingsWith(t, nil), slots))
	fields := fieldsByKey(&r)
	assert.InEpsilon(t, slots.Limit, fields["peak_rate"].Float, 1e-12)
	assert.InEpsilon(t, 1, fields["peak_slot"].Float, 1e-12)
	assert.InEpsilon(t, 1, fields["utilization_peak"].Float, 1e-12)
	assert.InEpsilon(t, free.P95/slots.Limit, fields["utilization_p95"].Float, 1e-12)

	slots.Limit = free.P99 / 2
	assert.InEpsilon(t, free.P99, series.Whole(settingsWith(t, nil), slots).Rates.Peak, 1e-12, "the speed is wrong")
}

func TestPeakIsWithheldBeyondWhatWasChecked(t *testing.T) {
	for peakSlot, given := range map[string]bool{"100ms": false, "167ms": true, "10s": true, "11s": false} {
		rates := series.Whole(settingsWith(t, strict.Table{"peak_slot": peakSlot}), busySlots()).Rates
		assert.Equal(t, given, !math.IsNaN(rates.Peak), peakSlot)
		assert.Positive(t, rates.P95)
	}
}

func TestANonstationaryWindowHasAPeak(t *testing.T) {
	values := truth.Scale(truth.RandomWalk(4096, testkit.Rand(4)), 1e6, 1e3)
	e := series.Whole(settingsWith(t, nil), &window.Slots{Values: values, Length: time.Second})
	require.Equal(t, estimate.Nonstationary, e.Status)
	require.InEpsilon(t, e.Rates.P99, e.Rates.Peak, 0.01)
}

func TestRatesAreRawUnderASeason(t *testing.T) {
	slots := link(6*day, time.Minute, testkit.Rand(5), never)
	last := func(keys strict.Table) (rates window.Rates) {
		series.Replay(settingsWith(t, keys), slots, func(e *window.Estimate) { rates = e.Rates })
		return rates
	}
	plain, seasonal := last(nil), last(strict.Table{"season": "daily"})
	assert.InDelta(t, plain.P95, seasonal.P95, 0)
	assert.InEpsilon(t, plain.Peak, seasonal.Peak, 0.05)
}
