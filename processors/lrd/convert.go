package lrd

import (
	"strconv"

	"github.com/influxdata/telegraf"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
)

// The cache of keys is bounded, as field names come from outside.
const (
	maxCachedKeys    = 1 << 14
	maxCachedKeySize = 256
)

// converter turns metrics into the points that the monitor would find in line protocol, without allocating.
type converter struct {
	settings *window.Settings
	keys     map[string][]byte // escaped, by field name; nil for a field that the monitor has no use for

	point  line.Point
	values []byte // the text of the point's values
}

func newConverter(settings *window.Settings) *converter {
	return &converter{settings: settings, keys: map[string][]byte{}}
}

// pointOf copies the fields that the monitor has a use for. The point is valid until the next call.
func (c *converter) pointOf(m telegraf.Metric) *line.Point {
	p := &c.point
	p.Time = m.Time().UnixNano()
	p.Timed = true
	p.Series = p.Series[:0]
	p.Fields = p.Fields[:0]
	c.values = c.values[:0]
	for _, field := range m.FieldList() {
		key := c.keyOf(field.Key)
		if key == nil {
			continue
		}
		start := len(c.values)
		c.values = appendValue(c.values, field)
		p.Fields = append(p.Fields, line.RawField{Key: key, Value: c.values[start:]})
	}
	if len(p.Fields) == 0 {
		return p
	}
	p.Series = line.AppendMeasurement(p.Series, m.Name())
	for _, tag := range m.TagList() { // which Telegraf keeps sorted
		p.Series = line.AppendTag(p.Series, tag.Key, tag.Value)
	}
	return p
}

// keyOf returns a field's escaped key, or nil if the monitor has no use for the field.
func (c *converter) keyOf(field string) []byte {
	key, cached := c.keys[field]
	if cached {
		return key
	}
	if c.settings.Role(field) != window.Ignored || c.settings.IsLinkSpeed(field) {
		key = []byte(line.EscapeKey(field))
	}
	if len(c.keys) < maxCachedKeys && len(field) < maxCachedKeySize {
		c.keys[field] = key
	}
	return key
}

// appendValue writes a value as it would stand in line protocol. A boolean adds nothing, which is not a number.
func appendValue(b []byte, field *telegraf.Field) []byte {
	switch v := field.Value.(type) {
	case int64:
		return strconv.AppendInt(b, v, 10)
	case uint64:
		return strconv.AppendUint(b, v, 10)
	case float64:
		return strconv.AppendFloat(b, v, 'f', -1, 64)
	case string:
		b = append(b, '"')
		b = append(b, v...)
		return append(b, '"')
	}
	return b
}
