package source

import (
	"math/rand/v2"
	"time"
)

// ARIMA is an ARMA process summed D times. It is not stationary, and has no theory.
type ARIMA struct {
	AR     []float64 `toml:"ar" range:"[-1e6, 1e6]" doc:"weights of the last differences, newest first"`
	D      int       `toml:"d" range:"[1, 2]" doc:"how many times to sum"`
	MA     []float64 `toml:"ma" range:"[-1e6, 1e6]" doc:"weights of the last shocks, newest first"`
	Mean   float64   `toml:"mean" range:"[0, 1e15]" doc:"level from which the series starts"`
	StdDev float64   `toml:"stddev" range:"(0, 1e15]" doc:"standard deviation of the d-th difference"`
}

// Start implements [Model].
func (a ARIMA) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(a, slot); err != nil {
		return nil, err
	}
	nextDifference, _, err := FARIMA{AR: a.AR, MA: a.MA, StdDev: a.StdDev}.start(slot, rng)
	if err != nil {
		return nil, err
	}
	sums := make([]float64, a.D)
	return newSlotSource(precomputed(Theory{}), func() float64 {
		x := nextDifference()
		for i := range sums {
			sums[i] += x
			x = sums[i]
		}
		return a.Mean + x
	}), nil
}
