package stream

import (
	"bytes"
	"cmp"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// speedState is what gives a series its link's speed, besides the one that its points state.
type speedState struct {
	count     countSize
	byDefault float64 // link_speed, where it applies
	circuit   float64
	text      []byte  // as last seen in a field
	nominal   float64 // in the series' unit per second
}

// countSize is what [unit.BitsPerCount] makes of a name.
type countSize struct {
	bits   float64 // 0 for a series that a link's speed does not bound
	stated bool
}

// sizeOfCount takes an escaped field.
func (m *Monitor) sizeOfCount(source line.Series, field string) countSize {
	name := field
	if measurement := string(schema.Measurement(source)); window.IsNamedByMeasurement(measurement, field) {
		name = measurement
	}
	size, cached := m.units[name]
	if cached {
		return size
	}
	size.bits, size.stated = unit.BitsPerCount(line.UnescapeKey(name))
	if len(m.units) < maxCachedRoles && len(name) < maxCachedKeySize {
		m.units[name] = size
	}
	return size
}

func (c countSize) statedBits() float64 {
	if !c.stated {
		return 0
	}
	return c.bits
}

// preferSpeed chooses between the text of the speed found so far in a point, or nil, and a field with a speed's name.
func (m *Monitor) preferSpeed(found []byte, field *line.RawField) []byte {
	name := schema.SpeedName
	if string(field.Key) != name {
		name = schema.HighSpeedName
	}
	switch {
	case !m.settings.Estimation.IsLinkSpeed(name):
		return found
	case found == nil, schema.ParseSpeed(found) == 0:
		return field.Value
	case name == schema.HighSpeedName && schema.ParseSpeed(field.Value) > 0:
		return field.Value
	}
	return found
}

// speedText is the text of the speed among a point's fields, or nil.
func (m *Monitor) speedText(p *line.Point) (text []byte) {
	for i := range p.Fields {
		if schema.IsSpeedName(p.Fields[i].Key) {
			text = m.preferSpeed(text, &p.Fields[i])
		}
	}
	return text
}

// noteSpeed takes the text of a speed, and parses it only if it has changed. A port that
// is down states an unknown speed, while its window still holds traffic at the last known one.
func (s *watchedSeries) noteSpeed(text []byte) {
	if text == nil || bytes.Equal(text, s.speed.text) {
		return
	}
	s.speed.text = append(s.speed.text[:0], text...)
	s.stated.Speed = cmp.Or(schema.ParseSpeed(text), s.stated.Speed)
	s.updateLimit()
}

// noteSpeedTag takes the speed from the series' tags, until a field states one.
func (s *watchedSeries) noteSpeedTag() {
	_, tags, _ := s.source.Split()
	s.stated.Speed = cmp.Or(schema.SpeedOfTags(tags), s.stated.Speed)
	s.speed.text = s.speed.text[:0]
	s.updateLimit()
}

// updateLimit must follow each change of a speed.
func (s *watchedSeries) updateLimit() {
	speed := link.Speed{Port: cmp.Or(s.stated.Speed, s.speed.byDefault), Circuit: s.speed.circuit}
	s.resampler.SetLimit(unit.LimitOf(speed.Highest(), s.speed.count.bits))
	s.speed.nominal = unit.LimitOf(speed.Nominal(), s.speed.count.bits)
}

// limit is the link's speed in the series' unit per second. It is 0 if that is not known, or the traffic has disproved it.
func (s *watchedSeries) limit() float64 {
	if s.resampler.Limit() == 0 {
		return 0
	}
	return s.speed.nominal
}
