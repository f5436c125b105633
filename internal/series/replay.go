package series

import (
	"cmp"
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/window"
)

// Replay gives the assessments that a running processor would have made of the slots.
func Replay(settings *window.Settings, slots *window.Slots, visit func(*window.Estimate)) {
	r := newReplay(settings, slots)
	for !r.hasEnded() {
		if due := r.step(); due {
			visit(r.assess(slots.FactsAfter(int(r.Index), settings)))
		}
	}
}

// Whole assesses all the slots as one window. It watches for no drift, and gives the readings' faults in total.
func Whole(settings *window.Settings, slots *window.Slots) *window.Estimate {
	r := newReplay(settings.ForWhole(len(slots.Values)), slots)
	r.ring.reserve(len(slots.Values))
	for !r.hasEnded() {
		r.step()
	}
	facts := slots.FactsAfter(len(slots.Values), settings)
	facts.Quality, facts.Invalid = slots.Quality, slots.Invalid // readings may have been dropped after the last slot
	return r.assess(facts)
}

// replay feeds a series with slots that have been resampled already.
type replay struct {
	Series
	source  *window.Slots
	scratch Scratch
}

func newReplay(settings *window.Settings, slots *window.Slots) *replay {
	r := &replay{source: slots}
	r.Init(settings)
	return r
}

func (r *replay) hasEnded() bool { return int(r.Index) == len(r.source.Values) }

// step passes on the next slot, or the whole of the next gap.
func (r *replay) step() (due bool) {
	from := int(r.Index)
	if gap := leadingGap(r.source.Values[from:]); gap > 0 {
		return r.AddGap(r.endOf(from+gap-1), int64(gap), &r.scratch)
	}
	length := window.EvenLength
	if r.source.Lengths != nil {
		length = r.source.Lengths[from]
	}
	shared := r.source.Shared != nil && r.source.Shared[from]
	return r.AddSlot(r.endOf(from), r.source.Values[from], shared, length, &r.scratch)
}

// endOf counts slots of unknown length as seconds, since baselines need a clock that runs.
func (r *replay) endOf(slot int) int64 {
	if r.source.Length == 0 {
		return int64(slot+1) * int64(time.Second)
	}
	return r.source.End(slot)
}

// assess gives a copy of the assessment, with the source's own slot length and end in place of any that were made up for it.
func (r *replay) assess(facts window.Facts) *window.Estimate {
	facts.Slot = cmp.Or(r.source.Length, time.Second)
	r.Prepare(facts)
	r.Assess(&r.scratch)
	e := r.Assessment
	e.Slot = r.source.Length
	if r.Index > 0 {
		e.End = r.source.End(int(r.Index) - 1)
	}
	return &e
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
