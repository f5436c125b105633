package main

import (
	"fmt"
	"slices"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/table"
	"github.com/grafana/grafana-foundation-sdk/go/text"

	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	topRows = 20
	// listedRows keeps an answer small when a whole fleet drifts, or falls silent.
	listedRows = 100
	// topHeight shows topRows without scrolling.
	topHeight = 21
	// countWidth leaves the last of five counts a little narrower.
	countWidth = 5
)

// inFleet leaves out twins and other synthetic series.
var inFleet = allOf(onDevice, isReal)

const isAboveFloor = `"under_floor" = 0`

func fleetBoard() *dashboard.DashboardBuilder {
	devices := deviceVariable(tagValues(schema.DeviceTag, isReal)).Sort(dashboard.VariableSortAlphabeticalAsc).
		Multi(true).IncludeAll(true).AllValue(".*")
	return newBoard("fleet", "Fleet", "Every watched link as it is at the end of the time range", "now-6h").
		WithVariable(devices).
		WithPanel(spanNote()).
		WithPanel(watchedCount()).
		WithPanel(driftingCount()).
		WithPanel(silentCount()).
		WithPanel(warmingUpCount()).
		WithPanel(stoppedCount()).
		WithPanel(driftingTable()).
		WithPanel(fullestTable()).
		WithPanel(burstiestTable()).
		WithPanel(silentTable()).
		WithPanel(collectorTable())
}

func spanNote() *text.PanelBuilder {
	const note = "Only the **end** of the time range counts here. Each link's figures cover its last 4,096 polls before that, " +
		"or the window that you have set; the column \"Over\" says how long that is."
	return text.NewPanelBuilder().Title("").Transparent(true).Span(fullWidth).Height(2).Mode(text.TextModeMarkdown).Content(note)
}

func count(title, description, query string) *stat.PanelBuilder {
	return stat.NewPanelBuilder().Title(title).Description(description).
		Span(countWidth).Height(4).Unit("locale").NoValue("0").
		Datasource(datasource).Targets(targets(overTime(title, query))).
		GraphMode(common.BigValueGraphModeNone).ColorMode(common.BigValueColorModeValue).
		ReduceOptions(common.NewReduceDataOptionsBuilder().Calcs([]string{"lastNotNull"}))
}

// sumOfLive adds up a field of 0 or 1 over the links that are not silent.
func sumOfLive(field string) string {
	return fmt.Sprintf("SELECT sum(%q) FROM %s WHERE %s", field, newestStatus(allOf(inFleet, lately(liveFor)), field), isLive)
}

func watchedCount() *stat.PanelBuilder {
	const about = "Counters that the processor has heard from in the last " + knownFor + ". A port's in and out count as two, and synthetic series not at all."
	query := `SELECT count("silent_from") FROM ` + newestStatus(allOf(inFleet, lately(knownFor)))
	return count("Watched", about, query).Thresholds(colourUnlessZero("text")).
		NoValue("None. Is link_identity = true in the processor's config?")
}

func driftingCount() *stat.PanelBuilder {
	const about = "Counters whose bursts have changed in character, and are still unlike their baseline (tail_drift or hurst_drift)."
	return count("Drifting", about, sumOfLive("drifting")).Thresholds(colourUnlessZero("red"))
}

func silentCount() *stat.PanelBuilder {
	const about = "Counters with no reading for 30 minutes, or for three polls if that is longer. They are listed further down."
	silent := fmt.Sprintf(`SELECT %s AS "silent" FROM %s`, oneIfSilent, newestStatus(allOf(inFleet, lately(knownFor))))
	return count("Silent", about, `SELECT sum("silent") FROM (`+silent+`)`).Thresholds(colourUnlessZero("orange"))
}

func warmingUpCount() *stat.PanelBuilder {
	const about = "Counters with too few polls for an estimate. That takes 256 polls, unless warm start is set up."
	return count("Warming up", about, sumOfLive("warming_up")).Thresholds(colourUnlessZero("blue"))
}

// ranking lists the links with the highest value of the field rankBy.
type ranking struct {
	title, description string
	rows               int
	lookBack           string
	fieldCondition     string
	rankBy             string
	columns            []column // after the link's names
	// viewFrom is the field with the time at which the link's dashboard should begin, if any.
	viewFrom string
}

func (r ranking) panel() *table.PanelBuilder {
	r.columns = append([]column{descriptionColumn}, r.columns...)
	fields := namesOf(r.columns)
	// InfluxDB 3 would otherwise fill the list with links that lack the field.
	condition := allOf(r.fieldCondition, fmt.Sprintf("%q > 0", r.rankBy))
	others := slices.DeleteFunc(slices.Clone(fields), func(field string) bool { return field == r.rankBy })
	query := fmt.Sprintf("SELECT top(%[1]q, %[2]d) AS %[1]q, %[3]s FROM %[4]s WHERE %[5]s",
		r.rankBy, r.rows, quoted(slices.Concat(identityTags, others)...),
		newestStatus(allOf(inFleet, lately(r.lookBack)), append(fields, "under_floor")...), condition)

	opensLink := []property{{Id: "links", Value: openLinkBoard(r.viewFrom)}}
	names := []column{
		{name: schema.DeviceTag, heading: "Device", unit: plainText, width: 100, extra: opensLink},
		{name: schema.PortTag, heading: "Port", unit: plainText, width: 110, extra: opensLink},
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

func driftingTable() *table.PanelBuilder {
	// An alarm's number that is not known is stored as 0.
	unknownAtZero := []property{{Id: "mappings", Value: []dashboard.ValueMapping{valueAs("0", "unknown")}}}
	alarmColumn := func(name, heading string, width int) column {
		c := indexColumn(name, heading, width)
		c.extra = unknownAtZero
		return c
	}
	return ranking{
		title: "Drifting now",
		description: fmt.Sprintf("The newest %d alarms. Was is the link's baseline, and is its present value. ", listedRows) +
			"A lower tail index means more extreme bursts; a higher H means that bursts last longer. Click a name to see the alarm begin.",
		rows:           listedRows,
		lookBack:       liveFor,
		fieldCondition: isLive,
		rankBy:         "drift_since", // only a link that drifts has it
		viewFrom:       "drift_view_from",
		columns: []column{
			{name: "drift_since", heading: "Began", unit: timeAgo, width: 130},
			{name: "drift_change", heading: "What moved", unit: plainText, width: 430},
			alarmColumn("tail_drift_was", "Tail index was", 120),
			alarmColumn("tail_drift_is", "Tail index is", 110),
			alarmColumn("hurst_drift_was", "H was", 80),
			alarmColumn("hurst_drift_is", "H is", 80),
			{name: "drift_view_from", unit: plainNumber},
		},
	}.panel().Height(7).NoValue("Nothing is drifting.")
}

const aboutFloor = " Links whose busiest poll is under drift_floor, which is 1% of the speed unless you changed it, are left out."

func fullestTable() *table.PanelBuilder {
	return ranking{
		title: fmt.Sprintf("Top %d by peak utilisation (utilization_peak)", topRows),
		description: "The peak and the 95th percentile of the polls, as shares of the link's speed. " + aboutPeak +
			"A link whose speed is not known is not listed." + aboutFloor,
		rows:           topRows,
		lookBack:       liveFor,
		fieldCondition: allOf(isLive, isAboveFloor),
		rankBy:         "utilization_peak",
		columns: []column{
			utilizationColumn("utilization_peak", "Peak"),
			utilizationColumn("utilization_p95", "95th pct."),
			busiestPollColumn,
			rateColumn("speed_bps", "Speed"),
			spanColumn,
		},
	}.panel().Span(halfWidth).Height(topHeight).NoValue("No link above the floor has a peak and a known speed.")
}

func burstiestTable() *table.PanelBuilder {
	return ranking{
		title: fmt.Sprintf("Top %d by burstiness (peak over mean)", topRows),
		description: "How many times its mean rate a link reaches in the busiest 1% of short intervals. " +
			"H near 0.5 means that such bursts average out, and near 1 that they last." + aboutFloor,
		rows:           topRows,
		lookBack:       liveFor,
		fieldCondition: allOf(isLive, isAboveFloor),
		rankBy:         "burstiness",
		columns: []column{
			{name: "burstiness", heading: "Peak / mean", unit: timesUnit, decimals: 1, width: 110},
			rateColumn("mean_bps", "Mean"),
			busiestPollColumn,
			indexColumn("hurst", "H", 55),
			spanColumn,
		},
	}.panel().Span(halfWidth).Height(topHeight).NoValue("No link above the floor has an estimate.")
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
	}.panel().Height(7).NoValue("Nothing is silent.")
}
