package source

import (
	"math/rand/v2"
	"time"
)

// TwoState is Markov ON/OFF sources: the [Chain] with geometric periods, and so short memory.
type TwoState struct {
	Sources    int     `toml:"sources" range:"[1, 1e5]" doc:"number of independent ON/OFF sources"`
	StayOn     float64 `toml:"stay_on" range:"[0, 1)" doc:"probability that an ON source is ON in the next slot"`
	StayOff    float64 `toml:"stay_off" range:"[0, 1)" doc:"probability that an OFF source is OFF in the next slot"`
	SourceRate float64 `toml:"source_rate" range:"(0, 1e12]" doc:"count per slot of one ON source"`
}

// Start implements [Model].
func (t TwoState) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	general, err := startPreset(t, slot, rng, t.asTransitionModulated)
	if err != nil {
		return nil, err
	}
	theory := general.Theory()
	theory.POn = theory.Mean / (float64(t.Sources) * t.SourceRate)
	return &funcSource{fill: general.Fill, theory: precomputed(theory)}, nil
}

// asTransitionModulated numbers OFF as state 0 and ON as state 1.
func (t TwoState) asTransitionModulated() (Model, error) {
	return TransitionModulated{
		Sources:     t.Sources,
		Transitions: [][]float64{{t.StayOff, 1 - t.StayOff}, {1 - t.StayOn, t.StayOn}},
		Counts:      [][]float64{{0, t.SourceRate}, {0, t.SourceRate}},
		Arrivals:    "fixed",
	}, nil
}
