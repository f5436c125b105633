package estimate

import (
	"math"

	"github.com/heavytail/heavytail/model/internal/chainlaw"
	"github.com/heavytail/heavytail/model/internal/fgn"
)

const (
	// The search range of the fit. The mean period is infinite at 1, and at 4 over 90% of
	// periods last one slot. An index on the edge means that the chain does not fit.
	lowestAlpha  = 1.01
	highestAlpha = 4.0

	// chainBandWidth is the relative width of the frequency bands. The chain's spectrum
	// is costly to evaluate, and wider bands trade its detail for speed.
	chainBandWidth = 0.15
	// maxBands is more than the number of such bands in any window that fits in memory.
	maxBands = 160

	// The logarithm of the fitted level may miss that of the stated sources by
	// levelTolerance + fewSourcesTolerance/sqrt(sources), a factor of 2.2 for 10 sources and 1.6 for 100.
	// Sources held in one long period are missing from the level, the more so the fewer there are.
	// Both numbers are judgements: smaller ones reject true chains, and larger ones accept a wrong number of sources.
	levelTolerance      = 0.3
	fewSourcesTolerance = 1.5

	// maxMisfitScore is a normal score, at 0.003%. It is strict because a rejection withholds both indices.
	maxMisfitScore = 4
	// minMisfitFrequencies is the size of a group in misfitScore.
	// Its mean power must be near normal for the deviance to be chi-square.
	minMisfitFrequencies = 32
)

// chainFit holds the observations to which the chain is fitted.
type chainFit struct {
	bands          []band
	sources, slots float64
	pOn            float64 // the measured ON share
	pOnVariance    float64
}

// fitChain estimates both indices of a known number of sources by a Whittle fit
// of the chain's exact spectrum, with the level left free. The spectrum is the
// same with ON and OFF swapped, so the measured ON share enters as one more
// observation, weighted by the variance that long memory gives it.
func (a *Analyzer) fitChain(o Options, r *Result) {
	w := &a.window
	pOn := w.mean / (float64(o.Sources) * o.SourceRate)
	possible := pOn > 0 && pOn < 1
	if !possible {
		return
	}
	r.POn = pOn
	a.spectrum.compute(w.bridged)
	fit := chainFit{
		bands:   a.spectrum.pool(len(a.spectrum.power), chainBandWidth),
		sources: float64(o.Sources),
		slots:   float64(w.knownSlots),
		pOn:     pOn,
	}
	best := fit.solve()
	on, off := best.intervals()

	// The level should be sources * rate^2. Bridged gaps add no power, so it is scaled up for them.
	relativeLevel := best.level / (fit.sources * o.SourceRate * o.SourceRate) * float64(len(w.Values)) / fit.slots
	levelFits := math.Abs(math.Log(relativeLevel)) < levelTolerance+fewSourcesTolerance/math.Sqrt(fit.sources)
	insideRange := min(on.Value, off.Value) > lowestAlpha && max(on.Value, off.Value) < highestAlpha
	hasLimits := finite(on.Lo + off.Lo)
	r.ChainFits = levelFits && insideRange && hasLimits && fit.misfitScore(&best) < maxMisfitScore
	if r.ChainFits {
		r.On = Tail{Alpha: on, Threshold: nan, PowerLaw: true, Overall: on}
		r.Off = Tail{Alpha: off, Threshold: nan, PowerLaw: true, Overall: off}
	}
}

// solve finds the most likely pair of indices.
func (f *chainFit) solve() chainModel {
	alpha := startingAlphas(f.pOn)
	var model chainModel
	// The weight of the ON share depends on the answer, so it is renewed once.
	for range 2 {
		f.pOnVariance = f.varianceOfPOn(alpha)
		model = f.descend(f.evaluate(clampAlphas(alpha)))
		alpha = model.alpha
	}
	return model
}

// startingAlphas returns indices whose mean periods, zeta(alpha), give about this ON share.
func startingAlphas(pOn float64) onOffPair {
	const (
		shorterMean = 2.05 // zeta(1.7), at which the state with the shorter periods starts
		zetaOffset  = 0.6  // zeta(alpha) is near 1/(alpha-1) + 0.6
	)
	odds := pOn / (1 - pOn)
	return onOffPair{
		on:  1 + 1/(shorterMean*max(1, odds)-zetaOffset),
		off: 1 + 1/(shorterMean*max(1, 1/odds)-zetaOffset),
	}
}

func clampAlphas(alpha onOffPair) onOffPair {
	return onOffPair{
		on:  clamp(alpha.on, lowestAlpha, highestAlpha),
		off: clamp(alpha.off, lowestAlpha, highestAlpha),
	}
}

// varianceOfPOn is that of the measured ON share, read off the spectrum at the
// window's own scale as for fractional noise.
func (f *chainFit) varianceOfPOn(alpha onOffPair) float64 {
	on, off := chainlaw.NewPeriod(alpha.on), chainlaw.NewPeriod(alpha.off)
	omega := 1 / f.slots
	power := chainlaw.Spectrum(on.Complement(omega), off.Complement(omega), on.Mean()+off.Mean(), omega)
	return power / (f.slots * fgn.Level(chainlaw.Hurst(alpha.on, alpha.off)) * f.sources)
}

// descend lowers the loss by Fisher scoring. It shortens the step after one that fails, and lengthens it again after a success.
func (f *chainFit) descend(model chainModel) chainModel {
	const (
		tolerance     = 5e-4 // in alpha, and well under its statistical error
		longestStep   = 0.3  // in alpha; far from the optimum a full step can overshoot
		maxIterations = 30   // bounds the cost of a fit that does not settle
	)
	damping := 1.0
	for range maxIterations {
		step := model.scoringStep()
		scale := damping * min(1, longestStep/math.Hypot(step.on, step.off))
		alpha := clampAlphas(onOffPair{on: model.alpha.on + scale*step.on, off: model.alpha.off + scale*step.off})
		moved := math.Hypot(alpha.on-model.alpha.on, alpha.off-model.alpha.off)
		if moved <= tolerance || math.IsNaN(moved) {
			break
		}
		if next := f.evaluate(alpha); next.loss < model.loss {
			model = next
			damping = min(1, 2*damping)
		} else {
			damping /= 4
		}
	}
	return model
}

// misfitScore is a normal score of the deviance of the ON share and of the periodogram, in groups of bands.
func (f *chainFit) misfitScore(model *chainModel) float64 {
	miss := f.pOn - model.pOn
	deviance := miss * miss / f.pOnVariance
	freedom := -2.0 // one for the ON share, less the two indices and the level
	var frequencies, ratioSum float64
	for i, b := range f.bands {
		frequencies += b.count
		ratioSum += b.count * b.power / (model.level * model.shape[i])
		if frequencies >= minMisfitFrequencies {
			deviance += 2 * (ratioSum - frequencies - frequencies*math.Log(ratioSum/frequencies))
			freedom++
			frequencies, ratioSum = 0, 0
		}
	}
	return chiSquareScore(deviance, max(1, freedom))
}
