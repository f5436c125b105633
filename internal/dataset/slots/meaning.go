package slots

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/model/counter"
)

// Meaning is what a file's format, header or title says of a series' values. Any part may be left out.
type Meaning struct {
	Kind Kind   // Counter, Count or Rate; --kind overrides it
	Unit string // a base unit; one in a cell overrides it
	// Scale turns a value without a unit of its own into the base unit, such as 1000 for kB.
	Scale float64
	// Because ends the note on the kind, as in `because MRTG logs bytes per second`.
	Because string
	// UnlessGrowing says that kind is only likely, so that values which keep growing are still a counter.
	UnlessGrowing bool
	Blending      Blending
}

// baseUnit is that of the cells, or else the declared one, or empty.
func (c *Collector) baseUnit() string {
	return cmp.Or(strings.TrimSuffix(c.unit, "/s"), c.declared.Unit)
}

// Scaled applies the declared scale to a number that has no unit of its own.
func (m Meaning) Scaled(n number.Number) number.Number {
	if m.Scale == 0 || m.Scale == 1 || n.Missing {
		return n
	}
	size, ok := counter.FromFloat(n.Size.Float() * m.Scale)
	return number.Number{Size: size, Negative: n.Negative, Missing: !ok, Step: n.Step * float32(m.Scale)}
}

// MeaningOf turns a rate per minute or hour into one per second, unless kind says that the values are no rates.
func MeaningOf(u unit.Named, kind Kind, because string) Meaning {
	m := Meaning{Unit: u.Base, Scale: max(u.Prefix, 1)}
	if u.Seconds > 0 && (kind == Auto || kind == Rate) {
		m.Kind = Rate
		m.Scale /= u.Seconds
		m.Because = because
	}
	return m
}

// capitalisedBps could be bytes, or bits in a name that gives each word a capital.
var capitalisedBps = regexp.MustCompile(`[a-z]{2}Bps$`)

func (c *Collector) noteIfBitsArePossible() {
	if c.Unit.Bits == unit.Bytes.Bits && c == c.column.members[0] && c.unit == "" && capitalisedBps.MatchString(c.Signal) {
		c.options.Notef("the Bps in %q is read as bytes per second; if it stands for bits, all rates are 8 times too high, "+
			"so write it as _bps", c.Signal)
	}
}

// statedUnit is what the cells, the format or else the name, say that the series counts. Nothing is assumed.
func (c *Collector) statedUnit() unit.Unit {
	u := unit.Unit{NoClock: !c.Timed && c.options.Slot == 0}
	base := c.baseUnit()
	bitsByName, stated := unit.BitsPerCount(c.Signal)
	summedRate := c.Kind == Count && !c.isRate() && unit.NamesRate(c.Signal)
	switch {
	case strings.EqualFold(base, unit.InPackets):
		u.Packets = true
	case base != "":
		u.Bits = c.bitsPerCount()
	case !stated || summedRate:
	case bitsByName > 0:
		u.Bits = bitsByName
	default:
		u.Packets = unit.OfName(c.Signal).Base == unit.InPackets
	}
	return u
}
