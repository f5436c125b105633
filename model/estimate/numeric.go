package estimate

import (
	"cmp"
	"math"
	"slices"

	"github.com/heavytail/heavytail/internal/sample"
)

// resize returns a slice of length n, in buffer's memory if that is large enough. It does not clear the contents.
func resize[T bool | float64 | uint64 | complex128](buffer []T, n int) []T {
	return slices.Grow(buffer[:0], n)[:n]
}

// finite reports whether x is neither NaN nor infinite. For both of those, x-x is NaN.
func finite(x float64) bool { return x-x == 0 }

func oneIf(condition bool) uint64 { return sample.OneIf(condition) }

func clamp[T cmp.Ordered](x, lowest, highest T) T { return min(max(x, lowest), highest) }

// moments returns the mean and the variance (over n, not n-1) in one pass. It measures from the
// first value to keep precision, and keeps two sets of sums so that neither waits for the other.
func moments(x []float64) (mean, variance float64) {
	if len(x) == 0 {
		return nan, nan
	}
	origin := x[0]
	n := float64(len(x))
	var evenSum, oddSum, evenSquares, oddSquares float64
	for ; len(x) >= 2; x = x[2:] {
		even, odd := x[0]-origin, x[1]-origin
		evenSum += even
		oddSum += odd
		evenSquares += even * even
		oddSquares += odd * odd
	}
	for _, last := range x {
		evenSum = evenSum + last - origin
		evenSquares += (last - origin) * (last - origin)
	}
	offset := (evenSum + oddSum) / n
	return origin + offset, max(0, (evenSquares+oddSquares)/n-offset*offset)
}

// knownMean is the mean of the finite values, or NaN if there are none.
func knownMean(x []float64) float64 {
	var sum, n float64
	for _, v := range x {
		if finite(v) {
			sum += v
			n++
		}
	}
	return sum / n
}

// chiSquareScore turns a chi-square statistic with k > 0 degrees of freedom into a standard normal score.
// By Wilson and Hilferty's approximation, (statistic/k)^(1/3) is normal with variance v = 2/(9k) and mean 1 - v.
func chiSquareScore(statistic, freedom float64) float64 {
	v := 2 / (9 * freedom)
	return (math.Cbrt(statistic/freedom) - 1 + v) / math.Sqrt(v)
}
