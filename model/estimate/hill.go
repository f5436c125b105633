package estimate

import (
	"math"
	"slices"

	"github.com/heavytail/heavytail/internal/sample"
)

// Hill is Hill's estimate of the tail index from the k largest values:
// k / sum ln(x_(i)/x_(k+1)). Ties bias it, so use [TailIndex] on whole numbers.
// k must be at least 2, and less than the number of positive values.
// The Tail's threshold is x_(k+1), and no test of fit is made.
// Values that are not positive and finite are ignored, and x may be in any order and is not changed.
func Hill(x []float64, k int) (Tail, error) {
	sorted := sortedPositive(x)
	if k < 2 || k >= len(sorted) {
		return noTail, ErrTooLittleData
	}
	threshold := sorted[len(sorted)-k-1]
	top := sorted[len(sorted)-k:]
	if !hasDistinct(top, minTailDistinct) {
		return noTail, ErrTooLittleData
	}
	var sum float64
	for _, v := range top {
		sum += math.Log(v / threshold)
	}
	// The standard error of ln alpha is 1/sqrt(k).
	alpha := ratioInterval(float64(k)/sum, math.Exp(z95/math.Sqrt(float64(k))))
	return Tail{Alpha: alpha, Threshold: threshold, Overall: noInterval}, nil
}

// tailSlots is how many of the largest slots alphaCount rests on.
func (w *preparedWindow) tailSlots() int { return max(minTailValues, w.knownSlots/20) }

// selectLargest keeps the largest positive slots: more than tailSlots, if there are so many.
func (a *Analyzer) selectLargest() {
	w := &a.window
	k := w.tailSlots()
	// Selecting among fewer values is faster, and most windows have enough values over one standard deviation above the mean.
	floors := [...]float64{max(0, w.mean+math.Sqrt(w.variance)), max(0, w.mean), 0}
	for _, floor := range floors {
		a.largest = keepAbove(a.largest, w.Values, floor)
		if len(a.largest) > k {
			break
		}
	}
}

// alphaCount is Hill's estimate on the largest 5% of slots, or NaN. It uses up what selectLargest kept.
func (a *Analyzer) alphaCount() float64 {
	k := min(a.window.tailSlots(), len(a.largest)-1)
	if k < minTailValues {
		return nan
	}
	threshold := sample.KthLargest(a.largest, k)
	top := keepAbove(a.largest, a.largest[:k], threshold)
	return hillWithTies(top, threshold)
}

// hillWithTies takes the values strictly above the threshold, and moves that
// halfway to the next of them, which removes most of the bias that ties bring.
func hillWithTies(top []float64, threshold float64) float64 {
	const (
		// Ties with the threshold are already gone from top, so half the usual number of values will do.
		minValues = minTailValues / 2
		// No test of fit follows, and with fewer different values the index would mostly reflect their spacing.
		minDistinct = 4
		// Ratios are multiplied to save logarithms, and the product is emptied long before it can overflow.
		maxProduct = 1e100
	)
	if len(top) < minValues || !hasDistinct(top, minDistinct) {
		return nan
	}
	threshold = (threshold + slices.Min(top)) / 2
	var logSum float64
	product := 1.0
	for _, v := range top {
		product *= v / threshold
		if product > maxProduct {
			logSum += math.Log(product)
			product = 1
		}
	}
	return float64(len(top)) / (logSum + math.Log(product))
}
