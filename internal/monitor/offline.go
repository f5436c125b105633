package monitor

import (
	"cmp"
	"time"

	"github.com/heavytail/heavytail/internal/line"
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

	Quality    counter.Quality
	Invalid    int64
	Growing    bool
	Sources    int
	SourceRate float64
}

// End is when slot i ends.
func (s *Slots) End(i int) int64 {
	if s.Ends != nil {
		return s.Ends[i]
	}
	return s.Start + int64(i+1)*int64(s.Length)
}

// Estimate is one window's result, and the fields that the processor would write for it.
type Estimate struct {
	estimate.Result
	Record line.Record
}

// Whole estimates over all the slots at once.
func (s *Settings) Whole(slots *Slots) *Estimate {
	whole := *s
	whole.MinSamples, whole.Window, whole.DiagnosticsEvery = fewestSamples, 0, 1 // no window is ever full, so no drift
	return whole.estimateUpTo(slots, 0, len(slots.Values), new(workbench), new(memory), func(x float64) float64 { return x })
}

// Slide gives the processor's estimates, one window after another.
func (s *Settings) Slide(slots *Slots, visit func(*Estimate)) {
	bench, learnt := new(workbench), new(memory)
	for to := s.Every; to <= len(slots.Values); to += s.Every {
		visit(s.estimateUpTo(slots, max(0, to-s.Window), to, bench, learnt, func(x float64) float64 { return float64(float32(x)) }))
	}
}

func (s *Settings) estimateUpTo(slots *Slots, from, to int, bench *workbench, learnt *memory, store func(float64) float64) *Estimate {
	t := task{slot: cmp.Or(slots.Length, time.Second), quality: slots.Quality, growing: slots.Growing}
	t.Index, t.Invalid, t.MakeUp = int64(to), slots.Invalid, makeUp{slots.Sources, slots.SourceRate}
	if t.MakeUp.Sources == 0 || t.MakeUp.Rate == 0 {
		t.MakeUp = makeUp{s.Sources, s.SourceRate}
	}
	if to > 0 {
		t.End = slots.End(to - 1)
	}
	bench.values = bench.values[:0]
	for _, x := range slots.Values[from:to] {
		bench.values = append(bench.values, store(x))
	}
	w := estimate.Window{Values: bench.values, Slot: t.slot.Seconds()}
	if slots.Shared != nil {
		w.Shared = slots.Shared[from:to]
	}
	t.process(s, learnt, &bench.analyzer, w)
	e := &Estimate{Result: t.result, Record: line.Record{Time: t.End}}
	t.slot = slots.Length
	t.addFields(s, &e.Record)
	return e
}
