package guess

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
	"github.com/heavytail/heavytail/internal/unit"
)

// Guess is one table, and what a reader should know of it.
type Guess struct {
	Table mapping.Table
	// Summary says what the table finds in the sample.
	Summary string
	// Guesses are the choices that the sample left open. Warnings are of ports that will not be watched as they should.
	Guesses, Warnings []string
}

// Result is all that a sample gave.
type Result struct {
	Tables []Guess
	// LeftOut says which measurements have the names of traffic, and get no table.
	LeftOut []string
}

// HasLinks reports whether any table watches traffic.
func (r *Result) HasLinks() bool {
	return slices.ContainsFunc(r.Tables, func(g Guess) bool { return g.Table.HasTraffic() })
}

// group is the series of one measurement that have the same tags, apart from labels. It gives one table.
type group struct {
	series        []*series // in order of their beginnings
	ofMeasurement []*series
	tags          []tag

	table  mapping.Table
	naming naming
	// best is the first field of traffic, or nil for a group that can only describe the ports of another.
	best *behaviour

	isJoined, isSetAside bool
	guesses, warnings    []string
}

func (g *group) guess(format string, args ...any) {
	g.guesses = append(g.guesses, fmt.Sprintf(format, args...))
}

func (g *group) warn(format string, args ...any) {
	g.warnings = append(g.warnings, fmt.Sprintf(format, args...))
}

// setAside makes the table one that watches nothing, for the reason given.
func (g *group) setAside(format string, args ...any) {
	g.table = mapping.Table{Measurement: g.table.Measurement}
	g.best = nil
	g.isSetAside = true
	g.guesses = []string{fmt.Sprintf(format, args...)}
	g.warnings = nil
}

// groups divides the sample.
func (s *Sample) groups() (groups []*group) {
	all := slices.SortedFunc(maps.Values(s.series), func(a, b *series) int {
		return cmp.Or(cmp.Compare(a.first, b.first), cmp.Compare(a.key, b.key))
	})
	byShape := map[string]*group{}
	byMeasurement := map[string][]*series{}
	isLabel := map[string]bool{}
	for _, one := range all {
		shape := one.measurement
		for _, key := range slices.Sorted(maps.Keys(one.tags)) {
			if _, known := isLabel[key]; !known {
				c, _ := classOf(key, nil)
				isLabel[key] = c == label
			}
			if !isLabel[key] {
				shape += "\n" + key
			}
		}
		if byShape[shape] == nil {
			byShape[shape] = &group{table: mapping.Table{Measurement: one.measurement}}
		}
		byShape[shape].series = append(byShape[shape].series, one)
		byMeasurement[one.measurement] = append(byMeasurement[one.measurement], one)
	}
	for _, shape := range slices.Sorted(maps.Keys(byShape)) {
		g := byShape[shape]
		g.ofMeasurement = byMeasurement[g.table.Measurement]
		groups = append(groups, g)
	}
	return groups
}

// Guess gives the tables, those with the best feeds first.
func (s *Sample) Guess() (r Result) {
	groups := s.groups()
	for _, g := range groups {
		g.findTags()
		g.chooseFields()
		g.naming, _ = g.namingAmong(g.tags)
	}
	setAsideWhatIsNoPort(groups)
	slices.SortStableFunc(groups, compareGroups)
	for i, g := range groups {
		for _, better := range groups[:i] {
			if better.best != nil && !g.isSetAside && !g.isJoined {
				g.join(better)
			}
		}
	}
	for _, g := range groups {
		if g.best != nil || g.isJoined && !g.isSetAside {
			g.explainNaming()
			g.chooseDescription()
			r.add(g)
		}
	}
	for _, g := range groups {
		if g.isSetAside {
			r.addSetAside(g)
		}
	}
	return r
}

// setAsideWhatIsNoPort sets aside the groups that are not of ports, or that a table cannot read.
// One without any sign of ports is kept only if no other group has such a sign.
func setAsideWhatIsNoPort(groups []*group) {
	isSure := func(g *group) bool {
		return g.seemsToHavePorts() || len(g.naming.port) > 0 || vocabulary.NamesNetwork(g.best.Name)
	}
	anyIsSure := slices.ContainsFunc(groups, func(g *group) bool {
		return g.best != nil && isSure(g) && !vocabulary.HasNoPorts(g.table.Measurement)
	})
	for _, g := range groups {
		known, isKnown := findKnown(knownMeasurements, g.table.Measurement)
		switch {
		case g.best == nil:
		case vocabulary.HasNoPorts(g.table.Measurement):
			g.setAside("It is taken for disks, memory or a service, and not for ports.")
		case isKnown && known.unit == "":
			g.setAside("%s", known.reason)
		case g.countedBy() != "":
			g.setAside("Its tag %s says what is counted, and a table cannot choose by a tag. "+
				"Have Telegraf move the series of bytes to a measurement of their own.", line.Excerpt(g.countedBy()))
		case anyIsSure && !isSure(g):
			g.setAside("It has %s, but nothing says that this is a port's.", line.Excerpt(g.best.field))
		}
	}
}

// compareGroups puts first the feeds that a link should prefer. Among equals, more tags come first, as a series takes the first table that suits it.
func compareGroups(a, b *group) int {
	if a.best == nil || b.best == nil {
		return first(a.best != nil, b.best != nil)
	}
	return cmp.Or(
		first(a.table.Kind == mapping.CounterKind, b.table.Kind == mapping.CounterKind),
		first(a.best.isWide(), b.best.isWide()),
		cmp.Compare(len(b.tags), len(a.tags)),
	)
}

// add merges the group's table into an earlier one that reads the same series.
func (r *Result) add(g *group) {
	for i := range r.Tables {
		earlier := &r.Tables[i]
		if merge(&earlier.Table, &g.table) {
			earlier.Guesses = union(earlier.Guesses, g.guesses)
			earlier.Warnings = union(earlier.Warnings, g.warnings)
			if !g.isJoined {
				earlier.Summary += " " + g.summary("There are also")
			}
			return
		}
	}
	if t := &g.table; len(t.In)+len(t.Out)+len(t.DropsIn)+len(t.DropsOut)+len(t.Speed)+len(t.Description) > 0 {
		r.Tables = append(r.Tables, Guess{Table: g.table, Summary: g.summary("The sample has"), Guesses: g.guesses, Warnings: g.warnings})
	}
}

// addSetAside reports a group that is not to be watched. It adds an empty table only where the defaults would watch the measurement.
func (r *Result) addSetAside(g *group) {
	measurement := g.table.Measurement
	if slices.ContainsFunc(r.Tables, func(other Guess) bool { return other.Table.Measurement == measurement }) {
		return
	}
	defaults := mapping.Defaults()
	for _, s := range g.series {
		for field := range s.fields {
			if defaults.Watches(measurement, field) {
				r.Tables = append(r.Tables, Guess{Table: g.table, Summary: "This table names no traffic, so none is watched.", Guesses: g.guesses})
				return
			}
		}
	}
	if !vocabulary.HasNoPorts(measurement) {
		r.LeftOut = union(r.LeftOut, []string{line.Excerpt(measurement) + " is left out. " + g.guesses[0]})
	}
}

func union(a, b []string) []string {
	return slices.Concat(a, slices.DeleteFunc(slices.Clone(b), func(name string) bool { return slices.Contains(a, name) }))
}

// merge adds t to into if the two tables can be one, and reports whether it did.
func merge(into, t *mapping.Table) bool {
	sameSeries := into.Measurement == t.Measurement && slices.Equal(into.Device, t.Device) && slices.Equal(into.Port, t.Port)
	sameMeasure := !t.HasTraffic() || into.Kind == t.Kind && into.Unit == t.Unit
	sameSpeedUnit := len(into.Speed) == 0 || len(t.Speed) == 0 || into.SpeedUnit == t.SpeedUnit
	if !sameSeries || !sameMeasure || !sameSpeedUnit {
		return false
	}
	into.In = union(into.In, t.In)
	into.Out = union(into.Out, t.Out)
	into.DropsIn = union(into.DropsIn, t.DropsIn)
	into.DropsOut = union(into.DropsOut, t.DropsOut)
	into.Speed = union(into.Speed, t.Speed)
	into.SpeedUnit = cmp.Or(into.SpeedUnit, t.SpeedUnit)
	into.Description = union(into.Description, t.Description)
	return true
}

// summary has a rate, by which a reader can check the unit.
func (g *group) summary(opening string) string {
	ports := len(g.valuesUnder(g.naming.of))
	devices := len(g.valuesUnder(under(g.naming.device...)))
	text := fmt.Sprintf("%s %s on %s", opening, counted(ports, "port"), counted(devices, "device"))
	s := g.busiest()
	if rate := g.rateOf(s); rate > 0 && (g.best.isWide() || !s.fields[g.best.field].mayWrap()) {
		name := strings.TrimSpace(strings.ReplaceAll(g.naming.of(s), "\n", " "))
		text += fmt.Sprintf(", such as %s with %s %s", line.Excerpt(cmp.Or(name, s.measurement)), unit.Bits.Rate(rate), g.best.Direction)
	}
	return text + "."
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprint(n, " ", noun, "s")
}
