package main

import (
	"fmt"
	"time"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"

	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	linkColour = "blue"
	twinColour = "orange"
)

var (
	inDirection = matches(link.DirectionTag, "direction")
	isChosen    = allOf(matches(link.PortTag, "twin"), isSynthetic)

	theLink = subject{name: "link", condition: allOf(onPort, inDirection, ofSource)}
	theTwin = subject{name: "twin", condition: allOf(matches(link.DeviceTag, "twin_host"), isChosen)}
)

func compareBoard() *dashboard.DashboardBuilder {
	board := newBoard("compare", "Compare", "A link beside its synthetic twin, whose truth is known", "now-2d").
		Link(boardLink("fleet", "Fleet")).
		Link(boardLink("link", "Link", "device", "port", "source")).
		Annotation(driftAnnotation(theLink))
	addCompareVariables(board)
	addTimeScalesRow(board)
	addEstimatesRow(board)
	return board.WithRow(theoryRow()).WithRow(addCurves(dashboard.NewRowBuilder(diagnosticsTitle), theLink, theTwin))
}

// twinsFirst lists a tag of the input's series that meet twinCondition, and then a tag of the
// links that meet linkCondition. InfluxDB answers in the order of the measurements' names, and Grafana chooses the first.
func twinsFirst(twinTag, twinCondition, linkTag, linkCondition string) string {
	return fmt.Sprintf("SHOW TAG VALUES FROM %s WITH KEY IN (%s) WHERE (%s) OR (%s)",
		quoted(schema.InputMeasurement, schema.LinkStatusMeasurement), quoted(twinTag, linkTag), twinCondition, linkCondition)
}

func addCompareVariables(board *dashboard.DashboardBuilder) {
	const aboutTwin = "The link's own twin, which 'heavytail fit' makes, and then the synthetic series that imitate no link"
	ofDevice := matches(link.TwinDeviceTag, "device")
	ofPort := allOf(ofDevice, matches(link.TwinPortTag, "port"))
	ofDirection := allOf(ofPort, matches(link.TwinDirectionTag, "direction"))

	devices := twinsFirst(link.TwinDeviceTag, fmt.Sprintf("%q =~ /./", link.TwinDeviceTag), link.DeviceTag, isReal)
	ports := twinsFirst(link.TwinPortTag, ofDevice, link.PortTag, allOf(onDevice, isReal))
	directions := twinsFirst(link.TwinDirectionTag, ofPort, link.DirectionTag, onPort)
	twins := twinsFirst("name", ofDirection, link.PortTag, fmt.Sprintf("%q = '%s'", link.DirectionTag, link.Synthetic))
	board.WithVariable(deviceVariable(devices)).
		WithVariable(portVariable(ports)).
		WithVariable(queryVariable("direction", "Direction", "In or out, or the name of another counter", directions)).
		WithVariable(sourceVariable(allOf(onPort, inDirection))).
		WithVariable(queryVariable("twin", "Twin", aboutTwin, twins)).
		WithVariable(queryVariable("twin_host", "Made by", "The collector that makes the twin", tagValues(link.DeviceTag, isChosen)))
}

func colourBySubject(panel *timeseries.PanelBuilder) *timeseries.PanelBuilder {
	return panel.
		OverrideByRegexp("/^"+theLink.name+"/", coloured(linkColour)).
		OverrideByRegexp("/^"+theTwin.name+"/", coloured(twinColour))
}

func addTimeScalesRow(board *dashboard.DashboardBuilder) {
	const about = "Each panel to the right averages over a longer time. Independent traffic flattens quickly, " +
		"and self-similar traffic stays about as rough. The link and its twin have the same axis."
	scales := []struct {
		span string
		step time.Duration
	}{{"3h", record.RateStep}, {"24h", 10 * time.Minute}, {knownFor, 30 * time.Minute}}
	rateOf := func(s subject) influxQL {
		s.name += " ${direction}" // which chooses the unit
		return s.rate()
	}
	board.WithRow(dashboard.NewRowBuilder("The traffic at three time scales"))
	for _, pair := range []struct{ shown, other subject }{{theLink, theTwin}, {theTwin, theLink}} {
		for _, scale := range scales {
			title := fmt.Sprintf("The %s, averaged over %s", pair.shown.name, minutes(scale.step))
			// Both are queried, as Grafana has no other way to give two panels one axis.
			panel := graph(title, perSecond, about, scale.step, rateOf(pair.shown), rateOf(pair.other)).
				Height(6).TimeFrom(scale.span).Min(0).Legend(legend().ShowLegend(false)).
				OverrideByRegexp(inBits, []property{{Id: "unit", Value: bitsPerSecond}}).
				OverrideByQuery("B", unseen)
			board.WithPanel(colourBySubject(panel))
		}
	}
}

func addEstimatesRow(board *dashboard.DashboardBuilder) {
	both := func(title, unit, about string, curves ...curve) *timeseries.PanelBuilder {
		panel := graph(title, unit, about, record.StatusStep, theLink.status(curves...), theTwin.status(curves...))
		return colourBySubject(panel).Span(quarterWidth)
	}
	bothWithBands := func(title, about string, c curve) *timeseries.PanelBuilder {
		panel := both(title, plainNumber, about+" Where the bands overlap, the two cannot be told apart.", c.withLimits()...)
		addBands(panel, theLink.name+" "+c.name, theTwin.name+" "+c.name)
		return panel
	}
	const aboutBurstiness = "How many times its mean rate each reaches in the busiest 1% of short intervals."
	board.WithRow(dashboard.NewRowBuilder("The link against its twin")).
		WithPanel(bothWithBands(hurstTitle, aboutHurst, hurstCurve).AxisSoftMin(0.5).AxisSoftMax(1)).
		WithPanel(both("Peak over mean (burstiness)", "suffix:×", aboutBurstiness, curve{"burstiness", "peak over mean"}).Min(0)).
		WithPanel(both(burstTitle, plainNumber, aboutBurst, jumpCurve)).
		WithPanel(bothWithBands(busyTitle, aboutPeriods, busyCurve))
}

// againstTheory draws an estimate of the twin, and in the same colour the values that its model implies.
func againstTheory(title, unit, about string, estimate []curve, theory ...curve) *timeseries.PanelBuilder {
	// Theory is written seldom and holds until the next point, so its gaps are filled.
	const query = `SELECT %s FROM %q WHERE %s AND $timeFilter GROUP BY time($__interval) fill(previous)`
	truth := overTime(theTwin.name+" $col", fmt.Sprintf(query, applyToEach("last", theory), schema.TheoryMeasurement, matches("name", "twin")))
	about += " The dashed line is the theory, if the model has one."
	panel := graph(title, unit, about, record.StatusStep, theTwin.status(estimate...), truth)
	addBands(panel, theTwin.name+" "+estimate[0].name)
	return colourBySubject(panel).Span(quarterWidth)
}

func inTheory(c curve) curve { return curve{c.field, c.name + " in theory"} }

// theoryRow is collapsed, as the model of most twins has a theory of H alone.
func theoryRow() *dashboard.RowBuilder {
	const (
		aboutBand  = "The theory should lie within the band 95% of the time."
		aboutLimit = "The dotted line is the model's H over endless time. Where a window of this length should read otherwise, " +
			"as for a chain, that value is given too (hurst_expected)."
		aboutShare = "The measured share wanders around the theory, the more slowly the heavier the tails."
	)
	hurst := againstTheory(hurstTitle, plainNumber, aboutLimit, hurstCurve.withLimits(),
		curve{"hurst_expected", "H in theory"}, curve{"hurst", "H of the model"})
	return dashboard.NewRowBuilder("The twin against its theory").
		WithPanel(hurst.AxisSoftMin(0.5).AxisSoftMax(1).OverrideByRegexp("/ of the model$/", dashed(2, 4))).
		WithPanel(againstTheory("Length of busy periods (alpha_on)", plainNumber, aboutBand, busyCurve.withLimits(), inTheory(busyCurve))).
		WithPanel(againstTheory("Length of quiet periods (alpha_off)", plainNumber, aboutBand, quietCurve.withLimits(), inTheory(quietCurve))).
		WithPanel(againstTheory(busyShareTitle, share, aboutShare, []curve{busyShareCurve}, inTheory(busyShareCurve)).Min(0).Max(1))
}
