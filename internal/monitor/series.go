package monitor

import (
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/model/counter"
)

// makeUp is what is known of the sources behind a series.
type makeUp struct {
	Sources int     `json:",omitzero"`
	Rate    float64 `json:",omitzero"`
}

// progress is the part of a series that is saved as it stands.
type progress struct {
	Index   int64 // slots since the window began, gaps included
	End     int64 // of the newest slot
	MakeUp  makeUp
	Invalid int64 `json:",omitzero"`
}

// series is one field of one tag set. It is the counter.Sink of its own resampler.
type series struct {
	monitor *Monitor
	source  line.Series
	field   string // escaped
	kind    counter.Kind
	output  line.Series // set at the first estimate

	resampler *counter.Resampler
	ring      ring
	progress
	memory memory

	pending *job // the last estimate that came due, until it has read the window
	ahead   int  // slots pushed since then

	begun     bool              // it has had a reading
	kept      []counter.Reading // all of them, while a warm start is under way
	replaying bool

	seenAt    int64 // on the monitor's clock
	stamp     int64 // of the last reading
	warnedFor uint16
}

func (m *Monitor) newSeries(source line.Series, field string, kind counter.Kind) *series {
	return &series{
		monitor: m, source: source, field: field, kind: kind, seenAt: m.clock,
		resampler: counter.NewResampler(kind, m.settings.Slot), ring: ring{window: m.settings.Window},
	}
}

func (s *series) add(reading counter.Reading, stated makeUp) {
	if stated != s.MakeUp {
		// The fit would mistake a change of scale for a change of shape.
		if stated.Sources > 0 && s.MakeUp.Sources > 0 {
			s.Restart()
		}
		s.MakeUp = stated
	}
	if !s.begun || s.kept != nil {
		s.keep(reading)
	}
	s.stamp = reading.Time
	before := s.Index
	s.resampler.Add(reading, s)
	if s.Index != before || s.resampler.Slot() == 0 {
		s.monitor.tick(s)
	}
}

// Slot implements counter.Sink.
func (s *series) Slot(end int64, count float64, shared bool) {
	s.push(packSlot(count, shared))
	s.advance(end, 1)
}

// Gap implements counter.Sink.
func (s *series) Gap(end, slots int64) {
	if slots >= int64(s.ring.window) {
		s.settle()
		s.ring.clear()
	} else {
		for range slots {
			s.push(unknownSlot)
		}
	}
	s.advance(end, slots)
}

// Restart implements counter.Sink.
func (s *series) Restart() {
	s.settle()
	s.ring.clear()
	s.Index = 0
}

func (s *series) push(slot float32) {
	if s.ahead++; s.ahead > slack {
		s.settle()
	}
	s.ring.push(slot)
}

func (s *series) advance(end, slots int64) {
	every := int64(s.monitor.settings.Every)
	s.Index, s.End = s.Index+slots, end
	if s.Index%every < slots && !s.replaying {
		s.monitor.enqueue(s)
	}
}

// settle makes sure that no estimate is still to read the window.
func (s *series) settle() {
	if s.pending != nil {
		s.monitor.finish(s.pending)
		s.pending = nil
	}
}

// knownMakeUp prefers what the metric states, which holds only at one reading a slot.
func (s *series) knownMakeUp(slot time.Duration) makeUp {
	switch {
	case s.MakeUp.Sources == 0:
		return makeUp{s.monitor.settings.Sources, s.monitor.settings.SourceRate}
	case slot > s.resampler.Interval()*5/4:
		return makeUp{}
	}
	return s.MakeUp
}

// OutputTags are the source's tags plus origin and signal. Tags of those names make way.
func OutputTags(source line.Series, field string) map[string]string {
	origin, tags, _ := source.Split()
	for _, tag := range [...][2]string{{"origin", origin}, {"signal", line.UnescapeKey(field)}} {
		if value, taken := tags[tag[0]]; taken {
			tags["source_"+tag[0]] = value
		}
		tags[tag[0]] = tag[1]
	}
	return tags
}
