// Package line reads and writes InfluxDB line protocol as Telegraf speaks it.
//
// It is written by hand because the processor must find where a line ends
// without changing a byte of it, and do so without allocating.
package line

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Series is a measurement with its tags, escaped, as it starts a line.
type Series string

var (
	nameEscaper   = strings.NewReplacer(",", `\,`, " ", `\ `, "\n", `\n`, "\r", `\r`, "\t", `\t`, "\f", `\f`)
	keyEscaper    = strings.NewReplacer(",", `\,`, " ", `\ `, "=", `\=`, "\n", `\n`, "\r", `\r`, "\t", `\t`, "\f", `\f`)
	nameUnescaper = strings.NewReplacer(`\,`, ",", `\ `, " ")
	keyUnescaper  = strings.NewReplacer(`\,`, ",", `\ `, " ", `\=`, "=")
	textEscaper   = strings.NewReplacer(`"`, `\"`, `\`, `\\`)
)

// EscapeKey escapes a tag or field key, or a tag value. A final backslash would
// swallow the next separator, so it is dropped, as Telegraf does.
func EscapeKey(key string) string { return keyEscaper.Replace(strings.TrimRight(key, `\`)) }

// UnescapeKey undoes [EscapeKey].
func UnescapeKey(key string) string { return keyUnescaper.Replace(key) }

// NewSeries sorts the tags and leaves out empty ones.
func NewSeries(measurement string, tags map[string]string) Series {
	var b strings.Builder
	b.WriteString(nameEscaper.Replace(strings.TrimRight(measurement, `\`)))
	for _, name := range slices.Sorted(maps.Keys(tags)) {
		if key, value := EscapeKey(name), EscapeKey(tags[name]); key != "" && value != "" {
			b.WriteString("," + key + "=" + value)
		}
	}
	return Series(b.String())
}

// Split returns the measurement and tags, and false if a tag is malformed.
func (s Series) Split() (measurement string, tags map[string]string, ok bool) {
	measurement, rest, more := cutUnescaped(string(s), ',')
	tags, ok = map[string]string{}, measurement != ""
	for more {
		var tag string
		tag, rest, more = cutUnescaped(rest, ',')
		key, value, _ := cutUnescaped(tag, '=')
		tags[UnescapeKey(key)] = UnescapeKey(value)
		ok = ok && key != "" && value != ""
	}
	return nameUnescaper.Replace(measurement), tags, ok
}

func cutUnescaped(s string, separator byte) (before, after string, found bool) {
	for i := range len(s) {
		if s[i] == separator && (i == 0 || s[i-1] != '\\') {
			return s[:i], s[i+1:], true
		}
	}
	return s, "", false
}

// Type is the type of a field we write. There is no unsigned, which InfluxDB 1.x refuses.
type Type uint8

// The field types.
const (
	Float Type = iota
	Int
	Text
)

// Field is a field to write. Its key needs no escaping.
type Field struct {
	Key   string
	Type  Type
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
	r.Series, r.Time, r.Fields = series, time, r.Fields[:0]
}

// AddFloat adds the field unless the value is NaN or infinite.
func (r *Record) AddFloat(key string, value float64) {
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		r.Fields = append(r.Fields, Field{Key: key, Type: Float, Float: value})
	}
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
		b = append(append(append(b, separator), f.Key...), '=')
		switch f.Type {
		case Float:
			b = strconv.AppendFloat(b, f.Float, 'f', -1, 64)
		case Int:
			b = append(strconv.AppendInt(b, f.Int, 10), 'i')
		case Text:
			b = append(append(append(b, '"'), textEscaper.Replace(f.Text)...), '"')
		}
		separator = ','
	}
	return append(strconv.AppendInt(append(b, ' '), r.Time, 10), '\n')
}

// Values gives the fields in the form that Telegraf and JSON take.
func (r *Record) Values() map[string]any {
	values := make(map[string]any, len(r.Fields))
	for _, f := range r.Fields {
		switch f.Type {
		case Float:
			values[f.Key] = f.Float
		case Int:
			values[f.Key] = f.Int
		case Text:
			values[f.Key] = f.Text
		}
	}
	return values
}
