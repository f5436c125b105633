package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/wavelet"
)

const (
	// gainBlocks is how many blocks a window is cut into. They are short enough to follow the daily cycle in a default window
	// of 10 s slots, and long enough to measure the noise of each to about 5%.
	gainBlocks = 8
	// minGainSeconds is the shortest window in which the day changes the noise notably. In a shorter one,
	// changes of the noise are the traffic's own bursts, and must keep their weight.
	minGainSeconds = 3 * 60 * 60
	// minGainSlots leaves each block 64 coefficients.
	minGainSlots = 1024
	// maxGain bounds the weight of the quietest block, whose noise may be mostly rounding.
	maxGain = 8
)

// noiseGain rescales wavelet coefficients where the noise rises and falls with the daily cycle. Without it the busiest hours
// decide the estimate alone, and they weigh differently in each octave, as coarse ones cover less of the window's ends.
type noiseGain struct {
	active     bool
	blockSlots float64
	factors    [gainBlocks]float64
}

// noiseFollowsDay reports whether noiseGain applies to the window. It does not on a link that idles, whose quiet stretches are part of its traffic pattern.
func (w *preparedWindow) noiseFollowsDay() bool {
	longEnough := len(w.Values) >= minGainSlots && float64(len(w.Values))*w.Slot >= minGainSeconds
	return longEnough && w.Slot < slotWithoutDay && !w.hasIdleSlots(0)
}

// learn takes the noise of each block from the finest octave. The factors keep the mean energy.
func (g *noiseGain) learn(finest []float64, slots int) {
	var noise [gainBlocks]float64
	overall := math.Sqrt(floats.Dot(finest, finest) / float64(len(finest)))
	// Bridged gaps and outages are straight lines, which leave only rounding error.
	straight := 1e-6 * overall
	var meanSquare float64
	for b := range noise {
		block := finest[b*len(finest)/gainBlocks : (b+1)*len(finest)/gainBlocks]
		noise[b] = meanMagnitudeAbove(block, straight)
		if !(noise[b] > 0) {
			noise[b] = overall
		}
		meanSquare += noise[b] * noise[b] / gainBlocks
	}
	for b := range noise {
		g.factors[b] = min(math.Sqrt(meanSquare)/noise[b], maxGain)
	}
	g.blockSlots = float64(slots) / gainBlocks
	g.active = meanSquare > 0
}

// meanMagnitudeAbove is the mean of the magnitudes above floor, or NaN if there are none.
func meanMagnitudeAbove(x []float64, floor float64) float64 {
	// Coefficients are that small only in long stretches, so a look at every eighth shows whether to count.
	anySmall := false
	for i := 0; i < len(x); i += 8 {
		anySmall = anySmall || !(math.Abs(x[i]) > floor)
	}
	if !anySmall {
		return floats.Norm(x, 1) / float64(len(x))
	}
	var n uint64
	for _, v := range x {
		n += oneIf(math.Abs(v) > floor)
	}
	if n == 0 {
		return nan
	}
	return floats.Norm(x, 1) / float64(n)
}

// apply multiplies each coefficient by the factor at the middle of its support, interpolated between blocks.
func (g *noiseGain) apply(detail []float64, origin, stride int) {
	if !g.active {
		return
	}
	middle := float64(origin) + float64((wavelet.Taps-1)*(stride-1))/2
	position := middle/g.blockSlots - 0.5
	step := float64(stride) / g.blockSlots
	// Between the middles of two blocks the factor is a straight line, and it is level beyond the first and the last.
	done := 0
	for b := 0; b <= gainBlocks; b++ {
		end := len(detail)
		if b < gainBlocks {
			end = clamp(int(math.Ceil((float64(b)-position)/step)), done, len(detail))
		}
		from := g.factors[max(b-1, 0)]
		rise := g.factors[min(b, gainBlocks-1)] - from
		factor := from + rise*(position+float64(done)*step-float64(b-1))
		multiplyByLine(detail[done:end], factor, rise*step)
		done = end
	}
}

// multiplyByLine multiplies x[k] by first + k*slope. It takes two at a time, so that neither sum waits for the other.
func multiplyByLine(x []float64, first, slope float64) {
	second := first + slope
	for ; len(x) >= 2; x = x[2:] {
		x[0] *= first
		x[1] *= second
		first += 2 * slope
		second += 2 * slope
	}
	if len(x) == 1 {
		x[0] *= first
	}
}
