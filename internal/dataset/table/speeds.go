package table

import (
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/mapping"
)

// speedOfCell reads Mbit/s, or a rate with its unit such as "1 Gb/s". Anything else is unknown, which is 0.
func speedOfCell(cell string, decimal byte) float64 {
	const megabit = 1e6
	n, unit, ok := number.Parse(cell, decimal)
	hasPrefix := strings.ContainsAny(cell, "kKMGT")
	switch {
	case !ok:
		return 0
	case unit == "b/s", unit == "" && hasPrefix:
		return mapping.SpeedOfMegabits(n.Float() / megabit)
	case unit == "":
		return mapping.SpeedOfMegabits(n.Float())
	}
	return 0
}

// maxLinkSpeeds is more than a network's links have between them. A column with more holds measured speeds, which are traffic.
const maxLinkSpeeds = 50

// setAsideSpeeds takes the columns of speeds out of the values, unless the table has no other values.
func (t *tableLayout) setAsideSpeeds(o *slots.Options) {
	t.speeds = nil
	for i, name := range t.names {
		if o.IsLinkSpeed(name) && countDistinct(t.cellsOf(i)) <= maxLinkSpeeds {
			t.speeds = append(t.speeds, i)
		}
	}
	traffic := slices.DeleteFunc(slices.Clone(t.values), func(i int) bool { return slices.Contains(t.speeds, i) })
	if len(traffic) > 0 {
		t.values = traffic
	} else {
		t.speeds = nil
	}
}
