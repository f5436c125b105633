package blocks

import (
	"math"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/wavelet"
)

const (
	// slopePerHurst is how much the wavelet slope rises with H. It is above 1 because the finest octaves bend:
	// the covariance of fractional Gaussian noise gives 1.07 to 1.14 for H above 0.5 and two to four octaves.
	slopePerHurst = 1.1
	// flatShare of a block's mean is the size below which a change is only the rounding of float32 slots.
	flatShare = 1e-6
	// spikeJumps is how many median jumps a slot may stand out from those around it. Few slots of Gaussian noise go further.
	spikeJumps = 2.5
)

// block is what one block of slots shows. [Summary] explains the statistics.
type block struct {
	// usable is false for a block that is flat or mostly unknown.
	usable          bool
	hasOutage       bool
	lost            int32 // slots that were not measured
	hurst, evenness float32
	busiest         float32
	// movement sums the jumps from slot to slot, and switching those that begin or end an idle period.
	movement, switching float32
}

// measure overwrites x, which holds the measured slots of a block, and jumps, which is as long.
func measure(x, jumps []float64, octaves int, idleLevel float64) block {
	var volume, busiest float64
	for _, v := range x {
		volume += math.Abs(v)
		if v > busiest {
			busiest = v
		}
	}
	flat := flatShare * volume / float64(len(x))

	// Slots that repeat are left out, or a link of a few sources would look spikier whenever they rest.
	jumps = jumps[:0]
	var movement, squares, switching float64
	for i := 1; i < len(x); i++ {
		jump := math.Abs(x[i] - x[i-1])
		if jump <= flat {
			continue
		}
		jumps = append(jumps, jump)
		movement += jump
		squares += jump * jump
		if (x[i] > idleLevel) != (x[i-1] > idleLevel) {
			switching += jump
		}
	}
	if len(jumps) == 0 || math.IsInf(squares, 0) {
		return block{}
	}
	median := sample.KthLargest(jumps, (len(jumps)-1)/2)
	clipSpikes(x, spikeJumps*median)
	hurst, varies := fineHurst(x, octaves, flat)
	if !varies {
		return block{}
	}
	meanJump := movement / float64(len(jumps))
	return block{
		usable:    true,
		hurst:     float32(hurst),
		evenness:  float32(math.Log(meanJump / math.Sqrt(squares/float64(len(jumps))))),
		busiest:   float32(busiest),
		movement:  float32(movement),
		switching: float32(switching),
	}
}

// clipSpikes pulls each slot to within limit of the median of the five around it.
// A heavy tail of spikes would otherwise raise H, though they have no memory.
func clipSpikes(x []float64, limit float64) {
	a, b := x[2], x[1] // the ends are mirrored
	last := len(x) - 1
	for i, c := range x {
		d, e := b, a
		if i+2 <= last {
			d, e = x[i+1], x[i+2]
		}
		// Of a, b, d and e, the least and the greatest cannot be the median.
		lower := max(min(a, b), min(d, e))
		upper := min(max(a, b), max(d, e))
		median := max(min(lower, upper), min(max(lower, upper), c))
		x[i] = min(max(c, median-limit), median+limit)
		a, b = b, c
	}
}

// octavesFor is how many octaves to use. Over half of a block's coefficients remain at the coarsest, whose filter is 16, 36 or 76 slots long.
func octavesFor(blockSlots int) int {
	switch {
	case blockSlots < 96:
		return 2
	case blockSlots < 192:
		return 3
	}
	return 4
}

// fineHurst is from the least-squares line through log2 of the mean size of each octave's
// wavelet coefficients. A spike moves that far less than it would their mean square.
func fineHurst(x []float64, octaves int, flat float64) (hurst float64, varies bool) {
	var covariance, variance float64
	for j := range octaves {
		var meanSize float64
		x, meanSize = wavelet.StepEveryShift(x, 1<<j)
		if meanSize <= flat {
			return 0, false
		}
		offset := float64(j) - float64(octaves-1)/2
		covariance += offset * math.Log2(meanSize)
		variance += offset * offset
	}
	return 0.5 + covariance/variance/slopePerHurst, true
}
