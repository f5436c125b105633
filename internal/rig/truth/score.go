package truth

import "math"

// Score sums up estimates of one true value.
type Score struct {
	N                               int
	sum, squares, bounded, covering float64
}

// Add takes an estimate and its interval. NaN is no estimate, or no interval.
func (s *Score) Add(value, lo, hi, truth float64) {
	if math.IsNaN(value) {
		return
	}
	miss := value - truth
	s.N++
	s.sum += miss
	s.squares += miss * miss
	if !math.IsNaN(lo) {
		s.bounded++
	}
	if lo <= truth && truth <= hi {
		s.covering++
	}
}

// Bias is the mean error.
func (s *Score) Bias() float64 { return s.sum / float64(s.N) }

// RMSE is the root mean square error.
func (s *Score) RMSE() float64 { return math.Sqrt(s.squares / float64(s.N)) }

// Coverage is the share of intervals that hold the truth.
func (s *Score) Coverage() float64 { return s.covering / s.bounded }
