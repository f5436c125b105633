package window

import (
	"cmp"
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

// FactsAfter are what was known of the readings once so many slots were made.
func (s *Slots) FactsAfter(slots int, settings *Settings) Facts {
	facts := Facts{
		Sources: cmp.Or(s.Sources, settings.ConfiguredSources()),
		Polled:  s.Lengths != nil,
		Quality: s.Quality,
		Invalid: s.Invalid,
		Growing: s.Growing,
		Limit:   s.Limit,
	}
	if s.Faults != nil {
		facts.Quality, facts.Invalid = s.Faults.after(slots)
	}
	return facts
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

// appendAsStored rounds the values as the processor's window does.
func appendAsStored(to, values []float64) []float64 {
	for _, value := range values {
		to = append(to, float64(float32(value)))
	}
	return to
}

// estimateEnding takes a copy of the values that end before slot to.
func (s *Settings) estimateEnding(slots *Slots, to int, values []float64, estimator *Estimator, memory *Memory) *Estimate {
	facts := slots.FactsAfter(to, s)
	facts.Slot = cmp.Or(slots.Length, time.Second)
	facts.Index = int64(to)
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
