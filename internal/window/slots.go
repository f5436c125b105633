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
	// Ends holds when each slot ends. If it is nil, slots are evenly spaced from Start.
	Ends  []int64
	Start int64

	Quality counter.Quality
	Invalid int64
	Growing bool
	Sources schema.Sources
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
	return whole.estimateEnding(slots, len(slots.Values), slices.Clone(slots.Values), new(Estimator), new(Memory))
}

// Slide gives the processor's estimates, one window after another.
func (s *Settings) Slide(slots *Slots, visit func(*Estimate)) {
	var (
		estimator Estimator
		memory    Memory
		values    []float64
	)
	for to := s.Every; to <= len(slots.Values); to += s.Every {
		values = values[:0]
		for _, value := range slots.Values[max(0, to-s.Window):to] {
			values = append(values, float64(float32(value))) // as the processor stores it
		}
		visit(s.estimateEnding(slots, to, values, &estimator, &memory))
	}
}

// estimateEnding takes a copy of the values that end before slot to.
func (s *Settings) estimateEnding(slots *Slots, to int, values []float64, estimator *Estimator, memory *Memory) *Estimate {
	facts := Facts{
		Slot:    cmp.Or(slots.Length, time.Second),
		Index:   int64(to),
		Sources: cmp.Or(slots.Sources, s.ConfiguredSources()),
		Quality: slots.Quality,
		Invalid: slots.Invalid,
		Growing: slots.Growing,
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
	out := estimator.Estimate(s, memory, w, facts)
	out.Slot = slots.Length // so that a length that is not known is not written
	out.End = end
	return &out
}
