package source

import (
	"math/rand/v2"
	"time"
)

// Bernoulli is at most one arrival a slot, independently.
type Bernoulli struct {
	P float64 `toml:"p" range:"(0, 1)" doc:"probability of an arrival in a slot"`
}

// Start implements [Model].
func (b Bernoulli) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	return startPreset(b, slot, rng, b.asTwoState)
}

func (b Bernoulli) asTwoState() (Model, error) {
	return TwoState{Sources: 1, StayOn: b.P, StayOff: 1 - b.P, SourceRate: 1}, nil
}
