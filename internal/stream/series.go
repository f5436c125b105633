package stream

import (
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// progress is the part of a series that is saved as it stands.
type progress struct {
	Index         int64          // slots since the window began, gaps included
	End           int64          // of the newest slot, or until then the time of the first reading
	StatedSources schema.Sources `json:"MakeUp"`
	Invalid       int64          `json:",omitzero"`
	Speed         float64        `json:",omitzero"` // the last known one that a point stated, in bits per second
	FromRates     bool           `json:",omitzero"` // the readings are per second, and the slots are counts made of them

	// FromWide says that the readings are those of the field's 64-bit twin. The two fields last came at these times.
	FromWide            bool  `json:",omitzero"`
	WideHeard, OwnHeard int64 `json:",omitzero"`
	NarrowSlots         int64 `json:",omitzero"` // the Index from which they are
}

// watchedSeries is one field of one tag set. It is the counter.Sink of its own resampler.
type watchedSeries struct {
	monitor *Monitor
	source  line.Series
	field   string // escaped
	kind    counter.Kind
	output  line.Series // set at the first estimate under this source
	// namedBy is the source that gave the link its identity, which outlasts a renumbering of the ports.
	namedBy line.Series
	narrow  *watchedSeries // the 32-bit twin that takes this series' readings

	relabelling  *relabelling // nil unless readings have come under another label
	bitsPerCount float64
	defaultSpeed float64 // link_speed, where it applies
	circuitSpeed float64
	speedText    []byte // as last seen in a field

	resampler *counter.Resampler
	ring      ring
	progress
	memory window.Memory // its jobs touch it, so finish the pending one first

	reporter *link.Reporter // nil without link_identity; jobs touch its summary

	pendingJob    *job // the last estimate that came due, until it has read the window
	slotsSinceJob int

	restored        bool              // from saved state, and past its opening readings
	hasReadings     bool              // in this process
	liveReadings    []counter.Reading // all of them, while a warm start is under way
	replaying       bool
	wantsBaselines  bool // from history
	awaitsBaselines bool // it is in the queue for them
	owesEstimate    bool // of the window that history filled

	lived           moment // how far its own slots have brought it
	seenAt          int64  // on the registry's clock
	lastReadingTime int64
	warnedFaults    uint16 // a bit for each counter.Notice
}

func (m *Monitor) newSeries(source line.Series, field string, kind counter.Kind) *watchedSeries {
	s := &watchedSeries{
		monitor:   m,
		source:    source,
		field:     field,
		kind:      kind,
		resampler: counter.NewResampler(kind, m.settings.Estimation.Slot),
		ring:      ring{window: m.settings.Estimation.Window},
		seenAt:    m.clock.at,
		lived:     moment{at: m.clock.at - int64(m.settings.SeriesTimeout)},

		bitsPerCount: m.bitsPerCount(field),
		defaultSpeed: m.settings.Estimation.DefaultSpeed(source),
	}
	s.FromRates = kind == counter.PerSecond
	s.takeIdentity(source)
	s.noteSpeedTag()
	return s
}

// read takes the text of the series' field in a point.
func (s *watchedSeries) read(p *line.Point, text []byte, sources schema.Sources) {
	value, isCount := line.Number(text)
	switch {
	case !isCount:
		s.Invalid++
		s.Notice(window.NotANumber)
	case !p.Timed:
		s.Invalid++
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
	if sources == s.StatedSources {
		return
	}
	// The fit would mistake a change of scale for a change of shape.
	if sources.Known() && s.StatedSources.Known() {
		s.Restart()
	}
	s.StatedSources = sources
}

func (s *watchedSeries) add(reading counter.Reading) {
	s.keepForWarmStart(reading)
	s.lastReadingTime = reading.Time
	indexBefore := s.Index
	s.resample(reading)
	if s.Index != indexBefore || s.resampler.Slot() == 0 {
		s.monitor.advanceClock(s)
	}
	s.seenAt = s.monitor.clock.at // also while its readings are held back, or repeat their stamp
	if s.reports() {
		s.report(reading)
	}
}

func (s *watchedSeries) resample(reading counter.Reading) {
	if s.End == 0 {
		s.End = reading.Time // where a counter's first slot begins
	}
	s.resampler.SetLimit(window.LimitOf(s.speed().Highest(), s.bitsPerCount))
	s.resampler.Add(reading, s)
}

// Slot implements counter.Sink.
func (s *watchedSeries) Slot(end int64, count float64, shared bool) {
	slot := s.resampler.Slot()
	lasted := window.TimeOfSlot(s.kind, s.End, end, slot)
	if s.reports() && !s.replaying {
		s.reporter.AddSlot(end-lasted, end, count, slot, &s.monitor.outbox)
	}
	s.dropWrappedSlots(count)
	s.push(packSlot(count, shared), window.LengthOf(lasted, slot))
	s.advance(end, 1)
}

// Gap implements counter.Sink.
func (s *watchedSeries) Gap(end, slots int64) {
	if slots >= int64(s.ring.window) {
		s.finishPendingJob()
		s.ring.clear()
	} else {
		for range slots {
			s.push(unknownSlot, window.EvenLength)
		}
	}
	s.advance(end, slots)
}

// Restart implements counter.Sink.
func (s *watchedSeries) Restart() {
	s.finishPendingJob()
	s.ring.clear()
	s.Index = 0
	s.NarrowSlots = 0
	if s.reporter != nil {
		s.reporter.Summary = link.Summary{}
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

func (s *watchedSeries) push(slot float32, length window.Length) {
	s.slotsSinceJob++
	if s.slotsSinceJob > ringSlack {
		s.finishPendingJob()
	}
	s.ring.push(slot, length)
}

func (s *watchedSeries) advance(end, slots int64) {
	s.Index += slots
	s.End = end
	estimateDue := s.Index%int64(s.monitor.settings.Estimation.Every) < slots
	if estimateDue && !s.replaying {
		s.monitor.enqueue(s)
	}
}

// finishPendingJob makes sure that no estimate is still to read the window.
func (s *watchedSeries) finishPendingJob() {
	if s.pendingJob != nil {
		s.monitor.finish(s.pendingJob)
		s.pendingJob = nil
	}
}

func (s *watchedSeries) facts() window.Facts {
	return window.Facts{
		Slot:    s.resampler.Slot(),
		End:     s.End,
		Index:   s.Index,
		Sources: s.sources(),
		Polled:  s.kind == counter.Cumulative,
		Quality: s.resampler.Quality(),
		Invalid: s.Invalid,
		Growing: s.resampler.Growing(),
		Limit:   s.limit(),

		AwaitsBaselines: s.awaitsBaselines,
	}
}

// sources prefers what the metric states, which holds only at one reading a slot.
func (s *watchedSeries) sources() schema.Sources {
	poolsReadings := s.resampler.Slot() > s.resampler.Interval()*5/4 // a quarter allows for jitter
	switch {
	case !s.StatedSources.Known():
		return s.monitor.settings.Estimation.ConfiguredSources()
	case poolsReadings:
		return schema.Sources{}
	}
	return s.StatedSources
}
