package stream

import (
	"cmp"
	"slices"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// A point that differs from a known series only in a label, such as ifAlias, or in its index, is either that series after
// an edit, or another one that only the label tells apart. Its reading is held until the known
// series has missed a poll, which shows an edit, or has kept it, which shows that there are two.
const (
	// maxHeldReadings is reached only by a newcomer that is polled far faster than the known series, and so is another.
	maxHeldReadings = 64
	// maxSeriesPerPort bounds the search. No port has so many fields, so the label must tell series apart.
	maxSeriesPerPort = 256
	// overdueIntervals lies halfway between a poll that was kept and one that was missed.
	overdueIntervals = 1.5
)

// relabelling is the readings that have come under another label. It is saved with its series.
type relabelling struct {
	Source   []byte // tags need not be UTF-8
	Readings []counter.Reading
}

// isOverdue reports whether the series has missed a poll by that time.
func (s *watchedSeries) isOverdue(now, interval int64) bool {
	return float64(now)-float64(s.heard.stamp) > overdueIntervals*float64(interval)
}

// predecessor finds the series that a new source may continue, or nil.
func (r *registry) predecessor(source line.Series, field []byte) *watchedSeries {
	port := schema.Port(source)
	if len(r.labelled[port]) > maxSeriesPerPort {
		return nil
	}
	var candidates []*watchedSeries
	for _, s := range slices.Concat(r.bySource[port], r.labelled[port]) {
		if s.field != string(field) {
			continue
		}
		if s.relabelling != nil && string(s.relabelling.Source) == string(source) {
			return s
		}
		candidates = append(candidates, s)
	}
	if len(candidates) == 0 {
		return nil
	}
	newest := slices.MaxFunc(candidates, func(a, b *watchedSeries) int { return cmp.Compare(a.heard.stamp, b.heard.stamp) })
	for _, s := range candidates {
		if s != newest && !s.isOverdue(newest.heard.stamp, int64(s.resampler.Interval())) {
			return nil // they run side by side, so the label does tell them apart
		}
	}
	return newest
}

// labelVerdict is what a reading under another label turns out to be.
type labelVerdict int

const (
	undecided labelVerdict = iota
	sameSeries
	otherSeries
)

// judgeLabel takes the source and time of a reading that follows the series' last one, or those that it holds.
func (s *watchedSeries) judgeLabel(source line.Series, now int64) labelVerdict {
	if now <= s.heard.stamp {
		return otherSeries
	}
	if s.relabelling == nil {
		return undecided
	}
	held := s.relabelling.Readings
	step := now - held[len(held)-1].Time
	interval := int64(s.resampler.Interval())
	if string(s.relabelling.Source) != string(source) {
		// The edit was undone, or followed by another, if each label had a poll of its own.
		if interval > 0 && step > interval/2 && s.isOverdue(now, interval) {
			return sameSeries
		}
		return otherSeries
	}
	switch {
	case step > 0 && s.isOverdue(now, cmp.Or(interval, step)):
		return sameSeries
	case len(held) >= maxHeldReadings:
		return otherSeries
	}
	return undecided
}

// hold keeps a reading that came under another label.
func (s *watchedSeries) hold(source line.Series, p *line.Point, text []byte) {
	value, isCount := line.Number(text)
	if !isCount {
		return
	}
	if s.relabelling == nil {
		s.relabelling = &relabelling{Source: []byte(source)}
	}
	s.relabelling.Readings = append(s.relabelling.Readings, counter.Reading{Time: p.Time, Value: value})
}

// relabel gives the series a new source, and the readings that it held.
func (s *watchedSeries) relabel(source line.Series) {
	if twin := s.wide.narrow; twin != nil && twin.relabelling != nil && string(twin.relabelling.Source) == string(source) {
		twin.relabel(source) // first, so that it gets the held readings too
	}
	s.monitor.unindex(s)
	s.source = source
	s.output = ""
	s.monitor.index(s)
	s.noteSpeedTag()
	if s.reporter != nil {
		s.reporter.Describe(schema.DescriptionTag(source))
	}
	s.takeHeld(s)
}

// takeHeld moves here the readings that a series holds.
func (s *watchedSeries) takeHeld(holder *watchedSeries) {
	held := holder.relabelling.Readings
	holder.relabelling = nil
	for _, reading := range held {
		s.addOwn(reading)
	}
}

// splitOffHeld makes a series of its own for the held readings, and returns it, or nil if there is no room.
func (s *watchedSeries) splitOffHeld() *watchedSeries {
	source := line.Series(s.relabelling.Source)
	other := findField(s.monitor.bySource[source], []byte(s.field))
	if other == nil {
		other = s.monitor.create(source, s.field, s.kind, s.heard.stamp)
	}
	if other != nil {
		other.takeHeld(s)
	}
	s.relabelling = nil
	return other
}

// resumeOwnLabel settles the held readings when the series is heard from under its own label again.
func (s *watchedSeries) resumeOwnLabel(now int64) {
	if s.judgeLabel(s.source, now) == sameSeries {
		s.takeHeld(s)
	} else {
		s.splitOffHeld()
	}
}

// settleLabel decides on the held readings when no more will come.
func (s *watchedSeries) settleLabel() {
	interval := int64(s.resampler.Interval())
	source := line.Series(s.relabelling.Source)
	isTaken := findField(s.monitor.bySource[source], []byte(s.field)) != nil
	if !isTaken && interval > 0 && s.relabelling.Readings[0].Time-s.heard.stamp > interval/2 {
		s.relabel(source)
	} else {
		s.splitOffHeld()
	}
}
