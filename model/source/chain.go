package source

import (
	"math"
	"math/rand/v2"
	"runtime"
	"sync"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/heavytail/heavytail/model/internal/chainlaw"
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
func (c Chain) ActiveSources() distuv.Binomial {
	return distuv.Binomial{N: float64(c.Sources), P: chainlaw.POn(c.AlphaOn, c.AlphaOff)}
}

// Start implements [Model]. The chain counts in slots, whatever their length.
func (c Chain) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(c, slot); err != nil {
		return nil, err
	}
	theory, size := c.theory(), blockSize(c.Sources)
	run := &chainRun{
		rate:    c.SourceRate,
		periods: [2]*periodTable{newPeriodTable(c.AlphaOff), newPeriodTable(c.AlphaOn)},
		sources: make([]chainSource, c.Sources),
	}
	for range max(1, min(runtime.GOMAXPROCS(0), c.Sources/sourcesPerCore)) {
		run.changes = append(run.changes, make([]int32, size))
	}
	residuals := [2]func() int64{newResidual(c.AlphaOff, rng), newResidual(c.AlphaOn, rng)}
	for i := range run.sources {
		s := &run.sources[i]
		s.random = splitMix(rng.Uint64())
		if c.StartAt == "paper" {
			s.state = rng.Int32N(2)
			s.left = run.periods[s.state].draw(s.random.next())
		} else {
			if rng.Float64() < theory.POn {
				s.state = 1
			}
			s.left = residuals[s.state]()
		}
		run.active += s.state
	}
	return byBlock(theory.known(), size, run.refill), nil
}

func (c Chain) theory() Theory {
	on, off := chainlaw.NewPeriod(c.AlphaOn), chainlaw.NewPeriod(c.AlphaOff)
	active := c.ActiveSources()
	power := c.SourceRate * c.SourceRate
	return Theory{
		Mean: active.Mean() * c.SourceRate, Variance: active.Variance() * power,
		Hurst:   chainlaw.Hurst(c.AlphaOn, c.AlphaOff),
		AlphaOn: c.AlphaOn, AlphaOff: c.AlphaOff, POn: active.P,
		Sources: c.Sources, SourceRate: c.SourceRate,
		Spectrum: func(omega float64) float64 {
			return active.N * power * chainlaw.Spectrum(on.Complement(omega), off.Complement(omega), on.Mean()+off.Mean(), omega)
		},
	}
}

// Fewer sources than this do not repay starting a goroutine.
const sourcesPerCore = 64

type chainSource struct {
	random splitMix // its own stream, so the order of visiting sources does not matter
	left   int64    // slots from the start of the block to the next transition
	state  int32    // 1 for ON
}

type chainRun struct {
	rate    float64
	periods [2]*periodTable // by state
	sources []chainSource
	changes [][]int32 // by core: the change in the number of ON sources at each slot of a block
	active  int32
}

func (r *chainRun) refill(block []float64) {
	var wg sync.WaitGroup
	share := func(core int) {
		clear(r.changes[core])
		r.advance(r.sources[core*len(r.sources)/len(r.changes):(core+1)*len(r.sources)/len(r.changes)], r.changes[core])
	}
	for core := 1; core < len(r.changes); core++ {
		wg.Go(func() { share(core) })
	}
	share(0)
	wg.Wait()
	for i := range block {
		for _, changes := range r.changes {
			r.active += changes[i]
		}
		block[i] = float64(r.active) * r.rate
	}
}

// advance takes ON and OFF in pairs, which keeps the state out of the hot loop.
func (r *chainRun) advance(sources []chainSource, changes []int32) {
	end, off, on := int64(len(changes)), r.periods[0], r.periods[1]
	for i := range sources {
		random, at, state := sources[i].random, sources[i].left, sources[i].state
		if state == 1 && at < end {
			changes[at]--
			at, state = at+off.draw(random.next()), 0
		}
		for at < end {
			changes[at]++
			if at += on.draw(random.next()); at >= end {
				state = 1
				break
			}
			changes[at]--
			at += off.draw(random.next())
		}
		sources[i] = chainSource{random: random, left: at - end, state: state}
	}
}

// splitMix is Steele, Lea and Flood's SplitMix64: one word of state, and inlined.
type splitMix uint64

func (s *splitMix) next() uint64 {
	*s += 0x9e3779b97f4a7c15
	z := uint64(*s)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

const (
	tableBits = 12
	// forever caps a period: 35 years of millisecond slots.
	forever = 1 << 40
)

// periodTable draws floor(u^-1/alpha) exactly. The top bits of u pick a cell,
// and only the cells that span more than one length need math.Pow.
type periodTable struct {
	exponent float64
	cells    [1 << tableBits]uint8 // 0 where the cell does not decide
}

func newPeriodTable(alpha float64) *periodTable {
	t := &periodTable{exponent: -1 / alpha}
	const width = 1 << (64 - tableBits)
	for i := range t.cells {
		first := uint64(i) * width
		if d := t.invert(first); d == t.invert(first+(width-1)) && d <= math.MaxUint8 {
			t.cells[i] = uint8(d)
		}
	}
	return t
}

func (t *periodTable) draw(bits uint64) (d int64) {
	if d = int64(t.cells[bits>>(64-tableBits)]); d == 0 {
		d = t.invert(bits)
	}
	return
}

//go:noinline // so that draw is small enough to be inlined
func (t *periodTable) invert(bits uint64) int64 {
	u := float64(bits>>11+1) / (1 << 53)
	return int64(min(math.Exp(t.exponent*math.Log(u)), forever))
}

// newResidual draws what is left, the current slot included, of the period in
// progress at a random slot: P(R = r) = r^-alpha / zeta(alpha).
func newResidual(alpha float64, rng *rand.Rand) func() int64 {
	beyond := math.Pow(forever, 1-alpha) / (alpha - 1) / chainlaw.MeanPeriod(alpha)
	zipf := rand.NewZipf(rng, alpha, 1, forever-1)
	return func() int64 {
		if rng.Float64() < beyond {
			return forever
		}
		return int64(zipf.Uint64()) + 1
	}
}
