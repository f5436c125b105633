package truth

import (
	"math"
	"math/rand/v2"
)

// Law draws one independent sample.
type Law func(rng *rand.Rand) float64

// Draw gives n samples.
func (l Law) Draw(n int, rng *rand.Rand) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = l(rng)
	}
	return x
}

// Pareto has P(X >= x) = x^-alpha from 1 up.
func Pareto(alpha float64) Law {
	return func(rng *rand.Rand) float64 { return math.Exp(rng.ExpFloat64() / alpha) }
}

// Zipf has P(X = k) proportional to k^-(alpha+1) from 1 up.
func Zipf(alpha float64) Law {
	return func(rng *rand.Rand) float64 {
		// Rejection from a floored Pareto law. The ratio of the two is largest at 1.
		ratio := func(k float64) float64 { return -1 / (k * math.Expm1(-alpha*math.Log1p(1/k))) }
		for {
			k := math.Floor(Pareto(alpha)(rng))
			if rng.Float64()*ratio(1) <= ratio(k) {
				return k
			}
		}
	}
}

// Lomax has P(X >= x) = (1 + x)^-alpha, which nears its power law only gradually.
func Lomax(alpha float64) Law {
	return Pareto(alpha).Then(func(x float64) float64 { return x - 1 })
}

// Exponential has the given mean.
func Exponential(mean float64) Law {
	return func(rng *rand.Rand) float64 { return mean * rng.ExpFloat64() }
}

// Lognormal has the given median, and sigma is the deviation of its logarithm.
func Lognormal(median, sigma float64) Law {
	return func(rng *rand.Rand) float64 { return median * math.Exp(sigma*rng.NormFloat64()) }
}

// Then applies a function, such as math.Floor, to each sample.
func (l Law) Then(change func(float64) float64) Law {
	return func(rng *rand.Rand) float64 { return change(l(rng)) }
}

// OverBody scales the law to start at 10, and replaces half its samples by uniform ones below that.
func (l Law) OverBody() Law {
	return func(rng *rand.Rand) float64 {
		if rng.IntN(2) == 0 {
			return 10 * rng.Float64()
		}
		return 10 * l(rng)
	}
}

// Truncated draws again after a sample above the limit.
func (l Law) Truncated(limit float64) Law {
	return func(rng *rand.Rand) float64 {
		for {
			if x := l(rng); x <= limit {
				return x
			}
		}
	}
}

// Clipped gives the limit in place of a sample above it.
func (l Law) Clipped(limit float64) Law {
	return l.Then(func(x float64) float64 { return min(x, limit) })
}

// Interrupted is the lesser of a sample and an exponential one with the given mean.
func (l Law) Interrupted(mean float64) Law {
	return func(rng *rand.Rand) float64 { return min(l(rng), Exponential(mean)(rng)) }
}

// Tapered multiplies the density by exp(-x/scale).
func (l Law) Tapered(scale float64) Law {
	return func(rng *rand.Rand) float64 {
		for {
			if x := l(rng); x < Exponential(scale)(rng) {
				return x
			}
		}
	}
}
