package source

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// drawPositiveUniform draws from (0, 1], so that the logarithm is finite.
func drawPositiveUniform(rng *rand.Rand) float64 { return 1 - rng.Float64() }

// drawPoisson draws a Poisson count. A mean of zero or less gives 0.
func drawPoisson(mean float64, rng *rand.Rand) float64 {
	if mean <= 0 {
		return 0
	}
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}

// drawIndex draws an index in proportion to weights, whose sum is total.
// If rounding leaves a remainder, the last positive weight takes it.
func drawIndex(weights []float64, total float64, rng *rand.Rand) int {
	remainder := rng.Float64() * total
	index := 0
	for i, weight := range weights {
		if weight > 0 {
			index = i
			remainder -= weight
			if remainder < 0 {
				break
			}
		}
	}
	return index
}
