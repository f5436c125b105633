package doctor

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/install"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/mapping/guess"
	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// stock is the stored data, with the links that the config finds in it and the tables that setup would guess for it.
type stock struct {
	*install.Inventory
	links   []link.Outline // that are not silent
	guessed guess.Result
}

func (v *visit) checkLinks(ctx context.Context, client *influx.Client) {
	if v.settings == nil {
		return
	}
	inventory, err := install.TakeInventory(ctx, client, v.settings.Mapping, v.Span, v.Status)
	if err != nil {
		v.fail("Links", err)
		return
	}
	s := &stock{Inventory: inventory, guessed: inventory.Guess()}
	s.links = slices.DeleteFunc(inventory.Links(v.settings), func(l link.Outline) bool { return inventory.IsSilent(&l) })
	before := v.faults
	v.checkUnwatched(s)
	v.checkFiltered(s)
	v.checkTables(s)
	switch {
	case v.faults > before:
	case len(s.links) == 0:
		v.report(advice, "Links: no counter of a port is stored", "add an input such as inputs.net or inputs.snmp to Telegraf; see docs/inputs.md")
	default:
		v.ok("Links: all %d that are stored are watched", len(s.links))
	}
	if len(s.links) > 0 {
		v.checkDoubled(s)
		v.checkNarrow(s)
		v.checkSpeedsAndDiscards(s)
	}
}

func (v *visit) addTables() string {
	if v.hookup.Way == install.ByDropIn {
		return "sudo heavytail setup, and " + restart
	}
	return "add the tables that 'sudo heavytail setup' offers to " + v.configName() + ", and " + restart
}

func namesOf(links []link.Outline) (names []string) {
	for _, l := range links {
		names = append(names, line.Excerpt(l.String()))
	}
	return names
}

func (s *stock) linksWhere(is func(*link.Outline) bool) []link.Outline {
	return slices.DeleteFunc(slices.Clone(s.links), func(l link.Outline) bool { return !is(&l) })
}

// checkUnwatched finds the traffic that setup would watch, and the config does not.
func (v *visit) checkUnwatched(s *stock) {
	names := v.settings.Mapping
	for _, g := range s.guessed.Tables {
		t := g.Table
		var unwatched []string
		for _, fields := range [][]string{t.In, t.Out} {
			if len(fields) > 0 && !names.SetsAside(t.Measurement) && !s.watchesLike(names, t.Measurement, fields[0]) {
				unwatched = append(unwatched, line.Excerpt(fields[0]))
			}
		}
		if unwatched == nil {
			continue
		}
		remedy := v.addTables() + "; a table with only its measurement says that you do not want it"
		if slices.ContainsFunc(names.Tables, func(own mapping.Table) bool { return own.Measurement == t.Measurement }) {
			remedy = "name it under in or out in its table in " + v.configName() + ", and " + restart
		}
		v.report(fault, fmt.Sprintf("Links: %s of %s is stored, and not watched", strings.Join(unwatched, " and "), line.Excerpt(t.Measurement)), remedy)
	}
}

// watchesLike reports whether a measurement's traffic in the direction of a field is watched, by that field or another.
func (s *stock) watchesLike(names *mapping.Mapping, measurement, field string) bool {
	direction := vocabulary.OfField(measurement, field).Direction
	return slices.ContainsFunc(s.Fields[measurement], func(other string) bool {
		meaning := names.Field(measurement, other)
		return meaning.IsTraffic && (meaning.Strand == direction || vocabulary.OfField(measurement, other).Direction == direction)
	})
}

// checkFiltered finds the fields that the config wants, and that Telegraf keeps from the processor.
func (v *visit) checkFiltered(s *stock) {
	isLive := map[string]bool{}
	for _, l := range s.links {
		isLive[l.Feed.Source.Series.Measurement()] = true
	}
	for _, t := range v.settings.Mapping.Tables {
		isLive[t.Measurement] = true
	}
	feeder := v.hookup.Feeders(v.telegraf)[0]
	for _, measurement := range slices.Sorted(maps.Keys(isLive)) {
		var kept []string
		for _, field := range s.Fields[measurement] {
			meaning := v.settings.Mapping.Field(measurement, field)
			if meaning.IsUsed() && !meaning.LooksLikeTraffic && !v.hookup.IsFed(v.telegraf, measurement, field) {
				kept = append(kept, line.Excerpt(field))
			}
		}
		// The tee's filter lists what to watch, so it is right to leave out a service whose field only happens to be named like a port's counter.
		if kept == nil || vocabulary.HasNoPorts(measurement) {
			continue
		}
		remedy := "let them through fieldinclude and fieldexclude in " + feeder.File
		if !feeder.TakesMeasurement(measurement) {
			remedy = fmt.Sprintf("add %s to the first namepass in %s", line.Excerpt(measurement), feeder.File)
		}
		v.report(fault, fmt.Sprintf("Links: %s of %s are stored, and not watched, as %s keeps them from the processor", examples(kept), line.Excerpt(measurement), v.hookup.Way),
			remedy+", and "+restart)
	}
}

// checkTables finds misspelt names in the watch tables. It skips the speed and the description, as those may be tags.
func (v *visit) checkTables(s *stock) {
	for _, t := range v.settings.Mapping.Tables {
		stored := s.Fields[t.Measurement]
		if stored == nil && t.HasTraffic() {
			v.report(advice, fmt.Sprintf("Links: a table names the measurement %s, which is not stored", line.Excerpt(t.Measurement)), "check its spelling in "+v.configName())
			continue
		}
		for _, field := range slices.Concat(t.In, t.Out, t.DropsIn, t.DropsOut) {
			if stored != nil && !slices.Contains(stored, field) {
				v.report(advice, fmt.Sprintf("Links: the table of %s names the field %s, which is not stored", line.Excerpt(t.Measurement), line.Excerpt(field)),
					"correct it in "+v.configName()+"; "+strict.Suggest(field, stored))
			}
		}
	}
	if lacking := s.linksWhere(func(l *link.Outline) bool { return l.Feed.Source.LackingTag != "" }); len(lacking) > 0 {
		v.report(advice, fmt.Sprintf("Links: %s lack the tag %s of their table", examples(namesOf(lacking)), line.Excerpt(lacking[0].Feed.Source.LackingTag)),
			"check device and port in "+v.configName())
	}
	if shadowing := s.linksWhere(func(l *link.Outline) bool { return l.RivalTag != "" }); len(shadowing) > 0 {
		v.report(fault, fmt.Sprintf("Links: other ports are stored under the names %s, and not watched", examples(namesOf(shadowing))),
			fmt.Sprintf("add %s to device or port in %s, and %s", shadowing[0].RivalTag, v.configName(), restart))
	}
}

func (v *visit) checkDoubled(s *stock) {
	doubled := s.Doubled(s.linksWhere(func(l *link.Outline) bool {
		return v.hookup.IsFed(v.telegraf, l.Feed.Source.Series.Measurement(), line.UnescapeKey(l.Feed.Field.Key))
	}))
	if len(doubled) == 0 {
		v.ok("Links: none is listed twice")
		return
	}
	var sources []string
	for _, l := range doubled {
		if l.String() == doubled[0].String() {
			sources = append(sources, line.Excerpt(l.Source))
		}
	}
	remedy := v.addTables()
	if doubled[0].Feed.Source.IsTabled() {
		remedy = "poll it from one collector, and give each of its measurements a table"
	}
	v.report(fault, fmt.Sprintf("Links: %s are listed twice, such as from %s", examples(namesOf(doubled)), strings.Join(sources[:2], " and ")), remedy)
}

func (v *visit) checkNarrow(s *stock) {
	const remedy = "poll the 64-bit counters, such as ifHCInOctets and ifHCOutOctets, or poll faster"
	wrapping := s.linksWhere((*link.Outline).MayWrapUnseen)
	unknown := s.linksWhere(func(l *link.Outline) bool { return l.IsNarrow && l.Speed == 0 })
	switch {
	case len(wrapping) > 0:
		v.report(fault, "Links: the 32-bit counters of "+examples(namesOf(wrapping))+" may wrap unseen between polls, and then read too low", remedy)
	case len(unknown) > 0:
		v.report(advice, "Links: "+examples(namesOf(unknown))+" have 32-bit counters and no speed, so they may wrap unseen", remedy)
	default:
		v.ok("Links: no 32-bit counter can wrap unseen")
	}
}

func (v *visit) checkSpeedsAndDiscards(s *stock) {
	isPort := func(l *link.Outline) bool { return l.Direction == schema.In || l.Direction == schema.Out }
	if lacking := s.linksWhere(func(l *link.Outline) bool { return isPort(l) && l.Speed == 0 }); len(lacking) > 0 {
		v.report(advice, "Links: "+examples(namesOf(lacking))+" have no speed, and so no utilisation",
			"poll ifHighSpeed, name it as speed in their table, or give it in a [[processors.lrd.link]] table")
	} else {
		v.ok("Links: each has its speed")
	}
	lacking := s.linksWhere(func(l *link.Outline) bool { return l.Direction == schema.Out && !l.HasDrops })
	if len(lacking) > 0 {
		v.report(advice, "Links: no discards are read for "+examples(namesOf(lacking))+", so nothing shows whether their bursts lose packets",
			"poll ifOutDiscards and ifInDiscards too; if they are stored, name them as drops_out and drops_in in the table")
	} else {
		v.ok("Links: their discards are read")
	}
}
