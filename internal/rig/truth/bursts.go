package truth

import (
	"math"
	"math/rand/v2"
)

// Bursts are independent bursts whose sizes have a known tail index, over noisy traffic.
type Bursts struct {
	Alpha float64
	// Share of the slots have a burst.
	Share float64
	// Scale is the least size of a Pareto burst, where the level is 1.
	Scale float64
	// Lomax makes sizes start from 0: they are Pareto sizes less Scale.
	Lomax bool
	// Multiply makes sizes proportional to the level.
	Multiply bool
	// Noise is the relative deviation of the lognormal noise beneath.
	Noise float64
}

// On puts the bursts on levels near 1. It changes levels, and returns them as whole counts of about ten million.
func (b Bursts) On(levels []float64, rng *rand.Rand) []float64 {
	for i, level := range levels {
		count := level * math.Exp(b.Noise*rng.NormFloat64())
		if rng.Float64() < b.Share {
			count += b.size(level, rng)
		}
		levels[i] = math.Round(1e7 * count)
	}
	return levels
}

func (b Bursts) size(level float64, rng *rand.Rand) float64 {
	size := math.Exp(rng.ExpFloat64() / b.Alpha)
	if b.Lomax {
		size--
	}
	if b.Multiply {
		size *= level
	}
	return b.Scale * size
}
