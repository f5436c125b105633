package estimate

import (
	"math"
	"slices"
)

func sortedPositive(x []float64) []float64 {
	positive := slices.DeleteFunc(slices.Clone(x), func(v float64) bool { return v <= 0 || !finite(v) })
	slices.Sort(positive)
	return positive
}

// Hill is Hill's estimate of the tail index from the k largest values:
// k / sum ln(x_(i)/x_(k+1)). Ties bias it, so use [TailIndex] on whole numbers.
// The Tail's threshold is x_(k+1), and no test of fit is made.
func Hill(x []float64, k int) (Tail, error) {
	sorted := sortedPositive(x)
	if k < 2 || k >= len(sorted) {
		return noTail, ErrTooLittleData
	}
	threshold, top := sorted[len(sorted)-k-1], sorted[len(sorted)-k:]
	var sum float64
	for _, v := range top {
		sum += math.Log(v / threshold)
	}
	if !hasDistinct(top, minTailDistinct) {
		return noTail, ErrTooLittleData
	}
	alpha, width := float64(k)/sum, math.Exp(z95/math.Sqrt(float64(k)))
	return Tail{Alpha: Interval{alpha, alpha / width, alpha * width}, Threshold: threshold, Overall: noInterval}, nil
}

// TailIndex estimates the tail index of independent samples by maximum
// likelihood, above the lowest threshold from which a power law fits. If all
// samples are whole numbers it uses the discrete likelihood, which ties do not
// bias. Samples that are not positive are ignored.
func TailIndex(samples []float64) (Tail, error) {
	sorted := sortedPositive(samples)
	l := ladder{whole: !slices.ContainsFunc(sorted, func(v float64) bool { return v != math.Floor(v) })}
	nextRung := len(sorted) // each threshold keeps about 70% of the one before
	for len(sorted) > 0 {
		x, ties := sorted[0], 1
		for ties < len(sorted) && sorted[ties] == x {
			ties++
		}
		if len(sorted) <= nextRung {
			l.rungs = append(l.rungs, rung{from: x})
			nextRung = len(sorted) * 7 / 10
		}
		l.add(len(l.rungs)-1, x, float64(ties), 0)
		sorted = sorted[ties:]
	}
	t := l.tail()
	if !t.Alpha.Known() {
		return noTail, ErrTooLittleData
	}
	return t, nil
}

// countIndex is Hill's estimate on the largest 5% of slots.
func (a *Analyzer) countIndex() float64 {
	s := &a.series
	k := max(minTailValues, s.known/20)
	// Most windows have enough candidates a deviation above the mean.
	for _, floor := range [...]float64{max(0, s.mean+math.Sqrt(s.variance)), max(0, s.mean), 0} {
		if a.largest = keepAbove(a.largest, s.Values, floor); len(a.largest) > k {
			break
		}
	}
	if k = min(k, len(a.largest)-1); k < minTailValues {
		return nan
	}
	threshold := kthLargest(a.largest, k)
	return hillWithTies(keepAbove(a.largest, a.largest[:k], threshold), threshold)
}

// hillWithTies takes the values strictly above the threshold, and moves that
// halfway to the next of them, which removes most of the bias that ties bring.
func hillWithTies(top []float64, threshold float64) float64 {
	if len(top) < minTailValues/2 || !hasDistinct(top, 4) {
		return nan
	}
	threshold = (threshold + slices.Min(top)) / 2
	sum, product := 0.0, 1.0
	for _, v := range top {
		if product *= v / threshold; product > 1e100 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return float64(len(top)) / (sum + math.Log(product))
}

// keepAbove copies the values above floor into buffer, which may be x itself.
func keepAbove(buffer, x []float64, floor float64) []float64 {
	buffer = resize(buffer, len(x))
	n := uint64(0)
	for _, v := range x {
		buffer[n] = v
		n += bit(v > floor)
	}
	return buffer[:n]
}

// kthLargest returns the value of rank k, counting from 0, and moves the larger ones before it.
func kthLargest(x []float64, k int) float64 {
	for {
		a, b, c := x[0], x[len(x)/2], x[len(x)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		above := partition(x, pivot)
		if k < above {
			x = x[:above]
			continue
		}
		reached := above + partition(x[above:], math.Nextafter(pivot, math.Inf(-1)))
		if k < reached {
			return pivot
		}
		x, k = x[reached:], k-reached
	}
}

// partition moves the values above pivot to the front, without branching on them.
func partition(x []float64, pivot float64) int {
	n := uint64(0)
	for i, v := range x {
		x[i], x[n] = x[n], v
		n += bit(v > pivot)
	}
	return int(n)
}

func hasDistinct(x []float64, want int) bool {
	seen := make([]float64, 0, 8)
	for _, v := range x {
		if !slices.Contains(seen, v) {
			if seen = append(seen, v); len(seen) == want {
				return true
			}
		}
	}
	return false
}
