package estimate

import "math"

// Tail describes the upper tail of a set of lengths or sizes.
type Tail struct {
	// Alpha is the index in P(X >= x | X >= u) = (u/x)^alpha. Below 2 the variance is infinite.
	Alpha Interval
	// Threshold is u, chosen from the data. Where Alpha is an average over several, it is
	// the one with the most weight. It is NaN where no threshold applies.
	Threshold float64
	// PowerLaw reports that a power law fits from the threshold on, and clearly
	// better than an exponential tail. Without it, Alpha is only a local slope.
	PowerLaw bool
	// CutOff, unless zero, is about where the power law ends. Alpha is then the index of the body below it.
	// Only [TailIndex] looks for one.
	CutOff float64
	// Overall is the index fitted to all values, whether or not it suits them.
	// It is steadier than Alpha, which suits watching for change.
	Overall Interval
}

var noTail = Tail{Alpha: noInterval, Threshold: nan, Overall: noInterval}

const (
	// minTailValues is the fewest complete values that give an index. At 20, the 95% limits
	// are already a factor of exp(z95/sqrt(20)) = 1.55 from it.
	minTailValues = 20
	// minTailDistinct is the fewest different values that give an index, since any law fits two.
	minTailDistinct = 3
	// decisiveEvidence is the log-likelihood by which the power law must beat the exponential: a ratio of about 20.
	decisiveEvidence = 3
)

// thresholdBin holds the sufficient statistics of the values from one candidate threshold up to the next.
//
// The fit is a survival analysis, in which a power law is a constant hazard alpha in ln x. Every value
// adds exposure, the distance that it covers within the bin, but only a complete value adds an ending.
type thresholdBin struct {
	threshold float64
	count     float64 // values in this bin, complete or censored
	complete  float64 // the complete ones
	distinct  int     // calls of add with complete values

	logExposure float64 // in ln x, for the power law
	exposure    float64 // in x, for the exponential

	// A whole number d ends somewhere in a step of ln((d+1)/d). These are the sums of the step and of its
	// logarithm over the complete values.
	stepSum, logStepSum float64
}

// tailFit fits a power law to whole numbers by maximum likelihood, from the threshold of its first bin on.
type tailFit struct {
	bins []thresholdBin // lowest first
}

// add records values equal to x, which must belong to bin i.
func (f *tailFit) add(i int, x, complete, censored float64) {
	b := &f.bins[i]
	count := complete + censored
	b.count += count
	if x > b.threshold {
		b.logExposure += count * math.Log(x/b.threshold)
		b.exposure += count * (x - b.threshold)
	}
	if complete == 0 {
		return
	}
	b.complete += complete
	b.distinct++
	step := math.Log1p(1 / x)
	b.stepSum += complete * step
	b.logStepSum += complete * math.Log(step)
}

// addExposureOfLargerValues drops empty bins from the top, and gives each other bin
// the exposure of the values in higher bins, which cover its whole width.
func (f *tailFit) addExposureOfLargerValues() {
	for len(f.bins) > 0 && f.bins[len(f.bins)-1].count == 0 {
		f.bins = f.bins[:len(f.bins)-1]
	}
	var larger float64
	for i := len(f.bins) - 2; i >= 0; i-- {
		b, next := &f.bins[i], &f.bins[i+1]
		larger += next.count
		b.logExposure += larger * math.Log(next.threshold/b.threshold)
		b.exposure += larger * (next.threshold - b.threshold)
	}
}

// meanStep stands in for each value's own step, which is exact in bins one wide
// and within a relative 1e-4 in the others.
func (b *thresholdBin) meanStep() float64 {
	if b.complete == 0 {
		return 1 / (b.threshold + 0.5) // close to the step at the threshold
	}
	return b.stepSum / b.complete
}

// endingScore is what one complete value adds to the derivative of the log-likelihood in alpha:
// step/(exp(alpha step) - 1), which tends to 1/alpha as the step tends to 0.
func endingScore(alpha, step float64) float64 {
	// Up to here the Taylor series of x/(exp(x) - 1) is within about 2e-7. It is cheaper.
	const taylorLimit = 0.8
	x := alpha * step
	if x > taylorLimit {
		return step / (math.Exp(x) - 1)
	}
	return (1 - x/2 + x*x*(1./12-x*x*(1./720-x*x/30240))) / alpha
}

// maximizeLikelihood solves sum(endingScore) = sum(logExposure) for alpha by Newton's method, and returns
// the Fisher information too.
func (f *tailFit) maximizeLikelihood() (alpha, information float64) {
	const (
		tolerance     = 1e-4 // relative, and well under the statistical error of alpha
		maxIterations = 50   // only a guard against an endless loop
	)
	var complete, logExposure, stepSum float64
	for i := range f.bins {
		b := &f.bins[i]
		complete += b.complete
		logExposure += b.logExposure
		stepSum += b.stepSum
	}
	// The start is never above the root and the score is convex, so Newton's steps only rise.
	alpha = complete / (logExposure + stepSum/2)
	for range maxIterations {
		score := -logExposure
		information = 0
		for i := range f.bins {
			b := &f.bins[i]
			step := b.meanStep()
			ending := endingScore(alpha, step)
			score += b.complete * ending
			information += b.complete * ending * (ending + step)
		}
		change := score / information
		alpha += change
		if change < tolerance*alpha {
			break
		}
	}
	return alpha, information
}
