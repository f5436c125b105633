// Package series holds the life of one series: its window of slots, what it has learnt, its newest
// assessment, and the one schedule on which that is renewed. The processor, backfill and analyze all drive it.
package series

import (
	"runtime"
	"sync/atomic"

	"github.com/heavytail/heavytail/internal/window"
)

// Position is how far a series has come. It is saved in the state file as JSON.
type Position struct {
	Index int64 // slots since the window began, gaps included
	End   int64 // of the newest slot
}

// Series belongs to one goroutine at a time, except that any may call Assess.
type Series struct {
	Position
	// Memory and Assessment may be touched only while no assessment is under way, as after Finish.
	Memory     window.Memory
	Assessment window.Estimate

	settings *window.Settings
	ring     ring

	// An assessment is prepared from the series as it stands, and may be made while later slots come.
	state      atomic.Int32
	slots      ringView
	facts      window.Facts
	slotsSince int
	isOutdated bool
}

// The states of an assessment.
const (
	done int32 = iota
	prepared
	running
)

// Scratch is the memory that one goroutine reuses from one assessment to the next, of any series. The zero value is ready for use.
type Scratch struct {
	unpacker  unpacker
	estimator window.Estimator
}

// Init readies a zero Series.
func (s *Series) Init(settings *window.Settings) {
	s.settings = settings
	s.ring.window = settings.Window
}

// AddSlot takes the next slot, and reports whether an assessment is due.
// The scratch is used to finish a prepared assessment first, if the new slot would overwrite its window.
func (s *Series) AddSlot(end int64, count float64, shared bool, length window.Length, scratch *Scratch) (due bool) {
	s.push(s.ring.pack(count, shared), length, scratch)
	return s.advance(end, 1)
}

// AddGap takes unknown slots, and reports whether an assessment is due at their end. A gap as long as the window empties the window.
func (s *Series) AddGap(end, slots int64, scratch *Scratch) (due bool) {
	if slots >= int64(s.ring.window) {
		s.Finish(scratch)
		s.ring.clear()
	} else {
		for range slots {
			s.push(unknownSlot, window.EvenLength, scratch)
		}
	}
	return s.advance(end, slots)
}

// Restart empties the window, as later slots do not continue it.
func (s *Series) Restart(scratch *Scratch) {
	s.Finish(scratch)
	s.ring.clear()
	s.Index = 0
	s.Assessment = window.Estimate{}
}

// Outdate makes the next assessment compute everything afresh, and reuse nothing of the last.
func (s *Series) Outdate() { s.isOutdated = true }

// TakeWindow replaces the window with that of another series, which must not be used again.
func (s *Series) TakeWindow(other *Series, scratch *Scratch) {
	s.Restart(scratch)
	s.ring = other.ring
	s.Position = other.Position
}

// IsFull reports whether the window has all its slots.
func (s *Series) IsFull() bool { return len(s.ring.slots) >= s.ring.window }

func (s *Series) push(slot float32, length window.Length, scratch *Scratch) {
	s.slotsSince++
	if s.slotsSince > Slack {
		s.Finish(scratch)
	}
	s.ring.push(slot, length)
}

func (s *Series) advance(end, slots int64) (due bool) {
	s.Index += slots
	s.End = end
	return s.Index%int64(s.settings.Every) < slots
}

// Prepare fixes the window for an assessment, with what the caller knows of the readings. The one before must be finished.
func (s *Series) Prepare(facts window.Facts) {
	facts.Index = s.Index
	facts.End = s.End
	if s.isOutdated {
		s.Assessment = window.Estimate{}
		s.isOutdated = false
	}
	s.facts = facts
	s.slots = s.ring.view()
	s.slotsSince = 0
	s.state.Store(prepared)
}

// Assess makes the prepared assessment, unless there is none or another goroutine has begun it.
func (s *Series) Assess(scratch *Scratch) {
	if !s.state.CompareAndSwap(prepared, running) {
		return
	}
	w := scratch.unpacker.unpack(s.slots, s.facts.Slot.Seconds())
	facts := s.facts
	facts.Lengths = s.slots.lengths(&scratch.unpacker.lengths)
	scratch.estimator.Estimate(&s.Assessment, s.settings, &s.Memory, w, facts)
	s.slots = ringView{} // which may hold a ring that has since grown
	s.state.Store(done)
}

// IsAssessed reports whether no assessment is under way.
func (s *Series) IsAssessed() bool { return s.state.Load() == done }

// Finish returns once no assessment is under way. It makes one that nobody has begun.
func (s *Series) Finish(scratch *Scratch) {
	for s.Assess(scratch); !s.IsAssessed(); {
		runtime.Gosched()
	}
}
