package guess

import (
	"cmp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/model/counter"
)

// measure is the kind and unit of a field of traffic, with what was guessed of them.
type measure struct {
	kind, unit string
	guesses    []string
}

// measureOf goes by how the values behave, and by the name where they do not show it.
func measureOf(measurement string, b *behaviour) (m measure) {
	field := line.Excerpt(b.field)
	known, isKnown := findKnown(knownMeasurements, measurement)
	if !isKnown {
		known, isKnown = findKnown(knownFields, b.field)
	}
	isDefaultCounter := mapping.Defaults().Field(measurement, b.field).Measure == mapping.Measure{Kind: counter.Cumulative, Bits: unit.Bytes.Bits}
	switch {
	case isKnown:
		return measure{kind: mapping.RateKind, unit: known.unit, guesses: []string{known.reason}}
	case b.onlyGrows():
		m.kind = mapping.CounterKind
	case b.goesUpAndDown() && b.IsRate:
		m.kind = mapping.RateKind
	case b.goesUpAndDown() && mapping.WideName(b.Name) != "" && b.highest < range32 && isDefaultCounter:
		m.kind = mapping.CounterKind // of 32 bits, and so fast that it falls at every other poll
	case b.goesUpAndDown():
		m.kind = mapping.CountKind
		m.guesses = append(m.guesses, field+` goes up and down, and is taken for the traffic of one poll. If it is per second, use kind = "rate".`)
	case slices.Contains(vocabulary.Split(b.Name), "sum"): // as CloudWatch and the aggregators name that of a period
		m.kind = mapping.CountKind
		m.guesses = append(m.guesses, field+" is taken for the traffic of one poll by its name, as the sample is too short or too quiet to show it.")
	case b.IsRate && !isDefaultCounter:
		m.kind = mapping.RateKind
		m.guesses = append(m.guesses, field+" is taken for a rate by its name, as the sample is too short or too quiet to show it.")
	default:
		m.kind = mapping.CounterKind
		if !isDefaultCounter {
			m.guesses = append(m.guesses, field+" is taken for a counter by its name, as the sample is too short or too quiet to show it.")
		}
	}

	// The second is for names whose words run together.
	bits := cmp.Or(bitsOf(b.Name), bitsOf(strings.Join(vocabulary.Split(b.Name), " ")))
	switch {
	case bits == 0 && m.kind == mapping.RateKind:
		bits = unit.Bits.Bits
		m.guesses = append(m.guesses, field+` does not say its unit. Check the rate above, and use such as unit = "bytes/s" or "kbit/s" if it is wrong.`)
	case bits == 0:
		bits = unit.Bytes.Bits
		m.guesses = append(m.guesses, field+` does not say its unit. If it is in bits, use unit = "bits".`)
	}
	m.unit = unitNames[bits]
	if m.kind == mapping.RateKind {
		m.unit += "/s"
	}
	return m
}

// bitsOf is 0 if the name states no unit of data.
func bitsOf(name string) float64 {
	if !unit.OfName(name).IsData() {
		return 0
	}
	bits, _ := unit.BitsPerCount(name)
	return bits
}

// unitNames are by the bits in one count.
var unitNames = func() map[float64]string {
	names := map[float64]string{1: "bits", 8: "bytes"}
	for _, prefix := range []string{"k", "M", "G", "T", "Ki", "Mi", "Gi", "Ti"} {
		for _, base := range []string{"bit", "B"} {
			bits, _ := unit.BitsPerCount(prefix + base)
			names[bits] = prefix + base
		}
	}
	return names
}()

func (m measure) suits(other measure) bool { return m.kind == other.kind && m.unit == other.unit }

// measureOf goes by all the series of the measurement, since a field has one meaning in it, and by both directions, since one may be idle.
func (g *group) measureOf(b *behaviour) measure {
	pooled := behaviour{Field: b.Field, field: b.field}
	for _, s := range g.ofMeasurement {
		for _, t := range s.fields {
			if t.Role == b.Role && t.Undirected == b.Undirected {
				pooled.add(t)
			}
		}
	}
	return measureOf(g.table.Measurement, &pooled)
}
