// Package sample holds the small operations on lists of values that every layer needs.
package sample

import (
	"cmp"
	"math"
	"slices"
)

// Known returns a copy of values without the NaNs, which mark unknown slots.
func Known(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), math.IsNaN)
}

// Median is the middle value, or the upper of the two middle ones. values must not be empty, and is not changed.
func Median[T cmp.Ordered](values []T) T {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[len(sorted)/2]
}
