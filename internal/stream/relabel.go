package stream

import (
	"cmp"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// A point that differs from a known source only in a label, such as ifAlias, or in its index, is either that source after
// an edit, or another one that only the label tells apart. Its readings are held until the known
// source has missed a poll, which shows an edit, or has kept it, which shows that there are two.
const (
	// maxHeldReadings is reached only by a new series that is polled far faster than the known source, and so is a different source.
	maxHeldReadings = 64
	// overdueIntervals lies halfway between a poll that was kept and one that was missed.
	overdueIntervals = 1.5
)

// relabelling is the readings that have come under another label, in order. It is never empty.
type relabelling struct {
	source   *mapping.Source
	readings []heldReading
}

type heldReading struct {
	field *mapping.Field
	counter.Reading
}

func (s *source) holdsFor(next *mapping.Source) bool {
	return s.relabelling != nil && s.relabelling.source.Series == next.Series
}

// isOverdue reports whether the source has missed a poll by that time.
func (s *source) isOverdue(now int64, interval time.Duration) bool {
	return float64(now)-float64(s.stamp) > overdueIntervals*float64(interval)
}

// predecessor finds the source that a new one may continue, or nil. The port may be nil.
func (p *port) predecessor(next *mapping.Source, traffic []mapping.Value) *source {
	if p == nil {
		return nil
	}
	var candidates []*source
	for _, s := range p.sources {
		if s.holdsFor(next) {
			return s
		}
		givesTheSame := slices.ContainsFunc(traffic, func(v mapping.Value) bool { return s.gives(v.Field) })
		if givesTheSame && next.MayContinue(s.Source) {
			candidates = append(candidates, s)
		}
	}
	if len(candidates) == 0 {
		return nil
	}
	newest := slices.MaxFunc(candidates, func(a, b *source) int { return cmp.Compare(a.stamp, b.stamp) })
	for _, s := range candidates {
		if s != newest && !s.isOverdue(newest.stamp, s.interval()) {
			return nil // they run side by side, so the label does tell them apart
		}
	}
	return newest
}

// labelVerdict is what a reading under another label turns out to be.
type labelVerdict int

const (
	undecided labelVerdict = iota
	sameSource
	otherSource
)

// judgeLabel decides whether a point with the tags of next, at the time now, continues this source or is of another.
func (s *source) judgeLabel(next *mapping.Source, now int64) labelVerdict {
	if now <= s.stamp {
		return otherSource
	}
	if s.relabelling == nil {
		return undecided
	}
	held := s.relabelling.readings
	step := time.Duration(now - held[len(held)-1].Time)
	interval := s.interval()
	if !s.holdsFor(next) {
		// The edit was undone, or followed by another, if each label had a poll of its own.
		if interval > 0 && step > interval/2 && s.isOverdue(now, interval) {
			return sameSource
		}
		return otherSource
	}
	switch {
	case step > 0 && s.isOverdue(now, cmp.Or(interval, step)):
		return sameSource
	case len(held) >= maxHeldReadings*len(s.wires):
		return otherSource
	}
	return undecided
}

// followLabel takes a point of a new source that may continue a known one. It returns the point's source, or nil if it holds the readings.
func (m *Monitor) followLabel(s *source, next *mapping.Source, now int64, traffic []mapping.Value) *source {
	switch s.judgeLabel(next, now) {
	case undecided:
		for _, value := range traffic {
			if count, isCount := line.Number(value.Text); isCount {
				s.hold(next, value.Field, counter.Reading{Time: now, Value: count})
			}
		}
		return nil
	case sameSource:
		m.relabel(s, next)
		return s
	case otherSource:
	}
	if s.holdsFor(next) {
		m.splitOffHeld(s)
	}
	return m.sourceFor(next)
}

func (s *source) hold(next *mapping.Source, field *mapping.Field, reading counter.Reading) {
	if s.relabelling == nil {
		s.relabelling = &relabelling{source: next}
	}
	s.relabelling.readings = append(s.relabelling.readings, heldReading{field, reading})
}

// relabel gives a source new tags, and the readings that it held.
func (m *Monitor) relabel(s *source, next *mapping.Source) {
	for _, w := range s.wires {
		if w.link.Feed.Source.Series == s.Series {
			w.link.Relabel(next)
		}
	}
	delete(m.sources, s.Series)
	s.Source = next
	m.sources[s.Series] = s
	m.deliverHeld(s, s)
}

// deliverHeld delivers the readings that holder has held as readings of s, which may be holder itself.
func (m *Monitor) deliverHeld(holder, s *source) {
	held := holder.relabelling.readings
	holder.relabelling = nil
	for _, reading := range held {
		m.admitField(s, reading.field, reading.Time)
	}
	s.describe(new(mapping.Meaning), held[0].Time) // by its tags
	for _, reading := range held {
		m.deliver(s, reading.field, reading.Reading, schema.Sources{})
	}
}

// splitOffHeld makes a source of its own for the held readings.
func (m *Monitor) splitOffHeld(s *source) {
	other := m.sourceFor(s.relabelling.source)
	m.deliverHeld(s, other)
	m.dropIfUnused(other)
}

// resumeOwnLabel settles the held readings when the source is heard from under its own label again.
func (m *Monitor) resumeOwnLabel(s *source, now int64) {
	if s.judgeLabel(s.Source, now) == sameSource {
		m.deliverHeld(s, s)
	} else {
		m.splitOffHeld(s)
	}
}

// settleLabels decides on all held readings when no more will come.
func (m *Monitor) settleLabels() {
	for _, e := range slices.Clone(m.all) {
		for _, s := range slices.Clone(e.port.sources) {
			if s.relabelling != nil {
				m.settleLabel(s)
			}
		}
	}
}

func (m *Monitor) settleLabel(s *source) {
	held := s.relabelling
	isTaken := m.sources[held.source.Series] != nil
	interval := s.interval()
	if !isTaken && interval > 0 && time.Duration(held.readings[0].Time-s.stamp) > interval/2 {
		m.relabel(s, held.source)
	} else {
		m.splitOffHeld(s)
	}
}
