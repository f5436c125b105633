package stream

import (
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// A 32-bit counter can wrap twice in a poll without a trace. Where its 64-bit twin is watched
// too, the narrow series keeps its name and its window, and takes the wide one's readings.

// wideSilentPolls may pass without a reading of the wide counter, before the narrow one is used again.
const wideSilentPolls = 3

// pairUp joins a series with its narrow or wide twin among those of its source.
func (s *watchedSeries) pairUp(ofOneSource []*watchedSeries) {
	for _, other := range ofOneSource {
		switch {
		case s.kind != counter.Cumulative || other.kind != counter.Cumulative:
		case schema.WideName(other.field) == s.field:
			s.narrow = other
		case schema.WideName(s.field) == other.field:
			other.narrow = s
		}
	}
}

// unpair keeps a series that is gone from being fed.
func (s *watchedSeries) unpair(ofOneSource []*watchedSeries) {
	for _, other := range ofOneSource {
		if other.narrow == s {
			other.narrow = nil
		}
	}
}

// addWide takes a reading of the wide twin. Some agents give only zeros there, for a port that has no such counter.
func (s *watchedSeries) addWide(reading counter.Reading) {
	isHeard := reading.Value != counter.Value{}
	if isHeard {
		s.WideHeard = reading.Time
	}
	if !s.FromWide && (isHeard || s.End == 0) {
		s.rebase(true)
	}
	if s.FromWide {
		s.add(reading)
	}
}

// addOwn takes a reading of the series' own field, unless the wide twin stands in for that.
func (s *watchedSeries) addOwn(reading counter.Reading) {
	if s.FromWide {
		patience := wideSilentPolls * max(s.resampler.Interval(), abandonedAfter)
		// After an outage the narrow field may be the first to come, so the wide one must have been absent from a poll.
		wideIsSilent := elapsed(s.WideHeard, s.OwnHeard, patience) == int64(patience)
		s.OwnHeard = reading.Time
		if !wideIsSilent {
			return
		}
		s.rebase(false)
	}
	s.add(reading)
	if s.narrow != nil {
		s.narrow.addWide(reading)
	}
}

func (s *watchedSeries) rebase(fromWide bool) {
	s.FromWide = fromWide
	s.NarrowSlots = s.Index
	s.resampler.Rebase()
	if s.liveReadings != nil {
		s.liveReadings = []counter.Reading{} // those so far are of the other counter
	}
}

// dropWrappedSlots takes a slot's count. If a poll can hold more than 32 bits, the slots from the narrow counter are too low.
func (s *watchedSeries) dropWrappedSlots(count float64) {
	if !s.FromWide || s.NarrowSlots == 0 || s.Index-s.NarrowSlots >= int64(s.ring.window) {
		return
	}
	if count*s.resampler.Interval().Seconds()/s.resampler.Slot().Seconds() > 1<<32 {
		s.Restart()
	}
}

// readField is the escaped field that the series' readings come from.
func (s *watchedSeries) readField() string {
	if s.FromWide {
		return schema.WideName(s.field)
	}
	return s.field
}

// repeatsNarrow reports whether the link is reported under the narrow name alone. That holds for
// the wide counters that only the defaults ask for, which would otherwise list each such link twice.
func (s *watchedSeries) repeatsNarrow() bool {
	return s.narrow != nil && s.monitor.settings.Estimation.IsSpareWideCounter(s.field)
}
