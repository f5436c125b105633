package sample

import "math"

// KthLargest returns the value of rank k, counting from 0, and moves the larger ones before it.
// It is a quickselect that handles all ties with the pivot in one step, since counts have many.
func KthLargest(x []float64, k int) float64 {
	for {
		pivot := MedianOfThree(x[0], x[len(x)/2], x[len(x)-1])
		above := partition(x, pivot)
		if k < above {
			x = x[:above]
			continue
		}
		atOrAbove := above + partition(x[above:], math.Nextafter(pivot, math.Inf(-1)))
		if k < atOrAbove {
			return pivot
		}
		x = x[atOrAbove:]
		k -= atOrAbove
	}
}

// partition moves the values above pivot to the front, without branching on them, and returns their number.
func partition(x []float64, pivot float64) int {
	n := uint64(0)
	for i, v := range x {
		x[i], x[n] = x[n], v
		n += OneIf(v > pivot)
	}
	return int(n)
}

// MedianOfThree is the middle one.
func MedianOfThree(a, b, c float64) float64 { return max(min(a, b), min(max(a, b), c)) }

// OneIf turns a condition into 1 or 0. It compiles to a flag read, where a branch on noisy data would be mispredicted.
func OneIf(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}
