package table

import (
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// noteSpeed reads a number in the unit of its name, or a rate with its own such as "1 Gb/s". Anything else is unknown.
func noteSpeed(link *slots.LinkSpeed, name, cell string, decimal byte) {
	n, unit, ok := number.Parse(cell, decimal)
	if ok && (unit == "" || unit == "b/s") {
		link.Note(name, n.Float(), unit == "b/s" || strings.ContainsAny(cell, "kKMGT"))
	}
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
