package main

import (
	"fmt"
	"time"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/table"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"

	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	linkColour = "blue"
	twinColour = "orange"
)

var (
	inDirection = matches(schema.DirectionTag, "direction")
	isChosen    = allOf(matches(schema.PortTag, "twin"), isSynthetic)

	theLink = subject{name: "link", condition: allOf(onPort, inDirection, ofSource)}
	theTwin = subject{name: "synthetic", condition: allOf(matches(schema.DeviceTag, "twin_host"), isChosen)}
)

func compareBoard() *dashboard.DashboardBuilder {
	board := newBoard("compare", "Compare", "A link beside its twin, or other synthetic traffic, whose truth is known", "now-"+knownFor).
		Link(boardLink("fleet", "Fleet")).
		Link(boardLink("link", "Link", "device", "port", "source")).
		Annotation(driftAnnotation(theLink))
	addCompareVariables(board)
	board.WithPanel(fitPanel()).WithPanel(sideBySideTable()).WithPanel(weekPanel())
	addTimeScalesRow(board)
	addEstimatesRow(board)
	return board.WithRow(addCurves(dashboard.NewRowBuilder(diagnosticsTitle), theLink, theTwin))
}

// twinsFirst lists a tag of the input's series that meet twinCondition, and then a tag of the
// links that meet linkCondition. InfluxDB answers in the order of the measurements' names, and Grafana chooses the first.
func twinsFirst(twinTag, twinCondition, linkTag, linkCondition string) string {
	twins := choices{measurement: schema.InputMeasurement, tag: twinTag, field: schema.CountField, where: twinCondition}
	return menu(twins, linkChoices(linkTag, linkCondition))
}

func addCompareVariables(board *dashboard.DashboardBuilder) {
	const aboutTwin = "The link's own twin, which 'heavytail twin' makes, and then the synthetic series that imitate no link"
	ofDevice := matches(schema.TwinDeviceTag, "device")
	ofPort := allOf(ofDevice, matches(schema.TwinPortTag, "port"))
	ofDirection := allOf(ofPort, matches(schema.TwinDirectionTag, "direction"))

	devices := twinsFirst(schema.TwinDeviceTag, fmt.Sprintf("%q =~ /./", schema.TwinDeviceTag), schema.DeviceTag, isReal)
	ports := twinsFirst(schema.TwinPortTag, ofDevice, schema.PortTag, allOf(onDevice, isReal))
	directions := twinsFirst(schema.TwinDirectionTag, ofPort, schema.DirectionTag, onPort)
	twins := twinsFirst("name", ofDirection, schema.PortTag, fmt.Sprintf("%q = '%s'", schema.DirectionTag, schema.Synthetic))
	board.WithVariable(deviceVariable(devices)).
		WithVariable(portVariable(ports)).
		WithVariable(queryVariable("direction", "Direction", "In or out, or the name of another counter", directions)).
		WithVariable(sourceVariable(allOf(onPort, inDirection))).
		WithVariable(queryVariable("twin", "Synthetic", aboutTwin, twins)).
		WithVariable(queryVariable("twin_host", "Made by", "The collector that makes the synthetic series", tagValues(schema.DeviceTag, isChosen))).
		WithVariable(theLink.meanVariable()).
		WithVariable(theTwin.meanVariable())
}

// meanVariable holds the subject's mean rate over the time range, as InfluxQL cannot divide one query by another.
func (s subject) meanVariable() *dashboard.QueryVariableBuilder {
	query := fmt.Sprintf(`SELECT mean("mean") FROM %q WHERE %s AND $timeFilter`, schema.LinkRateMeasurement, s.condition)
	return queryVariable(s.name+"_mean", "Mean of "+s.name, "The mean rate over the time range", query).
		Hide(dashboard.VariableHideHideVariable)
}

// relativeRate is the rate over its mean. The leading zero keeps the query valid where there is no mean.
func (s subject) relativeRate() influxQL {
	return s.perInterval(s.name, fmt.Sprintf(`mean("mean") / 0${%s_mean:raw}`, s.name), schema.LinkRateMeasurement)
}

func sideBySideTable() *table.PanelBuilder {
	const about = "The newest estimates of both, each over its own window. The first row is the link's. The graphs below explain each figure."
	columns := []column{
		rateColumn("mean_bps", "Mean"),
		{name: "burstiness", heading: "Peak / mean", unit: timesUnit, decimals: 1, width: 110},
		indexColumn("hurst", "H", 70),
		indexColumn("alpha_burst", "alpha_burst", 110),
		indexColumn("alpha_implied", "alpha_implied", 120),
		indexColumn("alpha_on", "alpha_on", 100),
		indexColumn("alpha_off", "alpha_off", 100),
		{name: "p_on", heading: "p_on", unit: share, width: 80},
		{name: "poll", heading: "Poll", unit: "s", width: 80},
		spanColumn,
		{name: "withheld", heading: "Why a figure is missing", unit: plainText, extra: []property{wrappedText}},
	}
	fields := namesOf(columns)
	either := fmt.Sprintf("((%s) OR (%s))", theLink.condition, theTwin.condition)
	// alpha_on, alpha_off and p_on come from the first subquery, which selects them only where showsSenders holds.
	var all []curve
	var ofSenders, others []string
	for _, field := range fields {
		all = append(all, curve{field, field})
		if field == busyCurve.field || field == quietCurve.field || field == busyShareCurve.field {
			ofSenders = append(ofSenders, field)
		} else {
			others = append(others, field)
		}
	}
	ofSenders = append(ofSenders, "withheld") // InfluxDB takes a field that a subquery lacks for a number
	recent := allOf(either, lately(liveFor))
	query := fmt.Sprintf("SELECT %s FROM (SELECT %s FROM %s WHERE %s GROUP BY %[6]q), %[5]s GROUP BY %[6]q", applyToEach("last", all),
		quoted(ofSenders...), newestStatus(recent, append(ofSenders, "on_rule")...), showsSenders, newestStatus(recent, others...), schema.DirectionTag)
	which := column{name: schema.DirectionTag, heading: "Which", unit: plainText, width: 110}
	which.extra = []property{{Id: "mappings", Value: []dashboard.ValueMapping{valueAs(schema.In, "link, in"), valueAs(schema.Out, "link, out")}}}
	return newTable("Side by side", about, asTable(query), append([]column{which}, columns...)).
		Span(fullWidth - countWidth).Height(4).NoValue("Neither has reported in the last " + liveFor + ".")
}

func fitPanel() *stat.PanelBuilder {
	const about = "What 'heavytail twin' found when it fitted this twin. A poor twin misses the link's hours, mean, percentiles, roughness or H, " +
		"so a difference between the two says little. The first comment in the twin's file has the figures."
	query := fmt.Sprintf(`SELECT last("poor_fit") FROM %q WHERE %s AND %s`, schema.TheoryMeasurement, matches("name", "twin"), lately(knownFor))
	return count("The twin's fit", about, query).Height(4).NoValue("Not judged").Thresholds(colourUnlessZero("red")).
		Mappings([]dashboard.ValueMapping{valueAs("0", "Good"), valueAs("1", "Poor")})
}

func weekPanel() *timeseries.PanelBuilder {
	const about = "The mean rate of both, on one axis. A twin keeps the link's usual hours, and not its odd days."
	panel := graph("Both over the last week; in and out are in bits", perSecond, about, 10*time.Minute, theLink.rate(), theTwin.rate()).Span(fullWidth).TimeFrom("168h").Min(0)
	return colourBySubject(panel)
}

func colourBySubject(panel *timeseries.PanelBuilder) *timeseries.PanelBuilder {
	return panel.
		OverrideByRegexp("/^"+theLink.name+"/", coloured(linkColour)).
		OverrideByRegexp("/^"+theTwin.name+"/", coloured(twinColour))
}

func addTimeScalesRow(board *dashboard.DashboardBuilder) {
	const about = "Each is drawn as a multiple of its own mean over the dashboard's time range, and both have the same axis. Each panel to the right " +
		"averages over a longer time. Independent traffic flattens quickly, and self-similar traffic stays about as rough."
	scales := []struct {
		span string
		step time.Duration
	}{{"2h", record.RateStep}, {"8h", 5 * time.Minute}, {knownFor, 20 * time.Minute}}
	board.WithRow(dashboard.NewRowBuilder("The traffic at three time scales, relative to its own mean"))
	for _, pair := range []struct {
		title        string
		shown, other subject
	}{{"The link", theLink, theTwin}, {"The synthetic series", theTwin, theLink}} {
		for _, scale := range scales {
			title := fmt.Sprintf("%s, averaged over %s", pair.title, minutes(scale.step))
			// Both are queried, as Grafana has no other way to give two panels one axis.
			panel := graph(title, timesUnit, about, scale.step, pair.shown.relativeRate(), pair.other.relativeRate()).
				Height(6).TimeFrom(scale.span).Min(0).Legend(legend().ShowLegend(false)).
				OverrideByQuery("B", unseen)
			board.WithPanel(colourBySubject(panel))
		}
	}
}

func addEstimatesRow(board *dashboard.DashboardBuilder) {
	const (
		aboutLimit   = " The dotted line is the model's H over endless time, which a window of this length can fall short of."
		impliedTitle = "Length of transfers, lower is longer (alpha_implied)"
		anyLink      = `"heard" > 0`
		aboutLargest = "The tail index of the largest bursts. It is given only where they have a heavy tail. The band is the 95% interval."
	)
	hurst := estimatesOfBoth(anyLink, hurstTitle, plainNumber, aboutHurst+aboutLimit, hurstCurve.withLimits(),
		curve{"hurst_expected", "H in theory"}, curve{"hurst", "H of the model"})
	board.WithRow(dashboard.NewRowBuilder("The estimates over time")).
		WithPanel(hurst.AxisSoftMin(0.5).AxisSoftMax(1).OverrideByRegexp("/ of the model$/", dashed(2, 4))).
		WithPanel(estimatesOfBoth(anyLink, burstTitle, plainNumber, aboutBurst, []curve{jumpCurve})).
		WithPanel(estimatesOfBoth(anyLink, "The largest bursts, lower is worse (alpha_burst)", plainNumber, aboutLargest, largestCurve.withLimits())).
		WithPanel(estimatesOfBoth(anyLink, impliedTitle, plainNumber, aboutImplied, impliedCurve.withLimits()).Span(quarterWidth)).
		WithPanel(estimatesOfBoth(showsSenders, busyTitle, plainNumber, aboutPeriods, busyCurve.withLimits(), inTheory(busyCurve)).Span(quarterWidth)).
		WithPanel(estimatesOfBoth(showsSenders, quietTitle, plainNumber, aboutPeriods, quietCurve.withLimits(), inTheory(quietCurve)).Span(quarterWidth)).
		WithPanel(estimatesOfBoth(showsSenders, busyShareTitle, share, aboutBusyShare, []curve{busyShareCurve}, inTheory(busyShareCurve)).Min(0).Max(1).Span(quarterWidth))
}

// estimatesOfBoth draws an estimate of each, and the values that the synthetic series' model implies.
func estimatesOfBoth(condition, title, unit, about string, estimate []curve, theory ...curve) *timeseries.PanelBuilder {
	queries := []influxQL{theLink.where(condition).status(estimate...), theTwin.where(condition).status(estimate...)}
	if len(theory) > 0 {
		// Theory is written seldom and holds until the next point, so its gaps are filled.
		// Only points with the first theory field are drawn, as the model's H alone says little about a twin that has a daily cycle.
		const query = `SELECT %s FROM %q WHERE %s AND %q > 0 AND $timeFilter GROUP BY time($__interval) fill(previous)`
		queries = append(queries, overTime(theTwin.name+" $col", fmt.Sprintf(query, applyToEach("last", theory), schema.TheoryMeasurement, matches("name", "twin"), theory[0].field)))
		about += " The dashed line is the theory, if the model has one."
	}
	panel := graph(title, unit, about, record.StatusStep, queries...).NoValue("Neither gives this; see the table.")
	addBands(panel, theLink.name+" "+estimate[0].name, theTwin.name+" "+estimate[0].name)
	return colourBySubject(panel)
}

func inTheory(c curve) curve { return curve{c.field, c.name + " in theory"} }
