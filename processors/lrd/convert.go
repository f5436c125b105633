package lrd

import (
	"strconv"

	"github.com/influxdata/telegraf"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
)

// converter turns metrics into the points that the monitor would find in line protocol, without allocating.
type converter struct {
	// interpreter only spares the work of writing out fields that are of no use. What a point means is left to the monitor.
	interpreter *mapping.Interpreter

	point line.Point
	text  []byte // of the point's fields
}

func newConverter(m *mapping.Mapping) *converter {
	return &converter{interpreter: mapping.NewInterpreter(m)}
}

// pointOf copies the fields that the monitor has a use for, or else all. The point is valid until the next call.
func (c *converter) pointOf(m telegraf.Metric, all bool) *line.Point {
	p := &c.point
	p.Time = m.Time().UnixNano()
	p.Timed = true
	p.Series = line.AppendMeasurement(p.Series[:0], m.Name())
	p.Fields = p.Fields[:0]
	c.text = c.text[:0]
	meanings := c.interpreter.FieldsOf(p.Series)
	for i, field := range m.FieldList() {
		keyStart := len(c.text)
		c.text = line.AppendKey(c.text, field.Key)
		key := c.text[keyStart:]
		if !all && !meanings.At(i, key).IsUsed() {
			c.text = c.text[:keyStart]
			continue
		}
		valueStart := len(c.text)
		c.text = appendValue(c.text, field)
		p.Fields = append(p.Fields, line.RawField{Key: key, Value: c.text[valueStart:]})
	}
	if len(p.Fields) == 0 {
		return p
	}
	for _, tag := range m.TagList() { // which Telegraf keeps sorted
		p.Series = line.AppendTag(p.Series, tag.Key, tag.Value)
	}
	return p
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
		return line.AppendQuoted(b, v)
	}
	return b
}
