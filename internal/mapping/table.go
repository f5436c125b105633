package mapping

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// Table is one [[processors.lrd.watch]] table, which says how to read one measurement.
type Table struct {
	Measurement string `toml:"measurement"`
	// Device and Port name tags, whose values are joined if there are several.
	Device strict.OneOrMore `toml:"device"`
	Port   strict.OneOrMore `toml:"port"`
	// In and Out name fields, the best first.
	In   strict.OneOrMore `toml:"in"`
	Out  strict.OneOrMore `toml:"out"`
	Kind string           `toml:"kind"`
	Unit string           `toml:"unit"`

	DropsIn  strict.OneOrMore `toml:"drops_in"`
	DropsOut strict.OneOrMore `toml:"drops_out"`
	// Speed and Description name fields or tags, the best first.
	Speed       strict.OneOrMore `toml:"speed"`
	SpeedUnit   string           `toml:"speed_unit"`
	Description strict.OneOrMore `toml:"description"`
}

// The values of the key kind.
const (
	CounterKind = "counter"
	CountKind   = "count"
	RateKind    = "rate"
)

var kinds = map[string]counter.Kind{CounterKind: counter.Cumulative, CountKind: counter.PerSlot, RateKind: counter.PerSecond}

// namedBy is a key of a table, with the names that it holds.
type namedBy struct {
	key   string
	names []string
}

func (t *Table) fieldKeys() []namedBy {
	return []namedBy{
		{"in", t.In}, {"out", t.Out}, {"drops_in", t.DropsIn}, {"drops_out", t.DropsOut}, {"speed", t.Speed}, {"description", t.Description},
	}
}

// HasTraffic is false for a table that watches nothing.
func (t *Table) HasTraffic() bool { return len(t.In)+len(t.Out) > 0 }

// validate checks what does not depend on a field's name.
func (t *Table) validate() error {
	_, isKind := kinds[t.Kind]
	switch {
	case t.Measurement == "":
		return errors.New(`measurement is missing; give the name that begins its lines, such as measurement = "ifXTable"`)
	case strings.Contains(t.Measurement, "*"):
		return fmt.Errorf("measurement = %q has a wildcard, which a table does not take; give each measurement a table of its own", t.Measurement)
	case schema.IsOwnOutput(t.Measurement) || t.Measurement == schema.InputMeasurement:
		return fmt.Errorf("measurement = %q is heavytail's own; name one that holds the traffic of your ports", t.Measurement)
	case t.Kind != "" && !isKind:
		return fmt.Errorf(`kind = %q is not known; use "counter" for values that only grow, "count" for the traffic of one poll, or "rate" for that of one second`, t.Kind)
	case t.SpeedUnit != "" && len(t.Speed) == 0:
		return errors.New("speed_unit is set without speed; name the field or tag that holds the speed, or leave both out")
	case !t.HasTraffic() && (t.Kind != "" || t.Unit != ""):
		return errors.New("kind and unit are for the fields of in and out, and neither is set; name the fields, or leave kind and unit out")
	}
	return cmp.Or(
		checkNames("tag", []namedBy{{"device", t.Device}, {"port", t.Port}}),
		checkNames("field", t.fieldKeys()),
	)
}

// checkNames refuses a name that can match nothing, or that stands twice.
func checkNames(what string, keys []namedBy) error {
	keyOf := map[string]string{}
	for _, k := range keys {
		for _, name := range k.names {
			switch {
			case name == "":
				return fmt.Errorf("%s holds an empty name; name a %s, or leave the key out", k.key, what)
			case strings.Contains(name, "*"):
				return fmt.Errorf("%s = %q has a wildcard, which a table does not take; give the %s's whole name, or a list of names", k.key, name, what)
			case keyOf[name] != "":
				return fmt.Errorf("%s names the %s %q, and so does %s; keep one of them", k.key, what, name, keyOf[name])
			}
			keyOf[name] = k.key
		}
	}
	return nil
}

// parseUnit reads a unit of data, which may be per second.
func parseUnit(key, text string) (bits float64, isPerSecond bool, err error) {
	name := text
	if name == "B" {
		name = "bytes"
	}
	named := unit.OfName(name)
	isAmbiguous := strings.HasSuffix(text, "b") // kb is written for both bits and bytes
	if !named.IsData() || !named.Alone || named.Mixed || named.Seconds > 1 || isAmbiguous {
		return 0, false, fmt.Errorf(`%s = %q is not known; use bits or bytes, with any prefix, such as "bytes", "KiB/s", "bit/s" or "Mbit/s"`, key, text)
	}
	bits, _ = unit.BitsPerCount(name)
	return bits, named.Seconds == 1, nil
}

// measureOf goes by kind and unit, and by the field's name for those that are left out.
func (t *Table) measureOf(key, field string) (Measure, error) {
	bits, stated := unit.BitsPerCount(field)
	isPerSecond := unit.NamesRate(field) && !slices.Contains(defaultCounters, field)
	if t.Unit != "" {
		unitBits, unitIsPerSecond, err := parseUnit("unit", t.Unit)
		if err != nil {
			return Measure{}, err
		}
		if unitIsPerSecond && t.Kind != "" && t.Kind != RateKind {
			return Measure{}, fmt.Errorf(`unit = %q is per second, and kind = %q is not; use kind = "rate", or a unit such as "bytes"`, t.Unit, t.Kind)
		}
		bits, stated = unitBits, true
		isPerSecond = isPerSecond || unitIsPerSecond
	}
	if bits == 0 {
		return Measure{}, fmt.Errorf("%s = %q does not seem to count bytes or bits; name a field that does, or set unit if this one does", key, field)
	}
	kind, isGiven := kinds[t.Kind]
	if !isGiven && isPerSecond {
		kind = counter.PerSecond
	}
	return Measure{Kind: kind, Bits: bits, IsAssumed: !stated}, nil
}

// speedUnitOf is in bits per second. It goes by speed_unit, or else by the name.
func (t *Table) speedUnitOf(name string) (float64, error) {
	if _, err := strconv.ParseFloat(name, 64); err == nil {
		return 0, fmt.Errorf("speed = %q is a number, and must name a field or tag; give a fixed speed in a [[processors.lrd.link]] table", name)
	}
	if t.SpeedUnit != "" {
		bits, _, err := parseUnit("speed_unit", t.SpeedUnit)
		return bits, err
	}
	if bits := SpeedUnitOfName(name); bits > 0 {
		return bits, nil
	}
	return 0, fmt.Errorf(`speed = %q does not say its unit; add speed_unit = "bit/s" or "Mbit/s"`, name)
}
