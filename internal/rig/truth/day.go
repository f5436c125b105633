package truth

import (
	"math"
	"math/rand/v2"
	"time"
)

// Day is a smooth daily course with a mean near 1, a night at about a quarter of the evening, and no two days alike.
func Day(slots int, slot time.Duration, rng *rand.Rand) []float64 {
	start := 7 * rng.Float64()
	levels := make([]float64, slots)
	for i := range levels {
		angle := 2 * math.Pi * (start + float64(i)*slot.Hours()/24)
		daily := 0.6*math.Sin(angle) + 0.2*math.Sin(2*angle+1) + 0.07*math.Sin(3*angle)
		depth := 1 + 0.2*math.Sin(angle/7) + 0.1*math.Sin(angle/2.3)
		levels[i] = math.Exp(depth * daily)
	}
	return levels
}

// UnderShape multiplies levels by lognormal noise of this Hurst exponent, whose averages over five minutes have that
// relative deviation. It changes levels, and returns them as counts of about ten million.
func UnderShape(levels []float64, slot time.Duration, hurst, deviation float64, rng *rand.Rand) []float64 {
	deviation *= math.Pow(slot.Minutes()/5, hurst-1)
	for i, noise := range ExactFGN(hurst, len(levels), rng) {
		levels[i] *= 1e7 * math.Exp(deviation*noise)
	}
	return levels
}

// AR1 is a Gaussian autoregression with unit shocks and a mean of 100.
func AR1(phi float64, slots int, rng *rand.Rand) []float64 {
	x := make([]float64, slots)
	value := rng.NormFloat64() / math.Sqrt(1-phi*phi)
	for i := range x {
		value = phi*value + rng.NormFloat64()
		x[i] = 100 + value
	}
	return x
}
