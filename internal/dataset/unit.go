package dataset

import (
	"strings"

	"github.com/heavytail/heavytail/internal/unit"
)

// statedUnit is what the cells, the format or else the name, say that the series counts. Nothing is assumed.
func (c *collector) statedUnit() unit.Unit {
	u := unit.Unit{NoClock: !c.Timed && c.options.Slot == 0}
	base := c.baseUnit()
	bitsByName, stated := unit.BitsPerCount(c.Signal)
	summedRate := c.Kind == Count && !c.isRate() && unit.NamesRate(c.Signal)
	switch {
	case strings.EqualFold(base, inPackets):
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
