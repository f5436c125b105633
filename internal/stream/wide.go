package stream

import (
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// A 32-bit counter can wrap twice in a poll without a trace. Where its 64-bit twin is watched
// too, the narrow series keeps its name and its window, and takes the wide one's readings.

// wideSilentPolls may pass without a reading of the wide counter, before the narrow one is used again.
const wideSilentPolls = 3

// wideState is saved as it stands, except for the pairing.
type wideState struct {
	narrow *watchedSeries // the 32-bit twin that takes this series' readings

	// FromWide says that the readings are those of the field's 64-bit twin, since so many NarrowSlots.
	FromWide    bool  `json:",omitzero"`
	NarrowSlots int64 `json:",omitzero"`
	// WideHeard and OwnHeard are when the two fields last came.
	WideHeard, OwnHeard int64 `json:",omitzero"`
}

// pairUp joins a series with its narrow or wide twin among those of its source.
func (s *watchedSeries) pairUp(ofOneSource []*watchedSeries) {
	for _, other := range ofOneSource {
		switch {
		case s.kind != counter.Cumulative || other.kind != counter.Cumulative:
		case schema.WideName(other.field) == s.field:
			s.wide.narrow = other
		case schema.WideName(s.field) == other.field:
			other.wide.narrow = s
		}
	}
}

// unpair keeps a series that is gone from being fed.
func (s *watchedSeries) unpair(ofOneSource []*watchedSeries) {
	for _, other := range ofOneSource {
		if other.wide.narrow == s {
			other.wide.narrow = nil
		}
	}
}

// addWide takes a reading of the wide twin. Some agents give only zeros there, for a port that has no such counter.
func (s *watchedSeries) addWide(reading counter.Reading) {
	isHeard := reading.Value != counter.Value{}
	if isHeard {
		s.wide.WideHeard = reading.Time
	}
	if !s.wide.FromWide && (isHeard || s.End == 0) {
		s.rebase(true)
	}
	if s.wide.FromWide {
		s.add(reading)
	}
}

// addOwn takes a reading of the series' own field, unless the wide twin stands in for that.
func (s *watchedSeries) addOwn(reading counter.Reading) {
	if s.wide.FromWide {
		patience := wideSilentPolls * max(s.resampler.Interval(), abandonedAfter)
		// After an outage the narrow field may be the first to come, so the wide one must have been absent from a poll.
		wideIsSilent := elapsed(s.wide.WideHeard, s.wide.OwnHeard, patience) == int64(patience)
		s.wide.OwnHeard = reading.Time
		if !wideIsSilent {
			return
		}
		s.rebase(false)
	}
	s.add(reading)
	if s.wide.narrow != nil {
		s.wide.narrow.addWide(reading)
	}
}

func (s *watchedSeries) rebase(fromWide bool) {
	s.wide.FromWide = fromWide
	s.wide.NarrowSlots = s.Index
	s.resampler.Rebase()
	if s.warm.liveReadings != nil {
		s.warm.liveReadings = []counter.Reading{} // those so far are of the other counter
	}
}

// dropWrappedSlots takes a slot's count. If a poll can hold more than 32 bits, the slots from the narrow counter are too low.
func (s *watchedSeries) dropWrappedSlots(count float64) {
	if !s.wide.FromWide || s.wide.NarrowSlots == 0 || s.Index-s.wide.NarrowSlots >= int64(s.monitor.settings.Estimation.Window) {
		return
	}
	if count*s.resampler.Interval().Seconds()/s.resampler.Slot().Seconds() > 1<<32 {
		s.Restart()
	}
}

// readField is the escaped field that the series' readings come from.
func (s *watchedSeries) readField() string {
	if s.wide.FromWide {
		return schema.WideName(s.field)
	}
	return s.field
}

// repeatsNarrow reports whether the link is reported under the narrow name alone. That holds for
// the wide counters that only the defaults ask for, which would otherwise list each such link twice.
func (s *watchedSeries) repeatsNarrow() bool {
	return s.wide.narrow != nil && s.monitor.settings.Estimation.IsSpareWideCounter(s.field)
}
