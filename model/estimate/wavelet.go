package estimate

import (
	"math"
	"slices"

	"github.com/heavytail/heavytail/internal/wavelet"
)

// minCoefficients ends the pyramid. The energy of fewer would be mostly chance.
const minCoefficients = 4

// waveletPyramid is the discrete wavelet transform of a window.
type waveletPyramid struct {
	smooth, detail []float64
	discarded      []float64 // the smooth output of the second phase
	means          []float64 // of blocks of slots
	gain           noiseGain
	octaves        []octave // finest first
}

// transform uses only coefficients that lie wholly inside the series, and of
// those only the ones clear of gaps that are long for their scale, and of
// the step, if one is given.
func (p *waveletPyramid) transform(w *preparedWindow, step span) {
	x := w.bridged
	p.smooth = resize(p.smooth, len(x)/2)
	p.detail = resize(p.detail, len(x)/2)
	p.discarded = resize(p.discarded, len(x)>>firstFittedOctave)
	p.octaves = p.octaves[:0]
	p.gain.active = false
	origin := 0 // slot at which the support of x[0] begins
	for j := 1; wavelet.Coefficients(len(x)) >= minCoefficients; j++ {
		spacing := 1 << (j - 1) // of x, in slots
		// The filter moves two values at a time, so it has two phases: from x[0] and from x[1].
		filterPhase := func(skip int, smooth []float64) octave {
			n := wavelet.Coefficients(len(x) - skip)
			wavelet.Step(x[skip:], smooth[:n], p.detail[:n])
			if j == 1 && w.noiseFollowsDay() {
				p.gain.learn(p.detail[:n], len(x))
			}
			p.gain.apply(p.detail[:n], origin+skip*spacing, 2*spacing)
			kept := withoutBreaks(p.detail[:n], w.gaps, step, origin+skip*spacing, 2*spacing)
			return summarizeOctave(j, kept)
		}
		skip := len(x) % 2 // drop the oldest slot and not the newest
		// The second phase is taken before the main one, which overwrites x.
		var secondPhase octave
		if j >= firstFittedOctave {
			secondPhase = filterPhase(1-skip, p.discarded)
		}
		o := filterPhase(skip, p.smooth)
		if o.count < minCoefficients {
			return
		}
		if secondPhase.count > 0 {
			o.mergePhase(secondPhase)
		}
		o.logEnergy = unbiasedLog2(o.energy, o.freedom)
		p.octaves = append(p.octaves, o)
		x = p.smooth[:wavelet.Coefficients(len(x))]
		origin += skip * spacing
	}
}

// withoutBreaks removes, in place, the coefficients that reach into the step or into a gap of
// over half their stride. The support of coefficient k begins at slot origin + k*stride.
func withoutBreaks(detail []float64, gaps []span, step span, origin, stride int) []float64 {
	anyMarked := markOverlapping(detail, step, origin, stride)
	for _, gap := range gaps {
		if gap.to-gap.from <= stride/2 {
			continue
		}
		if markOverlapping(detail, gap, origin, stride) {
			anyMarked = true
		}
	}
	if anyMarked {
		return slices.DeleteFunc(detail, math.IsNaN)
	}
	return detail
}

// markOverlapping sets to NaN the coefficients whose support reaches into the span, and reports whether there were any.
func markOverlapping(detail []float64, s span, origin, stride int) (marked bool) {
	support := (wavelet.Taps-1)*(stride-1) + 1
	first := max(0, (s.from-origin-support+stride)/stride)
	for k := first; k < len(detail) && origin+k*stride < s.to; k++ {
		detail[k] = nan
		marked = true
	}
	return marked
}
