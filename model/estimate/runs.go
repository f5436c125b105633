package estimate

import (
	"math"
	"math/bits"
	"slices"
)

// periodRungs are the candidate thresholds for period lengths, about sqrt(2) apart.
var periodRungs = func() []int {
	rungs := []int{1, 2, 3}
	for half := 4; half < 62; half++ {
		rungs = append(rungs, int(math.Round(math.Exp2(float64(half)/2))))
	}
	return rungs
}()

// lengths collects the periods of one state.
type lengths struct {
	short    [128]int32 // complete periods, by length
	long     []int      // the complete ones beyond that
	censored []int      // seen to begin and not to end
	longest  int        // of all, even those whose beginning was not seen
	rungs    []rung
}

func (p *lengths) reset() {
	*p = lengths{long: p.long[:0], censored: p.censored[:0], rungs: p.rungs}
}

func (p *lengths) addComplete(length int) {
	if length < len(p.short) {
		p.short[length]++
	} else {
		p.long = append(p.long, length)
		p.longest = max(p.longest, length)
	}
}

func (p *lengths) tail() Tail {
	p.rungs = p.rungs[:0]
	l := ladder{rungs: p.rungs, whole: true}
	add := func(length int, complete, censored float64) {
		i, exact := slices.BinarySearch(periodRungs, length)
		if !exact {
			i--
		}
		for len(l.rungs) <= i {
			l.rungs = append(l.rungs, rung{from: float64(periodRungs[len(l.rungs)])})
		}
		l.add(i, float64(length), complete, censored)
	}
	for length, n := range &p.short {
		if n > 0 {
			add(length, float64(n), 0)
		}
	}
	for _, length := range p.long {
		add(length, 1, 0)
	}
	for _, length := range p.censored {
		add(length, 0, 1)
	}
	p.rungs = l.rungs
	return l.tail()
}

// runs cuts a series into ON and OFF periods.
type runs struct {
	on     []uint64 // one bit a slot
	sums   []float64
	states [2]lengths // OFF, ON

	onSlots, slots int // measured slots only
}

func (r *runs) pOn() float64 { return float64(r.onSlots) / float64(r.slots) }

func bitsAbove(x []float64, threshold float64) uint64 {
	var word uint64
	for i := len(x) - 1; i >= 0; i-- {
		word = word<<1 + bit(x[i] > threshold)
	}
	return word
}

// markAbove sets ON wherever the value is above a fixed threshold.
func (r *runs) markAbove(x []float64, threshold float64) {
	r.on = resize(r.on, (len(x)+63)/64)
	for i := range r.on {
		r.on[i] = bitsAbove(x[i*64:min(i*64+64, len(x))], threshold)
	}
}

// markAboveLocalMean compares each slot with the mean of the 272 slots around it,
// so that a daily cycle or a change of volume does not pass for one long burst.
func (r *runs) markAboveLocalMean(x []float64) {
	const block, reach = 16, 8
	blocks := (len(x) + block - 1) / block
	part := func(b int) []float64 { return x[b*block : min(b*block+block, len(x))] }
	r.sums = resize(r.sums, blocks+1)
	r.sums[0] = 0
	for b := range blocks {
		var sum float64
		for _, v := range part(b) {
			sum += v
		}
		r.sums[b+1] = r.sums[b] + sum
	}
	r.on = resize(r.on, (len(x)+63)/64)
	clear(r.on)
	for b := range blocks {
		from, to := max(0, b-reach), min(blocks, b+reach+1)
		mean := (r.sums[to] - r.sums[from]) / float64(min(to*block, len(x))-from*block)
		r.on[b*block/64] |= bitsAbove(part(b), mean) << (b * block % 64)
	}
}

// collect gathers the periods of every stretch of measured slots.
func (r *runs) collect(s *series) {
	r.states[0].reset()
	r.states[1].reset()
	r.onSlots, r.slots = 0, 0
	from := 0
	if len(s.gaps) > 0 || s.shared > 0 {
		for i, v := range s.Values {
			if !finite(v) || s.shared > 0 && s.Shared[i] {
				r.collectStretch(from, i)
				from = i + 1
			}
		}
	}
	r.collectStretch(from, len(s.Values))
}

// collectStretch censors the last period at its length so far. The first, whose
// age is unknown, follows another law and is left out.
func (r *runs) collectStretch(from, to int) {
	if from >= to {
		return
	}
	state := r.on[from/64] >> (from % 64) & 1
	start, previous, onSlots := from, state, 0
	for w := from / 64; w*64 < to; w++ {
		word := r.on[w]
		flips := word ^ (word<<1 | previous)
		previous = word >> 63
		if w == from/64 {
			flips &= math.MaxUint64 << (from % 64) << 1
		}
		if rest := to - w*64; rest < 64 {
			flips &= 1<<rest - 1
		}
		for ; flips != 0; flips &= flips - 1 {
			end := w*64 + bits.TrailingZeros64(flips)
			p := &r.states[state&1]
			if start == from {
				p.longest = max(p.longest, end-start)
			} else {
				p.addComplete(end - start)
			}
			onSlots += int(state) * (end - start)
			start, state = end, state^1
		}
	}
	p := &r.states[state]
	p.longest = max(p.longest, to-start)
	if start > from {
		p.censored = append(p.censored, to-start)
	}
	r.onSlots += onSlots + int(state)*(to-start)
	r.slots += to - from
}
