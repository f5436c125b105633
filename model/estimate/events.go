package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// levelSpikes replaces the few single slots that stand three times further from
// their neighbours than the ninth such slot does, and reports whether there were any.
func levelSpikes(x []float64) bool {
	const maxSpikes, factor = 8, 3
	usual := func(i int) float64 {
		c := min(max(i, 1), len(x)-2)
		return max(min(x[c-1], x[c]), min(max(x[c-1], x[c]), x[c+1]))
	}
	var top [maxSpikes + 1]float64
	for i, v := range x {
		if excess := math.Abs(v - usual(i)); excess > top[maxSpikes] {
			insertLargest(top[:], excess)
		}
	}
	limit := factor * top[maxSpikes]
	if limit == 0 || top[0] <= limit {
		return false
	}
	for i, v := range x {
		if level := usual(i); math.Abs(v-level) > limit {
			x[i] = level
		}
	}
	return true
}

// findStep locates the cut that best splits x into two levels, and accepts it
// if most of the change happens at once, as it does not in a cycle or a trend.
func findStep(x []float64) (step span, found bool) {
	const block = 8
	n, total := float64(len(x)), floats.Sum(x)
	var sum, best, jump float64
	at := 0
	for i := block; i+3*block <= len(x); i += block {
		sum += floats.Sum(x[i-block : i])
		left := float64(i)
		difference := (total-sum)/(n-left) - sum/left
		if gain := difference * difference * left * (n - left); gain > best && i >= 3*block {
			best, jump, at = gain, difference, i
		}
	}
	if at == 0 {
		return span{}, false
	}
	local := (floats.Sum(x[at+block:at+3*block]) - floats.Sum(x[at-3*block:at-block])) / (2 * block)
	return span{at - block, at + block}, local/jump > 0.5
}
