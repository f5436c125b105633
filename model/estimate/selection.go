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
