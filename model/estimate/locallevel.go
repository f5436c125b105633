package estimate

import (
	"math"
	"slices"
)

const (
	// stretchSlots is the distance between the points at which the level is measured. It divides
	// the usual step between windows, so overlapping windows find the same levels.
	stretchSlots = 16
	// maxLevelSeconds is the longest that a median may span. Over longer times it cuts across the daily shape.
	maxLevelSeconds = 90 * 60
	// The median of a level spans narrowLevelSlots slots, or wideLevelSlots where the slots are short enough.
	narrowLevelSlots = stretchSlots + 1
	wideLevelSlots   = 3*stretchSlots + 1
)

// stretch is stretchSlots slots, over which the local level is a straight line.
type stretch struct {
	from         int
	level, slope float64 // at the first slot, and per slot
	peak         float64 // the largest value
	weight       float64 // turns an excess into a burst size
}

func (s *stretch) middleLevel() float64 { return s.level + s.slope*(stretchSlots-1)/2 }

// peakExcess is about how far the largest value stands above the level.
func (s *stretch) peakExcess() float64 { return s.peak - s.middleLevel() }

// localLevel follows the level of a window by medians, which a burst does not raise.
type localLevel struct {
	stretches []stretch
	mean      float64 // of the stretches' levels

	medians, peaks []uint64 // as bits, which sort as the counts do and compare several times faster
}

// follow measures the level of x, which has no gaps. It finds no stretches
// if the slots are too long to follow a day, or if the values are not counts.
func (l *localLevel) follow(x []float64, slot float64) {
	l.stretches = l.stretches[:0]
	if narrowLevelSlots*slot > maxLevelSeconds || len(x) < wideLevelSlots {
		return
	}
	l.measure(x)
	if wideLevelSlots*slot <= maxLevelSeconds {
		smoothByMedians(l.medians)
	}
	l.join()
}

// measure takes Tukey's ninther, a median of three medians of three, of every second slot
// around the start of each stretch. It also takes the peak between one such point and the next.
func (l *localLevel) measure(x []float64) {
	points := (len(x) - 1) / stretchSlots
	l.medians = resize(l.medians, points)
	l.peaks = resize(l.peaks, points)
	var earlierPeak uint64
	for i := range points {
		v := (*[narrowLevelSlots]float64)(x[i*stretchSlots:])
		first, firstPeak := medianAndPeak(v[0], v[2], v[4])
		second, _ := medianAndPeak(v[6], v[8], v[10])
		l.peaks[i] = max(earlierPeak, firstPeak, peakOf(v[1], v[3], v[5]), math.Float64bits(v[6]), math.Float64bits(v[7]))
		third, thirdPeak := medianAndPeak(v[12], v[14], v[16])
		earlierPeak = max(peakOf(v[8], v[9], v[10]), peakOf(v[11], v[13], v[15]), thirdPeak)
		l.medians[i] = medianOfBits(first, second, third)
	}
}

// join draws the stretches between the medians. It leaves out those where the level jumps, as at
// the edge of an outage, since the slots on the high side would stand above the line.
func (l *localLevel) join() {
	const (
		// The steepest hours of a day, and chance, reach about four times the mean change.
		jumpFactor = 5
		// Frequent outages raise the mean change, so a level that trebles at once is a jump in any case.
		jumpRatio = 3
	)
	var totalChange, totalLevel float64
	var allBits uint64
	previous := math.Float64frombits(l.medians[0])
	for _, bits := range l.medians {
		level := math.Float64frombits(bits)
		totalChange += math.Abs(level - previous)
		totalLevel += level
		allBits |= bits
		previous = level
	}
	if anyNegative := math.Signbit(math.Float64frombits(allBits)); anyNegative {
		return
	}
	points := float64(len(l.medians))
	l.mean = totalLevel / points
	maxChange := jumpFactor * totalChange / points

	stretches := slices.Grow(l.stretches, len(l.medians))[:len(l.medians)]
	n := 0
	for i := 1; i < len(l.medians); i++ {
		level := math.Float64frombits(l.medians[i-1])
		lower := math.Float64frombits(min(l.medians[i-1], l.medians[i]))
		change := math.Float64frombits(l.medians[i]) - level
		size := math.Abs(change)
		s := &stretches[n]
		s.from = i*stretchSlots - stretchSlots/2
		s.level = level
		s.slope = change / stretchSlots
		s.peak = math.Float64frombits(l.peaks[i])
		n += int(oneIf(size <= maxChange) & oneIf(size <= (jumpRatio-1)*lower))
	}
	l.stretches = stretches[:n]
}

// smoothByMedians replaces each inner value by the median of itself and its neighbours, which keeps ramps and steps.
func smoothByMedians(x []uint64) {
	before, here := x[0], x[1]
	for i, after := range x[2:] {
		x[i+1] = medianOfBits(before, here, after)
		before, here = here, after
	}
}

func medianOfBits(a, b, c uint64) uint64 { return max(min(a, b), min(max(a, b), c)) }

func medianAndPeak(x, y, z float64) (median, peak uint64) {
	a, b, c := math.Float64bits(x), math.Float64bits(y), math.Float64bits(z)
	return medianOfBits(a, b, c), max(a, b, c)
}

func peakOf(x, y, z float64) uint64 {
	return max(math.Float64bits(x), math.Float64bits(y), math.Float64bits(z))
}
