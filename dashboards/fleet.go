package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/table"

	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	topRows = 20
	// listedRows keeps an answer small when a whole fleet drifts, or falls silent.
	listedRows = 100
	// These show about ten rows, and the rest by scrolling.
	attentionHeight = 12
	topHeight       = 12
	// countWidth suits eight counts in a row.
	countWidth = 3
)

// inFleet leaves out twins and other synthetic series.
var inFleet = allOf(onDevice, isReal)

const isAboveFloor = `"under_floor" = 0`

func fleetBoard() *dashboard.DashboardBuilder {
	devices := deviceVariable(tagValues(schema.DeviceTag, isReal)).Sort(dashboard.VariableSortAlphabeticalAsc).
		Multi(true).IncludeAll(true).AllValue(".*")
	return newBoard("fleet", "Fleet", "Every watched link as it is at the end of the time range", "now-6h").
		WithVariable(devices).
		WithPanel(attentionTable()).
		WithPanel(watchedCount()).
		WithPanel(flagCount("Dropping", "dropping", "red", "Links that discarded packets in three polls or more of the last day.")).
		WithPanel(flagCount("Full", "full", "orange", "Links that ran at 90% of their speed or more for at least 1% of the last day, which is a quarter of an hour.")).
		WithPanel(flagCount("Stopped", "stopped", "orange", "Links that were always busy, and have carried nothing for an hour or more.")).
		WithPanel(flagCount("Drifting", "drifting", "yellow", aboutDrifting)).
		WithPanel(silentCount()).
		WithPanel(flagCount("Warming up", "warming_up", "blue", aboutWarmingUp)).
		WithPanel(stoppedCount()).
		WithPanel(fullestTable()).
		WithPanel(burstiestTable()).
		WithPanel(silentTable()).
		WithPanel(collectorTable())
}

func count(title, description, query string) *stat.PanelBuilder {
	return stat.NewPanelBuilder().Title(title).Description(description).
		Span(countWidth).Height(3).Unit("locale").NoValue("0").
		Datasource(datasource).Targets(targets(overTime(title, query))).
		GraphMode(common.BigValueGraphModeNone).ColorMode(common.BigValueColorModeValue).
		ReduceOptions(common.NewReduceDataOptionsBuilder().Calcs([]string{"lastNotNull"}))
}

// flagCount adds up a field of 0 or 1 over the links that are not silent.
func flagCount(title, field, colour, about string) *stat.PanelBuilder {
	query := fmt.Sprintf("SELECT sum(%q) FROM %s WHERE %s", field, newestWith(field, allOf(inFleet, lately(liveFor)), "silent_from"), isLive)
	return count(title, about, query).Thresholds(colourUnlessZero(colour))
}

const (
	aboutDrifting  = "Links whose bursts have changed in character, and are still unlike their baseline (tail_drift or hurst_drift)."
	aboutWarmingUp = "Links with too few polls for an estimate. That takes 256 polls, unless warm start is set up."
)

func watchedCount() *stat.PanelBuilder {
	const about = "Counters that the processor has heard from in the last " + knownFor + ". A port's in and out count as two, and synthetic series not at all."
	query := `SELECT count("silent_from") FROM ` + newestStatus(allOf(inFleet, lately(knownFor)))
	return count("Watched", about, query).Thresholds(colourUnlessZero("text")).
		NoValue("Set link_identity")
}

func silentCount() *stat.PanelBuilder {
	const about = "Counters with no reading for 30 minutes, or for three polls if that is longer. They are listed further down."
	silent := fmt.Sprintf(`SELECT %s AS "silent" FROM %s`, oneIfSilent, newestStatus(allOf(inFleet, lately(knownFor))))
	return count("Silent", about, `SELECT sum("silent") FROM (`+silent+`)`).Thresholds(colourUnlessZero("orange"))
}

// ranking lists the links with the highest value of the field rankBy.
type ranking struct {
	title, description string
	rows               int
	lookBack           string
	fieldCondition     string
	rankBy             string
	// newestWith, unless empty, passes over the statuses that lack this field.
	newestWith string
	columns    []column // after the link's names
	// viewFrom is the field with the time at which the link's dashboard should begin, if any.
	viewFrom string
}

func (r ranking) panel() *table.PanelBuilder {
	r.columns = append([]column{descriptionColumn}, r.columns...)
	fields := namesOf(r.columns)
	// InfluxDB 3 would otherwise fill the list with links that lack the field.
	condition := allOf(r.fieldCondition, fmt.Sprintf("%q > 0", r.rankBy))
	others := slices.DeleteFunc(slices.Clone(fields), func(field string) bool { return field == r.rankBy })
	selector := cmp.Or(r.newestWith, "silent_from")
	selected := slices.DeleteFunc(append(fields, "under_floor", "silent_from"), func(field string) bool { return field == selector })
	query := fmt.Sprintf("SELECT top(%[1]q, %[2]d) AS %[1]q, %[3]s FROM %[4]s WHERE %[5]s",
		r.rankBy, r.rows, quoted(slices.Concat(identityTags, others)...),
		newestWith(selector, allOf(inFleet, lately(r.lookBack)), selected...), condition)

	opensLink := []property{{Id: "links", Value: openLinkBoard(r.viewFrom)}, wrappedText}
	names := []column{
		{name: schema.DeviceTag, heading: "Device", unit: plainText, width: 225, extra: opensLink},
		{name: schema.PortTag, heading: "Port", unit: plainText, width: 215, extra: opensLink},
		directionColumn,
	}
	// The source is hidden, but a click needs it.
	columns := slices.Concat(names, r.columns, []column{{name: schema.SourceTag, unit: plainText}})
	return newTable(r.title, r.description, asTable(query), columns).WithTransformation(highestFirst(r.rankBy))
}

// openLinkBoard leads from a row of a table to that link's dashboard.
func openLinkBoard(viewFrom string) []dashboard.DashboardLink {
	cell := func(name string) string { return "${__data.fields." + name + ":percentencode}" }
	url := "/d/heavytail-link?${datasource:queryparam}" +
		"&var-device=" + cell(schema.DeviceTag) +
		"&var-port=" + cell(schema.PortTag) +
		"&var-source=" + cell(schema.SourceTag)
	if viewFrom != "" {
		url += "&from=${__data.fields." + viewFrom + ".numeric}&to=now"
	}
	return []dashboard.DashboardLink{{Title: "Open this link", Type: dashboard.DashboardLinkTypeLink, Url: &url, Tags: []string{}}}
}

func attentionTable() *table.PanelBuilder {
	ofDrift := dashboard.ThresholdsConfig{Mode: dashboard.ThresholdsModeAbsolute, Steps: []dashboard.Threshold{{Color: "yellow"}}}
	inColour := []property{colouredText, wrappedText, {Id: "mappings", Value: verdictColours(false)}, {Id: "thresholds", Value: ofDrift}}
	return ranking{
		title: "Needs attention at the end of the time range, worst first",
		description: fmt.Sprintf("Up to %d links: those that drop packets, then drift on links that may fill, stopped links, full ones, and last ", listedRows) +
			"drift on links with room, and little-used ports that have stopped. Busiest is the busiest poll as a share of the speed. Silent links are listed further down. Click a name to open the link.",
		rows:           listedRows,
		lookBack:       liveFor,
		fieldCondition: isLive,
		rankBy:         "attention",
		newestWith:     "attention",
		viewFrom:       "attention_view_from",
		columns: []column{
			{name: "attention", unit: plainNumber},
			{name: "attention_what", heading: "What", unit: plainText, width: 280, extra: inColour},
			{name: "attention_since", heading: "Since", unit: timeAgo, width: 105},
			utilizationColumn("utilization_day", "Busiest, 24 h").wide(110),
			dropsColumn,
			{name: "attention_view_from", unit: plainNumber},
		},
	}.panel().Height(attentionHeight).NoValue("Nothing needs attention.")
}

const aboutFloor = " Links whose busiest poll is under drift_floor, which is 1% of the speed unless you changed it, are left out."

// titleOfTop says what a ranking's figures cover.
func titleOfTop(by string) string {
	return fmt.Sprintf("Top %d by %s, over the window in the column \"Over\"", topRows, by)
}

func fullestTable() *table.PanelBuilder {
	return ranking{
		title: titleOfTop("peak utilisation"),
		description: "The peak and the 95th percentile of the polls, as shares of the link's speed. " + aboutPeak +
			"A link is not listed if its speed is not known, if it has stopped, or if it carried nothing in the last day." + aboutFloor,
		rows:           topRows,
		lookBack:       liveFor,
		fieldCondition: allOf(isLive, isAboveFloor, `"utilization_day" > 0`),
		rankBy:         "utilization_peak",
		columns: []column{
			utilizationColumn("utilization_peak", "Peak"),
			utilizationColumn("utilization_p95", "95th pct."),
			busiestPollColumn,
			rateColumn("speed_bps", "Speed"),
			spanColumn,
			{name: "utilization_day", unit: share},
		},
	}.panel().Height(topHeight).NoValue("No link above the floor has a peak and a known speed.")
}

func burstiestTable() *table.PanelBuilder {
	return ranking{
		title: titleOfTop("burstiness among links that may fill"),
		description: "How many times its mean rate a link reaches in the busiest 1% of short intervals. " +
			"H near 0.5 means that such bursts average out, and near 1 that they last. Links that have room are left out." + aboutFloor,
		rows:           topRows,
		lookBack:       liveFor,
		fieldCondition: allOf(isLive, isAboveFloor, `"may_fill" = 1`),
		rankBy:         "burstiness",
		columns: []column{
			{name: "burstiness", heading: "Peak / mean", unit: timesUnit, decimals: 1, width: 110},
			rateColumn("mean_bps", "Mean"),
			busiestPollColumn,
			indexColumn("hurst", "H", 55),
			spanColumn,
			{name: "may_fill", unit: plainNumber},
		},
	}.panel().Height(topHeight).NoValue("Every link above the floor has room, or has no estimate yet.")
}

func silentTable() *table.PanelBuilder {
	return ranking{
		title: "Silent",
		description: fmt.Sprintf("The %d counters that fell silent last. ", listedRows) +
			"Check that they are still polled. One that has been removed leaves this list after " + knownFor + ".",
		rows:           listedRows,
		lookBack:       knownFor,
		fieldCondition: isSilent,
		rankBy:         "heard",
		columns:        []column{heardColumn},
	}.panel().Height(5).NoValue("Nothing is silent.")
}
