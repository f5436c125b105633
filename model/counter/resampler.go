package counter

import "time"

const (
	// Times are kept within these bounds, the years 1896 and 2116, so that no difference of two overflows.
	latestTime   = 1<<62 - 1
	earliestTime = -latestTime / 2

	// maxOpeningReadings bounds the memory of a series whose opening readings keep repeating their times.
	maxOpeningReadings = 4 * intervalsPerBlock

	// Readings whose interval is between these multiples of the slot count as one
	// a slot. The margins allow for the error of an interval learnt through jitter.
	minIntervalPerSlot = 0.9
	maxIntervalPerSlot = 1.2
)

// Resampler turns the readings of one series into slots. It drops readings that
// are out of order, follows their interval, takes the differences of a counter,
// allows for an agent that refreshes slowly, and gathers the traffic into slots.
type Resampler struct {
	s state
}

// state is all that a Resampler knows. Its JSON is stored in state files, so the
// keys of it and of the types in it must not change. Times are in nanoseconds.
type state struct {
	Kind           Kind
	ConfiguredSlot int64 `json:"Configured,omitzero"` // zero to follow the readings
	Quality        Quality

	Opening    []Reading `json:",omitzero"` // the first readings, held until their interval is learnt
	Poll       int64     // the interval between readings, or zero until then
	Duplicated bool      `json:",omitzero"` // each poll is made more than once
	limit      float64   // per nanosecond, or zero

	Order           timeOrder
	IntervalTracker intervalTracker `json:"Cadence"`
	Differencer     differencer     `json:"Odometer"`
	Stall           stallWatcher    `json:",omitzero"`
	Beats           beatCorrector   `json:",omitzero"`
	Refresh         refreshDetector
	Grid            grid

	Mixed, Growing alarm
}

// NewResampler returns a Resampler for slots of the given length. With zero it
// uses the interval between readings.
func NewResampler(kind Kind, slot time.Duration) *Resampler {
	return &Resampler{s: state{Kind: kind, ConfiguredSlot: max(0, int64(slot))}}
}

// Slot is the current length of a slot, or zero until it has been learnt.
func (r *Resampler) Slot() time.Duration { return time.Duration(r.s.Grid.Slot) }

// Interval is the time between readings, or zero until it has been learnt.
func (r *Resampler) Interval() time.Duration { return time.Duration(r.s.Poll) }

// Quality counts the faults met so far.
func (r *Resampler) Quality() Quality { return r.s.Quality }

// Growing reports whether PerSlot values are behaving like a cumulative counter.
func (r *Resampler) Growing() bool { return r.s.Growing.On }

// SetLimit says the most that a Cumulative value can rise in a second, or with zero that this is not known.
// A lone rise beyond it is then no traffic. The limit is not part of the saved state.
func (r *Resampler) SetLimit(perSecond float64) { r.s.limit = perSecond / float64(time.Second) }

// Add takes the next reading. The first 17 are held to learn their interval, and
// a doubtful one until its successor shows what it meant.
func (r *Resampler) Add(reading Reading, sink Sink) {
	s := &r.s
	switch {
	case reading.Time > latestTime || reading.Time < earliestTime:
		s.Quality.Glitches++
	case s.Poll == 0:
		s.addOpeningReading(reading, sink)
	default:
		s.checkOrder(reading, sink)
	}
}

// Flush makes what it can of the readings still held, at the end of a series.
func (r *Resampler) Flush(sink Sink) {
	s := &r.s
	if s.Poll == 0 && len(intervalsBetween(s.Opening)) > 0 {
		s.replayOpening(sink)
	}
	// With no next reading to judge by, a jump is believed and a fall is dropped.
	d := &s.Differencer
	if d.Holding && d.Last.Value.less(d.Held.Value) {
		s.acceptAmount(d.Held, d.Held.Value.minus(d.Last.Value), sink)
	}
	d.Holding = false
	s.endStill(sink)
}

// addOpeningReading holds r, and ends the opening once there are enough readings to learn their interval.
func (s *state) addOpeningReading(r Reading, sink Sink) {
	held := len(s.Opening)
	// Two readings with one time are kept, as they can show that counters are mixed. A third adds nothing.
	if held >= 2 && s.Opening[held-2].Time == r.Time {
		s.Quality.Repeats++
		return
	}
	s.Opening = append(s.Opening, r)
	if held < intervalsPerBlock {
		return
	}
	if len(intervalsBetween(s.Opening)) >= intervalsPerBlock || held >= maxOpeningReadings {
		s.replayOpening(sink)
	}
}

// replayOpening learns the interval and rates from the opening readings, and then processes them like any others.
func (s *state) replayOpening(sink Sink) {
	readings := s.Opening
	s.Opening = nil
	s.setCadence(learnCadence(intervalsBetween(readings), s.Kind == Cumulative && mostlyRise(readings)))
	s.Differencer.learnInitialRates(readings)
	s.chooseSlot(sink)
	s.startFrom(readings[0], sink)
	for _, reading := range readings[1:] {
		s.checkOrder(reading, sink)
	}
}

// setCadence forgets what was counted in other polls.
func (s *state) setCadence(c cadence) {
	s.Poll = c.poll
	s.Duplicated = c.duplicated
	s.Refresh = refreshDetector{}
	s.Beats = beatCorrector{}
}

// chooseSlot sets the slot from the interval at which new values come, and restarts the sink if it changed.
func (s *state) chooseSlot(sink Sink) {
	interval := max(s.Poll, s.Refresh.Interval)
	slot := s.ConfiguredSlot
	if slot == 0 || slot < s.Refresh.Interval {
		slot = interval
	}
	if float64(interval) > maxIntervalPerSlot*float64(slot) {
		sink.Notice(SlotTooShort)
	}
	if float64(interval) > minIntervalPerSlot*float64(slot) {
		interval = slot
	}
	changed := s.Grid.Slot != 0 && s.Grid.Slot != slot
	s.Grid.Slot = slot
	s.Grid.Interval = interval
	if changed {
		s.Grid.startAt(s.Grid.Last)
		sink.Restart()
	}
}

// startFrom starts from a reading that has no predecessor.
func (s *state) startFrom(r Reading, sink Sink) {
	s.Order = timeOrder{Last: r}
	s.Stall = stallWatcher{}
	s.Differencer.Last = r
	s.Differencer.Holding = false
	if s.Kind == Cumulative {
		s.Grid.startAt(r.Time)
		return
	}
	// A count is already the traffic of the interval before it.
	s.Grid.startAt(r.Time - min(s.Poll, s.Grid.Slot))
	s.addPerSlot(r, sink)
}

// spansMissedPoll reports whether two readings this far apart have a missed poll
// between them. The limit is 1.75 polls, which leaves room for heavy jitter.
func (s *state) spansMissedPoll(elapsed int64) bool { return elapsed-s.Poll > s.Poll*3/4 }

// acceptInOrder takes a reading that is known to be in order.
func (s *state) acceptInOrder(r Reading, sink Sink) {
	interval := r.Time - s.Order.Last.Time
	if s.spansMissedPoll(interval) {
		s.Quality.Gaps++
	}
	s.Order = timeOrder{Last: r}
	if s.Mixed.Score > 0 {
		s.Mixed.add(-mixedDecay, mixedLevel)
	}
	if s.Kind == Cumulative {
		s.addCumulative(r, sink)
	} else {
		s.addPerSlot(r, sink)
	}
	oneCounter := s.Kind == Cumulative && !s.Mixed.On
	if learnt, changed := s.IntervalTracker.observe(interval, s.Poll, oneCounter); changed {
		s.endStill(sink)
		s.setCadence(learnt)
		s.chooseSlot(sink)
		sink.Notice(IntervalChanged)
	}
}

// addPerSlot takes a PerSlot reading.
func (s *state) addPerSlot(r Reading, sink Sink) {
	s.watchForGrowth(s.Differencer.Last.Value, r.Value, sink)
	s.Differencer.Last = r
	if s.Mixed.On {
		s.Grid.addUnknown(r.Time, sink)
	} else {
		s.Grid.addCount(r.Time, r.Value.Float(), s.Poll, sink)
	}
}
