// Package line reads and writes InfluxDB line protocol as Telegraf speaks it.
//
// It is written by hand because the processor must find where a line ends
// without changing a byte of it, and do so without allocating.
package line

import (
	"math"
	"strconv"
	"strings"
)

// Type is the type of a field we write. There is no unsigned, which InfluxDB 1.x refuses.
type Type uint8

// The field types.
const (
	Float Type = iota
	Int
	Text
)

var textEscaper = strings.NewReplacer(`"`, `\"`, `\`, `\\`)

// Field is a field to write. Its key needs no escaping.
type Field struct {
	Key   string
	Type  Type
	Exact bool // a float that Compact leaves as it is
	Float float64
	Int   int64
	Text  string
}

// Record is a point to write.
type Record struct {
	Series Series
	Fields []Field
	Time   int64
}

// Reset starts another point in the same memory.
func (r *Record) Reset(series Series, time int64) {
	r.Series = series
	r.Time = time
	r.Fields = r.Fields[:0]
}

// AddFloat adds the field unless the value is NaN or infinite.
func (r *Record) AddFloat(key string, value float64) {
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		r.Fields = append(r.Fields, Field{Key: key, Type: Float, Float: value})
	}
}

// AddExact adds a finite float that is set and not measured. It repeats, so rounding it would save nothing.
func (r *Record) AddExact(key string, value float64) {
	r.Fields = append(r.Fields, Field{Key: key, Type: Float, Exact: true, Float: value})
}

// AddInt adds an integer field.
func (r *Record) AddInt(key string, value int64) {
	r.Fields = append(r.Fields, Field{Key: key, Type: Int, Int: value})
}

// AddFlag adds an integer field of 0 or 1, which unlike a boolean can be plotted.
func (r *Record) AddFlag(key string, set bool) {
	if set {
		r.AddInt(key, 1)
	} else {
		r.AddInt(key, 0)
	}
}

// AddText adds a string field.
func (r *Record) AddText(key, value string) {
	r.Fields = append(r.Fields, Field{Key: key, Type: Text, Text: value})
}

// AppendTo appends the record as one line.
func (r *Record) AppendTo(b []byte) []byte {
	b = append(b, r.Series...)
	separator := byte(' ')
	for i := range r.Fields {
		f := &r.Fields[i]
		b = append(b, separator)
		b = append(b, f.Key...)
		b = append(b, '=')
		switch f.Type {
		case Float:
			b = appendFloat(b, f.Float)
		case Int:
			b = strconv.AppendInt(b, f.Int, 10)
			b = append(b, 'i')
		case Text:
			b = append(b, '"')
			b = append(b, textEscaper.Replace(f.Text)...)
			b = append(b, '"')
		}
		separator = ','
	}
	b = append(b, ' ')
	b = strconv.AppendInt(b, r.Time, 10)
	return append(b, '\n')
}

// appendFloat writes a whole number as an integer, which gives the same text several times faster.
func appendFloat(b []byte, x float64) []byte {
	if x >= 1 && x < 1<<53 && x == math.Trunc(x) {
		return strconv.AppendInt(b, int64(x), 10)
	}
	return strconv.AppendFloat(b, x, 'f', -1, 64)
}

// Value gives the field in the form that Telegraf and JSON take.
func (f *Field) Value() any {
	switch f.Type {
	case Int:
		return f.Int
	case Text:
		return f.Text
	default:
		return f.Float
	}
}

// Values gives the value of each field, by its key.
func (r *Record) Values() map[string]any {
	values := make(map[string]any, len(r.Fields))
	for _, f := range r.Fields {
		values[f.Key] = f.Value()
	}
	return values
}
