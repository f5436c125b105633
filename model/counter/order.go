package counter

// order is the stage that puts up with bad timestamps.
type order struct {
	Last     Reading
	Conflict bool `json:",omitzero"` // Last's time has been seen with another value
	Behind   int  `json:",omitzero"` // late readings in a row

	// A reading far ahead is believed only once the next is later still.
	Ahead   Reading `json:",omitzero"`
	Holding bool    `json:",omitzero"`
}

func (s *state) sequence(r Reading, sink Sink) {
	o := &s.Order
	if o.Holding && r.Time != o.Ahead.Time {
		o.Holding = false
		if r.Time > o.Ahead.Time {
			s.accept(o.Ahead, sink)
		} else {
			s.Quality.Glitches++
		}
	}
	switch {
	case o.Holding:
		s.Quality.Repeats++
	case r.Time == o.Last.Time:
		s.Quality.Repeats++
		if r.Value != o.Last.Value && !o.Conflict {
			o.Conflict = true
			s.contradiction(sink)
		}
	case r.Time < o.Last.Time:
		s.late(r, sink)
	case r.Time-o.Last.Time > (maxShared+1)*s.Poll:
		o.Ahead, o.Holding = r, true
	default:
		s.accept(r, sink)
	}
}

// late drops a reading from the past, unless the clock has evidently stepped
// back: old readings sent again cannot show a counter above its latest value.
func (s *state) late(r Reading, sink Sink) {
	const whileCounterRises, regardless = 3, 32
	o := &s.Order
	o.Behind++
	rises := s.Kind == Cumulative && o.Last.Value.less(r.Value)
	if o.Behind < regardless && (!rises || o.Behind < whileCounterRises) {
		s.Quality.Late++
		return
	}
	sink.Notice(ClockStepped)
	s.Quality.Gaps++
	end := r.Time
	if s.Kind == PerSlot {
		end -= s.Poll
	}
	sink.Gap(end, 1)
	s.anchor(r, sink)
}
