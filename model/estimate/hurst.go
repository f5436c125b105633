package estimate

import "math"

const (
	// Many real links read 1.0 to 1.15 over the scales below the daily cycle, and heavy-tailed aggregates up to 1.05.
	// A random walk reads 1.5, less at the finest octaves. maxStationaryHurst lies between them.
	maxStationaryHurst = 1.2
	// Above doubtfulHurst the coarser octaves are also tested for a random walk, unless they hold a daily cycle.
	doubtfulHurst = 1

	// spikeEnergy is the ratio of the finest octave's largest squared coefficient to their mean, from which a
	// search for spikes is worth its time. A Gaussian coefficient passes it about once in 10^5.
	spikeEnergy = 20

	// A window whose activity is all at one edge, which coarse octaves barely see, reads an H far below 0.
	// Periodic traffic does too, but its energy is spread evenly, so its octave.excess stays near 1.
	edgeActivityHurst  = -0.3
	edgeActivityExcess = 3
)

// Hurst is the default estimate of the Hurst exponent: a weighted regression of
// log2 wavelet energy on octave, whose slope is 2H - 1 (Abry and Veitch).
// It needs at least 32 known slots.
//
// It is blind to polynomial trends, and sets aside lone spikes, the coefficients
// of a step, and the coarse octaves that a cycle has taken over. NaN marks an
// unknown slot. The value is not clamped: well above 1 the series is not stationary.
// The interval widens when coefficients are not Gaussian or the line fits badly.
//
// It does not know the length of a slot. [Analyze] does, and also leaves out the scales that the daily cycle dominates.
func Hurst(x []float64) (Interval, error) {
	var w preparedWindow
	w.load(Window{Values: x, Slot: slotWithoutDay})
	if w.screen(minSlots) != OK {
		return noInterval, ErrTooLittleData
	}
	var pyramid waveletPyramid
	pyramid.transform(&w, span{})
	h := pyramid.fitScaling(&w, Options{SkipDeprecated: true}).hurst
	if !h.Known() {
		return noInterval, ErrTooLittleData
	}
	return h, nil
}

// slotWithoutDay stands for a slot of unknown length. With slots of a day, no scales are left out for the daily cycle.
const slotWithoutDay = secondsPerDay

// Scaling says over which time scales a Hurst exponent holds, and what it means.
type Scaling struct {
	// ScaleLo and ScaleHi are the finest and coarsest scales that were fitted, in seconds.
	// They end at 45 minutes where slots allow, as the daily cycle dominates the scales above.
	ScaleLo, ScaleHi float64
	// SlowChange reports that a cycle, trend or step was found above those scales, and left out.
	SlowChange bool
	// LongMemory reports that short-range correlation and noise cannot explain the window.
	// Without it, a high exponent says only that bursts last about as long as the scales fitted.
	LongMemory bool
	// ChanceError is how far the exponent scatters between windows of unchanging traffic, as a standard deviation.
	// Its interval can be wider, as that also allows for a diagram that is not straight.
	ChanceError float64
}

// scalingFit is what the log-scale diagram, log2 wavelet energy against octave, shows.
type scalingFit struct {
	Scaling
	hurst, hurstFine Interval
	roughness        Roughness
	topOctave        int
	status           Status
	timingNoise      float64 // as in Result
	blended          bool    // the finest octaves were left out for Options.Blend
}

var noScalingFit = scalingFit{
	Scaling:   Scaling{ScaleLo: nan, ScaleHi: nan, ChanceError: nan},
	hurst:     noInterval,
	hurstFine: noInterval,
	roughness: noRoughness,
	status:    Nonstationary,
}

// fitScaling estimates H with disturbances set aside. It takes p as the transform of w, and levels lone spikes in w.bridged.
func (p *waveletPyramid) fitScaling(w *preparedWindow, o Options) scalingFit {
	levelled := p.peakExceeds(spikeEnergy) && levelSpikes(w.bridged)
	if levelled {
		p.transform(w, span{})
	}
	mean, variance := w.mean, w.variance
	if levelled || len(w.gaps) > 0 {
		mean, variance = moments(w.bridged)
	}
	octaves := p.measurableOctaves(variance)
	if len(octaves) < fewestOctaves || !w.changesOften() {
		return noScalingFit
	}
	sturdy := len(withoutThinTop(octaves))
	slow := p.findSlowChange(w, octaves[:sturdy], variance)
	// A step reaches every octave, so it cannot be left out by ending the range.
	if slow.dominates && len(octaves) >= wantedOctaves {
		if step, found := findStep(w.bridged); found {
			p.transform(w, step)
			octaves = p.measurableOctaves(variance)
		}
		if len(octaves) < fewestOctaves {
			return noScalingFit
		}
	}

	limit := octaveLimit(w.Slot)
	top := chooseTopOctave(octaves, sturdy, limit, o.Previous.TopOctave)
	fitted := fittedRange(octaves[:top])
	meanSquare := mean*mean + variance
	fit := noScalingFit
	fit.roughness = roughnessOf(octaves, meanSquare)
	var noise timingNoise
	if o.Polled {
		noise = findTimingNoise(w, octaves[:min(limit, sturdy)])
	}
	if noise.proven {
		fit.timingNoise = noise.variance / meanSquare
		fit.roughness = noise.roughness(w, meanSquare)
		fitted = noise.cleanOctaves(fitted)
		if noise.drowns(w, octaves[:sturdy]) {
			fit.status = Sparse
			return fit
		}
		if len(fitted) < fewestOctaves {
			fit.status = OK
			return fit
		}
	}
	// Octaves above the range are the best evidence of long memory, unless they hold a slow change.
	evidence := top
	if !slow.found {
		evidence = max(top, slow.cleanOctaves)
	}
	blended, blendBias := blendedOctaves(octaves[:top], o.Blend)
	if fit.blended = blended > 0; fit.blended {
		top = min(top+blended, evidence)
		if top-blended < fewestBlendedOctaves {
			fit.status = OK
			return fit
		}
		fitted = octaves[max(blended, fittedRange(octaves[:top])[0].j-1):top]
	}
	line := regressWithoutBend(fitted)
	hurst := line.hurst()
	hurst.Lo -= blendBias
	if hurst.Value < edgeActivityHurst && octaves[0].excess > edgeActivityExcess {
		return noScalingFit
	}
	isRandomWalk := hurst.Value > maxStationaryHurst
	if hurst.Value > doubtfulHurst && !slow.daily {
		isRandomWalk = isRandomWalk || slow.coarseHurst > maxStationaryHurst
	}
	fit.Scaling = Scaling{
		ScaleLo:     math.Ldexp(w.Slot, fitted[0].j),
		ScaleHi:     math.Ldexp(w.Slot, top),
		SlowChange:  slow.found || top < min(limit, sturdy),
		LongMemory:  hasLongMemory(octaves[blended:evidence]),
		ChanceError: line.chanceError(),
	}
	fit.hurst = noise.widen(hurst)
	if !o.SkipDeprecated {
		fit.hurstFine = regressWithoutBend(octaves[blended:top]).hurstWithoutWidening()
	}
	fit.topOctave = top
	if !isRandomWalk && !w.dayOwnsFinestOctaves() {
		fit.status = OK
	}
	return fit
}

// peakExceeds reports whether the largest square of the finest coefficients is over so many times their mean.
func (p *waveletPyramid) peakExceeds(energies float64) bool {
	return len(p.octaves) > 0 && p.octaves[0].peak > energies*p.octaves[0].energy
}

// measurableOctaves ends the diagram where only rounding error is left, as by an exact line or a short exact cycle.
func (p *waveletPyramid) measurableOctaves(variance float64) []octave {
	for i, o := range p.octaves {
		if o.energy <= negligibleEnergy*variance {
			return p.octaves[:i]
		}
	}
	return p.octaves
}
