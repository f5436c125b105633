package links

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window"
)

// PeakRatios are peak_rate and rate_p99, over the true 99th percentile of the slots that were pooled into polls.
type PeakRatios struct{ Peak, Polls float64 }

// PeakTrial pools so many slots into each poll, and estimates over all the polls. Peak is infinite if it is withheld.
func PeakTrial(fine []float64, pool int, slot time.Duration) PeakRatios {
	polls := window.Slots{Length: time.Duration(pool) * slot}
	for part := range slices.Chunk(fine, pool) {
		polls.Values = append(polls.Values, floats.Sum(part))
	}
	settings := window.Settings{PeakSlot: slot, Every: 1}
	rates := series.Whole(&settings, &polls).Rates
	if math.IsNaN(rates.Peak) {
		rates.Peak = math.Inf(1)
	}
	sorted := slices.Sorted(slices.Values(sample.Known(fine)))
	truth := sorted[len(sorted)-1-len(sorted)/100] / slot.Seconds()
	return PeakRatios{Peak: rates.Peak / truth, Polls: rates.P99 / truth}
}

// PeakTrials takes every stretch of 1,024 polls from the links, unless a tenth of the polls would be unknown.
func PeakTrials(group []*Link, pool int) (trials []PeakRatios) {
	const polls = 1024
	for _, link := range group {
		for fine := range slices.Chunk(link.Values, polls*pool) {
			known := 0
			for part := range slices.Chunk(fine, pool) {
				if len(sample.Known(part)) == pool {
					known++
				}
			}
			if len(fine) == polls*pool && known > polls*9/10 {
				trials = append(trials, PeakTrial(fine, pool, link.Length))
			}
		}
	}
	return trials
}

// MedianOf is the median of one figure of the trials.
func MedianOf(trials []PeakRatios, figure func(PeakRatios) float64) float64 {
	var figures []float64
	for _, trial := range trials {
		figures = append(figures, figure(trial))
	}
	return sample.Median(figures)
}
