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

// Start implements [Model].
func (t TransitionModulated) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(t, slot); err != nil {
		return nil, err
	}
	step, err := squareMatrix("transitions", t.Transitions, len(t.Transitions))
	if err != nil {
		return nil, err
	}
	counts, err := squareMatrix("counts", t.Counts, len(t.Transitions))
	if err != nil {
		return nil, err
	}
	pi, err := stationaryDistribution("transitions", step, transitionRowSum)
	if err != nil {
		return nil, err
	}
	states := make([]int, t.Sources)
	for i := range states {
		states[i] = drawIndex(pi, 1, rng)
	}
	theory := func() Theory { return t.theory(pi, step, counts) }
	return newSlotSource(theory, func() (sum float64) {
		for i, from := range states {
			states[i] = drawIndex(step.RawRowView(from), 1, rng)
			sum += counts.At(from, states[i])
		}
		if t.Arrivals == "poisson" {
			return drawPoisson(sum, rng)
		}
		return sum
	}), nil
}

// theory is that of one chain, scaled by their number, because they are independent.
func (t TransitionModulated) theory(pi []float64, step, counts *mat.Dense) Theory {
	var weightedCounts mat.Dense
	weightedCounts.MulElem(step, counts)
	var meanSquare float64
	for i := range pi {
		for j := range pi {
			meanSquare += pi[i] * weightedCounts.At(i, j) * counts.At(i, j)
			if t.Arrivals == "poisson" {
				meanSquare += pi[i] * weightedCounts.At(i, j) // A Poisson count's variance is its mean.
			}
		}
	}
	one := markovTheory(pi, step, &weightedCounts, meanSquare)
	n := float64(t.Sources)
	return Theory{
		Mean:           n * one.Mean,
		Variance:       n * one.Variance,
		Hurst:          0.5,
		Autocovariance: func(lag int) float64 { return n * one.Autocovariance(lag) },
		Spectrum:       func(omega float64) float64 { return n * one.Spectrum(omega) },
	}
}
