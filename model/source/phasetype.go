package source

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/floats"
)

// PhaseType is the [MAP] whose gaps are independent: each is the time that a chain, begun afresh, takes to be absorbed.
type PhaseType struct {
	Initial      []float64   `toml:"initial" range:"[0, 1]" doc:"probability that a gap begins in each phase"`
	Subgenerator [][]float64 `toml:"subgenerator" range:"[-1e12, 1e12]" doc:"rates per second between phases; what a row lacks of summing to 0 is its rate of arrival"`
}

// Start implements [Model].
func (p PhaseType) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	return startPreset(p, slot, rng, p.asMAP)
}

// asMAP makes each absorption an arrival, after which the chain begins again by Initial.
func (p PhaseType) asMAP() (Model, error) {
	if _, err := squareMatrix("subgenerator", p.Subgenerator, len(p.Initial)); err != nil {
		return nil, err
	}
	total := floats.Sum(p.Initial)
	if math.Abs(total-1) > sumTolerance {
		return nil, fmt.Errorf("initial sums to %.6g; make it sum to 1", total)
	}
	m := emptyMAP(len(p.Initial))
	for i, row := range p.Subgenerator {
		diagonal := row[i]
		exitRate := -floats.Sum(row)
		if diagonal >= 0 || exitRate < diagonalTolerance*diagonal {
			return nil, fmt.Errorf("subgenerator is not a valid matrix: row %d sums to %.6g; "+
				"make its diagonal negative and its sum 0 or less", i+1, -exitRate)
		}
		copy(m.D0[i], row)
		floats.ScaleTo(m.D1[i], max(0, exitRate)/total, p.Initial)
	}
	return m, nil
}
