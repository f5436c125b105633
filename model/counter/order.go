package counter

// The clock is taken to have stepped back after so many late readings in a row.
// Old readings sent again cannot show a counter above its latest value, so a few
// that do are enough. Otherwise the run must be longer than a short resent batch.
const (
	clockStepReadingsIfRising = 3
	clockStepReadings         = 32
)

// minIdleRepeats tell a stamp that stands still from a reading that was delivered twice before a missed poll.
const minIdleRepeats = 2

// timeOrder is the stage that drops readings with repeated, late or impossible timestamps.
type timeOrder struct {
	Last       Reading
	Conflict   bool  `json:",omitzero"` // Last's time has been seen with another value
	Repeats    int64 `json:",omitzero"` // of Last, with its value
	LateInARow int   `json:"Behind,omitzero"`

	// A reading far ahead is believed only once the next is later still.
	Ahead        Reading `json:",omitzero"`
	AheadRepeats int64   `json:",omitzero"`
	Holding      bool    `json:",omitzero"`
}

// add passes r on, with the time since the poll before, if it is later than the last reading.
// If the clock has stepped back for good, it passes nothing on and reports that.
func (o *timeOrder) add(r Reading, kind Kind, c cadence, f *faults, emit func(Reading, int64)) (clockStepped bool) {
	if o.Holding && r.Time != o.Ahead.Time {
		o.settleAhead(r.Time > o.Ahead.Time, kind, c.poll, f, emit)
	}
	elapsed := r.Time - o.Last.Time
	switch {
	case o.Holding: // r has the time of the held reading
		f.Quality.Repeats++
		o.AheadRepeats++
	case elapsed == 0:
		o.dropRepeat(r, f)
	case elapsed < 0:
		return o.dropLate(r, kind, f)
	case c.duplicated && elapsed < c.poll*3/4: // the same round of polls; a counter loses nothing by dropping it
		f.Quality.Repeats++
	case elapsed > (maxSharedSlots+1)*c.poll:
		o.Ahead = r
		o.AheadRepeats = 0
		o.Holding = true
	default:
		o.accept(r, kind, c.poll, f, emit)
	}
	return false
}

func (o *timeOrder) settleAhead(believed bool, kind Kind, poll int64, f *faults, emit func(Reading, int64)) {
	o.Holding = false
	if !believed {
		f.Quality.Glitches++
		return
	}
	repeats := o.AheadRepeats
	o.accept(o.Ahead, kind, poll, f, emit)
	o.Repeats = repeats
}

func (o *timeOrder) accept(r Reading, kind Kind, poll int64, f *faults, emit func(Reading, int64)) {
	last, repeats := o.Last, o.Repeats
	*o = timeOrder{Last: r}
	elapsed := r.Time - last.Time
	if !spansMissedPoll(elapsed, poll) {
		emit(r, elapsed)
		return
	}
	// Some devices stamp a counter with its last change. The polls that repeated that stamp were not
	// missed, and saw the counter stand still. A tenth of them may be lacking, for the error of the interval.
	between := elapsed/poll - 1
	if kind == Cumulative && repeats >= max(minIdleRepeats, between-between/10) {
		emit(Reading{Time: r.Time - poll, Value: last.Value}, poll)
		emit(r, poll)
		return
	}
	f.Quality.Gaps++
	emit(r, elapsed)
}

func (o *timeOrder) dropRepeat(r Reading, f *faults) {
	f.Quality.Repeats++
	switch {
	case r.Value == o.Last.Value:
		o.Repeats++
	case !o.Conflict:
		o.Conflict = true
		f.noteContradiction()
	}
}

func (o *timeOrder) dropLate(r Reading, kind Kind, f *faults) (clockStepped bool) {
	o.LateInARow++
	needed := clockStepReadings
	if kind == Cumulative && o.Last.Value.less(r.Value) {
		needed = clockStepReadingsIfRising
	}
	if o.LateInARow < needed {
		f.Quality.Late++
		return false
	}
	f.Quality.Gaps++
	f.notice(ClockStepped)
	return true
}
