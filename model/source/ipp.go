package source

import (
	"math/rand/v2"
	"time"
)

// IPP is the interrupted Poisson process: the [MMPP] of two states, one of them silent.
type IPP struct {
	PeakRate float64       `toml:"peak_rate" range:"(0, 1e12]" doc:"arrivals per second while ON"`
	MeanOn   time.Duration `toml:"mean_on" range:"[1ns, 8760h]" doc:"mean ON period; exponential"`
	MeanOff  time.Duration `toml:"mean_off" range:"[1ns, 8760h]" doc:"mean OFF period; exponential"`
}

// Start implements [Model].
func (p IPP) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	return startPreset(p, slot, rng, p.asMMPP)
}

// asMMPP numbers ON as state 0 and OFF as state 1.
func (p IPP) asMMPP() (Model, error) {
	toOff := 1 / p.MeanOn.Seconds()
	toOn := 1 / p.MeanOff.Seconds()
	return MMPP{
		Generator: [][]float64{{-toOff, toOff}, {toOn, -toOn}},
		Rates:     []float64{p.PeakRate, 0},
	}, nil
}
