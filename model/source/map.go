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

// emptyMAP has matrices of zeros, for a preset to fill in.
func emptyMAP(states int) MAP {
	var m MAP
	for range states {
		m.D0 = append(m.D0, make([]float64, states))
		m.D1 = append(m.D1, make([]float64, states))
	}
	return m
}

// Start implements [Model].
func (m MAP) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(m, slot); err != nil {
		return nil, err
	}
	d0, err := squareMatrix("d0", m.D0, len(m.D0))
	if err != nil {
		return nil, err
	}
	d1, err := squareMatrix("d1", m.D1, len(m.D0))
	if err != nil {
		return nil, err
	}
	generator, err := mapGenerator(d0, d1)
	if err != nil {
		return nil, err
	}
	pi, err := stationaryDistribution("d0 + d1", generator, generatorRowSum)
	if err != nil {
		return nil, err
	}
	if mat.Sum(d1) == 0 {
		return nil, errors.New("the process has no arrivals; give some state a rate above 0")
	}

	// From here on, rates are per slot.
	generator.Scale(slot.Seconds(), generator)
	d0.Scale(slot.Seconds(), d0)
	d1.Scale(slot.Seconds(), d1)
	run := newMAPRun(d0, d1, rng)
	if err := checkEventsPerSlot(floats.Dot(pi, run.leaveRates), "lower rates of changing state"); err != nil {
		return nil, err
	}
	run.state = drawIndex(pi, 1, rng)
	theory := func() Theory { return mapTheory(pi, generator, d1) }
	return newSlotSource(theory, run.nextSlot), nil
}

// mapGenerator is d0 + d1, the generator of the chain of states.
func mapGenerator(d0, d1 *mat.Dense) (*mat.Dense, error) {
	var generator mat.Dense
	generator.Add(d0, d1)
	for i := range d0.RawMatrix().Rows {
		for j, rate := range d0.RawRowView(i) {
			if rate < 0 && i != j {
				return nil, errors.New("d0 is not a valid matrix: it has a negative rate off the diagonal; use 0 or more there")
			}
		}
		// Large rates of arrival leave rounding error in a diagonal that is right.
		excess := floats.Sum(generator.RawRowView(i))
		if math.Abs(excess) < diagonalTolerance*math.Abs(d0.At(i, i)) {
			generator.Set(i, i, generator.At(i, i)-excess)
		}
	}
	return &generator, nil
}

// mapRun is a MAP in progress. Its rates are per slot.
type mapRun struct {
	moves      [][]float64 // by state: the rates to each other state without an arrival, and then with one
	leaveRates []float64   // by state: the sum of its moves
	d1         *mat.Dense
	state      int
	rng        *rand.Rand
}

func newMAPRun(d0, d1 *mat.Dense, rng *rand.Rand) *mapRun {
	n := d0.RawMatrix().Rows
	run := &mapRun{moves: make([][]float64, n), leaveRates: make([]float64, n), d1: d1, rng: rng}
	for i := range n {
		moves := slices.Concat(d0.RawRowView(i), d1.RawRowView(i))
		moves[i] = 0
		moves[n+i] = 0
		run.moves[i] = moves
		run.leaveRates[i] = floats.Sum(moves)
	}
	return run
}

// nextSlot follows the chain for one slot, and counts the arrivals.
// Those that leave the state as it is are Poisson, and are drawn together at the end.
func (r *mapRun) nextSlot() float64 {
	n := len(r.moves)
	var count, poissonMean float64
	timeLeft := 1.0
	for {
		stay := min(timeLeft, r.rng.ExpFloat64()/r.leaveRates[r.state])
		poissonMean += stay * r.d1.At(r.state, r.state)
		timeLeft -= stay
		if timeLeft == 0 {
			return count + drawPoisson(poissonMean, r.rng)
		}
		move := drawIndex(r.moves[r.state], r.leaveRates[r.state], r.rng)
		count += float64(move / n) // The second n moves bring an arrival.
		r.state = move % n
	}
}

// mapTheory reads the first two moments of a slot off one matrix exponential (Van Loan). The matrix has
// three blocks of the generator on its diagonal and two of d1 above them. The top row of its exponential
// holds the transition probabilities, the mean count, and half of the second factorial moment.
func mapTheory(pi []float64, generator, d1 *mat.Dense) Theory {
	n := len(pi)
	block := func(m *mat.Dense, i, j int) *mat.Dense { return m.Slice(i*n, (i+1)*n, j*n, (j+1)*n).(*mat.Dense) }
	scale := mat.Max(d1) // Dividing by it keeps large rates of arrival out of the exponential.
	augmented := mat.NewDense(3*n, 3*n, nil)
	for i := range 3 {
		block(augmented, i, i).Copy(generator)
	}
	for i := range 2 {
		block(augmented, i, i+1).Scale(1/scale, d1)
	}
	var exp, weightedCounts mat.Dense
	exp.Exp(augmented)
	weightedCounts.Scale(scale, block(&exp, 0, 1))

	start := mat.NewVecDense(n, pi)
	ones := onesVector(n)
	factorialMoment := 2 * scale * scale * mat.Inner(start, block(&exp, 0, 2), ones)
	meanSquare := factorialMoment + mat.Inner(start, &weightedCounts, ones)
	return markovTheory(pi, block(&exp, 0, 0), &weightedCounts, meanSquare)
}
