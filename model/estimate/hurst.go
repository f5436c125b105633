package estimate

const (
	// firstFittedOctave skips the scales of 2 and 4 slots, where polling and short-range structure weigh most.
	firstFittedOctave = 3
	// minFittedOctaves is the length of the regression below which a short window also uses finer octaves,
	// accepting their bias for a steadier slope.
	minFittedOctaves = 4
	// minTopCoefficients is the size below which the coarsest octave is too noisy to keep, if the fit can spare it.
	minTopCoefficients = 8

	// maxStationaryHurst is above 1 because heavy-tailed aggregates read up to about 1.05 at these scales.
	maxStationaryHurst = 1.05
	// spikeEnergy is the ratio of the finest octave's largest squared coefficient to their mean, from which a
	// search for spikes is worth its time. A Gaussian coefficient passes it about once in 10^5.
	spikeEnergy = 20

	// A window whose activity is all at one edge, which coarse octaves barely see, reads an H far below 0.
	// Periodic traffic does too, but its energy is spread evenly, so its excess stays near 1.
	edgeActivityHurst  = -0.3
	edgeActivityExcess = 3
)

// Hurst is the default estimate of the Hurst exponent: a weighted regression of
// log2 wavelet energy on octave, whose slope is 2H - 1 (Abry and Veitch).
// It needs at least 32 known slots.
//
// It is blind to polynomial trends, and sets aside lone spikes, the coefficients
// of a step, and the coarse octaves that a cycle has taken over. NaN marks an
// unknown slot. The value is not clamped: above 1 the series is not stationary.
// The interval widens when coefficients are not Gaussian or the line fits badly.
func Hurst(x []float64) (Interval, error) {
	var w preparedWindow
	w.load(Window{Values: x})
	if w.screen(minSlots) != OK {
		return noInterval, ErrTooLittleData
	}
	h := new(waveletPyramid).fitScaling(&w).hurst
	if !h.Known() {
		return noInterval, ErrTooLittleData
	}
	return h, nil
}

// scalingFit is what the log-scale diagram, log2 wavelet energy against octave, shows.
type scalingFit struct {
	hurst, hurstFine Interval
	dominated        bool // by a cycle, trend or step
}

var noScalingFit = scalingFit{hurst: noInterval, hurstFine: noInterval}

func (s scalingFit) clearlyAboveOne() bool { return s.hurst.Lo > maxStationaryHurst }

// fitScaling estimates H with disturbances set aside. It levels lone spikes in w.bridged.
func (p *waveletPyramid) fitScaling(w *preparedWindow) scalingFit {
	p.transformWithoutSpikes(w)
	_, variance := moments(w.bridged)
	octaves := p.usableOctaves(variance, len(w.bridged))
	if len(octaves) < 2 || !w.changesOften() {
		return noScalingFit
	}
	dominated := isDominated(octaves, variance, len(w.bridged))
	if dominated && len(octaves) > minFittedOctaves && !risesLikeRandomWalk(octaves) {
		// Whatever dominates has also leaked into the octaves below it.
		if step, found := findStep(w.bridged); found {
			p.transform(w, step)
			octaves = p.usableOctaves(variance, len(w.bridged))
		} else {
			octaves = octaves[:len(octaves)-1]
		}
		if len(octaves) < 2 {
			return noScalingFit
		}
	}
	hurst := regressWithoutBend(fittedRange(octaves)).hurst()
	if hurst.Value < edgeActivityHurst && octaves[0].excess > edgeActivityExcess {
		return noScalingFit
	}
	return scalingFit{
		hurst:     hurst,
		hurstFine: regressWithoutBend(octaves).hurstWithoutWidening(),
		dominated: dominated,
	}
}

// transformWithoutSpikes transforms w, and does so again if there were lone spikes to level.
func (p *waveletPyramid) transformWithoutSpikes(w *preparedWindow) {
	p.transform(w, span{})
	mayHaveSpikes := len(p.octaves) > 0 && p.octaves[0].peak > spikeEnergy*p.octaves[0].energy
	if mayHaveSpikes && levelSpikes(w.bridged) {
		p.transform(w, span{})
	}
}

// usableOctaves is the part of the diagram that shows scaling.
func (p *waveletPyramid) usableOctaves(variance float64, slots int) []octave {
	octaves := p.octaves
	for i, o := range octaves {
		// Rounding error is all that an exact line or a short exact cycle leaves.
		if o.energy <= negligibleEnergy*variance {
			octaves = octaves[:i]
			break
		}
	}
	octaves = withoutThinTop(octaves)
	clean := beforeCycle(octaves)
	hasCycle := len(clean) < len(octaves)
	// Only a dominant cycle is cut. Real traffic has small bumps too, and cutting at those makes H jump from window to window.
	if hasCycle && isDominated(clean, variance, slots) && !risesLikeRandomWalk(clean) {
		return clean
	}
	return octaves
}

// withoutThinTop drops the coarsest octaves that have under minTopCoefficients, while three remain from firstFittedOctave on.
func withoutThinTop(octaves []octave) []octave {
	for len(octaves) > firstFittedOctave+2 && octaves[len(octaves)-1].count < minTopCoefficients {
		octaves = octaves[:len(octaves)-1]
	}
	return octaves
}

// fittedRange is the range of the regression. Short series start finer, to have enough points.
func fittedRange(octaves []octave) []octave {
	skipped := min(firstFittedOctave-1, len(octaves)-minFittedOctaves)
	return octaves[max(0, skipped):]
}
