package source

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/floats"
)

func emptyMAP(states int) MAP {
	var m MAP
	for range states {
		m.D0, m.D1 = append(m.D0, make([]float64, states)), append(m.D1, make([]float64, states))
	}
	return m
}

// MMPP is the [MAP] whose arrivals are Poisson at a rate set by the state.
type MMPP struct {
	Generator [][]float64 `toml:"generator" range:"[-1e12, 1e12]" doc:"rates per second of moving from each state (row) to each other; rows sum to 0"`
	Rates     []float64   `toml:"rates" range:"[0, 1e12]" doc:"arrivals per second in each state"`
}

// Start implements [Model].
func (p MMPP) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	return startAs(p, slot, rng, func() (Model, error) {
		generator, err := square("generator", p.Generator, len(p.Rates))
		if err != nil {
			return nil, err
		}
		_, err = equilibrium("generator", generator, 0)
		m := emptyMAP(len(p.Rates))
		for i, rate := range p.Rates {
			copy(m.D0[i], p.Generator[i])
			m.D0[i][i], m.D1[i][i] = m.D0[i][i]-floats.Sum(m.D0[i])-rate, rate
		}
		return m, err
	})
}

// IPP is the interrupted Poisson process: the [MMPP] of two states, one of them silent.
type IPP struct {
	PeakRate float64       `toml:"peak_rate" range:"(0, 1e12]" doc:"arrivals per second while ON"`
	MeanOn   time.Duration `toml:"mean_on" range:"[1ns, 8760h]" doc:"mean ON period; exponential"`
	MeanOff  time.Duration `toml:"mean_off" range:"[1ns, 8760h]" doc:"mean OFF period; exponential"`
}

// Start implements [Model].
func (p IPP) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	return startAs(p, slot, rng, func() (Model, error) {
		stop, begin := 1/p.MeanOn.Seconds(), 1/p.MeanOff.Seconds()
		return MMPP{Generator: [][]float64{{-stop, stop}, {begin, -begin}}, Rates: []float64{p.PeakRate, 0}}, nil
	})
}

// PhaseType is the [MAP] whose gaps are independent: each is the time that a chain, begun afresh, takes to be absorbed.
type PhaseType struct {
	Initial      []float64   `toml:"initial" range:"[0, 1]" doc:"probability that a gap begins in each phase"`
	Subgenerator [][]float64 `toml:"subgenerator" range:"[-1e12, 1e12]" doc:"rates per second between phases; what a row lacks of summing to 0 is its rate of arrival"`
}

// Start implements [Model].
func (p PhaseType) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	return startAs(p, slot, rng, func() (Model, error) {
		if _, err := square("subgenerator", p.Subgenerator, len(p.Initial)); err != nil {
			return nil, err
		}
		total := floats.Sum(p.Initial)
		if math.Abs(total-1) > 1e-6 {
			return nil, fmt.Errorf("initial sums to %.6g; make it sum to 1", total)
		}
		m := emptyMAP(len(p.Initial))
		for i, row := range p.Subgenerator {
			exit := -floats.Sum(row)
			if exit < 1e-9*row[i] || row[i] >= 0 {
				return nil, fmt.Errorf("subgenerator is not a valid matrix: row %d sums to %.6g; make its diagonal negative and its sum 0 or less", i+1, -exit)
			}
			copy(m.D0[i], row)
			floats.ScaleTo(m.D1[i], max(0, exit)/total, p.Initial)
		}
		return m, nil
	})
}

// MarkovRenewal has an arrival at each jump of a chain, after a time that depends
// on the jump. The times are Erlang, which makes it a [MAP].
type MarkovRenewal struct {
	Transitions [][]float64 `toml:"transitions" range:"[0, 1]" doc:"probability of jumping from each state (row) to each (column)"`
	MeanGaps    [][]float64 `toml:"mean_gaps" range:"[1e-12, 1e7]" doc:"mean seconds before that jump"`
	Shape       int         `toml:"shape" range:"[1, 32]" doc:"Erlang shape of the gaps: 1 is exponential, and more is steadier"`
}

// Start implements [Model].
func (r MarkovRenewal) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	return startAs(r, slot, rng, func() (Model, error) {
		n := len(r.Transitions)
		jumps, err := square("transitions", r.Transitions, n)
		if _, gapsErr := square("mean_gaps", r.MeanGaps, n); err != nil || gapsErr != nil {
			return nil, cmp.Or(err, gapsErr)
		}
		if _, err := equilibrium("transitions", jumps, 1); err != nil {
			return nil, err
		}
		if n*n*r.Shape > maxStates {
			return nil, fmt.Errorf("states squared times shape is %d, and the limit is %d; use fewer states or a lower shape", n*n*r.Shape, maxStates)
		}
		// A phase is a jump already chosen, and a stage of its gap.
		m := emptyMAP(n * n * r.Shape)
		for phase := range m.D0 {
			from, to, stage := phase/r.Shape/n, phase/r.Shape%n, phase%r.Shape
			rate := float64(r.Shape) / r.MeanGaps[from][to]
			if m.D0[phase][phase] = -rate; stage < r.Shape-1 {
				m.D0[phase][phase+1] = rate
				continue
			}
			for next, p := range r.Transitions[to] {
				m.D1[phase][(to*n+next)*r.Shape] = rate * p / floats.Sum(r.Transitions[to])
			}
		}
		return m, nil
	})
}
