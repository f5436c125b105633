package stream

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
)

const (
	// maxSeriesKey bounds what one link can keep of a line. It is InfluxDB's own limit.
	maxSeriesKey = 64 << 10
	// A search of the whole registry is costly. So after one, a full registry refuses
	// a sixteenth as many times as it has links before it searches for room again.
	roomSearchesPerRound = 16
	// maxSourcesPerPort bounds the searches within a port. No real port has so many series, so they must be of different ports.
	maxSourcesPerPort = 256
)

// registry holds the links, up to max_series, and the series keys that lead to them.
type registry struct {
	sources map[line.Series]*source
	ports   map[mapping.PortKey]*port
	all     []*entry // in order of arrival

	// clock advances as links make slots. It is not any one link's timestamp,
	// so that a device with a wrong clock cannot expire the others.
	clock               moment
	lastExpiry          int64
	refusalsUntilSearch int
	allEstablished      bool // every link knows its slot length, so a search for room would find nothing
}

// admitSource finds a source whose tags came in another order or whose label was edited, or else makes one.
// It returns nil if the point is of no use, is refused, or is held until more is known.
func (m *Monitor) admitSource(p *line.Point, meaning *mapping.Meaning) *source {
	// Only under a table can one series describe the links of another.
	isOfNoUse := len(meaning.Traffic) == 0 && !meaning.Fields.HasTable && p.HasSortedTags()
	if isOfNoUse || len(meaning.Traffic) > 0 && m.staysRefused(p, meaning.Traffic) {
		return nil
	}
	measurement, tags, ok := line.Series(p.Series).Split()
	isTooLong := func(v mapping.Value) bool { return len(p.Series)+len(v.Field.Key) > maxSeriesKey }
	if !ok || len(p.Series) > maxSeriesKey || slices.ContainsFunc(meaning.Traffic, isTooLong) {
		m.noteUnparsed(p.Series, "its tags are malformed, or longer than 64 KiB")
		return nil
	}
	series := line.NewSeries(measurement, tags)
	if s := m.sources[series]; s != nil {
		return s
	}
	next := m.settings.Mapping.Source(series)
	if s := m.ports[next.Port].predecessor(next, meaning.Traffic); s != nil && p.Timed {
		return m.followLabel(s, next, p.Time, meaning.Traffic)
	}
	return m.sourceFor(next)
}

// sourceFor finds or adds a source. A new one must get a link, or else go to dropIfUnused.
func (r *registry) sourceFor(meaning *mapping.Source) *source {
	if s := r.sources[meaning.Series]; s != nil {
		return s
	}
	p := r.ports[meaning.Port]
	switch {
	case p == nil:
		p = new(port)
		r.ports[meaning.Port] = p
	case len(p.sources) < maxSourcesPerPort:
	case meaning.IsTabled():
		r.drop(slices.MinFunc(p.sources, func(a, b *source) int { return cmp.Compare(a.stamp, b.stamp) }))
	default:
		p = new(port)
	}
	s := &source{Source: meaning, port: p}
	p.sources = append(p.sources, s)
	r.sources[s.Series] = s
	return s
}

// admitField connects a new field to its link, which it makes if need be and if there is room. It reports whether it connected the field.
func (m *Monitor) admitField(s *source, field *mapping.Field, now int64) bool {
	if s.gives(field) {
		return false
	}
	feed := mapping.Feed{Source: s.Source, Field: field}
	if e := s.port.linkOf(feed); e != nil {
		m.addFeed(e, s, field)
		return true
	}
	if !m.hasRoom(now, s) {
		m.refused.remember([]byte(s.Series), field)
		m.countRefusal([]byte(s.Series), field)
		return false
	}
	e := m.newEntry()
	e.Init(&m.shared, feed)
	m.register(e, s)
	if s.LackingTag != "" && len(s.port.links) == 1 {
		m.shared.Log.WarnSparingly(fmt.Sprintf("%s lacks the tag %s, so its link is named without that; "+
			"check device and port in [[processors.lrd.watch]], or add a table for such series", feed, line.Excerpt(s.LackingTag)))
	}
	return true
}

func (r *registry) register(e *entry, s *source) {
	e.port = s.port
	e.port.links = append(e.port.links, e)
	s.wires = append(s.wires, wire{field: e.Feed.Field, link: e})
	e.port.pairTwins(e.Feed.Field.Strand)
	r.all = append(r.all, e)
	r.allEstablished = false
}

// hasRoom reports whether another link fits. To make room it drops links that fell silent before they made a slot.
// It drops no others, and none of the port of asker, which may be nil.
func (m *Monitor) hasRoom(now int64, asker *source) bool {
	if len(m.all) < m.settings.MaxSeries {
		return true
	}
	m.refusalsUntilSearch--
	if m.refusalsUntilSearch > 0 || m.allEstablished {
		return false
	}
	m.allEstablished = true
	m.refusalsUntilSearch = len(m.all) / roomSearchesPerRound
	m.removeIf(func(e *entry) bool {
		m.allEstablished = m.allEstablished && e.SlotLength() != 0
		silence := math.Abs(float64(now) - float64(e.heard.stamp))
		return e.SlotLength() == 0 && silence > float64(link.SlowPoll) && (asker == nil || e.port != asker.port)
	})
	return len(m.all) < m.settings.MaxSeries
}

func (r *registry) removeIf(gone func(*entry) bool) {
	r.all = slices.DeleteFunc(r.all, func(e *entry) bool {
		if !gone(e) {
			return false
		}
		e.callOffWarmStart()
		p := e.port
		p.links = slices.DeleteFunc(p.links, func(other *entry) bool { return other == e })
		p.pairTwins(e.Feed.Field.Strand)
		for _, s := range slices.Clone(p.sources) {
			s.wires = slices.DeleteFunc(s.wires, func(w wire) bool { return w.link == e })
			r.dropIfUnused(s)
		}
		return true
	})
}

func (r *registry) dropIfUnused(s *source) {
	describesOthers := s.IsTabled() && len(s.port.links) > 0
	if len(s.wires) == 0 && !describesOthers {
		r.drop(s)
	}
}

func (r *registry) drop(s *source) {
	p := s.port
	delete(r.sources, s.Series)
	p.sources = slices.DeleteFunc(p.sources, func(other *source) bool { return other == s })
	if len(p.sources) == 0 && r.ports[s.Port] == p {
		delete(r.ports, s.Port)
	}
}
