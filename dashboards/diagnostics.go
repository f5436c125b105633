package main

import (
	"fmt"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/statetimeline"
	"github.com/grafana/grafana-foundation-sdk/go/table"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"

	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	busyShareTitle = "Share of time busy (p_on)"
	aboutBusyShare = "The share of time that the link, or one of its sources, is sending. A link that is never idle has none, and nor has one whose bursts are too short for its polls."
)

var busyShareCurve = curve{"p_on", "busy share"}

func linkDiagnosticsRow() *dashboard.RowBuilder {
	row := dashboard.NewRowBuilder(diagnosticsTitle).
		WithPanel(burstPanel()).
		WithPanel(fineHurstPanel()).
		WithPanel(quietPanel()).
		WithPanel(peakPanel()).
		WithPanel(faultsPanel()).
		WithPanel(verdictTimeline()).
		WithPanel(newestEstimateTable())
	// A counter without a direction is drawn as in.
	in := subject{name: schema.In, condition: thePort.condition}.where(fmt.Sprintf("%q != '%s'", schema.DirectionTag, schema.Out))
	out := subject{name: schema.Out, condition: thePort.condition}.where(fmt.Sprintf("%q = '%s'", schema.DirectionTag, schema.Out))
	return addCurves(row, in, out)
}

func verdictTimeline() *statetimeline.PanelBuilder {
	const about = "How the verdict has changed over the time range. A blank stretch means that there were no readings."
	verdicts := thePort.perInterval(byDirection, `last("verdict")`, schema.LinkStatusMeasurement)
	return statetimeline.NewPanelBuilder().Title("Verdict over time").Description(about).
		Span(fullWidth).Height(5).Unit(plainText).Interval(minutes(record.StatusStep)).
		Datasource(datasource).Targets(targets(verdicts)).
		OverrideByQuery("A", []property{{Id: "custom.spanNulls", Value: longestBridge.Milliseconds()}}).
		MergeValues(true).Mappings(verdictColours(true))
}

func newestEstimateTable() *table.PanelBuilder {
	const about = "What the last estimate in the time range rests on. The rule says what busy means: " +
		"idle (any traffic), level (above the local mean) or sources (one known source)."
	yesOrNo := []property{{Id: "mappings", Value: []dashboard.ValueMapping{valueAs("0", "no"), valueAs("1", "yes")}}}
	columns := []column{
		{name: "status", heading: "Status", unit: plainText},
		{name: "n", heading: "Polls used (n)", unit: plainNumber},
		{name: "missing", heading: "Polls missing", unit: plainNumber},
		{name: "slot", heading: "Poll (slot)", unit: "s"},
		{name: "peak_slot", heading: "Peak over (peak_slot)", unit: "s", decimals: 1},
		{name: "scale_lo", heading: "H from (scale_lo)", unit: "s"},
		{name: "scale_hi", heading: "H up to (scale_hi)", unit: "s"},
		{name: "long_memory", heading: "Long memory", unit: plainNumber, extra: yesOrNo},
		{name: "on_rule", heading: "Rule for busy (on_rule)", unit: plainText},
	}
	query := fmt.Sprintf("SELECT %s FROM %q WHERE %s AND $timeFilter GROUP BY %q ORDER BY time DESC LIMIT 1",
		quoted(namesOf(columns)...), schema.EstimateMeasurement, thePort.condition, schema.DirectionTag)
	return newTable("Last estimate", about, asTable(query), append([]column{directionColumn}, columns...)).Height(4)
}

func faultsPanel() *timeseries.PanelBuilder {
	const about = "Faults in the readings since the estimate before, for both directions together. " +
		"Wraps are repaired and harmless; many gaps or glitches mean a polling problem."
	var increases, sums []string
	for _, fault := range []string{"wraps", "resets", "gaps", "stalls", "late", "repeats", "glitches", "invalid"} {
		increases = append(increases, fmt.Sprintf("non_negative_difference(%[1]q) AS %[1]q", fault))
		sums = append(sums, fmt.Sprintf("sum(%[1]q) AS %[1]q", fault))
	}
	const query = "SELECT %s FROM (SELECT %s FROM %q WHERE %s AND $timeFilter GROUP BY *) WHERE $timeFilter GROUP BY time($__interval) fill(none)"
	faults := overTime("$col", fmt.Sprintf(query,
		strings.Join(sums, ", "), strings.Join(increases, ", "), schema.EstimateMeasurement, thePort.condition))
	return graph("Faults in the readings", "short", about, record.StatusStep, faults).Min(0).DrawStyle(common.GraphDrawStyleBars).FillOpacity(100).Span(halfWidth)
}

func busySharePanel() *timeseries.PanelBuilder {
	panel := graph(busyShareTitle, share, aboutBusyShare, record.StatusStep, thePort.where(showsSenders).status(busyShareCurve))
	return colourByDirection(panel).Min(0).Max(1).NoValue("The link is never idle, or its bursts are too short for its polls.")
}
