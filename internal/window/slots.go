package window

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
	"github.com/heavytail/heavytail/model/estimate"
)

// Slots is a whole series that has already been resampled.
type Slots struct {
	Values []float64 // NaN where unknown
	Shared []bool    // may be nil
	Length time.Duration
	// Lengths is nil unless the slots are a counter's.
	Lengths []Length
	// Ends holds when each slot ends. If it is nil, slots are evenly spaced from Start.
	Ends  []int64
	Start int64

	Quality counter.Quality
	Invalid int64
	// Faults tells when Quality and Invalid rose. If it is nil, every window reports their totals.
	Faults  *FaultHistory
	Growing bool
	Sources schema.Sources
	Limit   float64 // as in Facts
	// LimitDisproved says that there is no Limit because the traffic exceeded it.
	LimitDisproved bool
}

// End is when slot i ends.
func (s *Slots) End(i int) int64 {
	if s.Ends != nil {
		return s.Ends[i]
	}
	return s.Start + int64(i+1)*int64(s.Length)
}

// Whole estimates over all the slots at once.
func (s *Settings) Whole(slots *Slots) *Estimate {
	whole := *s
	whole.MinSamples = fewestSamples
	whole.DiagnosticsEvery = 1
	whole.Window = 0 // no window is ever full, so there is no drift
	withTotals := *slots
	withTotals.Faults = nil // readings may have been dropped after the last slot
	return whole.estimateEnding(&withTotals, len(slots.Values), slices.Clone(slots.Values), new(Estimator), new(Memory))
}

// Slide gives an estimate at every step, gaps included.
func (s *Settings) Slide(slots *Slots, visit func(*Estimate)) {
	var (
		estimator Estimator
		memory    Memory
		values    []float64
	)
	for to := s.Every; to <= len(slots.Values); to += s.Every {
		values = appendAsStored(values[:0], slots.Values[max(0, to-s.Window):to])
		visit(s.estimateEnding(slots, to, values, &estimator, &memory))
	}
}

// Replay gives the estimates that a running processor would have made. Unlike [Settings.Slide], it makes
// none during a gap but one at its end, and fills the window anew after a gap as long as the window.
func (s *Settings) Replay(slots *Slots, visit func(*Estimate)) {
	var (
		estimator Estimator
		memory    Memory
		values    []float64
		oldest    int // the first slot that a window may hold
	)
	for to := 0; to < len(slots.Values); {
		gap := leadingGap(slots.Values[to:])
		step := max(gap, 1)
		to += step
		if gap >= s.Window {
			oldest = to
		}
		if due := to%s.Every < step; !due {
			continue
		}
		values = appendAsStored(values[:0], slots.Values[max(oldest, to-s.Window):to])
		visit(s.estimateEnding(slots, to, values, &estimator, &memory))
	}
}

// leadingGap counts the unknown values before the first known one.
func leadingGap(values []float64) int {
	for i, value := range values {
		if !math.IsNaN(value) {
			return i
		}
	}
	return len(values)
}

// appendAsStored rounds the values as the processor's window does.
func appendAsStored(to, values []float64) []float64 {
	for _, value := range values {
		to = append(to, float64(float32(value)))
	}
	return to
}

// estimateEnding takes a copy of the values that end before slot to.
func (s *Settings) estimateEnding(slots *Slots, to int, values []float64, estimator *Estimator, memory *Memory) *Estimate {
	facts := Facts{
		Slot:    cmp.Or(slots.Length, time.Second),
		Index:   int64(to),
		Sources: cmp.Or(slots.Sources, s.ConfiguredSources()),
		Polled:  slots.Lengths != nil,
		Quality: slots.Quality,
		Invalid: slots.Invalid,
		Growing: slots.Growing,
		Limit:   slots.Limit,
	}
	if slots.Faults != nil {
		facts.Quality, facts.Invalid = slots.Faults.after(to)
	}
	if to > 0 {
		facts.End = slots.End(to - 1)
	}
	end := facts.End
	if slots.Length == 0 {
		facts.End = int64(to) * int64(facts.Slot) // baselines need a clock that runs
	}
	w := estimate.Window{Values: values, Slot: facts.Slot.Seconds()}
	if slots.Shared != nil {
		w.Shared = slots.Shared[to-len(values) : to]
	}
	if slots.Lengths != nil {
		facts.Lengths = UnlessEven(slots.Lengths[to-len(values) : to])
	}
	out := estimator.Estimate(s, memory, w, facts)
	out.Slot = slots.Length // so that a length that is not known is not written
	out.End = end
	return &out
}
