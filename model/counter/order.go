package counter

// The clock is taken to have stepped back after so many late readings in a row.
// Old readings sent again cannot show a counter above its latest value, so a few
// that do are enough. Otherwise the run must be longer than a short resent batch.
const (
	clockStepReadingsIfRising = 3
	clockStepReadings         = 32
)

// timeOrder is the stage that drops readings with repeated, late or impossible timestamps.
type timeOrder struct {
	Last       Reading
	Conflict   bool `json:",omitzero"` // Last's time has been seen with another value
	LateInARow int  `json:"Behind,omitzero"`

	// A reading far ahead is believed only once the next is later still.
	Ahead   Reading `json:",omitzero"`
	Holding bool    `json:",omitzero"`
}

// checkOrder passes r on if it is later than the reading before.
func (s *state) checkOrder(r Reading, sink Sink) {
	o := &s.Order
	if o.Holding && r.Time != o.Ahead.Time {
		o.Holding = false
		if r.Time > o.Ahead.Time {
			s.acceptInOrder(o.Ahead, sink)
		} else {
			s.Quality.Glitches++
		}
	}
	switch {
	case o.Holding: // r has the time of the held reading
		s.Quality.Repeats++
	case r.Time == o.Last.Time:
		s.Quality.Repeats++
		if r.Value != o.Last.Value && !o.Conflict {
			o.Conflict = true
			s.noteContradiction(sink)
		}
	case r.Time < o.Last.Time:
		s.handleLateReading(r, sink)
	case s.isDuplicate(r):
		s.Quality.Repeats++
	case r.Time-o.Last.Time > (maxSharedSlots+1)*s.Poll:
		o.Ahead = r
		o.Holding = true
	default:
		s.acceptInOrder(r, sink)
	}
}

// handleLateReading drops a reading from the past, or starts again from it if the clock has stepped back.
func (s *state) handleLateReading(r Reading, sink Sink) {
	o := &s.Order
	o.LateInARow++
	needed := clockStepReadings
	if s.Kind == Cumulative && o.Last.Value.less(r.Value) {
		needed = clockStepReadingsIfRising
	}
	if o.LateInARow < needed {
		s.Quality.Late++
		return
	}
	sink.Notice(ClockStepped)
	s.Quality.Gaps++
	gapEnd := r.Time
	if s.Kind == PerSlot {
		gapEnd -= s.Poll // r itself fills the slot that ends at its time
	}
	sink.Gap(gapEnd, 1)
	s.startFrom(r, sink)
}
