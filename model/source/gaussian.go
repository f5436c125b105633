package source

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Horizons, in slots, to which a Gaussian stream has its stated autocovariance.
const (
	longMemoryHorizon   = 1e9  // to a relative 1e-4
	antiPersistentOrder = 2048 // exactly
)

// newLongMemory returns an endless Gaussian stream, with no blocks and so no seams.
//
// A long-memory autocovariance is a mixture of exponentials: the integral over
// decay rates r of density(r) exp(-r lag), where density behaves like r^-exponent
// at zero. Rates below 1/4 become a bank of AR(1) processes on a logarithmic
// grid. What they leave unexplained dies out within a few dozen lags, and an
// autoregression supplies it exactly.
func newLongMemory(autocovariance func(lag int) float64, density func(rate float64) float64, exponent float64, rng *rand.Rand) func() float64 {
	const step, fastest, order = 0.75, 0.25, 32
	type component struct{ value, keep, shock float64 }
	var bank []component
	rest := tabulate(order, autocovariance)
	for rate := fastest; ; rate *= math.Exp(-step) {
		variance := density(rate) * rate * step
		slowest := rate < 1e-4/longMemoryHorizon
		if slowest {
			variance /= -math.Expm1(-step * (1 - exponent)) // takes in all slower ones
		}
		for lag := range rest {
			rest[lag] -= variance * math.Exp(-rate*float64(lag))
		}
		bank = append(bank, component{
			value: math.Sqrt(variance) * rng.NormFloat64(),
			keep:  math.Exp(-rate),
			shock: math.Sqrt(-variance * math.Expm1(-2*rate)),
		})
		if slowest {
			break
		}
	}
	fast := newAutoregression(rest, rng)
	return func() float64 {
		sum := fast()
		for i := range bank {
			c := &bank[i]
			c.value = c.keep*c.value + c.shock*rng.NormFloat64()
			sum += c.value
		}
		return sum
	}
}

// newAutoregression returns a stationary Gaussian stream whose autocovariance
// starts with the given values. The Durbin-Levinson recursion adds one lag a
// slot until it has them all, so the first slots are exact too.
func newAutoregression(autocovariance []float64, rng *rand.Rand) func() float64 {
	order := len(autocovariance) - 1
	weights := make([]float64, 0, order) // oldest slot first
	past := make([]float64, 0, 2*order+1)
	variance := autocovariance[0]
	return func() float64 {
		n := len(weights)
		x := floats.Dot(weights, past[len(past)-n:]) + math.Sqrt(variance)*rng.NormFloat64()
		if len(past) == cap(past) {
			past = past[:copy(past, past[len(past)-order:])]
		}
		past = append(past, x)
		if n < order {
			partial := (autocovariance[n+1] - floats.Dot(weights, autocovariance[1:n+1])) / variance
			for i, j := 0, n-1; i <= j; i, j = i+1, j-1 {
				weights[i], weights[j] = weights[i]-partial*weights[j], weights[j]-partial*weights[i]
			}
			weights = weights[:n+1]
			copy(weights[1:], weights)
			weights[0] = partial
			variance *= 1 - partial*partial
		}
		return x
	}
}

func tabulate(lastLag int, f func(lag int) float64) []float64 {
	table := make([]float64, lastLag+1)
	for lag := range table {
		table[lag] = f(lag)
	}
	return table
}
