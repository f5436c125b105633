package source

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// MAP is a Markovian arrival process: a continuous-time chain whose moves either
// bring an arrival (D1) or do not (D0). Each row of D0 + D1 sums to zero.
type MAP struct {
	D0 [][]float64 `toml:"d0" range:"[-1e13, 1e13]" doc:"rates per second of moves without an arrival; the diagonal makes each row of d0 + d1 sum to 0"`
	D1 [][]float64 `toml:"d1" range:"[0, 1e12]" doc:"rates per second of moves with an arrival"`
}

// Start implements [Model].
func (m MAP) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(m, slot); err != nil {
		return nil, err
	}
	d0, err := square("d0", m.D0, len(m.D0))
	if err != nil {
		return nil, err
	}
	d1, err := square("d1", m.D1, len(m.D0))
	if err != nil {
		return nil, err
	}
	var generator mat.Dense
	generator.Add(d0, d1)
	for i, row := range m.D0 {
		if slices.Min(slices.Concat(row[:i], row[i+1:], []float64{0})) < 0 {
			return nil, errors.New("d0 is not a valid matrix: it has a negative rate off the diagonal; use 0 or more there")
		}
		// Large rates of arrival leave rounding error in a diagonal that is right.
		if excess := floats.Sum(generator.RawRowView(i)); math.Abs(excess) < 1e-9*math.Abs(row[i]) {
			generator.Set(i, i, generator.At(i, i)-excess)
		}
	}
	pi, err := equilibrium("d0 + d1", &generator, 0)
	if err != nil {
		return nil, err
	}
	if mat.Sum(d1) == 0 {
		return nil, errors.New("the process has no arrivals; give some state a rate above 0")
	}
	generator.Scale(slot.Seconds(), &generator)
	d0.Scale(slot.Seconds(), d0)
	d1.Scale(slot.Seconds(), d1)

	// moves lists a state's ways out: first those without an arrival, then those with.
	n := len(pi)
	moves, leaving := make([][]float64, n), make([]float64, n)
	for i := range moves {
		moves[i] = slices.Concat(d0.RawRowView(i), d1.RawRowView(i))
		moves[i][i], moves[i][n+i] = 0, 0
		leaving[i] = floats.Sum(moves[i])
	}
	if err := checkWork(floats.Dot(pi, leaving), "lower rates of changing state"); err != nil {
		return nil, err
	}
	state := pick(pi, 1, rng)
	return bySlot(func() Theory { return mapTheory(pi, &generator, d1) }, func() (count float64) {
		// Arrivals that leave the state as it is are Poisson, and are drawn together.
		for left, steady := 1.0, 0.0; ; {
			stay := min(left, rng.ExpFloat64()/leaving[state])
			if steady, left = steady+stay*d1.At(state, state), left-stay; left == 0 {
				return count + poisson(steady, rng)
			}
			move := pick(moves[state], leaving[state], rng)
			count, state = count+float64(move/n), move%n
		}
	}), nil
}

// mapTheory reads the first two moments of a slot off one matrix exponential (Van Loan).
func mapTheory(pi []float64, generator, d1 *mat.Dense) Theory {
	n, scale := len(pi), mat.Max(d1)
	block := func(m *mat.Dense, i, j int) *mat.Dense { return m.Slice(i*n, (i+1)*n, j*n, (j+1)*n).(*mat.Dense) }
	big := mat.NewDense(3*n, 3*n, nil)
	for i := range 3 {
		if block(big, i, i).Copy(generator); i < 2 {
			block(big, i, i+1).Scale(1/scale, d1)
		}
	}
	var exp, earned mat.Dense
	exp.Exp(big)
	earned.Scale(scale, block(&exp, 0, 1))
	start, ones := mat.NewVecDense(n, pi), mat.NewVecDense(n, slices.Repeat([]float64{1}, n))
	meanSquare := 2*scale*scale*mat.Inner(start, block(&exp, 0, 2), ones) + mat.Inner(start, &earned, ones)
	return markovTheory(pi, block(&exp, 0, 0), &earned, meanSquare)
}
