package stream

import (
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// watchedSeries connects one field of one tag set to its series. It is the counter.Sink of its own resampler.
// Each of its other parts belongs to the file of that name.
type watchedSeries struct {
	series.Series
	monitor *Monitor

	source line.Series
	field  string      // escaped
	output line.Series // set at the first estimate under this source

	kind         counter.Kind
	resampler    *counter.Resampler
	stated       statedByPoints
	warnedFaults uint16 // a bit for each counter.Notice

	reporter    *record.Reporter // link.go; nil without link_identity
	namedBy     line.Series      // link.go; the source that gave the link its identity, which outlasts a renumbering
	speed       speedState       // speed.go
	wide        wideState        // wide.go
	relabelling *relabelling     // relabel.go; nil unless readings have come under another label
	heard       heardState       // expiry.go
	warm        warmState        // warmstart.go
	due         queued           // schedule.go
}

// statedByPoints is what a series' points have said besides their readings. It is saved as it stands.
type statedByPoints struct {
	Sources schema.Sources `json:"MakeUp"`
	Invalid int64          `json:",omitzero"` // values that were no reading
	Speed   float64        `json:",omitzero"` // the last known one, in bits per second
}

func (m *Monitor) newSeries(source line.Series, field string, kind counter.Kind) *watchedSeries {
	estimation := m.settings.Estimation
	s := &watchedSeries{
		monitor:   m,
		source:    source,
		field:     field,
		kind:      kind,
		resampler: counter.NewResampler(kind, estimation.Slot),
		speed:     speedState{count: m.sizeOfCount(source, field), byDefault: estimation.DefaultSpeed(source)},
		heard:     heardState{seenAt: m.clock.at, lived: moment{at: m.clock.at - int64(m.settings.SeriesTimeout)}},
	}
	s.Init(estimation)
	s.takeIdentity(source)
	s.noteSpeedTag()
	return s
}

// read takes the text of the series' field in a point.
func (s *watchedSeries) read(p *line.Point, text []byte, sources schema.Sources) {
	value, isCount := line.Number(text)
	switch {
	case !isCount:
		s.stated.Invalid++
		s.Notice(window.NotANumber)
	case !p.Timed:
		s.stated.Invalid++
		s.Notice(window.NoTimestamp)
	default:
		if s.relabelling != nil {
			s.resumeOwnLabel(p.Time)
		}
		s.setStatedSources(sources)
		s.addOwn(counter.Reading{Time: p.Time, Value: value})
	}
}

func (s *watchedSeries) setStatedSources(sources schema.Sources) {
	if sources == s.stated.Sources {
		return
	}
	// The fit would mistake a change of scale for a change of shape.
	if sources.Known() && s.stated.Sources.Known() {
		s.Restart()
	}
	s.stated.Sources = sources
}

func (s *watchedSeries) add(reading counter.Reading) {
	s.keepForWarmStart(reading)
	s.heard.stamp = reading.Time
	indexBefore := s.Index
	s.resample(reading)
	if s.Index != indexBefore || s.resampler.Slot() == 0 {
		s.monitor.advanceClock(s)
	}
	s.heard.seenAt = s.monitor.clock.at // also while its readings are held back, or repeat their stamp
	if s.reports() {
		s.report(reading)
	}
}

func (s *watchedSeries) resample(reading counter.Reading) {
	if s.End == 0 {
		s.End = reading.Time // where a counter's first slot begins
	}
	s.resampler.Add(reading, s)
}

// Slot implements counter.Sink.
func (s *watchedSeries) Slot(end int64, count float64, shared bool) {
	slot := s.resampler.Slot()
	lasted := window.TimeOfSlot(s.kind, s.End, end, slot)
	if s.reports() && !s.warm.replaying {
		s.reporter.AddSlot(end-lasted, end, count, slot, &s.monitor.outbox)
	}
	s.dropWrappedSlots(count)
	s.enqueueIf(s.AddSlot(end, count, shared, window.LengthOf(lasted, slot), &s.monitor.scratch))
}

// Gap implements counter.Sink.
func (s *watchedSeries) Gap(end, slots int64) { s.enqueueIf(s.AddGap(end, slots, &s.monitor.scratch)) }

func (s *watchedSeries) enqueueIf(due bool) {
	if due && !s.warm.replaying {
		s.monitor.enqueue(s)
	}
}

// Restart implements counter.Sink.
func (s *watchedSeries) Restart() {
	s.monitor.finish(s)
	s.monitor.writeOwedStatuses(s)
	s.Series.Restart(&s.monitor.scratch)
	s.wide.NarrowSlots = 0
	if s.reporter != nil {
		s.reporter.Summary = record.Summary{}
	}
}

// Notice implements counter.Sink. A series warns of each fault once.
func (s *watchedSeries) Notice(fault counter.Notice) {
	bit := uint16(1) << fault
	if s.warnedFaults&bit != 0 {
		return
	}
	s.warnedFaults |= bit
	advice := window.Advice(fault, s.resampler.Slot(), s.resampler.Interval())
	s.monitor.warner.warn(describe(s.source, s.field) + ": " + advice)
}

func (s *watchedSeries) facts() window.Facts {
	return window.Facts{
		Slot:    s.resampler.Slot(),
		Sources: s.sources(),
		Polled:  s.kind == counter.Cumulative,
		Quality: s.resampler.Quality(),
		Invalid: s.stated.Invalid,
		Growing: s.resampler.Growing(),
		Limit:   s.limit(),

		BitsPerCount:    s.speed.count.statedBits(),
		AwaitsBaselines: s.warm.awaitsBaselines,
	}
}

// sources prefers what the metric states, which holds only at one reading a slot.
func (s *watchedSeries) sources() schema.Sources {
	poolsReadings := s.resampler.Slot() > s.resampler.Interval()*5/4 // a quarter allows for jitter
	switch {
	case !s.stated.Sources.Known():
		return s.monitor.settings.Estimation.ConfiguredSources()
	case poolsReadings:
		return schema.Sources{}
	}
	return s.stated.Sources
}
