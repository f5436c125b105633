package counter

import (
	"encoding/json"
	"errors"
	"time"
)

// Resampler turns the readings of one series into slots. Each reading passes
// through four stages: order, cadence, odometer and grid.
type Resampler struct {
	s state
}

type state struct {
	Kind       Kind
	Configured int64 `json:",omitzero"` // the slot that was asked for
	Quality    Quality

	Opening []Reading `json:",omitzero"` // held until the interval is learnt
	Poll    int64     // the interval between readings

	Order    order
	Cadence  cadence
	Odometer odometer
	Refresh  refresh
	Grid     grid

	Mixed, Growing alarm
}

// NewResampler returns a Resampler for slots of the given length. With zero it
// uses the interval between readings.
func NewResampler(kind Kind, slot time.Duration) *Resampler {
	return &Resampler{state{Kind: kind, Configured: max(0, int64(slot))}}
}

// Slot is the current length of a slot, or zero until it has been learnt.
func (r *Resampler) Slot() time.Duration { return time.Duration(r.s.Grid.Slot) }

// Interval is the time between readings, or zero until it has been learnt.
func (r *Resampler) Interval() time.Duration { return time.Duration(r.s.Poll) }

// Quality counts the faults met so far.
func (r *Resampler) Quality() Quality { return r.s.Quality }

// Growing reports whether PerSlot values are behaving like a cumulative counter.
func (r *Resampler) Growing() bool { return r.s.Growing.On }

// Add takes the next reading. The first 17 are held to learn their interval, and
// a doubtful one until its successor shows what it meant.
func (r *Resampler) Add(reading Reading, sink Sink) {
	s := &r.s
	switch n := len(s.Opening); {
	case reading.Time > farthest || reading.Time < -farthest/2:
		s.Quality.Glitches++
	case s.Poll != 0:
		s.sequence(reading, sink)
	case n >= 2 && s.Opening[n-2].Time == reading.Time:
		s.Quality.Repeats++
	default:
		s.Opening = append(s.Opening, reading)
		if n >= cadenceBlock && (len(intervals(s.Opening)) >= cadenceBlock || n >= 4*cadenceBlock) {
			s.open(sink)
		}
	}
}

// Flush makes what it can of the readings still held, at the end of a series.
func (r *Resampler) Flush(sink Sink) {
	s := &r.s
	if s.Poll == 0 && len(intervals(s.Opening)) > 0 {
		s.open(sink)
	}
	if s.Odometer.Holding {
		s.Odometer.Holding = false
		if held := s.Odometer.Held; s.Odometer.Last.Value.less(held.Value) {
			s.advance(held, held.Value.since(s.Odometer.Last.Value), sink)
		}
	}
}

func (s *state) open(sink Sink) {
	readings := s.Opening
	s.Opening = nil
	s.Poll, _ = learnInterval(intervals(readings))
	s.Odometer.seed(readings)
	s.layGrid(sink)
	s.anchor(readings[0], sink)
	for _, reading := range readings[1:] {
		s.sequence(reading, sink)
	}
}

// layGrid sets the slot from the interval at which new values come, and restarts the sink if it changed.
func (s *state) layGrid(sink Sink) {
	interval := max(s.Poll, s.Refresh.Interval)
	slot := s.Configured
	if slot == 0 || slot < s.Refresh.Interval {
		slot = interval
	}
	if float64(interval) > 1.2*float64(slot) {
		sink.Notice(SlotTooShort)
	}
	if float64(interval) > 0.9*float64(slot) {
		interval = slot
	}
	changed := s.Grid.Slot != 0 && s.Grid.Slot != slot
	s.Grid.Slot, s.Grid.Interval = slot, interval
	if changed {
		s.Grid.anchor(s.Grid.Last)
		sink.Restart()
	}
}

// anchor starts from a reading that has no predecessor.
func (s *state) anchor(r Reading, sink Sink) {
	s.Order = order{Last: r}
	s.Odometer.Last, s.Odometer.Holding = r, false
	if s.Kind == Cumulative {
		s.Grid.anchor(r.Time)
		return
	}
	s.Grid.anchor(r.Time - min(s.Poll, s.Grid.Slot))
	s.count(r, sink)
}

// accept takes a reading that is known to be in order.
func (s *state) accept(r Reading, sink Sink) {
	interval := r.Time - s.Order.Last.Time
	if interval-s.Poll > s.Poll*3/4 {
		s.Quality.Gaps++
	}
	s.Order = order{Last: r}
	if s.Mixed.Score > 0 {
		s.Mixed.move(-0.2, mixedLevel)
	}
	if s.Kind == Cumulative {
		s.difference(r, sink)
	} else {
		s.count(r, sink)
	}
	if poll, changed := s.Cadence.observe(interval, s.Poll); changed {
		s.Poll, s.Refresh = poll, refresh{}
		s.layGrid(sink)
		sink.Notice(IntervalChanged)
	}
}

// count takes a PerSlot reading.
func (s *state) count(r Reading, sink Sink) {
	// A counter rises at nearly every reading, and falls only to wrap.
	const growingLevel = 128
	switch last := s.Odometer.Last.Value; {
	case r.Value.less(last):
		s.Growing.move(-4, growingLevel)
	case last.less(r.Value) && s.Growing.move(1, growingLevel):
		sink.Notice(Growing)
	}
	s.Odometer.Last = r
	if s.Mixed.On {
		s.Grid.addUnknown(r.Time, sink)
	} else {
		s.Grid.addCount(r.Time, r.Value.Float(), s.Poll, sink)
	}
}

const mixedLevel = 5

// contradiction notes a reading that cannot come from the same counter as its neighbours.
func (s *state) contradiction(sink Sink) {
	if s.Mixed.move(1, mixedLevel) {
		sink.Notice(Mixed)
	}
}

// MarshalJSON saves everything needed to carry on exactly.
func (r *Resampler) MarshalJSON() ([]byte, error) { return json.Marshal(&r.s) }

// ErrOtherSettings means that saved state is for another Kind or slot than the Resampler's.
var ErrOtherSettings = errors.New("the state was saved for another kind of reading or another slot")

// UnmarshalJSON restores saved state into a Resampler made with the same arguments.
func (r *Resampler) UnmarshalJSON(data []byte) error {
	var s state
	if err := json.Unmarshal(data, &s); err != nil {
		return err
	}
	if !s.consistent() {
		return errors.New("the saved state contradicts itself")
	}
	// Asking for the slot that was in use anyway changes nothing.
	if s.Kind != r.s.Kind || s.Configured != r.s.Configured && s.Grid.Slot != r.s.Configured {
		return ErrOtherSettings
	}
	s.Configured = r.s.Configured
	r.s = s
	return nil
}

func (s *state) consistent() bool {
	ok := s.Cadence.N >= 0 && s.Cadence.N < cadenceBlock && s.Refresh.Interval >= 0 && s.Refresh.Interval <= longestInterval*maxRefreshPolls
	if s.Poll == 0 {
		return ok && s.Grid.Slot == 0
	}
	return ok && s.Poll > 0 && s.Poll <= longestInterval && s.Grid.Interval > 0 && s.Grid.Slot >= s.Grid.Interval
}
