package mapping

import (
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// What is remembered is bounded, as names come from outside. The bounds hold all of node_exporter's, in some MiB.
const (
	maxRememberedNames = 1 << 15
	maxRememberedSize  = 256
	// maxRecentFields covers the lines of the usual inputs.
	maxRecentFields = 64
)

// Interpreter applies a mapping to points, and works out each name only once. It is for one goroutine at a time.
type Interpreter struct {
	mapping      *Mapping
	measurements map[string]*Fields // by escaped name
	last         *Fields
	remembered   int
	meaning      Meaning
}

// NewInterpreter takes a mapping that has been compiled.
func NewInterpreter(m *Mapping) *Interpreter {
	return &Interpreter{mapping: m, measurements: map[string]*Fields{}}
}

func (in *Interpreter) mayRemember(name []byte) bool {
	if in.remembered == maxRememberedNames || len(name) > maxRememberedSize {
		return false
	}
	in.remembered++
	return true
}

// Fields are those that one measurement has had.
type Fields struct {
	Measurement string // not escaped
	HasTable    bool
	// IsSetAside says that the measurement is deliberately not watched; see [Mapping.SetsAside].
	IsSetAside bool

	interpreter *Interpreter
	escaped     string
	byKey       map[string]*Field
	// recent are by position in the last points, whose fields mostly come again in the same order.
	recent []*Field
}

// FieldsOf takes a measurement as it stands in a line.
func (in *Interpreter) FieldsOf(measurement []byte) *Fields {
	if in.last != nil && in.last.escaped == string(measurement) {
		return in.last
	}
	in.last = in.measurements[string(measurement)]
	if in.last == nil {
		name := line.Series(measurement).Measurement()
		in.last = &Fields{
			Measurement: name,
			HasTable:    in.mapping.tabled[name] != nil,
			IsSetAside:  in.mapping.SetsAside(name),
			interpreter: in,
			escaped:     string(measurement),
			byKey:       map[string]*Field{},
		}
		if in.mayRemember(measurement) {
			in.measurements[in.last.escaped] = in.last
		}
	}
	return in.last
}

// At gives the meaning of a field, from its position in its point and its key as it stands in a line.
func (f *Fields) At(position int, key []byte) *Field {
	if position < len(f.recent) && f.recent[position].Key == string(key) {
		return f.recent[position]
	}
	field := f.byKey[string(key)]
	if field == nil {
		field = f.interpreter.mapping.Field(f.Measurement, line.UnescapeKey(string(key)))
		field.Key = string(key)
		if !f.interpreter.mayRemember(key) {
			return field
		}
		f.byKey[field.Key] = field
	}
	switch {
	case position < len(f.recent):
		f.recent[position] = field
	case position == len(f.recent) && position < maxRecentFields:
		f.recent = append(f.recent, field)
	}
	return field
}

// Value is the text of a field of traffic, or of discards, in one point.
type Value struct {
	Field *Field
	Text  []byte
}

// Meaning is what the fields of one point say.
type Meaning struct {
	Traffic []Value
	Drops   []Value
	Speed   StatedSpeed
	// Description is as it stands in the line, or nil.
	Description []byte
	Sources     schema.Sources
	// HasUnwatchedTraffic says that a field is named like traffic, and is not watched.
	HasUnwatchedTraffic bool
	// Fields are those of the point's measurement.
	Fields *Fields
}

// IsEmpty reports whether the point is of no use to any link.
func (m *Meaning) IsEmpty() bool {
	return len(m.Traffic) == 0 && len(m.Drops) == 0 && m.Speed.Bits == 0 && m.Description == nil
}

// Interpret gives a result that is valid until the next call, and for as long as the point is.
func (in *Interpreter) Interpret(p *line.Point) *Meaning {
	m := &in.meaning
	fields := in.FieldsOf(p.Measurement())
	*m = Meaning{Traffic: m.Traffic[:0], Drops: m.Drops[:0], Fields: fields}
	statesSources := false
	for i := range p.Fields {
		text := p.Fields[i].Value
		field := fields.At(i, p.Fields[i].Key)
		if field.IsTraffic {
			m.Traffic = append(m.Traffic, Value{field, text})
		}
		if field.drops.direction != "" {
			m.Drops = append(m.Drops, Value{field, text})
		}
		if field.speed.isKnown() {
			m.Speed = m.Speed.Or(field.speed.parse(text))
		}
		if field.describes && m.Description == nil && len(text) > 0 && text[0] == '"' {
			m.Description = text
		}
		m.HasUnwatchedTraffic = m.HasUnwatchedTraffic || field.LooksLikeTraffic
		statesSources = statesSources || field.statesSources
	}
	if statesSources {
		m.Sources = schema.StatedSources(p)
	}
	return m
}
