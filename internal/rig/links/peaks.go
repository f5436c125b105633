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

// PeakRatios are peak_rate, its range and rate_p99, over the true 99th percentile of the slots that were pooled into polls.
type PeakRatios struct{ Peak, Lo, Hi, Polls float64 }

// Holds reports whether the range holds the truth. The slack is for a window's float32 slots.
func (r PeakRatios) Holds() bool {
	const slack = 1e-6
	return r.Lo <= 1+slack && r.Hi >= 1-slack
}

// ShareHeld is the share of the trials whose range holds the truth.
func ShareHeld(trials []PeakRatios) float64 {
	held := 0
	for _, trial := range trials {
		if trial.Holds() {
			held++
		}
	}
	return float64(held) / float64(len(trials))
}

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
	return PeakRatios{Peak: rates.Peak / truth, Lo: rates.PeakLo / truth, Hi: rates.PeakHi / truth, Polls: rates.P99 / truth}
}

// PeakTrials takes every stretch of 1,024 polls from the links, or of 512 from one that is too short for that.
// It leaves out those in which a tenth of the polls would be unknown.
func PeakTrials(group []*Link, pool int) (trials []PeakRatios) {
	for _, link := range group {
		polls := 1024
		if len(link.Values) < polls*pool {
			polls /= 2
		}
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
