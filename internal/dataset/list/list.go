// Package list has the few operations on slices that the readers share.
package list

import (
	"slices"
	"strings"
)

// First is the first n items, or all if there are fewer.
func First[T any](items []T, n int) []T { return items[:min(len(items), n)] }

// Last is the last n items, or all if there are fewer.
func Last[T any](items []T, n int) []T { return items[max(0, len(items)-n):] }

// Share is the share of items that pass the test, or NaN if there are none.
func Share[T any](items []T, test func(T) bool) float64 {
	n := 0
	for _, item := range items {
		if test(item) {
			n++
		}
	}
	return float64(n) / float64(len(items))
}

// IndexFold is the index of a name in any case, or -1.
func IndexFold(names []string, name string) int {
	return slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
}
