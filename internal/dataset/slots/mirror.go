package slots

import (
	"regexp"
	"slices"

	"github.com/heavytail/heavytail/internal/unit"
)

// signalLevel matches the names of what is negative by nature.
var signalLevel = regexp.MustCompile(`\b(dbm?|d bm?|power|rssi|signal|noise|temp|temperature)\b`)

// isDownward spares -1, which some tools write for an unknown value.
func isDownward(r Reading) bool { return r.Negative && r.Float() != -1 }

// unmirror turns round a series that a graph draws below its axis, going by its first readings that are not zero.
func (c *Collector) unmirror(first []Reading) {
	if c.mirrored || !c.gatherer.FromGraph || !slices.ContainsFunc(first, isDownward) {
		return
	}
	isUpward := func(r Reading) bool { return r.Float() > 0 }
	if slices.ContainsFunc(first, isUpward) || signalLevel.MatchString(unit.PlainWords(c.Signal)) {
		return
	}
	c.mirrored = true
	for i := range first {
		first[i].Negative = false
	}
	c.options.Notef("%s is never above zero, so it is taken to be mirrored, as a graph draws it downwards, and its sign is dropped", c.Name())
}
