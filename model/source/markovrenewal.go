package source

import (
	"fmt"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/floats"
)

// MarkovRenewal has an arrival at each jump of a chain, after a time that depends
// on the jump. The times are Erlang, which makes it a [MAP].
type MarkovRenewal struct {
	Transitions [][]float64 `toml:"transitions" range:"[0, 1]" doc:"probability of jumping from each state (row) to each (column)"`
	MeanGaps    [][]float64 `toml:"mean_gaps" range:"[1e-12, 1e7]" doc:"mean seconds before that jump"`
	Shape       int         `toml:"shape" range:"[1, 32]" doc:"Erlang shape of the gaps: 1 is exponential, and more is steadier"`
}

// Start implements [Model].
func (r MarkovRenewal) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	return startPreset(r, slot, rng, r.asMAP)
}

// asMAP has one phase for each stage of each jump's gap: (from*states + to)*Shape + stage.
// The next jump is chosen at an arrival, because the length of its gap depends on it.
func (r MarkovRenewal) asMAP() (Model, error) {
	if err := r.checkMatrices(); err != nil {
		return nil, err
	}
	states := len(r.Transitions)
	phases := states * states * r.Shape
	if phases > maxStates {
		return nil, fmt.Errorf("states squared times shape is %d, and the limit is %d; use fewer states or a lower shape",
			phases, maxStates)
	}
	m := emptyMAP(phases)
	for phase := range phases {
		jump, stage := phase/r.Shape, phase%r.Shape
		from, to := jump/states, jump%states
		rate := float64(r.Shape) / r.MeanGaps[from][to]
		m.D0[phase][phase] = -rate
		if stage < r.Shape-1 {
			m.D0[phase][phase+1] = rate
			continue
		}
		for next, p := range r.Transitions[to] {
			firstStage := (to*states + next) * r.Shape
			m.D1[phase][firstStage] = rate * p / floats.Sum(r.Transitions[to])
		}
	}
	return m, nil
}

func (r MarkovRenewal) checkMatrices() error {
	states := len(r.Transitions)
	jumps, err := squareMatrix("transitions", r.Transitions, states)
	if err != nil {
		return err
	}
	if _, err := squareMatrix("mean_gaps", r.MeanGaps, states); err != nil {
		return err
	}
	_, err = stationaryDistribution("transitions", jumps, transitionRowSum)
	return err
}
