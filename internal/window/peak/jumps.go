package peak

import "math"

// Jumps say how far neighbouring slots differ, as the sum of their differences over that of their means.
// That is 0 for steady traffic, and 2 where each burst fits in one slot. Squares would let a few spikes decide, which a percentile passes over.
type Jumps struct {
	// Busy is of the pairs whose mean would be among the busiest fifth of the slots, and BusyPairs is how many those are.
	Busy, BusyPairs float64
	All             float64
}

// pairSums holds the differences and the sums of pairs of slots.
type pairSums struct{ differences, sums, pairs float64 }

func (p *pairSums) add(a, b float64) {
	p.differences += math.Abs(a - b)
	p.sums += a + b
	p.pairs++
}

func (p pairSums) jump() float64 {
	if p.sums == 0 {
		return 0
	}
	return 2 * p.differences / p.sums
}

// jumpsOf takes the pairs of known slots that carry traffic. Those whose mean is at least busyLevel are busy.
func jumpsOf(values []float64, busyLevel float64) Jumps {
	var all, busy pairSums
	for i := 1; i < len(values); i++ {
		a, b := values[i-1], values[i]
		if !(a+b > 0) {
			continue
		}
		all.add(a, b)
		if a+b >= 2*busyLevel {
			busy.add(a, b)
		}
	}
	if busy.pairs == 0 { // each busy slot lies between quiet ones
		busy = all
	}
	return Jumps{Busy: busy.jump(), BusyPairs: busy.pairs, All: all.jump()}
}

// Calm is the factor by which a relative variance of the whole window is lowered for its busy slots, which alone make the peak.
// They are steadier wherever load is a sum of many flows, or meets a ceiling. Choosing them by their level makes them look
// steadier still, so this is the geometric mean of no correction and the full one.
func (j Jumps) Calm() float64 {
	if j.Busy >= j.All {
		return 1
	}
	return j.Busy / j.All
}
