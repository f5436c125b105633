package source

import (
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/stat/distuv"
)

// Poisson is independent arrivals.
type Poisson struct {
	Rate float64 `toml:"rate" range:"(0, 1e12]" doc:"arrivals per second"`
}

// Start implements [Model].
func (p Poisson) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(p, slot); err != nil {
		return nil, err
	}
	mean := p.Rate * slot.Seconds()
	return bySlot(Theory{Mean: mean, Variance: mean, Hurst: 0.5}, distuv.Poisson{Lambda: mean, Src: rng}.Rand), nil
}
