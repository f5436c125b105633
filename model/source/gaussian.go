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

// The mixture's decay rates, per slot, lie on a logarithmic grid. A finer or wider grid
// is more exact and costs more draws a slot; a test checks that this one meets the 1e-4.
const (
	fastestDecayRate = 0.25
	slowestDecayRate = 1e-5 / longMemoryHorizon
	logDecayRateStep = 0.7

	// remainderOrder is the lag by which the rates above the grid have died away.
	remainderOrder = 32
)

// longMemory is an autocovariance that is a mixture of exponentials: the
// integral over decay rates r of density(r) exp(-r lag), where density behaves
// like r^-exponent at zero.
type longMemory struct {
	autocovariance func(lag int) float64
	density        func(rate float64) float64
	exponent       float64
}

// ar1Component is one AR(1) process of the mixture. Its autocovariance is variance exp(-rate lag).
type ar1Component struct{ rate, variance float64 }

// slowComponents samples the mixture on the grid of decay rates.
func (m longMemory) slowComponents() []ar1Component {
	var components []ar1Component
	for rate := fastestDecayRate; rate > slowestDecayRate; rate *= math.Exp(-logDecayRateStep) {
		components = append(components, ar1Component{rate: rate, variance: m.density(rate) * rate * logDecayRateStep})
	}
	// The slowest component stands for all slower ones too, whose variances form a geometric series.
	slowest := &components[len(components)-1]
	slowest.variance /= -math.Expm1(-logDecayRateStep * (1 - m.exponent))
	return components
}

// stream is an endless Gaussian process that is not drawn in blocks, so its correlations never break off.
// It sums the slow components and a short autoregression that supplies exactly what they leave out.
func (m longMemory) stream(rng *rand.Rand) func() float64 {
	if m.exponent == 0 {
		return rng.NormFloat64
	}
	if m.exponent < 0 {
		// Negative correlations are no mixture, but those beyond the order sum to almost nothing.
		return newAutoregression(tabulate(antiPersistentOrder, m.autocovariance), rng)
	}
	type ar1State struct{ value, coefficient, shockDeviation float64 }
	var slow []ar1State
	remainder := tabulate(remainderOrder, m.autocovariance)
	for _, c := range m.slowComponents() {
		for lag := range remainder {
			remainder[lag] -= c.variance * math.Exp(-c.rate*float64(lag))
		}
		slow = append(slow, ar1State{
			value:          math.Sqrt(c.variance) * rng.NormFloat64(),
			coefficient:    math.Exp(-c.rate),
			shockDeviation: math.Sqrt(-c.variance * math.Expm1(-2*c.rate)),
		})
	}
	fast := newAutoregression(remainder, rng)
	return func() float64 {
		sum := fast()
		for i := range slow {
			s := &slow[i]
			s.value = s.coefficient*s.value + s.shockDeviation*rng.NormFloat64()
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
	weights := make([]float64, 0, order)  // oldest slot first
	past := make([]float64, 0, 2*order+1) // twice the order, so that it is seldom moved
	variance := autocovariance[0]         // of what the past does not predict
	return func() float64 {
		n := len(weights)
		x := floats.Dot(weights, past[len(past)-n:]) + math.Sqrt(variance)*rng.NormFloat64()
		if len(past) == cap(past) {
			copy(past, past[len(past)-order:])
			past = past[:order]
		}
		past = append(past, x)
		if n < order {
			weights, variance = durbinLevinsonStep(weights, variance, autocovariance)
		}
		return x
	}
}

// durbinLevinsonStep extends a predictor by one lag in place, and gives the variance of its error.
// The weights are oldest slot first, and must have capacity for one more.
func durbinLevinsonStep(weights []float64, variance float64, autocovariance []float64) ([]float64, float64) {
	n := len(weights)
	partial := (autocovariance[n+1] - floats.Dot(weights, autocovariance[1:n+1])) / variance
	for i := range (n + 1) / 2 {
		j := n - 1 - i
		older, newer := weights[i], weights[j]
		weights[i] = older - partial*newer
		weights[j] = newer - partial*older
	}
	weights = weights[:n+1]
	copy(weights[1:], weights)
	weights[0] = partial
	return weights, variance * (1 - partial*partial)
}
