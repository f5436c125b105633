package estimate

import "math"

const (
	// gainBlocks follow the part of a day that a default window holds at 10 s, and measure each to about 5%.
	gainBlocks = 8
	// minGainSeconds is the shortest window in which the day changes the noise notably. In a shorter one,
	// changes of the noise are the traffic's own bursts, and must keep their weight.
	minGainSeconds = 3 * 60 * 60
	// minGainSlots leaves each block 64 coefficients.
	minGainSlots = 1024
	// maxGain bounds the weight of the quietest block, whose noise may be mostly rounding.
	maxGain = 8
)

// noiseGain evens out wavelet coefficients where the noise follows the day. Without it the busiest hours
// carry the estimate alone, and they weigh differently in each octave, as coarse ones see less of the edges.
type noiseGain struct {
	active     bool
	blockSlots float64
	factors    [gainBlocks]float64
}

// noiseFollowsDay reports whether the window is long enough for that. The quiet of a link that idles is traffic, not the day.
func (w *preparedWindow) noiseFollowsDay() bool {
	longEnough := len(w.Values) >= minGainSlots && float64(len(w.Values))*w.Slot >= minGainSeconds
	return longEnough && w.Slot < slotWithoutDay && !w.hasIdleSlots(0)
}

// learn takes the noise of each block from the finest octave. The factors keep the mean energy.
func (g *noiseGain) learn(finest []float64, slots int) {
	var noise [gainBlocks]float64
	overall := meanMagnitudeAbove(finest, 0)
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
	var sum float64
	var n uint64
	for _, v := range x {
		sum += math.Abs(v)
		n += oneIf(math.Abs(v) > floor)
	}
	if n == 0 {
		return nan
	}
	return sum / float64(n)
}

// apply multiplies each coefficient by the factor at the middle of its support, interpolated between blocks.
func (g *noiseGain) apply(detail []float64, origin, stride int) {
	if !g.active {
		return
	}
	middle := float64(origin) + float64((taps-1)*(stride-1))/2
	position := middle/g.blockSlots - 0.5
	step := float64(stride) / g.blockSlots
	for k := range detail {
		b := clamp(int(position), 0, gainBlocks-2)
		share := clamp(position-float64(b), 0, 1)
		detail[k] *= g.factors[b] + share*(g.factors[b+1]-g.factors[b])
		position += step
	}
}
