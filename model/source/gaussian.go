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

// longMemory is an autocovariance that is a mixture of exponentials: the
// integral over decay rates r of density(r) exp(-r lag), where density behaves
// like r^-exponent at zero.
type longMemory struct {
	autocovariance func(lag int) float64
	density        func(rate float64) float64
	exponent       float64
}

// decay is one AR(1) process of the mixture.
type decay struct{ rate, variance float64 }

// restOrder is the lag by which the rates left out of the bank have died away.
const restOrder = 32

// bank takes the rates below 1/4 on a logarithmic grid.
func (m longMemory) bank() []decay {
	const step, fastest = 0.7, 0.25
	var bank []decay
	for rate := fastest; rate > 1e-5/longMemoryHorizon; rate *= math.Exp(-step) {
		bank = append(bank, decay{rate, m.density(rate) * rate * step})
	}
	bank[len(bank)-1].variance /= -math.Expm1(-step * (1 - m.exponent)) // takes in all slower ones
	return bank
}

// stream is an endless Gaussian process, with no blocks and so no seams: the
// bank, plus a short autoregression that supplies exactly what the bank leaves out.
func (m longMemory) stream(rng *rand.Rand) func() float64 {
	switch {
	case m.exponent == 0:
		return rng.NormFloat64
	case m.exponent < 0: // no mixture, but correlations that sum to almost nothing within the order
		return newAutoregression(tabulate(antiPersistentOrder, m.autocovariance), rng)
	}
	type state struct{ value, keep, shock float64 }
	var slow []state
	rest := tabulate(restOrder, m.autocovariance)
	for _, d := range m.bank() {
		for lag := range rest {
			rest[lag] -= d.variance * math.Exp(-d.rate*float64(lag))
		}
		slow = append(slow, state{math.Sqrt(d.variance) * rng.NormFloat64(), math.Exp(-d.rate), math.Sqrt(-d.variance * math.Expm1(-2*d.rate))})
	}
	fast := newAutoregression(rest, rng)
	return func() float64 {
		sum := fast()
		for i := range slow {
			s := &slow[i]
			s.value = s.keep*s.value + s.shock*rng.NormFloat64()
			sum += s.value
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
