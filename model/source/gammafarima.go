package source

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// The Gamma quantiles are tabulated, because inverting the distribution for every slot is slow.
	// The table reaches this many normal deviations either way, with this many steps in each.
	gammaTableDeviations   = 7
	gammaStepsPerDeviation = 32

	// The supported range of StdDev over Mean. Below it the marginal is as good as normal.
	minGammaVariation = 0.01
	maxGammaVariation = 5

	// hermiteTerms is where the theory cuts its expansion off. More terms suit a more skewed marginal, and cost time.
	hermiteTerms = 16
)

// GammaFARIMA is [FARIMA] with each slot mapped, quantile for quantile, onto the
// Gamma distribution of the same mean and deviation. It is never negative and is
// skewed like real counts. H is kept; correlations shrink a little, as its theory says.
type GammaFARIMA struct{ FARIMA }

// Start implements [Model].
func (g GammaFARIMA) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(g, slot); err != nil {
		return nil, err
	}
	variation := g.StdDev / g.Mean
	if variation < minGammaVariation || variation > maxGammaVariation {
		return nil, fmt.Errorf("stddev = %v is out of range for mean = %v; "+
			"use 0.01 to 5 times the mean, or below that the model farima", g.StdDev, g.Mean)
	}
	nextNormal, normal, err := FARIMA{AR: g.AR, D: g.D, MA: g.MA, StdDev: 1}.start(slot, rng)
	if err != nil {
		return nil, err
	}
	shape := g.Mean * g.Mean / (g.StdDev * g.StdDev)
	quantiles := tabulate(2*gammaTableDeviations*gammaStepsPerDeviation, func(i int) float64 {
		probability := distuv.UnitNormal.CDF(gammaTableScore(i))
		return g.Mean / shape * mathext.GammaIncRegInv(shape, probability)
	})
	theory := func() Theory { return g.theory(normal, quantiles) }
	return newSlotSource(theory, func() float64 {
		return interpolate(quantiles, (nextNormal()+gammaTableDeviations)/(2*gammaTableDeviations))
	}), nil
}

// gammaTableScore is the standard normal value at an index of the quantile table.
func gammaTableScore(i int) float64 { return float64(i)/gammaStepsPerDeviation - gammaTableDeviations }

// hermiteWeights expands the quantile table in the orthonormal Hermite polynomials.
func hermiteWeights(quantiles []float64) (weights [hermiteTerms]float64) {
	for i, x := range quantiles {
		z := gammaTableScore(i)
		previous, current := 0.0, 1.0
		for n := range weights {
			weights[n] += x * current * distuv.UnitNormal.Prob(z) / gammaStepsPerDeviation
			next := (z*current - math.Sqrt(float64(n))*previous) / math.Sqrt(float64(n+1))
			previous, current = current, next
		}
	}
	return weights
}

// theory turns each correlation r of the normal process into the covariance sum weights[n]^2 r^n, over n >= 1.
// The linear term keeps the normal process's exact spectrum; the others are transformed numerically.
func (g GammaFARIMA) theory(normal Theory, quantiles []float64) Theory {
	weights := hermiteWeights(quantiles)
	linear := weights[1] * weights[1]
	nonlinear := func(lag int) (sum float64) {
		r := normal.Autocovariance(lag)
		for n := len(weights) - 1; n >= 2; n-- {
			sum += weights[n] * weights[n] * math.Pow(r, float64(n))
		}
		return sum
	}
	nonlinearSpectrum := spectrumFromAutocovariance(nonlinear)
	return Theory{
		Mean:           g.Mean,
		Variance:       g.StdDev * g.StdDev,
		Hurst:          max(0.5, normal.Hurst),
		Autocovariance: func(lag int) float64 { return linear*normal.Autocovariance(lag) + nonlinear(lag) },
		Spectrum:       func(omega float64) float64 { return linear*normal.Spectrum(omega) + nonlinearSpectrum(omega) },
	}
}
