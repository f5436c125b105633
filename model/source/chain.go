package source

import (
	"math/rand/v2"
	"runtime"
	"sync"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/heavytail/heavytail/model/internal/chainlaw"
)

const (
	// Fewer sources than this do not repay starting a goroutine.
	minSourcesPerCore = 64

	// A block is long enough to spread the cost of visiting each source, and short enough
	// that one block of many sources takes no noticeable time.
	minChainBlockSlots  = 64
	sourceSlotsPerBlock = 1 << 24
)

// The states of a source. Each is also what the source adds to the number that are ON.
const (
	stateOff = 0
	stateOn  = 1
)

// Chain superposes discrete-time heavy-tailed chains (Hernández, Phillips and
// Aracil). A source that has spent k slots in a state stays for another with
// probability (k/(k+1))^alpha, so a period U has P(U >= d) = d^-alpha and mean
// zeta(alpha). Then p_on = zeta(AlphaOn)/(zeta(AlphaOn)+zeta(AlphaOff)) and
// H = (3 - min alpha)/2.
//
// It needs 24 bytes a source, and time in proportion to the transitions.
type Chain struct {
	Sources    int     `toml:"sources" range:"[1, 1e6]" doc:"number of independent ON/OFF sources"`
	AlphaOn    float64 `toml:"alpha_on" range:"(1, 10]" doc:"tail index of ON periods; below 2 gives long memory"`
	AlphaOff   float64 `toml:"alpha_off" range:"(1, 10]" doc:"tail index of OFF periods"`
	SourceRate float64 `toml:"source_rate" range:"(0, 1e12]" doc:"count per slot of one ON source"`
	StartAt    string  `toml:"start" range:"equilibrium | paper" optional:"\"equilibrium\"" doc:"paper begins a fresh period in every source, ON with probability 1/2, which is not stationary"`
}

// ActiveSources is the law of the number of sources that are ON in a slot.
// It does not check the parameters, and means nothing unless both indices are above 1.
func (c Chain) ActiveSources() distuv.Binomial {
	return distuv.Binomial{N: float64(c.Sources), P: chainlaw.POn(c.AlphaOn, c.AlphaOff)}
}

// Start implements [Model]. The chain counts in slots, whatever their length.
func (c Chain) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(c, slot); err != nil {
		return nil, err
	}
	theory := c.theory()
	size := min(maxBlockSlots, max(minChainBlockSlots, sourceSlotsPerBlock/c.Sources))
	run := &chainRun{
		rate:    c.SourceRate,
		periods: [2]*periodTable{stateOff: newPeriodTable(c.AlphaOff), stateOn: newPeriodTable(c.AlphaOn)},
		sources: make([]chainSource, c.Sources),
	}
	cores := max(1, min(runtime.GOMAXPROCS(0), c.Sources/minSourcesPerCore))
	for range cores {
		run.changes = append(run.changes, make([]int32, size))
	}
	c.drawInitialStates(run, theory.POn, rng)
	return newBlockSource(precomputed(theory), size, run.refill), nil
}

// drawInitialStates gives each source its generator, its state and the time to its first transition.
func (c Chain) drawInitialStates(run *chainRun, pOn float64, rng *rand.Rand) {
	drawResidual := [2]func() int64{
		stateOff: newResidualSampler(c.AlphaOff, rng),
		stateOn:  newResidualSampler(c.AlphaOn, rng),
	}
	for i := range run.sources {
		s := &run.sources[i]
		s.random = splitMix(rng.Uint64())
		if c.StartAt == "paper" {
			s.state = rng.Int32N(2)
			s.next = run.periods[s.state].draw(s.random.next())
		} else {
			if rng.Float64() < pOn {
				s.state = stateOn
			}
			s.next = drawResidual[s.state]()
		}
		run.active += s.state
	}
}

func (c Chain) theory() Theory {
	on := chainlaw.NewPeriod(c.AlphaOn)
	off := chainlaw.NewPeriod(c.AlphaOff)
	active := c.ActiveSources()
	power := c.SourceRate * c.SourceRate
	return Theory{
		Mean:       active.Mean() * c.SourceRate,
		Variance:   active.Variance() * power,
		Hurst:      chainlaw.Hurst(c.AlphaOn, c.AlphaOff),
		AlphaOn:    c.AlphaOn,
		AlphaOff:   c.AlphaOff,
		POn:        active.P,
		Sources:    c.Sources,
		SourceRate: c.SourceRate,
		Spectrum: func(omega float64) float64 {
			oneSource := chainlaw.Spectrum(on.Complement(omega), off.Complement(omega), on.Mean()+off.Mean(), omega)
			return active.N * power * oneSource
		},
	}
}

type chainSource struct {
	random splitMix // its own stream, so the order of visiting sources does not matter
	next   int64    // the next transition, in slots from the start of the block
	state  int32
}

// chainRun is a Chain in progress.
type chainRun struct {
	rate    float64
	periods [2]*periodTable // by state
	sources []chainSource
	changes [][]int32 // by core: the change in the number of ON sources at each slot of a block
	active  int32     // the number of ON sources
}

// refill shares the sources among the cores, and then adds up their changes.
func (r *chainRun) refill(block []float64) {
	var wg sync.WaitGroup
	for core := 1; core < len(r.changes); core++ {
		wg.Go(func() { r.advanceShare(core) })
	}
	r.advanceShare(0)
	wg.Wait()
	for i := range block {
		for _, changes := range r.changes {
			r.active += changes[i]
		}
		block[i] = float64(r.active) * r.rate
	}
}

// advanceShare takes one core's share of the sources through a block.
func (r *chainRun) advanceShare(core int) {
	cores := len(r.changes)
	from := core * len(r.sources) / cores
	to := (core + 1) * len(r.sources) / cores
	clear(r.changes[core])
	r.advance(r.sources[from:to], r.changes[core])
}

// advance records the sources' transitions in changes.
// It takes ON and OFF periods in pairs, which keeps the state out of the hot loop.
func (r *chainRun) advance(sources []chainSource, changes []int32) {
	end := int64(len(changes))
	off, on := r.periods[stateOff], r.periods[stateOn]
	for i := range sources {
		random := sources[i].random
		at := sources[i].next
		state := sources[i].state
		if state == stateOn && at < end {
			changes[at]--
			at += off.draw(random.next())
			state = stateOff
		}
		for at < end {
			changes[at]++
			at += on.draw(random.next())
			if at >= end {
				state = stateOn
				break
			}
			changes[at]--
			at += off.draw(random.next())
		}
		sources[i] = chainSource{random: random, next: at - end, state: state}
	}
}
