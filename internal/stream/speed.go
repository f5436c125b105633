package stream

import (
	"bytes"
	"cmp"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// speedState is what gives a series its link's speed, besides the one that its points state.
type speedState struct {
	bitsPerCount float64
	byDefault    float64 // link_speed, where it applies
	circuit      float64
	text         []byte  // as last seen in a field
	nominal      float64 // in the series' unit per second
}

// bitsPerCount takes an escaped field. It is 0 for one that a link's speed does not bound.
func (m *Monitor) bitsPerCount(field string) float64 {
	bits, cached := m.units[field]
	if cached {
		return bits
	}
	bits, _ = unit.BitsPerCount(line.UnescapeKey(field))
	if len(m.units) < maxCachedRoles && len(field) < maxCachedKeySize {
		m.units[field] = bits
	}
	return bits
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
	s.resampler.SetLimit(unit.LimitOf(speed.Highest(), s.speed.bitsPerCount))
	s.speed.nominal = unit.LimitOf(speed.Nominal(), s.speed.bitsPerCount)
}

// limit is the link's speed in the series' unit per second. It is 0 if that is not known, or the traffic has disproved it.
func (s *watchedSeries) limit() float64 {
	if s.resampler.Limit() == 0 {
		return 0
	}
	return s.speed.nominal
}
