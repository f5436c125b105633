package stream

import (
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

const (
	// maxSeriesKey bounds what one series can keep of a line. It is InfluxDB's own limit.
	maxSeriesKey = 64 << 10
	// abandonedAfter is a little longer than the slowest usual poll.
	abandonedAfter = 6 * time.Minute
	// A search of the whole registry is costly, so a full one is searched once in
	// as many refusals as a sixteenth of its size.
	roomSearchesPerRound = 16
)

// seriesIndex lists series under a key.
type seriesIndex map[line.Series][]*watchedSeries

// remove leaves the old list as it is, since Observe may be reading it.
func (x seriesIndex) remove(key line.Series, s *watchedSeries) {
	others := slices.DeleteFunc(slices.Clone(x[key]), func(other *watchedSeries) bool { return other == s })
	if len(others) > 0 {
		x[key] = others
	} else {
		delete(x, key)
	}
}

// registry holds the series, up to max_series.
type registry struct {
	bySource seriesIndex
	labelled seriesIndex      // by schema.Port, where that is not the source
	all      []*watchedSeries // in order of arrival

	// clock is the time that series have lived through, and not any one's
	// timestamps, so that a device with a wrong clock cannot expire the others.
	clock               moment
	lastExpiry          int64
	refusalsUntilSearch int
	allEstablished      bool // so that a search would find nothing
}

func findField(ofOneSource []*watchedSeries, escapedField []byte) *watchedSeries {
	for _, s := range ofOneSource {
		if s.field == string(escapedField) {
			return s
		}
	}
	return nil
}

// admit finds a series whose tags came in another order or whose label was edited, or makes
// it if there is room. It returns nil if the reading is refused, or held until more is known.
func (m *Monitor) admit(p *line.Point, field *line.RawField, kind counter.Kind) *watchedSeries {
	if m.staysRefused(p, field.Key) {
		return nil
	}
	measurement, tags, ok := line.Series(p.Series).Split()
	if !ok || len(p.Series)+len(field.Key) > maxSeriesKey {
		m.noteUnparsed(p.Series, "its tags are malformed, or longer than 64 KiB")
		return nil
	}
	source := line.NewSeries(measurement, tags)
	if s := findField(m.bySource[source], field.Key); s != nil {
		return s
	}
	s := m.predecessor(source, field.Key)
	if s == nil || !p.Timed {
		if s = m.create(source, string(field.Key), kind, p.Time); s == nil {
			m.refused.remember(p, field.Key)
		}
		return s
	}
	switch s.judgeLabel(source, p.Time) {
	case undecided:
		s.hold(source, p, field.Value)
		return nil
	case sameSeries:
		s.relabel(source)
		return s
	case otherSeries:
	}
	if s.relabelling != nil && string(s.relabelling.Source) == string(source) {
		return s.splitOffHeld()
	}
	return m.create(source, string(field.Key), kind, p.Time)
}

// create registers a new series, or returns nil if there is no room.
func (m *Monitor) create(source line.Series, field string, kind counter.Kind, now int64) *watchedSeries {
	if !m.hasRoom(now) {
		if m.refused.readings.add() {
			m.warnOfRefusal(source, field)
		}
		return nil
	}
	s := m.newSeries(source, field, kind)
	m.register(s)
	return s
}

func (r *registry) register(s *watchedSeries) {
	r.index(s)
	r.all = append(r.all, s)
	r.allEstablished = false
}

func (r *registry) index(s *watchedSeries) {
	s.pairUp(r.bySource[s.source])
	r.bySource[s.source] = append(r.bySource[s.source], s)
	if port := schema.Port(s.source); port != s.source {
		r.labelled[port] = append(r.labelled[port], s)
	}
}

func (r *registry) unindex(s *watchedSeries) {
	r.bySource.remove(s.source, s)
	s.unpair(r.bySource[s.source])
	s.wide.narrow = nil
	r.labelled.remove(schema.Port(s.source), s)
}

// hasRoom makes some if need be, by dropping series that came, never made a slot, and fell silent. Established series are never pushed out.
func (m *Monitor) hasRoom(now int64) bool {
	if len(m.all) < m.settings.MaxSeries {
		return true
	}
	m.refusalsUntilSearch--
	if m.refusalsUntilSearch > 0 || m.allEstablished {
		return false
	}
	m.allEstablished = true
	m.refusalsUntilSearch = len(m.all) / roomSearchesPerRound
	m.removeIf(func(s *watchedSeries) bool {
		m.allEstablished = m.allEstablished && s.resampler.Slot() != 0
		silence := math.Abs(float64(now) - float64(s.heard.stamp))
		return s.resampler.Slot() == 0 && silence > float64(abandonedAfter)
	})
	return len(m.all) < m.settings.MaxSeries
}

func (r *registry) removeIf(gone func(*watchedSeries) bool) {
	r.all = slices.DeleteFunc(r.all, func(s *watchedSeries) bool {
		if !gone(s) {
			return false
		}
		s.callOffWarmStart()
		r.unindex(s)
		return true
	})
}
