package estimate

import (
	"math"
	"slices"
)

// sortedPositive returns a copy of the finite values above zero, in ascending order.
func sortedPositive(x []float64) []float64 {
	positive := slices.DeleteFunc(slices.Clone(x), func(v float64) bool { return v <= 0 || !finite(v) })
	slices.Sort(positive)
	return positive
}

// keepAbove copies the values above floor into buffer, which may be x itself.
func keepAbove(buffer, x []float64, floor float64) []float64 {
	buffer = resize(buffer, len(x))
	n := uint64(0)
	for _, v := range x {
		buffer[n] = v
		n += oneIf(v > floor)
	}
	return buffer[:n]
}

// kthLargest returns the value of rank k, counting from 0, and moves the larger ones before it.
// It is a quickselect that handles all ties with the pivot in one step, since counts have many.
func kthLargest(x []float64, k int) float64 {
	for {
		pivot := medianOfThree(x[0], x[len(x)/2], x[len(x)-1])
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
		n += oneIf(v > pivot)
	}
	return int(n)
}

// insertLargest puts x into a descending list and returns the value pushed out.
func insertLargest(top []float64, x float64) float64 {
	i := len(top) - 1
	out := top[i]
	for ; i > 0 && top[i-1] < x; i-- {
		top[i] = top[i-1]
	}
	top[i] = x
	return out
}

// hasDistinct reports whether x holds at least want different values. It does not allocate for up to 8.
func hasDistinct(x []float64, want int) bool {
	seen := make([]float64, 0, 8)
	for _, v := range x {
		if slices.Contains(seen, v) {
			continue
		}
		seen = append(seen, v)
		if len(seen) == want {
			return true
		}
	}
	return false
}

// allWhole reports whether every finite value is a whole number.
func allWhole(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return finite(v) && v != math.Floor(v) })
}
