package truth

import (
	"math"
	"math/rand/v2"
)

// Scenario is a kind of series whose Hurst exponent is known.
type Scenario struct {
	Name  string
	Hurst float64
	// Disturb changes unit fractional Gaussian noise of that exponent.
	Disturb func(x []float64, rng *rand.Rand)
}

// Draw returns a series with a mean of 100.
func (s Scenario) Draw(slots int, rng *rand.Rand) []float64 {
	x := ExactFGN(s.Hurst, slots, rng)
	if s.Disturb != nil {
		s.Disturb(x, rng)
	}
	return Scale(x, 100, 1)
}

// Cycle adds a sine of amplitude 3 at a random phase.
func Cycle(period float64) func([]float64, *rand.Rand) {
	return func(x []float64, rng *rand.Rand) {
		phase := rng.Float64()
		for i := range x {
			x[i] += 3 * math.Sin(2*math.Pi*(phase+float64(i)/period))
		}
	}
}

// Withstood are the disturbances that the default estimate is built to withstand.
var Withstood = []Scenario{
	{"trend of 6 deviations", 0.7, func(x []float64, _ *rand.Rand) {
		for i := range x {
			x[i] += 6 * float64(i) / float64(len(x))
		}
	}},
	{"cycle of 3, period 1440", 0.7, Cycle(1440)},
	{"step of 4", 0.7, func(x []float64, rng *rand.Rand) {
		for i := rng.IntN(len(x)); i < len(x); i++ {
			x[i] += 4
		}
	}},
	{"one spike of 200", 0.7, func(x []float64, rng *rand.Rand) { x[rng.IntN(len(x))] += 200 }},
	{"5% of slots missing", 0.7, missing(0.05)},
	{"cycle of 3, period 288", 0.7, Cycle(288)},
}

// Hard are disturbances that mislead it too.
var Hard = []Scenario{
	{"20% of slots missing", 0.7, missing(0.2)},
	{"equal white noise added", 0.8, func(x []float64, rng *rand.Rand) {
		for i := range x {
			x[i] += rng.NormFloat64()
		}
	}},
	{"AR(1) 0.5, no long memory", 0.5, autoregress(0.5)},
	{"AR(1) 0.9, no long memory", 0.5, autoregress(0.9)},
}

// RandomWalk is not stationary; its spectrum has the slope of H = 1.5.
func RandomWalk(slots int, rng *rand.Rand) []float64 {
	x := ExactFGN(0.5, slots, rng)
	autoregress(1)(x, rng)
	return Scale(x, 1e4, 1)
}

// GeometricSource is one ON/OFF source with light-tailed periods of the given mean.
func GeometricSource(meanPeriod float64, slots int, rng *rand.Rand) []float64 {
	x := make([]float64, slots)
	state := 0.0
	for i := range x {
		if rng.Float64() < 1/meanPeriod {
			state = 1 - state
		}
		x[i] = state
	}
	return x
}

func missing(share float64) func([]float64, *rand.Rand) {
	return func(x []float64, rng *rand.Rand) {
		for i := range x {
			if rng.Float64() < share {
				x[i] = math.NaN()
			}
		}
	}
}

func autoregress(keep float64) func([]float64, *rand.Rand) {
	return func(x []float64, _ *rand.Rand) {
		for i := 1; i < len(x); i++ {
			x[i] += keep * x[i-1]
		}
	}
}
