// Package mapping says what the names in a point mean: which fields are traffic and in what unit, which port they
// belong to, and what else the point says of that port. The processor, warm start and backfill all take those meanings from here alone.
package mapping

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// Mapping is the keys of [[processors.lrd]] that say what is watched. Once compiled it never changes, so any goroutine may use it.
type Mapping struct {
	Counters []string `toml:"counters"`
	Counts   []string `toml:"counts"`
	Rates    []string `toml:"rates"`
	Tables   []Table  `toml:"watch"`
	Circuits Circuits `toml:"link"`

	fields fieldFilter
	tabled map[string]*tabled // by measurement
}

// Defaults is the mapping of a config that has none of its keys. It is shared, and must not be changed.
func Defaults() *Mapping { return defaults() }

var defaults = sync.OnceValue(func() *Mapping {
	m := new(Mapping)
	_ = m.Compile() // only given keys can be wrong
	return m
})

// Compile checks the keys, and must come before all else.
func (m *Mapping) Compile() (err error) {
	if m.fields, err = newFieldFilter(m.Counters, m.Counts, m.Rates); err != nil {
		return err
	}
	return cmp.Or(m.compileTables(), m.Circuits.Compile())
}

// IsDefault reports whether the config leaves it to the defaults what is watched.
func (m *Mapping) IsDefault() bool { return m.fields.isDefault && len(m.Tables) == 0 }

// SetsAside reports whether a measurement is our own output, or has tables that name no traffic.
func (m *Mapping) SetsAside(measurement string) bool {
	d := m.tabled[measurement]
	return schema.IsOwnOutput(measurement) || d != nil && !slices.ContainsFunc(d.tables, (*Table).HasTraffic)
}

// Measure is what the values of a field of traffic are.
type Measure struct {
	Kind counter.Kind
	// Bits is the number of bits in one count, or 0 for what a link's speed does not bound, such as packets.
	Bits float64
	// IsAssumed says that nothing states the unit, so that bytes are taken.
	IsAssumed bool
}

// Suits reports whether values of the two can stand in one window.
func (m Measure) Suits(other Measure) bool { return m.Kind == other.Kind && m.Bits == other.Bits }

// Field is what one field of one measurement means. It may be traffic and describe its port as well.
type Field struct {
	Key string // escaped

	// LooksLikeTraffic marks a field that is not watched, and perhaps should be.
	LooksLikeTraffic bool

	// IsTraffic says that the field is watched. The members below it are for such a field.
	IsTraffic bool
	Measure
	// Strand is a name shared by the fields that give the same traffic of a port, such as a 32-bit counter and its 64-bit twin.
	// Rank is lowest for the best of them.
	Strand string
	Rank   int
	// IsSpare marks a 64-bit counter that only the defaults ask for, so that it can stand in for its 32-bit twin.
	IsSpare bool
	// IsOnNoLink marks the input's synthetic traffic, to which link_speed does not apply.
	IsOnNoLink bool

	unit          string // as a table gives it
	path          string // of a field of traffic
	drops         dropsName
	speed         speedName
	describes     bool
	statesSources bool
}

// IsUsed reports whether the processor has any use for the field.
func (f *Field) IsUsed() bool {
	return f.IsTraffic || f.LooksLikeTraffic || f.drops.direction != "" || f.speed.isKnown() || f.describes || f.statesSources
}

// Signal is a name that tells the unit of a field of traffic.
func (f *Field) Signal() string {
	name := line.UnescapeKey(f.Key)
	if bits, _ := unit.BitsPerCount(name); bits != f.Bits && f.unit != "" {
		return f.unit
	}
	return name
}

// Field works out what a field means, from names that are not escaped. It is slow, and an [Interpreter] remembers its results.
func (m *Mapping) Field(measurement, name string) *Field {
	f := &Field{Key: line.EscapeKey(name)}
	if schema.IsOwnOutput(measurement) {
		return f
	}
	if d := m.tabled[measurement]; d != nil {
		if named := d.fields[name]; named != nil {
			*f = *named
		} else {
			f.LooksLikeTraffic = vocabulary.LooksLikeTraffic(measurement, name)
		}
		return f
	}
	f.statesSources = slices.Contains(schema.ContextFields, name)
	f.describes = slices.Contains(descriptionNames, name)
	f.drops = knownDropsName(name)
	// A speed that the config names in full is traffic instead.
	if !slices.Contains(m.Counters, name) && !slices.Contains(m.Counts, name) && !slices.Contains(m.Rates, name) {
		f.speed = knownSpeedName(name)
	}
	if f.Kind, f.IsTraffic = m.kindOf(measurement, name); !f.IsTraffic {
		f.LooksLikeTraffic = vocabulary.LooksLikeTraffic(measurement, name)
		return f
	}
	if isNamedByMeasurement(measurement, name) {
		name = measurement
	}
	bits, stated := unit.BitsPerCount(name)
	f.path, _ = splitPath(name)
	f.Bits = bits
	f.IsAssumed = !stated
	f.Strand = name
	if wide := WideName(name); wide != "" && f.Kind == counter.Cumulative {
		f.Strand = wide
		f.Rank = 1
	}
	f.IsSpare = m.fields.isDefault && strings.HasSuffix(name, "64")
	f.IsOnNoLink = m.fields.isDefault && measurement == schema.InputMeasurement
	return f
}

// Watches reports whether a field is traffic. It takes names that are not escaped.
func (m *Mapping) Watches(measurement, name string) bool { return m.Field(measurement, name).IsTraffic }

// kindOf goes by the keys counters, counts and rates, or by their defaults.
func (m *Mapping) kindOf(measurement, name string) (kind counter.Kind, isTraffic bool) {
	f := &m.fields
	switch {
	case slices.Contains(schema.ContextFields, name):
		return 0, false
	case f.isDefault && name == schema.CountField: // many other plugins have a field of this name
		return counter.PerSlot, measurement == schema.InputMeasurement
	case f.isDefault && isNamedByMeasurement(measurement, name):
		return counter.Cumulative, true
	case matches(f.counters, name) && !slices.Contains(m.Rates, name):
		return counter.Cumulative, true
	case matches(f.rates, name), matches(f.counts, name) && unit.NamesRate(name):
		return counter.PerSecond, true
	}
	return counter.PerSlot, matches(f.counts, name)
}

// globSyntax matches what Telegraf may take for part of a pattern, depending on its version and on the rest of the list.
// Telegraf refuses to start with a bad pattern.
var globSyntax = regexp.MustCompile(`[\[\]{}\\,]`)

// FieldPatterns match every field that the mapping may have a use for, in any measurement. They are written as Telegraf's fieldinclude takes them.
func (m *Mapping) FieldPatterns() []string {
	patterns := slices.Concat(m.Counters, m.Counts, m.Rates)
	if m.fields.isDefault {
		patterns = slices.Concat(defaultPatterns, prometheusFields, []string{schema.CountField})
	}
	patterns = slices.Concat(patterns, schema.ContextFields, SpeedNames, descriptionNames, dropPatterns)
	for _, t := range m.Tables {
		for _, k := range t.fieldKeys() {
			for _, name := range k.names {
				patterns = append(patterns, globSyntax.ReplaceAllString(name, "?"))
			}
		}
	}
	slices.Sort(patterns)
	return slices.Compact(patterns)
}
