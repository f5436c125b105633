package main

import (
	"fmt"
	"slices"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/table"
)

const silentVerdict = "Silent: no readings are arriving, so nothing is known of it now."

// verdictOpenings are the words that the processor's verdicts begin with.
var verdictOpenings = []struct{ words, colour string }{
	{"Steady", "green"},
	{"Dropping", "red"},
	{"Stopped", "orange"},
	{"Full", "orange"},
	{"Drifting", "yellow"},
	{"No traffic", "orange"},
	{"Unclear", "orange"},
	{"Warming up", "blue"},
	{"Learning", "blue"},
	{"Flat", "gray"},
	{"Quiet", "gray"},
}

func valueAs(value, text string) dashboard.ValueMapping {
	options := map[string]dashboard.ValueMappingResult{value: {Text: &text}}
	return dashboard.ValueMapping{ValueMap: &dashboard.ValueMap{Type: dashboard.MappingTypeValueToText, Options: options}}
}

// verdictColours colour a verdict by its opening words, and may cut it down to them.
func verdictColours(shorten bool) (mappings []dashboard.ValueMapping) {
	for _, opening := range verdictOpenings {
		mapping := dashboard.NewRegexMap()
		mapping.Options.Pattern = opening.words + ".*"
		mapping.Options.Result.Color = &opening.colour
		if shorten {
			mapping.Options.Result.Text = &opening.words
		}
		mappings = append(mappings, dashboard.ValueMapping{RegexMap: mapping})
	}
	return mappings
}

// verdictTable has a row for each direction. The row of a silent link has no verdict, only the time of its last reading.
func verdictTable(s subject) *table.PanelBuilder {
	const about = "How the link is at the end of the time range, in words. A silent link shows only when it was last heard."
	noVerdict := dashboard.NewSpecialValueMap()
	noVerdict.Options.Match = dashboard.SpecialValueMatchNull
	noVerdict.Options.Result = dashboard.ValueMappingResult{Text: new(silentVerdict), Color: new("orange")}
	mappings := append(verdictColours(false), dashboard.ValueMapping{SpecialValueMap: noVerdict})
	inWords := []property{colouredText, wrappedText, {Id: "mappings", Value: mappings}, {Id: "custom.align", Value: "left"}}

	columns := []column{
		{name: "verdict", heading: "Verdict", unit: plainText, extra: inWords},
		heardColumn,
	}
	fields := namesOf(columns)
	statuses := func(condition string, fields ...string) string {
		return fmt.Sprintf("(SELECT %s FROM %s WHERE %s GROUP BY %s)",
			quoted(fields...), newestStatus(allOf(s.condition, lately(knownFor)), fields...), condition, quoted(identityTags...))
	}
	query := fmt.Sprintf("SELECT %s FROM %s, %s GROUP BY %q",
		quoted(fields...), statuses(isLive, fields...), statuses(isSilent, "heard"), directionColumn.name)
	return newTable("Verdict", about, asTable(query), slices.Concat([]column{directionColumn}, columns)).
		Height(4).NoValue("Silent: no reading has arrived in the last " + knownFor + ".")
}

// aboutPeak says what the peak is, wherever it is shown.
const aboutPeak = "The peak is an estimate of the rate that 1% of short intervals exceed, which are a tenth of a poll long unless you set peak_slot. " +
	"Its range holds it about nine times in ten. The busiest poll was measured, and can be higher. "

// loadTable has a row for each direction that is not silent.
func loadTable(s subject) *table.PanelBuilder {
	const about = aboutPeak + "All but the drops are over the processor's window, which is 4,096 polls unless you changed it, and not over the time range."
	columns := []column{
		rateColumn("mean_bps", "Mean"),
		rateColumn("p95_bps", "95th pct."),
		busiestPollColumn,
		rateColumn("peak_bps_lo", "Peak from"),
		rateColumn("peak_bps", "Peak"),
		rateColumn("peak_bps_hi", "Peak up to"),
		{name: "peak_slot", heading: "In 1% of", unit: "s", decimals: 1, width: 80},
		rateColumn("speed_bps", "Speed"),
		utilizationColumn("utilization_peak", "Peak use"),
		spanColumn,
		dropsColumn,
		descriptionColumn,
	}
	fields := namesOf(columns)
	query := fmt.Sprintf("SELECT %s FROM %s WHERE %s GROUP BY %q",
		quoted(fields...), newestStatus(allOf(s.condition, lately(liveFor)), fields...), isLive, directionColumn.name)
	return newTable("How full, over the window in the column \"Over\"", about, asTable(query), slices.Concat([]column{directionColumn}, columns)).
		Height(4).NoValue("No rates yet, or the link is silent.")
}

var (
	busiestPollColumn = rateColumn("max_bps", "Busiest poll")
	dropsColumn       = column{name: "drops", heading: "Drops, 24 h", unit: "locale", width: 110}
)
