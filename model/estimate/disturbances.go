package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/sample"
)

// levelSpikes replaces the few single slots that stand far further from their neighbours
// than any others do, and reports whether there were any.
func levelSpikes(x []float64) bool {
	// A spike must stand out spikeFactor times as far as the slot that ranks just after the top maxSpikes.
	// More spikes, or a lower factor, would start to level the real bursts of heavy-tailed traffic.
	const (
		maxSpikes   = 8
		spikeFactor = 3
	)
	localMedian := func(i int) float64 {
		centre := clamp(i, 1, len(x)-2)
		return sample.MedianOfThree(x[centre-1], x[centre], x[centre+1])
	}
	var top [maxSpikes + 1]float64
	for i, v := range x {
		if distance := math.Abs(v - localMedian(i)); distance > top[maxSpikes] {
			insertLargest(top[:], distance)
		}
	}
	limit := spikeFactor * top[maxSpikes]
	if limit == 0 || top[0] <= limit {
		return false
	}
	for i, v := range x {
		if level := localMedian(i); math.Abs(v-level) > limit {
			x[i] = level
		}
	}
	return true
}

// findStep locates the cut that best splits x into two levels, and accepts it
// if most of the change happens at once, as it does not in a cycle or a trend.
func findStep(x []float64) (step span, found bool) {
	const (
		// Cuts are tried a block apart, which trades precision for speed. The step spans a block on either side.
		block = 8
		// The change at the cut is measured on the two blocks beyond that, so a cut needs three on either side.
		margin = 3 * block
	)
	n := float64(len(x))
	total := floats.Sum(x)
	var leftSum, bestGain, jump float64
	cut := 0
	for i := block; i+margin <= len(x); i += block {
		leftSum += floats.Sum(x[i-block : i])
		left := float64(i)
		difference := (total-leftSum)/(n-left) - leftSum/left
		gain := difference * difference * left * (n - left) // n times the sum of squares that the cut explains
		if gain > bestGain && i >= margin {
			bestGain = gain
			jump = difference
			cut = i
		}
	}
	if cut == 0 {
		return span{}, false
	}
	before := floats.Sum(x[cut-margin : cut-block])
	after := floats.Sum(x[cut+block : cut+margin])
	localJump := (after - before) / (margin - block)
	return span{cut - block, cut + block}, localJump/jump > 0.5
}
