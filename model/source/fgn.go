package source

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/heavytail/heavytail/model/internal/fgn"
)

// FGN is fractional Gaussian noise: the sum of m slots has variance
// StdDev^2 m^2H at every m. Its autocovariance holds to a relative 1e-4 for 10^9
// slots when Hurst >= 0.5, and exactly for 2048 slots below that.
type FGN struct {
	Hurst  float64 `toml:"hurst" range:"(0, 1)" doc:"Hurst exponent"`
	Mean   float64 `toml:"mean" range:"[0, 1e15]" doc:"mean count per slot"`
	StdDev float64 `toml:"stddev" range:"(0, 1e15]" doc:"standard deviation of a slot"`
}

// Start implements [Model].
func (f FGN) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(f, slot); err != nil {
		return nil, err
	}
	variance := f.StdDev * f.StdDev
	theory := Theory{
		Mean:           f.Mean,
		Variance:       variance,
		Hurst:          f.Hurst,
		Spectrum:       fgn.Spectrum(f.Hurst, variance),
		Autocovariance: func(lag int) float64 { return variance * fgn.Autocovariance(f.Hurst, lag) },
	}
	noise := fgnMemory(f.Hurst).stream(rng)
	return newSlotSource(precomputed(theory), func() float64 { return f.Mean + f.StdDev*noise() }), nil
}

// fgnMemory is unit-variance fractional Gaussian noise with the Hurst exponent h.
func fgnMemory(h float64) longMemory {
	scale := h * (2*h - 1) / math.Gamma(2-2*h)
	return longMemory{
		autocovariance: func(lag int) float64 { return fgn.Autocovariance(h, lag) },
		density: func(rate float64) float64 {
			box := 2 * math.Sinh(rate/2) / rate // averaging over one slot
			return scale * math.Pow(rate, 1-2*h) * box * box
		},
		exponent: 2*h - 1,
	}
}
