package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// lawFit is a law fitted to a histogram by maximum likelihood.
type lawFit struct {
	sampleLaw
	bins          sampleBins
	shares        []float64 // of the values, that the law puts in each bin
	logShares     []float64
	logLikelihood float64
	// The derivatives of logShares. That by the bend is nil if there is none, or it rests at 0.
	bySlope, byBend []float64
}

// fitLaw climbs from start by Fisher's scoring, halving any step that does not gain.
func fitLaw(start sampleLaw, b sampleBins) lawFit {
	const (
		tolerance     = 1e-3 // of the log-likelihood: about a twentieth of a standard error
		maxIterations = 40   // ends the climb where the best law is a limit of the family
		maxHalvings   = 8
		// A step may cut the slope to this share, which keeps it positive.
		leastSlopeShare = 0.25
	)
	f := evaluateLaw(start, b)
	f.differentiate()
	for range maxIterations {
		slopeStep, bendStep := f.scoringStep()
		next := f
		for range maxHalvings {
			law := f.sampleLaw
			law.slope = max(leastSlopeShare*f.slope, f.slope+slopeStep)
			law.bend = max(0, f.bend+bendStep)
			next = evaluateLaw(law, b)
			if next.logLikelihood > f.logLikelihood-tolerance {
				break
			}
			slopeStep /= 2
			bendStep /= 2
		}
		gain := next.logLikelihood - f.logLikelihood
		if gain > 0 {
			f = next
			f.differentiate()
		}
		if gain < tolerance || !finite(gain) {
			break
		}
	}
	if f.bend == 0 {
		f.byBend = nil
	}
	return f
}

func evaluateLaw(law sampleLaw, b sampleBins) lawFit {
	f := lawFit{sampleLaw: law, bins: b, shares: law.shares(b)}
	f.logShares = logsOfShares(f.shares)
	f.logLikelihood = floats.Dot(b.counts, f.logShares)
	if math.IsNaN(f.logLikelihood) {
		f.logLikelihood = math.Inf(-1)
	}
	return f
}

func logsOfShares(x []float64) []float64 {
	logs := make([]float64, len(x))
	for i, v := range x {
		logs[i] = math.Log(v)
	}
	return logs
}

func (f *lawFit) differentiate() {
	const relativeStep = 1e-5 // far above rounding error, and far below the statistical one
	difference := func(moved sampleLaw, step float64) []float64 {
		change := logsOfShares(moved.shares(f.bins))
		floats.Sub(change, f.logShares)
		floats.Scale(1/step, change)
		return change
	}
	steeper := f.sampleLaw
	steeper.slope *= 1 + relativeStep
	f.bySlope = difference(steeper, steeper.slope-f.slope)
	if f.shape.hasBend() {
		bent := f.sampleLaw
		bent.bend += relativeStep * (1 + f.bend)
		f.byBend = difference(bent, bent.bend-f.bend)
	}
}

// scoringStep is Newton's step with the expected information, held to a bend of 0 or more.
func (f lawFit) scoringStep() (slopeStep, bendStep float64) {
	slopeScore := floats.Dot(f.bins.counts, f.bySlope)
	slopeInformation := f.information(f.bySlope, f.bySlope)
	if f.byBend == nil {
		return slopeScore / slopeInformation, 0
	}
	bendAlone := f.without(f.byBend, f.bySlope)
	bendStep = max(-f.bend, floats.Dot(f.bins.counts, bendAlone)/f.information(bendAlone, bendAlone))
	return (slopeScore - bendStep*f.information(f.bySlope, f.byBend)) / slopeInformation, bendStep
}

// information is the sum of x times y over the values that the law expects.
func (f lawFit) information(x, y []float64) float64 {
	var sum float64
	for i, share := range f.shares {
		sum += share * x[i] * y[i]
	}
	return f.bins.total * sum
}

// without is what is left of x after regression on y.
func (f lawFit) without(x, y []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, -f.information(x, y)/f.information(y, y), y)
}

// slopeError is the standard error of the slope, allowing for the bend being fitted too.
func (f lawFit) slopeError() float64 {
	slopeAlone := f.bySlope
	if f.byBend != nil {
		slopeAlone = f.without(f.bySlope, f.byBend)
	}
	return 1 / math.Sqrt(f.information(slopeAlone, slopeAlone))
}

// departure is the score test, as chi-square with one degree of freedom,
// of whether the counts stray from the law in proportion to a pattern over the bins.
func (f lawFit) departure(pattern func(bin int) float64) float64 {
	// Below this the fitted parameters leave nothing of the pattern but rounding error.
	const leastInformation = 1e-6
	x := make([]float64, len(f.shares))
	for i := range x {
		x[i] = pattern(i)
	}
	floats.AddConst(-floats.Dot(f.shares, x), x)
	x = f.without(x, f.bySlope)
	if f.byBend != nil {
		x = f.without(x, f.without(f.byBend, f.bySlope))
	}
	score := floats.Dot(f.bins.counts, x)
	return score * score / max(leastInformation, f.information(x, x))
}

// misfit is Pearson's chi-square as a normal score, or 0 if too few cells are left for a test.
func (f lawFit) misfit() float64 {
	// The usual least expected count for a cell. Bins are pooled from the top until they have it.
	const minExpected = 5
	var observed, expected, chiSquare float64
	freedom := -2.0
	if f.byBend != nil {
		freedom--
	}
	left := f.bins.total
	for i := len(f.shares) - 1; i >= 0; i-- {
		observed += f.bins.counts[i]
		expected += f.bins.total * f.shares[i]
		if i == 0 || (expected >= minExpected && left-expected >= minExpected) {
			chiSquare += (observed - expected) * (observed - expected) / expected
			freedom++
			left -= expected
			observed, expected = 0, 0
		}
	}
	if freedom < 1 {
		return 0
	}
	return chiSquareScore(chiSquare, freedom)
}

// logLikelihoodAbove judges the law, as fitted, on only the upper part of its histogram.
func (f lawFit) logLikelihoodAbove(upper sampleBins) float64 {
	first := len(f.shares) - len(upper.counts)
	return floats.Dot(upper.counts, f.logShares[first:]) - upper.total*math.Log(floats.Sum(f.shares[first:]))
}
