package estimate

import (
	"math"

	"github.com/heavytail/heavytail/model/internal/fgn"
)

const (
	// Pooling frequencies into bands 2% wide moves a fit by about 1e-4, and makes it ten times faster.
	whittleBandWidth = 0.02
	// LocalWhittle uses the lowest slots^localWhittleExponent frequencies. More would
	// narrow the interval, but let in more of the short-range structure.
	localWhittleExponent = 0.65
)

// whittleFit fits one method's spectrum to the periodogram. Its slices run over the bands.
type whittleFit struct {
	method      Method
	bands       []band
	frequencies float64   // in all bands together
	logSin      []float64 // ln(2 sin(omega/2))

	logShape, logShapeRaised []float64 // working memory of scoringStep
}

// whittle estimates H by one of the three Whittle methods, from the periodogram in a.spectrum.
func (a *Analyzer) whittle(m Method) Interval {
	frequencies := len(a.spectrum.power)
	if m == LocalWhittle {
		frequencies = min(frequencies, int(math.Pow(float64(a.spectrum.slots), localWhittleExponent)))
	}
	bands := a.spectrum.pool(frequencies, whittleBandWidth)
	n := len(bands)
	a.scratch = resize(a.scratch, 3*n)
	fit := whittleFit{
		method:         m,
		bands:          bands,
		frequencies:    float64(frequencies),
		logSin:         a.scratch[:n],
		logShape:       a.scratch[n : 2*n],
		logShapeRaised: a.scratch[2*n:],
	}
	for i, b := range bands {
		fit.logSin[i] = math.Log(2 * math.Sin(b.omega/2))
	}
	return fit.solve()
}

// solve minimises the sum of periodogram over spectrum, by Fisher scoring.
func (f *whittleFit) solve() Interval {
	const (
		start = 0.7 // typical of traffic
		// The spectrum of fractional noise needs H > 0. The range goes past 1 so that a nonstationary series shows as one.
		lowest        = 0.005
		highest       = 2.0
		longestStep   = 0.25 // far from the optimum a full step can overshoot
		tolerance     = 2e-5 // below the error of pooling
		maxIterations = 60   // ends a search that is stuck at the edge of the range
	)
	h := start
	for range maxIterations {
		step, information := f.scoringStep(h)
		if math.Abs(step) < tolerance {
			return normalInterval(h+step, 1/math.Sqrt(information*f.frequencies))
		}
		step = clamp(step, -longestStep, longestStep)
		floor := max(h/2, lowest) // the spectrum changes fast near 0, so H at most halves
		h = clamp(h+step, floor, highest)
	}
	return noInterval // the best fit is outside the range
}

// scoringStep returns the change that takes h towards the best fit, and the Fisher information of one frequency.
// At the best fit, the slope of the log spectrum in H has the same mean with and without
// the weights periodogram/spectrum.
func (f *whittleFit) scoringStep(h float64) (step, information float64) {
	const delta = 1e-4 // in H, for the slope by forward differences
	f.fillLogShape(h, f.logShape)
	f.fillLogShape(h+delta, f.logShapeRaised)
	var totalWeight, weightedSum, weightedSquares, mean, meanSquare float64
	for i, b := range f.bands {
		slope := (f.logShapeRaised[i] - f.logShape[i]) / delta
		weight := b.count * b.power * math.Exp(-f.logShape[i])
		totalWeight += weight
		weightedSum += weight * slope
		weightedSquares += weight * slope * slope
		mean += b.count * slope / f.frequencies
		meanSquare += b.count * slope * slope / f.frequencies
	}
	information = meanSquare - mean*mean
	if f.method == WhittleFARIMA {
		mean = 0 // its log spectrum integrates to zero, which is how Beran's fit is scaled
	}
	weightedMean := weightedSum / totalWeight
	observedInformation := weightedSquares/totalWeight - weightedMean*weightedMean
	// The larger of the two curvatures gives the more cautious step.
	return (weightedMean - mean) / max(information, observedInformation), information
}

// fillLogShape writes the logarithm of the method's spectrum at h, up to a constant.
func (f *whittleFit) fillLogShape(h float64, logShape []float64) {
	switch f.method {
	case Whittle:
		aliases := fgn.NewAliases(h)
		for i, b := range f.bands {
			logShape[i] = 2*f.logSin[i] + math.Log(aliases.At(b.omega, b.logOmega))
		}
	case WhittleFARIMA:
		for i, logSin := range f.logSin {
			logShape[i] = (1 - 2*h) * logSin
		}
	default: // LocalWhittle
		for i, b := range f.bands {
			logShape[i] = (1 - 2*h) * b.logOmega
		}
	}
}
