package estimate

import (
	"math"
	"slices"
)

const (
	maxMissingShare = 0.25
	// With fewer changes of value than this, a window shows events and not a process.
	minChanges = 16
)

// span is the half-open range of slots [from, to).
type span struct{ from, to int }

// series is a window with its unknown ends cut off and its gaps found.
type series struct {
	Window
	// bridged is Values with a straight line across each gap and, once the
	// pyramid has run, with lone spikes levelled.
	bridged []float64
	gaps    []span

	known, shared int
	mean          float64
	variance      float64 // of the known values
}

func resize[T bool | float64 | uint64 | complex128](buffer []T, n int) []T {
	return slices.Grow(buffer[:0], n)[:n]
}

func finite(x float64) bool { return x-x == 0 }

func (s *series) load(w Window) {
	from, to := 0, len(w.Values)
	for from < to && !finite(w.Values[from]) {
		from++
	}
	for from < to && !finite(w.Values[to-1]) {
		to--
	}
	w.Values = w.Values[from:to]
	s.shared = 0
	if w.Shared != nil {
		w.Shared = w.Shared[from:to]
		for _, shared := range w.Shared {
			s.shared += int(bit(shared))
		}
	}
	s.Window = w
	s.bridged = append(s.bridged[:0], w.Values...)
	s.gaps = s.gaps[:0]
	s.known = len(w.Values)
	if s.mean, s.variance = moments(w.Values); !finite(s.mean) && s.known > 0 {
		s.bridgeGaps()
	}
}

// moments returns the mean and variance in one pass, measured from the first value to keep precision.
func moments(x []float64) (mean, variance float64) {
	if len(x) == 0 {
		return nan, nan
	}
	origin, n := x[0], float64(len(x))
	var sum0, sum1, squares0, squares1 float64
	for ; len(x) >= 2; x = x[2:] {
		a, b := x[0]-origin, x[1]-origin
		sum0, sum1, squares0, squares1 = sum0+a, sum1+b, squares0+a*a, squares1+b*b
	}
	for _, v := range x {
		sum0, squares0 = sum0+v-origin, squares0+(v-origin)*(v-origin)
	}
	offset := (sum0 + sum1) / n
	return origin + offset, max(0, (squares0+squares1)/n-offset*offset)
}

func (s *series) bridgeGaps() {
	known := s.bridged[:0]
	for i, v := range s.Values {
		switch {
		case finite(v):
			known = append(known, v)
		case finite(s.Values[i-1]):
			s.gaps = append(s.gaps, span{i, i + 1})
		default:
			s.gaps[len(s.gaps)-1].to++
		}
	}
	s.known = len(known)
	s.mean, s.variance = moments(known)
	copy(s.bridged, s.Values)
	for _, gap := range s.gaps {
		// Anchoring on one slot would stretch its noise across the whole gap.
		width := gap.to - gap.from
		left := knownMean(s.Values[max(0, gap.from-2*width):gap.from])
		right := knownMean(s.Values[gap.to:min(len(s.Values), gap.to+2*width)])
		for i := range width {
			s.bridged[gap.from+i] = left + (right-left)*float64(i+1)/float64(width+1)
		}
	}
}

func knownMean(x []float64) float64 {
	var sum, n float64
	for _, v := range x {
		if finite(v) {
			sum, n = sum+v, n+1
		}
	}
	return sum / n
}

// screen gives the status of a window that supports no estimate, or else OK.
func (s *series) screen(minSamples int) Status {
	measured := s.known - s.shared
	switch {
	case len(s.Values) >= minSamples && float64(measured) < (1-maxMissingShare)*float64(len(s.Values)):
		return Sparse
	case s.known < minSamples:
		return WarmingUp
	case s.flat():
		return Constant
	}
	return OK
}

// flat reports whether all variation is rounding, or a handful of blips.
func (s *series) flat() bool {
	deviation, level := math.Sqrt(s.variance), math.Abs(s.mean)
	if deviation <= 2e-7*level || deviation < 0.6 && level > 500 {
		return true
	}
	if s.eventful() {
		return false
	}
	above := 0
	for _, v := range s.Values {
		above += int(bit(v > s.mean))
	}
	return min(above, s.known-above) < max(minChanges, s.known/100)
}

func (s *series) eventful() bool {
	changes, last := 0, s.Values[0]
	for _, v := range s.Values {
		if v != last && finite(v) {
			if changes, last = changes+1, v; changes == minChanges {
				return true
			}
		}
	}
	return false
}

// bit compiles to a flag read, where a branch on noisy data would be mispredicted.
func bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
