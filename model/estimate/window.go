package estimate

import "math"

const (
	// minSlots gives two octaves of wavelet coefficients, the fewest that have a slope.
	minSlots = 32
	// maxMissingShare is the share of unmeasured slots above which a window is Sparse. A higher limit
	// would give more windows an estimate, but more of that estimate would come from interpolation.
	maxMissingShare = 0.25
	// minChanges is the number of changes of value below which a window shows single events and not a process.
	minChanges = 16

	// roundingNoise is the deviation, relative to the mean, that is put down to floating-point rounding.
	// It is a little above the precision of a float32.
	roundingNoise = 2e-7
	// A steady rate counted in whole units flips between two neighbouring counts, with a deviation of at most 0.5.
	// Light traffic varies as little, so a deviation under countJitter is flat only at a mean above minJitterMean.
	countJitter   = 0.6
	minJitterMean = 500
)

// span is the half-open range of slots [from, to).
type span struct{ from, to int }

// preparedWindow is a window with its unknown ends cut off and its gaps found.
type preparedWindow struct {
	Window
	// bridged is Values with a straight line across each gap and, once
	// waveletPyramid.fitScaling has run, with lone spikes levelled.
	bridged []float64
	gaps    []span

	knownSlots, sharedSlots int
	mean, variance          float64 // of the known values
}

// load prepares raw, reusing the memory of the window before it.
func (w *preparedWindow) load(raw Window) {
	w.Window = trimUnknownEnds(raw)
	w.sharedSlots = 0
	for _, shared := range w.Shared {
		w.sharedSlots += int(oneIf(shared))
	}
	w.bridged = append(w.bridged[:0], w.Values...)
	w.gaps = w.gaps[:0]
	w.knownSlots = len(w.Values)
	w.mean, w.variance = moments(w.Values)
	// Any gap spoils the mean, so most windows need no search for gaps.
	if !finite(w.mean) && w.knownSlots > 0 {
		w.findGaps()
		w.bridgeGaps()
	}
}

func trimUnknownEnds(w Window) Window {
	from, to := 0, len(w.Values)
	for from < to && !finite(w.Values[from]) {
		from++
	}
	for from < to && !finite(w.Values[to-1]) {
		to--
	}
	w.Values = w.Values[from:to]
	if w.Shared != nil {
		w.Shared = w.Shared[from:to]
	}
	return w
}

// findGaps lists the gaps, and takes the count and the moments again without them. It overwrites bridged.
func (w *preparedWindow) findGaps() {
	known := w.bridged[:0]
	for i, v := range w.Values {
		switch {
		case finite(v):
			known = append(known, v)
		case finite(w.Values[i-1]):
			w.gaps = append(w.gaps, span{i, i + 1})
		default:
			w.gaps[len(w.gaps)-1].to++
		}
	}
	w.knownSlots = len(known)
	w.mean, w.variance = moments(known)
}

// bridgeGaps draws a line across each gap, between the means of twice its width on either side.
// Anchoring the line on one slot would stretch that slot's noise across the whole gap.
func (w *preparedWindow) bridgeGaps() {
	copy(w.bridged, w.Values)
	for _, gap := range w.gaps {
		width := gap.to - gap.from
		left := knownMean(w.Values[max(0, gap.from-2*width):gap.from])
		right := knownMean(w.Values[gap.to:min(len(w.Values), gap.to+2*width)])
		for i := range width {
			w.bridged[gap.from+i] = left + (right-left)*float64(i+1)/float64(width+1)
		}
	}
}

// screen gives the status of a window that supports no estimate, or else OK.
func (w *preparedWindow) screen(minSamples int) Status {
	measured := w.knownSlots - w.sharedSlots
	tooManyMissing := float64(measured) < (1-maxMissingShare)*float64(len(w.Values))
	switch {
	case len(w.Values) >= minSamples && tooManyMissing:
		return Sparse
	case w.knownSlots < minSamples:
		return WarmingUp
	case w.isFlat():
		return Constant
	}
	return OK
}

// isFlat reports whether all variation is rounding, or a handful of blips.
func (w *preparedWindow) isFlat() bool {
	deviation := math.Sqrt(w.variance)
	level := math.Abs(w.mean)
	onlyRounding := deviation <= roundingNoise*level
	onlyJitter := deviation < countJitter && level > minJitterMean
	if onlyRounding || onlyJitter {
		return true
	}
	if w.changesOften() {
		return false
	}
	// The few changes are blips if they hold under 1% of the slots, and otherwise shifts of level.
	above := 0
	for _, v := range w.Values {
		above += int(oneIf(v > w.mean))
	}
	rarerSide := min(above, w.knownSlots-above)
	return rarerSide < max(minChanges, w.knownSlots/100)
}

// changesOften reports whether the value changes at least minChanges times.
func (w *preparedWindow) changesOften() bool {
	changes := 0
	last := w.Values[0]
	for _, v := range w.Values {
		if v == last || !finite(v) {
			continue
		}
		last = v
		changes++
		if changes == minChanges {
			return true
		}
	}
	return false
}
