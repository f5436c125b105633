package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"

	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	hurstTitle = "How long bursts last (hurst)"
	aboutHurst = "Near 0.5, bursts average out. Near 1 they last at every time scale, and buffers help little. " +
		"The band is the 95% interval."

	burstTitle = "How extreme bursts get, lower is worse (jump_index)"
	aboutBurst = "How far the largest jumps from poll to poll stand out, on the scale of a tail index. Plain noise reads about 5; below 2, one burst can dwarf all others."

	tailTitle    = "Length of bursts, lower is longer (alpha_on or alpha_implied)"
	busyTitle    = "Length of busy periods, lower is longer (alpha_on)"
	quietTitle   = "Length of quiet periods, lower is longer (alpha_off)"
	aboutPeriods = "The tail index of the periods' lengths. Below 2, very long ones are to be expected. The band is the 95% interval. " +
		"A link that is never idle hides its senders' periods, and has none."
	aboutImplied = "3 - 2H: the tail index of the transfers that would give a busy link its H. It reads low near 2, and needs long memory."

	aboutBaseline = " The dashed line is the baseline: what is usual for this link."
	aboutStretch  = " It is over the window, and during an alarm over the stretch that has changed."
)

var (
	hurstCurve   = curve{"hurst", record.HurstFigure}
	jumpCurve    = curve{"jump_index", record.JumpFigure}
	fineCurve    = curve{"hurst_fine", record.FineHurstFigure}
	largestCurve = curve{"alpha_burst", "largest bursts"}
	busyCurve    = curve{"alpha_on", "busy"}
	quietCurve   = curve{"alpha_off", "quiet"}
	impliedCurve = curve{"alpha_implied", "transfers"}
)

// thePort is both directions of the chosen port.
var thePort = subject{name: byDirection, condition: allOf(onPort, ofSource)}

func linkBoard() *dashboard.DashboardBuilder {
	const byName = dashboard.VariableSortAlphabeticalAsc
	return newBoard("link", "Link", "One port's traffic, peaks and burstiness", "now-"+knownFor).
		Link(boardLink("fleet", "Fleet")).
		Link(boardLink("compare", "Compare with its twin", "device", "port", "source")).
		WithVariable(deviceVariable(tagValues(schema.DeviceTag, "")).Sort(byName)).
		WithVariable(portVariable(tagValues(schema.PortTag, onDevice)).Sort(byName)).
		WithVariable(sourceVariable(onPort).Multi(true)).
		Annotation(driftAnnotation(thePort)).
		WithPanel(verdictTable(thePort)).
		WithPanel(trafficPanel()).
		WithPanel(billingTable()).
		WithPanel(loadTable(thePort)).
		WithRow(dashboard.NewRowBuilder("The character of the traffic; each point is over the window before it")).
		WithPanel(estimatePanel(hurstTitle, aboutHurst, thePort, hurstCurve).AxisSoftMin(0.5).AxisSoftMax(1).Span(halfWidth)).
		WithPanel(tailPanel().Span(halfWidth)).
		WithPanel(busySharePanel().Span(halfWidth)).
		WithPanel(scorePanel().Span(halfWidth)).
		WithRow(linkDiagnosticsRow())
}

// driftAnnotation marks where an alarm began, with the first status after that.
func driftAnnotation(s subject) *dashboard.AnnotationQueryBuilder {
	const query = `SELECT "verdict" FROM %q WHERE %s AND "heard" - "drift_since" < %d + 1000 * "poll" AND $timeFilter`
	began := asTable(fmt.Sprintf(query, schema.LinkStatusMeasurement, s.condition, record.StatusStep.Milliseconds()))
	began.FromAnnotations = true
	began.TextColumn = "verdict"
	return dashboard.NewAnnotationQueryBuilder().Name("Drift began").IconColor("red").Enable(true).
		Datasource(datasource).Target(began)
}

func colourByDirection(panel *timeseries.PanelBuilder) *timeseries.PanelBuilder {
	return panel.
		OverrideByRegexp(`/^`+schema.In+`( |$)/`, coloured("green")).
		OverrideByRegexp(`/^`+schema.Out+`( |$)/`, coloured("blue"))
}

// inBits matches the names of lines whose rate is in bits. Other counters keep their own unit.
const inBits = `/(^| )(` + schema.In + `|` + schema.Out + `|` + schema.Synthetic + `)( |$)/`

func trafficPanel() *timeseries.PanelBuilder {
	const about = "In is drawn upwards and out downwards. The area is the mean rate, and the thin line the busiest poll in each interval. A break means that there were no readings. " +
		"Red bars are discarded packets per second, on the right axis. The speed is drawn while the last day's busiest poll is over half of it, as it would otherwise flatten the graph."
	busiest := thePort.perInterval(byDirection+" busiest poll", `max("max")`, schema.LinkRateMeasurement)
	drops := thePort.where(`"drops" > 0`).perInterval(byDirection+" drops", `max("drops")`, schema.LinkRateMeasurement)
	speed := thePort.where(`"utilization_day" >= 0.5`).status(curve{"speed_bps", "link speed"})
	panel := graph("Traffic, with its busiest polls and its drops", perSecond, about, record.RateStep, thePort.rate(), busiest, drops, speed)
	return mirrored(panel).Span(fullWidth).Height(11).AxisCenteredZero(true).
		OverrideByQuery("A", []property{{Id: "custom.fillOpacity", Value: 40}}).
		OverrideByRegexp("/ busiest poll$/", coloured("purple")).
		OverrideByRegexp("/ link speed$/", slices.Concat(coloured("gray"), dashed(10, 10))).
		OverrideByRegexp("/ drops$/", slices.Concat(coloured("red"), []property{
			{Id: "unit", Value: "pps"},
			{Id: "custom.axisPlacement", Value: common.AxisPlacementRight},
			{Id: "custom.drawStyle", Value: common.GraphDrawStyleBars},
			{Id: "custom.showPoints", Value: "never"},
			{Id: "custom.fillOpacity", Value: 100},
		}))
}

// mirrored draws rates in bits, and out downwards.
func mirrored(panel *timeseries.PanelBuilder) *timeseries.PanelBuilder {
	return colourByDirection(panel).
		OverrideByRegexp(inBits, []property{{Id: "unit", Value: bitsPerSecond}}).
		OverrideByRegexp(`/^`+schema.Out+`( |$)/`, []property{{Id: "custom.transform", Value: common.GraphTransformNegativeY}})
}

// peakPanel has an axis of its own, as the peak's range can reach far above the traffic.
func peakPanel() *timeseries.PanelBuilder {
	const about = "In is drawn upwards and out downwards. " + aboutPeak + "The band is its range."
	peak := curve{"peak_bps", "peak between polls"}
	levels := thePort.status(append(peak.withLimits(), curve{"p95_bps", "95th percentile"})...)
	panel := mirrored(graph("The peak between polls, and the 95th percentile of the polls", perSecond, about, record.StatusStep, levels)).
		OverrideByRegexp("/ 95th percentile$/", dashed(2, 4))
	addBands(panel, schema.In+" "+peak.name, schema.Twin+" "+peak.name, schema.Synthetic+" "+peak.name)
	// Drawn downwards, the low end is the upper line.
	addBand(panel, schema.Out+" "+peak.name+lowSuffix, schema.Out+" "+peak.name+highSuffix)
	return panel.Span(halfWidth)
}

func baselineOf(c curve) curve { return curve{c.field + "_baseline", c.name + " baseline"} }

func directionsOf(c curve) (names []string) {
	for _, direction := range []string{schema.In, schema.Out, schema.Twin, schema.Synthetic} {
		names = append(names, direction+" "+c.name)
	}
	return names
}

func estimatePanel(title, about string, s subject, c curve, more ...influxQL) *timeseries.PanelBuilder {
	query := s.status(append(c.withLimits(), baselineOf(c))...)
	panel := graph(title, plainNumber, about+aboutBaseline, record.StatusStep, append([]influxQL{query}, more...)...)
	addBands(panel, directionsOf(c)...)
	return colourByDirection(panel).NoValue("This traffic gives no such estimate, or not yet.")
}

// alarmFigures selects the tail index and its baseline as an alarm's message gives them. They are stored only while the alarm lasts.
func alarmFigures(changes ...record.Change) influxQL {
	var isOne []string
	for _, change := range changes {
		isOne = append(isOne, fmt.Sprintf(`"tail_drift_change" = %d`, int(change)))
	}
	figure := changes[0].Figure()
	return thePort.where("("+strings.Join(isOne, " OR ")+`) AND "tail_drift_is" > 0`).
		status(curve{"tail_drift_is", figure}, curve{"tail_drift_was", figure + " baseline"})
}

const (
	aboutAlarmFigures = " During an alarm, the red lines are the figures that it quotes."
	// isAlarmFigure matches the names of their lines.
	isAlarmFigure = "/ index( baseline)?$/"
)

// tailPanel draws the one index that suits the link.
func tailPanel() *timeseries.PanelBuilder {
	const about = "Below 2, very long bursts are to be expected. On a link that is sometimes idle, this is the tail index of its busy periods. " +
		"On one that never is, it is " + aboutImplied + " The band is the 95% interval." + aboutAlarmFigures
	implied := thePort.where(neverIdles).status(impliedCurve.withLimits()...)
	panel := estimatePanel(tailTitle, about, thePort.where(showsSenders), busyCurve, implied,
		alarmFigures(record.LongerBusy, record.ShorterBusy), alarmFigures(record.LongerTransfers))
	addBands(panel, directionsOf(impliedCurve)...)
	return panel.AxisSoftMin(1).AxisSoftMax(2).OverrideByRegexp(isAlarmFigure, coloured("red")).
		NoValue("No heavy tail shows in this traffic, or not yet.")
}

func quietPanel() *timeseries.PanelBuilder {
	return estimatePanel(quietTitle, aboutPeriods+aboutAlarmFigures, thePort.where(showsSenders), quietCurve, alarmFigures(record.LongerQuiet, record.ShorterQuiet)).
		OverrideByRegexp(isAlarmFigure, coloured("red"))
}

func burstPanel() *timeseries.PanelBuilder {
	const about = aboutBurst + aboutStretch + aboutBaseline +
		" The dotted line is alpha_burst, the index of the largest bursts alone, which is given only where they have a heavy tail."
	query := thePort.status(jumpCurve, baselineOf(jumpCurve), largestCurve)
	panel := graph(burstTitle, plainNumber, about, record.StatusStep, query)
	return colourByDirection(panel).NoValue(onceFull).
		OverrideByRegexp("/ largest bursts$/", dashed(2, 4))
}

const onceFull = "It is measured once the window is full."

func fineHurstPanel() *timeseries.PanelBuilder {
	const about = "H over 2 to 16 polls, which hurst_drift watches as it needs little time to measure. " +
		"Smooth traffic can read above 1 here, so judge it by its baseline, and headroom by hurst." + aboutStretch + aboutBaseline
	query := thePort.status(fineCurve, baselineOf(fineCurve))
	panel := graph("How long short bursts last (hurst_fine)", plainNumber, about, record.StatusStep, query)
	return colourByDirection(panel).AxisSoftMin(0.5).AxisSoftMax(1).NoValue(onceFull)
}

func scorePanel() *timeseries.PanelBuilder {
	const about = "The evidence that the link has left its baseline, in multiples of its usual scatter: tail_drift_score, and dotted, hurst_drift_score. " +
		"An alarm begins above the red line, and ends at half of it. What the link did a day or a week ago, and traffic under drift_floor, count for less or nothing."
	const thresholdQuery = `SELECT max("drift_threshold") FROM %q WHERE %s AND $timeFilter GROUP BY time($__interval) fill(null)`
	threshold := overTime("alarm threshold", fmt.Sprintf(thresholdQuery, schema.LinkStatusMeasurement, thePort.condition))
	scores := thePort.status(curve{"tail_drift_score", "bursts, periods and transfers"}, curve{"hurst_drift_score", "how long bursts last"})
	panel := graph("Evidence of drift", plainNumber, about, record.StatusStep, scores, threshold)
	return colourByDirection(panel).Min(0).NoValue("Alarms need a full window, most of which has traffic.").
		OverrideByRegexp("/ how long bursts last$/", dashed(2, 4)).
		OverrideByName("alarm threshold", slices.Concat(coloured("red"), []property{{Id: "custom.lineWidth", Value: 2}}))
}
