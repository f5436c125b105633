package source

import (
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/floats"
)

// MMPP is the [MAP] whose arrivals are Poisson at a rate set by the state.
type MMPP struct {
	Generator [][]float64 `toml:"generator" range:"[-1e12, 1e12]" doc:"rates per second of moving from each state (row) to each other; rows sum to 0"`
	Rates     []float64   `toml:"rates" range:"[0, 1e12]" doc:"arrivals per second in each state"`
}

// Start implements [Model].
func (p MMPP) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	return startPreset(p, slot, rng, p.asMAP)
}

func (p MMPP) asMAP() (Model, error) {
	generator, err := squareMatrix("generator", p.Generator, len(p.Rates))
	if err != nil {
		return nil, err
	}
	// Checking here makes an error name generator rather than d0 and d1.
	if _, err := stationaryDistribution("generator", generator, generatorRowSum); err != nil {
		return nil, err
	}
	m := emptyMAP(len(p.Rates))
	for i, rate := range p.Rates {
		copy(m.D0[i], p.Generator[i])
		m.D0[i][i] -= floats.Sum(m.D0[i]) // The row may sum to 0 only within the tolerance.
		m.D0[i][i] -= rate
		m.D1[i][i] = rate
	}
	return m, nil
}
