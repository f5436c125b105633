package estimate

import (
	"cmp"
	"math"
	"slices"
)

// Differences of log-likelihood.
const (
	// cutOffEvidence is what a cut-off must gain. By chance, truncation gains it in exp(-5) = 0.7% of pure power laws.
	cutOffEvidence = 5
	// plausibleDeficit is how far behind the best a law may be and still widen the interval.
	plausibleDeficit = 4
	// unprovenPenalty holds back a bend or cut-off that was not shown, so that it widens the interval
	// only as far as the data lean towards it.
	unprovenPenalty = 2.5
)

// lawChoice holds the power laws fitted above one threshold.
type lawChoice struct {
	bins    sampleBins
	pure    []lawFit // one for each rounding
	cutOff  []lawFit
	shifted lawFit
	best    lawFit // with a cut-off only if that is clearly better
}

func chooseLaw(b sampleBins) lawChoice {
	c := lawChoice{bins: b}
	shapes := []lawShape{truncatedPower, taperedSurvival, taperedDensity}
	if b.clipped {
		shapes = []lawShape{taperedSurvival} // the others need to know what lay beyond the pile
	}
	slope := 1 / b.mean(func(x float64) float64 { return math.Log(x) - math.Log(b.edges[0]) }) // Hill's estimate
	for _, r := range b.roundings() {
		pure := fitLaw(sampleLaw{shape: purePower, rounding: r, slope: slope}, b)
		c.pure = append(c.pure, pure)
		for _, shape := range shapes {
			start := sampleLaw{shape: shape, rounding: r, slope: pure.slope}
			if shape.hasBend() {
				start.bend = 1
			}
			c.cutOff = append(c.cutOff, fitLaw(start, b))
		}
	}
	c.shifted = fitLaw(sampleLaw{shape: shiftedPower, slope: c.pure[0].slope}, b)
	c.best = likeliest(c.pure)
	// A law that flattens towards the threshold can pass for a cut-off, so the shifted
	// law must lose too, and be ruled out where a body makes such flattening likely.
	toBeat := c.shifted.logLikelihood
	if b.raised {
		toBeat += plausibleDeficit
	}
	cutOff := likeliest(c.cutOff)
	if cutOff.logLikelihood > max(c.best.logLikelihood+cutOffEvidence, toBeat) {
		c.best = cutOff
	}
	return c
}

func likeliest(fits []lawFit) lawFit {
	return slices.MaxFunc(fits, func(a, b lawFit) int { return cmp.Compare(a.logLikelihood, b.logLikelihood) })
}

// mean averages a function of the values, taking each at the middle of its bin.
func (b sampleBins) mean(of func(x float64) float64) float64 {
	var sum float64
	for i, count := range b.counts {
		if count > 0 {
			sum += count * of(b.middle(i))
		}
	}
	return sum / b.total
}

// cutOffAt is the largest value of a hard cut-off, the value where a soft one has thinned the law by a factor e, or 0.
func (c lawChoice) cutOffAt() float64 {
	switch {
	case c.best.shape.hasBend() && c.bins.clipped:
		return c.bins.largest / max(1, c.best.bend)
	case c.best.shape.hasBend():
		return c.bins.largest / c.best.bend
	case c.best.shape == truncatedPower || c.bins.clipped:
		return c.bins.largest
	}
	return 0
}

// interval is the best law's index, with limits that hold those of every law that the data do not rule out.
// Above a body, those include a power law that is still bending.
func (c lawChoice) interval() Interval {
	alpha := Interval{Value: c.best.slope, Lo: c.best.slope, Hi: c.best.slope}
	include := func(f lawFit, penalty float64) {
		room := plausibleDeficit - penalty - (c.best.logLikelihood - f.logLikelihood)
		if room <= 0 || !finite(room) {
			return
		}
		// The log-likelihood falls by z^2/2 at z standard errors.
		alpha.cover(f, min(z95, math.Sqrt(2*room)))
	}
	var cutOffPenalty float64
	if c.best.shape == purePower {
		cutOffPenalty = unprovenPenalty
	}
	for _, f := range c.pure {
		include(f, 0)
	}
	for _, f := range c.cutOff {
		include(f, cutOffPenalty)
	}
	if c.bins.raised && c.best.shape == purePower {
		include(c.shifted, unprovenPenalty)
	}
	return alpha
}

// cover widens the interval to hold the slope of a fit, give or take so many standard errors.
func (i *Interval) cover(f lawFit, standardErrors float64) {
	// A shifted law nears an exponential as its index grows, so the data may set it no upper limit.
	const maxRatio = 3
	reach := standardErrors * f.slopeError()
	if math.IsNaN(reach) {
		return
	}
	i.Lo = min(i.Lo, max(0, f.slope-reach))
	// The error grows with the index, so the upper limit is set on a logarithmic scale.
	i.Hi = max(i.Hi, min(maxRatio*i.Value, f.slope*math.Exp(reach/f.slope)))
}

// fits tests the best law: over all bins, in the first, and for a bend at the low end, where a body would show.
func (c lawChoice) fits() bool {
	const (
		// A normal score, at 0.1%. It is strict because a chance cluster high up rejects every threshold below it.
		misfitCritical = 3.1
		// The 1% point of chi-square. A false rejection here costs only the next few bins.
		departureCritical = 6.6
	)
	firstBin := func(i int) float64 { return float64(oneIf(i == 0)) }
	lowEnd := func(i int) float64 { return c.bins.edges[0] / c.bins.middle(i) }
	return c.best.misfit() < misfitCritical &&
		c.best.departure(firstBin) < departureCritical &&
		c.best.departure(lowEnd) < departureCritical
}

// hasBody reports whether enough of a power law lies below the cut-off, if any, to deserve the name.
func (c lawChoice) hasBody() bool {
	const (
		// Almost any law is straight over a shorter range than this ratio.
		minRange = 3
		// With an index near 0, a tapered law is a gamma law, and owes its whole tail to the taper.
		minIndex = 0.1
	)
	at := c.cutOffAt()
	return at == 0 || (at >= minRange*c.bins.edges[0] && c.best.slope-z95*c.best.slopeError() > minIndex)
}
