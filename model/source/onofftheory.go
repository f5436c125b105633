package source

import (
	"math"
)

// periodTail describes a period's tail in the terms of Taqqu, Willinger and Sherman.
type periodTail struct {
	alpha float64
	// a is l Gamma(2-alpha)/(alpha-1) for a heavy tail, and otherwise half of the variance.
	a float64
	// weight is the l in P(length > t) ~ l t^-alpha for a heavy tail, and otherwise 0.
	weight float64
}

func tailOf(law periodLaw) periodTail {
	p, isPareto := law.(pareto)
	if !isPareto {
		return periodTail{alpha: finiteVarianceAlpha, a: law.mean() * law.mean() / 2}
	}
	if p.cut > 0 || p.alpha > finiteVarianceAlpha {
		return periodTail{alpha: finiteVarianceAlpha, a: (p.moment(2) - p.mean()*p.mean()) / 2}
	}
	weight := math.Pow(p.least, p.alpha)
	return periodTail{alpha: p.alpha, a: weight * math.Gamma(2-p.alpha) / (p.alpha - 1), weight: weight}
}

func onOffTheory(kinds []fluidSources) Theory {
	var theory Theory
	lowestAlpha := float64(finiteVarianceAlpha)
	for _, f := range kinds {
		theory.Events += f.eventsPerSlot()
		theory.Mean += f.mean()
		theory.Lumpy = theory.Lumpy || f.lumpy()
		lowestAlpha = min(lowestAlpha, tailOf(f.on).alpha, tailOf(f.off).alpha)
	}
	theory.Hurst = (3 - lowestAlpha) / 2
	theory.Extra = limitFigures(kinds, lowestAlpha)
	if len(kinds) == 1 {
		// An exponential side has no tail index, and leaves a zero.
		on, _ := kinds[0].on.(pareto)
		off, _ := kinds[0].off.(pareto)
		theory.AlphaOn = on.alpha
		theory.AlphaOff = off.alpha
		theory.POn = kinds[0].pOn()
	}
	return theory.withRateSpectrum(sumOfSpectra(kinds))
}

// limitFigures gives the constants of theorems 1 to 3, which [OnOff] describes.
// Only the heaviest tails, those of index alpha, count in the limits.
func limitFigures(kinds []fluidSources, alpha float64) []Figure {
	var limitVariance float64
	var rightTail, leftTail float64 // Long ON periods make the right tail, and long OFF periods the left.
	for _, f := range kinds {
		onVariance, onTail := limitTerms(f, f.on, f.off, alpha)
		limitVariance += onVariance
		rightTail += onTail

		offVariance, offTail := limitTerms(f, f.off, f.on, alpha)
		limitVariance += offVariance
		leftTail += offTail
	}
	figures := []Figure{{"limit_variance", limitVariance}}
	if alpha >= finiteVarianceAlpha {
		return figures
	}
	// The two tails of a stable variable together are tailConstant scale^alpha x^-alpha.
	tailConstant := (1 - alpha) / (math.Gamma(2-alpha) * math.Cos(math.Pi*alpha/2))
	bothTails := rightTail + leftTail
	return append(figures,
		Figure{"stable_alpha", alpha},
		Figure{"stable_scale", math.Pow(bothTails/tailConstant, 1/alpha)},
		Figure{"stable_skew", (rightTail - leftTail) / bothTails},
	)
}

// limitTerms is what the periods of one side add to the limit variance and to a tail of the stable limit.
// A side whose index is not alpha adds nothing.
func limitTerms(f fluidSources, side, otherSide periodLaw, alpha float64) (variance, tailWeight float64) {
	tail := tailOf(side)
	if tail.alpha != alpha {
		return 0, 0
	}
	offset := f.rate * otherSide.mean() / f.meanCycle() // how far a source is from its mean rate during such a period
	periodsPerSlot := float64(f.sources) / f.meanCycle()
	variance = 2 * offset * offset * tail.a * periodsPerSlot / math.Gamma(4-alpha)
	tailWeight = math.Pow(offset, alpha) * tail.weight * periodsPerSlot
	return variance, tailWeight
}
