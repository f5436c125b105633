package stream

import (
	"fmt"
	"maps"
	"slices"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
)

// Under a watch table, two series that run side by side may give one link the same field: two ports that the table's tags do not tell
// apart, or one that is polled twice. Their readings must never be mixed, so the link reads the first, and the other is its rival.

// incumbent finds the source that gives a link a field, and its wire. Both are nil if there is none.
func (p *port) incumbent(e *entry, field *mapping.Field) (*source, *wire) {
	for _, s := range p.sources {
		for i, w := range s.wires {
			if w.link == e && w.field.Rank == field.Rank && !w.isRival {
				return s, &s.wires[i]
			}
		}
	}
	return nil, nil
}

// addFeed connects another field to a link under a watch table. It is marked as a rival if another source gives that field already.
func (m *Monitor) addFeed(e *entry, s *source, field *mapping.Field) {
	first, _ := s.port.incumbent(e, field)
	hasWarned := slices.ContainsFunc(s.wires, func(w wire) bool { return w.isRival })
	s.wires = append(s.wires, wire{field: field, link: e, isRival: first != nil})
	if first == nil || hasWarned {
		return
	}
	m.shared.Log.WarnSparingly(fmt.Sprintf("%s is not watched, as its table gives it the same device and port as %s; "+
		"if these are two ports, add %s to device or port in [[processors.lrd.watch]], which take a list",
		mapping.Feed{Source: s.Source, Field: field}, line.Excerpt(string(first.Series)), tellingTag(s.Series, first.Series)))
}

// tellingTag names the first tag in which two series differ.
func tellingTag(a, b line.Series) string {
	_, ofA, _ := a.Split()
	_, ofB, _ := b.Split()
	for _, key := range slices.Sorted(maps.Keys(ofA)) {
		if ofA[key] != ofB[key] {
			return "the tag " + line.Excerpt(key)
		}
	}
	return "a tag that tells them apart"
}

// succeeds lets a rival take the place of a source that has fallen silent, and reports whether it has.
func (s *source) succeeds(w *wire) bool {
	first, firstWire := s.port.incumbent(w.link, w.field)
	if first != nil {
		// After an outage the rival may be the first to come, so the other must have been absent from a poll.
		if !line.HasPassed(first.stamp, s.stampBefore, w.link.Patience()) {
			return false
		}
		firstWire.isRival = true
	}
	w.isRival = false
	if w.link.Feed.Field.Rank == w.field.Rank {
		w.link.StartOver(mapping.Feed{Source: s.Source, Field: w.field})
	}
	return true
}
