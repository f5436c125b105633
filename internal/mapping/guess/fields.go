package guess

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// candidates are the fields of a group that have a role and a direction, those with the fewest unknown words first.
func (g *group) candidates(role vocabulary.Role, direction string) (all []*behaviour) {
	fields := map[string]bool{}
	for _, s := range g.series {
		for field, t := range s.fields {
			if t.Role == role && t.Direction == direction {
				fields[field] = true
			}
		}
	}
	for _, field := range slices.Sorted(maps.Keys(fields)) {
		all = append(all, new(behaviourOf(field, g.series)))
	}
	slices.SortStableFunc(all, func(a, b *behaviour) int { return cmp.Compare(len(a.Extras), len(b.Extras)) })
	return all
}

// first orders true before false.
func first(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// trafficOf gives the best field of a direction, and then any others that may stand in for it.
func (g *group) trafficOf(direction string) (chosen []*behaviour) {
	all := slices.DeleteFunc(g.candidates(vocabulary.Traffic, direction), func(b *behaviour) bool {
		// A name without a unit, such as rx, needs other signs of a network.
		return b.numbers == 0 || !b.StatesUnit && !g.seemsToHavePorts() && !vocabulary.NamesNetwork(b.Name)
	})
	if len(all) == 0 {
		return nil
	}
	isCounter := func(b *behaviour) bool { return g.measureOf(b).kind == mapping.CounterKind }
	slices.SortStableFunc(all, func(a, b *behaviour) int {
		return cmp.Or(
			first(a.StatesUnit, b.StatesUnit),
			first(a.moves > 0, b.moves > 0),
			cmp.Compare(len(a.Extras), len(b.Extras)),
			first(isCounter(a), isCounter(b)), // a counter loses no traffic with a missed poll
			first(a.isWide(), b.isWide()),
		)
	})
	best := all[0]
	var rivals []string
	for _, b := range all {
		switch {
		case b.stem() == best.stem() && g.measureOf(b).suits(g.measureOf(best)):
			chosen = append(chosen, b)
		case slices.Equal(b.Extras, best.Extras):
		case len(b.Extras) == len(best.Extras), slices.Contains(b.Extras, "wan"), slices.Contains(b.Extras, "lan"):
			rivals = append(rivals, line.Excerpt(b.field))
		}
	}
	if rivals != nil {
		g.warn("%s was chosen over %s. If those are other ports, it cannot tell them apart, as a port must be named by a tag.",
			line.Excerpt(best.field), strings.Join(rivals, ", "))
	}
	return chosen
}

func fieldsOf(all []*behaviour) (fields []string) {
	for _, b := range all {
		fields = append(fields, b.field)
	}
	return fields
}

// chooseFields fills in all of the table but its device, port and description.
func (g *group) chooseFields() {
	t := &g.table
	in, out := g.trafficOf(schema.In), g.trafficOf(schema.Out)
	if all := slices.Concat(in, out); len(all) > 0 {
		g.best = all[0]
		m := g.measureOf(g.best)
		t.Kind, t.Unit = m.kind, m.unit
		g.guesses = append(g.guesses, m.guesses...)
		if len(in) > 0 && len(out) > 0 && !g.measureOf(out[0]).suits(m) {
			g.warn("%s is left out, as it seems to have another kind or unit. Give it a table of its own.", line.Excerpt(out[0].field))
			out = nil
		}
		if vocabulary.SaysUpOrDown(g.best.field) {
			g.guess("Down is taken for in, as on a user's router. At the provider's end, swap in and out.")
		}
		if len(g.best.Extras) > 0 {
			g.guess("%s is taken for all of a port's traffic in its direction.", line.Excerpt(g.best.field))
		}
	}
	t.In, t.Out = fieldsOf(in), fieldsOf(out)
	t.DropsIn, t.DropsOut = g.dropsOf(schema.In), g.dropsOf(schema.Out)
	g.chooseSpeed()
}

func (g *group) dropsOf(direction string) []string {
	for _, b := range g.candidates(vocabulary.Drops, direction) {
		if b.numbers > 0 && !b.goesUpAndDown() {
			return []string{b.field}
		}
	}
	return nil
}

// rateOf is the mean of a series' best field, in bits per second, or NaN.
func (g *group) rateOf(s *series) float64 {
	if g.best == nil || s.fields[g.best.field] == nil {
		return math.NaN()
	}
	bits, _ := unit.BitsPerCount(g.table.Unit)
	return bits * s.fields[g.best.field].perSecond(g.table.Kind)
}

// busiest is the series with the highest rate, or else the first.
func (g *group) busiest() *series {
	return slices.MaxFunc(g.series, func(a, b *series) int { return cmp.Compare(g.rateOf(a), g.rateOf(b)) })
}

func (g *group) busiestRate() float64 { return g.rateOf(g.busiest()) }

// chooseDescription follows the choice of the port, which may be named by ifDescr.
func (g *group) chooseDescription() {
	t := &g.table
	var names []string
	for _, b := range g.candidates(vocabulary.Description, "") {
		if b.texts > 0 {
			names = append(names, b.field)
		}
	}
	for _, key := range g.tagKeys() {
		if vocabulary.OfField("", key).Role == vocabulary.Description && !slices.Contains(slices.Concat(t.Device, t.Port, names), key) {
			names = append(names, key)
		}
	}
	// ifDescr is the maker's name for the port, and not what its owner has written.
	t.Description = slices.DeleteFunc(names, func(name string) bool { return name == "ifDescr" })
}
