package estimate

import "math"

// rivalEvidence is the log-likelihood that a law must gain over one of another family: a ratio of about 20.
const rivalEvidence = 3

// beatsRivals reports whether the best law is clearly better than an exponential tail,
// and than the tail of each law that suits the whole sample.
func (c lawChoice) beatsRivals(wholeSample []lawFit) bool {
	// The search tries many thresholds, and one of them often favours a power law by chance. So
	// it takes twice the usual evidence to overturn a law that explains all the values at once.
	const wholeSampleEvidence = 2 * rivalEvidence
	b := c.bins
	meanExcess := b.mean(func(x float64) float64 { return x/b.edges[0] - 1 })
	exponential := sampleLaw{shape: exponentialLaw, slope: 1 / meanExcess}
	if c.best.shape == truncatedPower {
		exponential.shape = truncatedExponential
	}
	toBeat := fitLaw(exponential, b).logLikelihood + rivalEvidence
	for _, f := range wholeSample {
		toBeat = max(toBeat, f.logLikelihoodAbove(b)+wholeSampleEvidence)
	}
	return c.best.logLikelihood > toBeat
}

// wholeSampleRivals gives the lognormal and Weibull laws that suit all the values, and clearly better than a
// power law does. Fitted to the tail alone, either can mimic any power law, so that comparison would tell nothing.
func wholeSampleRivals(all lawChoice) (rivals []lawFit) {
	const (
		misfitCritical = 3.1 // a normal score, at 0.1%
		// The logarithm of an exponential value has this deviation, pi/sqrt(6), and this mean, minus Euler's constant.
		logExponentialDeviation = 1.2825
		logExponentialMean      = -0.5772
	)
	b := all.bins
	logMean := b.mean(math.Log)
	logDeviation := math.Sqrt(b.mean(func(x float64) float64 { return math.Pow(math.Log(x)-logMean, 2) }))
	power := logExponentialDeviation / logDeviation
	starts := []sampleLaw{
		{shape: lognormalLaw, slope: 1 / logDeviation, bend: logMean - math.Log(b.edges[0])},
		{shape: weibullLaw, slope: math.Exp(power*(math.Log(b.largest)-logMean) + logExponentialMean), bend: power},
	}
	roundings := []rounding{roundedDown}
	if b.whole {
		roundings = append(roundings, roundedNearest, roundedUp)
	}
	toBeat := max(all.best.logLikelihood, likeliest(all.cutOff).logLikelihood) + rivalEvidence
	for _, start := range starts {
		for _, r := range roundings {
			start.rounding = r
			f := fitLaw(start, b)
			if f.logLikelihood > toBeat && f.misfit() < misfitCritical {
				rivals = append(rivals, f)
			}
		}
	}
	return rivals
}
