package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
	"github.com/grafana/grafana-foundation-sdk/go/xychart"
)

// grafanaVersion is also pinned in deploy/docker/compose.yaml.
const grafanaVersion = "12.3.1"

const (
	plainNumber = "none"
	share       = "percentunit"
	perSecond   = "si:/s"
)

type property = dashboard.DynamicConfigValue

func newBoard(uid, title, description, from string) *dashboard.DashboardBuilder {
	return dashboard.NewDashboardBuilder("heavytail: "+title).Uid("heavytail-"+uid).Description(description).
		Tags([]string{"heavytail"}).Time(from, "now").Refresh("5m").Tooltip(dashboard.DashboardCursorSyncCrosshair).
		Link(dashboard.NewDashboardLinkBuilder("heavytail").Type(dashboard.DashboardLinkTypeDashboards).Tags([]string{"heavytail"}).IncludeVars(true).KeepTime(true)).
		WithVariable(dashboard.NewDatasourceVariableBuilder("datasource").Label("Datasource").Type("influxdb"))
}

func originVariable() *dashboard.QueryVariableBuilder {
	return tagVariable("origin", "The measurement that the counter comes from", []string{"origin"}, "")
}

func signalVariable() *dashboard.QueryVariableBuilder {
	return tagVariable("signal", "The counter's field", []string{"signal"}, matches("origin", "origin"))
}

func deviceVariable() *dashboard.QueryVariableBuilder {
	return orAll(tagVariable("device", "The router or host. Choose one if several have a port of the same name", deviceTags, matches("origin", "origin")))
}

// aboutOneLink adds the variables that choose a link, and its drift annotations.
func aboutOneLink(board *dashboard.DashboardBuilder) *dashboard.DashboardBuilder {
	board.WithVariable(originVariable()).WithVariable(signalVariable()).WithVariable(deviceVariable()).
		WithVariable(tagVariable("series", "The port, or the name of a baseline", portTags, matches("origin", "origin")+" AND "+onDevice).Multi(true))
	for _, layer := range [][3]string{{"Tail drift", "tail_drift", "red"}, {"Hurst drift", "hurst_drift", "orange"}} {
		began := asTable(`SELECT "began" FROM (SELECT difference("` + layer[1] + `") AS "began" FROM "lrd" WHERE ` +
			theLink.estimates + ` AND $timeFilter GROUP BY *) WHERE "began" > 0`)
		began.FromAnnotations, began.TextColumn = true, "began"
		board.Annotation(dashboard.NewAnnotationQueryBuilder().Name(layer[0]).IconColor(layer[2]).Enable(true).Datasource(datasource).Target(began))
	}
	return board
}

func legend() *common.VizLegendOptionsBuilder {
	return common.NewVizLegendOptionsBuilder().ShowLegend(true).DisplayMode(common.LegendDisplayModeList).Placement(common.LegendPlacementBottom)
}

func graph(title, unit, description string, width uint32, queries ...influxQL) *timeseries.PanelBuilder {
	return timeseries.NewPanelBuilder().Title(title).Description(description).Unit(unit).Span(width).Height(8).
		Datasource(datasource).Targets(targets(queries...)).Legend(legend()).
		Tooltip(common.NewVizTooltipOptionsBuilder().Mode(common.TooltipDisplayModeMulti).Sort(common.SortOrderNone)).
		OverrideByRegexp("/baseline$|^theory/", []property{{Id: "custom.lineStyle", Value: common.LineStyle{Fill: new(common.LineStyleFillDash), Dash: []float64{10, 10}}}})
}

// withBand draws a series in one colour, and shades its interval.
func withBand(panel *timeseries.PanelBuilder, name, colour string) *timeseries.PanelBuilder {
	paint := property{Id: "color", Value: dashboard.FieldColor{Mode: dashboard.FieldColorModeIdFixed, FixedColor: &colour}}
	edge := []property{paint, {Id: "custom.lineWidth", Value: 0}, {Id: "custom.showPoints", Value: "never"}, {Id: "custom.hideFrom", Value: common.HideSeriesConfig{Legend: true}}}
	return panel.OverrideByName(name, []property{paint}).OverrideByName(name+"_lo", edge).
		OverrideByName(name+"_hi", append(edge, property{Id: "custom.fillBelowTo", Value: name + "_lo"}, property{Id: "custom.fillOpacity", Value: 15}))
}

func banded(field string) []string { return []string{field, field + "_lo", field + "_hi"} }

// addCurves adds the diagnostic plots of the subjects, overlaid.
func addCurves(board *dashboard.DashboardBuilder, subjects ...subject) *dashboard.DashboardBuilder {
	logarithmic := []property{{Id: "custom.scaleDistribution", Value: common.ScaleDistributionConfig{Type: common.ScaleDistributionLog, Log: new(10.0)}}}
	board.WithRow(dashboard.NewRowBuilder("Diagnostics of the newest window (set diagnostics = true in the processor)"))
	for _, c := range []struct {
		title, measurement, x, xUnit, yUnit string
		ys                                  []string
		logX, logY                          bool
		description                         string
	}{
		{"Log-scale diagram", "lrd_logscale", "scale", "s", plainNumber, []string{"energy"}, true, false,
			"How much variation lives at each time scale, in doublings. Flat is H = 0.5, and a rise of 1 per doubling is H = 1. Trust H if this is about straight; a bump is a cycle."},
		{"Variance against time scale", "lrd_variance", "scale", "s", share, []string{"variance"}, true, true,
			"The share of the variance that is left after averaging over each time scale. Independent traffic loses half per doubling; the slower the fall, the burstier the link."},
		{"Index of dispersion", "lrd_variance", "scale", "s", "short", []string{"dispersion"}, true, true,
			"Variance over mean of the volume in each time scale. Flat for independent arrivals; a straight rise means bursts at every scale. Compare slopes, as the height depends on the unit."},
		{"Hill plot of the slots", "lrd_hill", "share", share, plainNumber, []string{"alpha"}, true, false,
			"The tail index of the busiest slots, against the share of slots used. A level stretch below about 4 means that extreme slots are to be expected."},
		{"Tail of period lengths", "lrd_periods", "length", "s", share, []string{"survival_on", "survival_off"}, true, true,
			"The share of ON and OFF periods that last at least this long. A straight line is a power law, whose slope is the tail index; one that bends down is a light tail."},
		{"Histogram of the slots", "lrd_histogram", "relative", plainNumber, share, []string{"share"}, false, false,
			"The share of slots at each volume, as a multiple of the mean. A bell around 1 is a busy aggregate; a peak at 0 with a long right side is a link of few sources."},
	} {
		var queries []influxQL
		for _, s := range subjects {
			queries = append(queries, s.curve(c.measurement, c.x, c.ys...))
		}
		xAxis := []property{{Id: "unit", Value: c.xUnit}}
		if c.logX {
			xAxis = append(xAxis, logarithmic...)
		}
		panel := xychart.NewPanelBuilder().Title(c.title).Description(c.description).Unit(c.yUnit).Span(8).Height(8).
			Datasource(datasource).Targets(targets(queries...)).Mapping(xychart.SeriesMappingAuto).Show(xychart.XYShowModePointsAndLines).
			Legend(legend()).Tooltip(common.NewVizTooltipOptionsBuilder().Mode(common.TooltipDisplayModeSingle).Sort(common.SortOrderNone)).
			OverrideByName(c.x, xAxis)
		if c.logY {
			panel.OverrideByRegexp("/^(link|baseline) /", logarithmic)
		}
		board.WithPanel(panel)
	}
	return board
}

// coloured maps values to a text and a colour, each given as {value, text, colour}.
func coloured(entries ...[3]string) []dashboard.ValueMapping {
	options := map[string]dashboard.ValueMappingResult{}
	for i, e := range entries {
		options[e[0]] = dashboard.ValueMappingResult{Text: &e[1], Color: &e[2], Index: new(int32(i))}
	}
	return []dashboard.ValueMapping{{ValueMap: &dashboard.ValueMap{Type: dashboard.MappingTypeValueToText, Options: options}}}
}

var statusColours = coloured(
	[3]string{"ok", "ok", "green"}, [3]string{"warming_up", "warming up", "blue"}, [3]string{"constant", "constant", "gray"},
	[3]string{"sparse", "sparse", "orange"}, [3]string{"nonstationary", "nonstationary", "yellow"})
