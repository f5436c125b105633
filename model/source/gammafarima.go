package source

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// GammaFARIMA is [FARIMA] with each slot mapped, quantile for quantile, onto the
// Gamma distribution of the same mean and deviation. It is never negative and is
// skewed like real counts. H is kept; correlations shrink a little, as its theory says.
type GammaFARIMA struct{ FARIMA }

// The map is tabulated over this many deviations either way, in steps of 1/32.
const gammaReach, gammaSteps = 7, 32

// Start implements [Model].
func (g GammaFARIMA) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(g, slot); err != nil {
		return nil, err
	}
	if ratio := g.StdDev / g.Mean; !(ratio >= 0.01 && ratio <= 5) {
		return nil, fmt.Errorf("stddev = %v is out of range for mean = %v; use 0.01 to 5 times the mean, or below that the model farima", g.StdDev, g.Mean)
	}
	next, normal, err := FARIMA{AR: g.AR, D: g.D, MA: g.MA, StdDev: 1}.start(slot, rng)
	if err != nil {
		return nil, err
	}
	shape := g.Mean * g.Mean / (g.StdDev * g.StdDev)
	quantiles := tabulate(2*gammaReach*gammaSteps, func(i int) float64 {
		return g.Mean / shape * mathext.GammaIncRegInv(shape, distuv.UnitNormal.CDF(float64(i)/gammaSteps-gammaReach))
	})
	return bySlot(func() Theory { return g.theory(normal, quantiles) }, func() float64 {
		return interpolate(quantiles, (next()+gammaReach)/(2*gammaReach))
	}), nil
}

// interpolate reads a table as a function on [0, 1].
func interpolate(table []float64, u float64) float64 {
	position := min(max(u, 0), 1) * float64(len(table)-1)
	i := min(int(position), len(table)-2)
	return table[i] + (position-float64(i))*(table[i+1]-table[i])
}

// theory expands the map in Hermite polynomials: a correlation r becomes the sum of weights[n] r^n.
func (g GammaFARIMA) theory(normal Theory, quantiles []float64) Theory {
	var weights [16]float64
	for i, x := range quantiles {
		z := float64(i)/gammaSteps - gammaReach
		below, here := 0.0, 1.0
		for n := range weights {
			weights[n] += x * here * distuv.UnitNormal.Prob(z) / gammaSteps
			below, here = here, (z*here-math.Sqrt(float64(n))*below)/math.Sqrt(float64(n+1))
		}
	}
	linear := weights[1] * weights[1]
	nonlinear := func(lag int) (sum float64) {
		for n, r := len(weights)-1, normal.Autocovariance(lag); n >= 2; n-- {
			sum += weights[n] * weights[n] * math.Pow(r, float64(n))
		}
		return sum
	}
	rest := spectrumOf(nonlinear)
	return Theory{
		Mean: g.Mean, Variance: g.StdDev * g.StdDev, Hurst: max(0.5, normal.Hurst),
		Autocovariance: func(lag int) float64 { return linear*normal.Autocovariance(lag) + nonlinear(lag) },
		Spectrum:       func(omega float64) float64 { return linear*normal.Spectrum(omega) + rest(omega) },
	}
}
