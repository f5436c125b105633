package dataset

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/model/counter"
)

// The base units, as [parseNumber] gives them.
const (
	inBits    = unit.InBits
	inBytes   = unit.InBytes
	inPackets = unit.InPackets
)

// meaning is what a file's format, header or title says of a series' values. Any part may be left out.
type meaning struct {
	kind Kind   // Counter, Count or Rate; --kind overrides it
	unit string // a base unit; one in a cell overrides it
	// scale turns a value without a unit of its own into the base unit, such as 1000 for kB.
	scale float64
	// because ends the note on the kind, as in `because MRTG logs bytes per second`.
	because string
	// unlessGrowing says that kind is only likely, so that values which keep growing are still a counter.
	unlessGrowing bool
	blending      blending
}

// baseUnit is that of the cells, or else the declared one, or empty.
func (c *collector) baseUnit() string {
	return cmp.Or(strings.TrimSuffix(c.unit, "/s"), c.declared.unit)
}

// scaled applies the declared scale to a number that has no unit of its own.
func (m meaning) scaled(n number) number {
	if m.scale == 0 || m.scale == 1 || n.missing {
		return n
	}
	size, ok := counter.FromFloat(n.size.Float() * m.scale)
	return number{size: size, negative: n.negative, missing: !ok, step: n.step * float32(m.scale)}
}

// meaningOf turns a rate per minute or hour into one per second, unless kind says that the values are no rates.
func meaningOf(u unit.Named, kind Kind, because string) meaning {
	m := meaning{unit: u.Base, scale: max(u.Prefix, 1)}
	if u.Seconds > 0 && (kind == Auto || kind == Rate) {
		m.kind = Rate
		m.scale /= u.Seconds
		m.because = because
	}
	return m
}

var (
	// runOnRate matches a unit that is joined to a word. A k, m or g before it is a prefix only after a known word, as "Peakbps" has none.
	runOnRate = regexp.MustCompile(`(?i)(average|avg|mean|max|min|imum|peak|total|link|stream)([kmg]?bps)$|([^kmg])(bps)$`)
	// capitalisedBps could be bytes, or bits in a name that gives each word a capital.
	capitalisedBps = regexp.MustCompile(`[a-z]{2}Bps$`)
)

// unitOfName is unit.OfName, and also reads "InAveragebps".
func unitOfName(name string) unit.Named {
	if u := unit.OfName(name); u.States() {
		return u
	}
	return unit.OfName(runOnRate.ReplaceAllString(name, "$1$3 $2$4"))
}

func (c *collector) noteIfBitsArePossible() {
	if c.Unit.Bits == unit.Bytes.Bits && c == c.column.members[0] && c.unit == "" && capitalisedBps.MatchString(c.Signal) {
		c.options.notef("the Bps in %q is read as bytes per second; if it stands for bits, all rates are 8 times too high, "+
			"so write it as _bps", c.Signal)
	}
}
