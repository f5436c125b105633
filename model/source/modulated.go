package source

import (
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mat"
)

// TransitionModulated superposes discrete-time Markov chains that move once a
// slot, and whose count depends on the move made.
type TransitionModulated struct {
	Sources     int         `toml:"sources" range:"[1, 1e5]" doc:"number of independent chains"`
	Transitions [][]float64 `toml:"transitions" range:"[0, 1]" doc:"probability of moving from each state (row) to each (column)"`
	Counts      [][]float64 `toml:"counts" range:"[0, 1e12]" doc:"mean count of a slot with that move"`
	Arrivals    string      `toml:"arrivals" range:"poisson | fixed" doc:"whether a slot's count is drawn about that mean, or is exactly it"`
}

// TwoState is Markov ON/OFF sources: the [Chain] with geometric periods, and so short memory.
type TwoState struct {
	Sources    int     `toml:"sources" range:"[1, 1e5]" doc:"number of independent ON/OFF sources"`
	StayOn     float64 `toml:"stay_on" range:"[0, 1)" doc:"probability that an ON source is ON in the next slot"`
	StayOff    float64 `toml:"stay_off" range:"[0, 1)" doc:"probability that an OFF source is OFF in the next slot"`
	SourceRate float64 `toml:"source_rate" range:"(0, 1e12]" doc:"count per slot of one ON source"`
}

// Bernoulli is at most one arrival a slot, independently.
type Bernoulli struct {
	P float64 `toml:"p" range:"(0, 1)" doc:"probability of an arrival in a slot"`
}

// Start implements [Model].
func (b Bernoulli) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	return startAs(b, slot, rng, func() (Model, error) { return TwoState{Sources: 1, StayOn: b.P, StayOff: 1 - b.P, SourceRate: 1}, nil })
}

// Start implements [Model].
func (t TwoState) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	inner, err := startAs(t, slot, rng, func() (Model, error) {
		return TransitionModulated{
			Sources: t.Sources, Transitions: [][]float64{{t.StayOff, 1 - t.StayOff}, {1 - t.StayOn, t.StayOn}},
			Counts: [][]float64{{0, t.SourceRate}, {0, t.SourceRate}}, Arrivals: "fixed",
		}, nil
	})
	if err != nil {
		return nil, err
	}
	theory := inner.Theory()
	theory.POn = theory.Mean / (float64(t.Sources) * t.SourceRate)
	return &stream{fill: inner.Fill, theory: theory.known()}, nil
}

// Start implements [Model].
func (t TransitionModulated) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(t, slot); err != nil {
		return nil, err
	}
	step, err := square("transitions", t.Transitions, len(t.Transitions))
	if err != nil {
		return nil, err
	}
	counts, err := square("counts", t.Counts, len(t.Transitions))
	if err != nil {
		return nil, err
	}
	pi, err := equilibrium("transitions", step, 1)
	if err != nil {
		return nil, err
	}
	states := make([]int, t.Sources)
	for i := range states {
		states[i] = pick(pi, 1, rng)
	}
	return bySlot(func() Theory { return t.theory(pi, step, counts) }, func() (sum float64) {
		for i, from := range states {
			states[i] = pick(step.RawRowView(from), 1, rng)
			sum += counts.At(from, states[i])
		}
		if t.Arrivals == "poisson" {
			return poisson(sum, rng)
		}
		return sum
	}), nil
}

func (t TransitionModulated) theory(pi []float64, step, counts *mat.Dense) Theory {
	var earned mat.Dense
	earned.MulElem(step, counts)
	var meanSquare float64
	for i := range pi {
		for j := range pi {
			if meanSquare += pi[i] * earned.At(i, j) * counts.At(i, j); t.Arrivals == "poisson" {
				meanSquare += pi[i] * earned.At(i, j)
			}
		}
	}
	one, n := markovTheory(pi, step, &earned, meanSquare), float64(t.Sources)
	return Theory{
		Mean: n * one.Mean, Variance: n * one.Variance, Hurst: 0.5,
		Autocovariance: func(lag int) float64 { return n * one.Autocovariance(lag) },
		Spectrum:       func(omega float64) float64 { return n * one.Spectrum(omega) },
	}
}
