package main

import (
	"slices"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

// grafanaVersion is also pinned in deploy/docker/compose.yaml.
const grafanaVersion = "12.3.1"

// Sizes are in the cells of Grafana's grid, which is 24 wide.
const (
	fullWidth   = 24
	halfWidth   = 12
	thirdWidth  = 8
	panelHeight = 8
)

// These are Grafana's names for units.
const (
	plainNumber = "none"
	share       = "percentunit"
	perSecond   = "si:/s"
)

type property = dashboard.DynamicConfigValue

func newBoard(uid, title, description, from string) *dashboard.DashboardBuilder {
	otherBoards := dashboard.NewDashboardLinkBuilder("heavytail").Type(dashboard.DashboardLinkTypeDashboards).
		Tags([]string{"heavytail"}).IncludeVars(true).KeepTime(true)
	return dashboard.NewDashboardBuilder("heavytail: "+title).Uid("heavytail-"+uid).Description(description).
		Tags([]string{"heavytail"}).Time(from, "now").Refresh("5m").Tooltip(dashboard.DashboardCursorSyncCrosshair).
		Link(otherBoards).
		WithVariable(dashboard.NewDatasourceVariableBuilder("datasource").Label("Datasource").Type("influxdb"))
}

// addDriftAnnotations marks the moments at which the chosen link's drift alarms began.
func addDriftAnnotations(board *dashboard.DashboardBuilder) {
	annotate := func(name, field, colour string) {
		began := asTable(`SELECT "began" FROM (SELECT difference("` + field + `") AS "began" FROM "lrd" WHERE ` +
			theLink.condition + ` AND $timeFilter GROUP BY *) WHERE "began" > 0`)
		began.FromAnnotations = true
		began.TextColumn = "began"
		board.Annotation(dashboard.NewAnnotationQueryBuilder().Name(name).IconColor(colour).Enable(true).
			Datasource(datasource).Target(began))
	}
	annotate("Tail drift", "tail_drift", "red")
	annotate("Hurst drift", "hurst_drift", "orange")
}

func legend() *common.VizLegendOptionsBuilder {
	return common.NewVizLegendOptionsBuilder().ShowLegend(true).
		DisplayMode(common.LegendDisplayModeList).Placement(common.LegendPlacementBottom)
}

func tooltip(mode common.TooltipDisplayMode) *common.VizTooltipOptionsBuilder {
	return common.NewVizTooltipOptionsBuilder().Mode(mode).Sort(common.SortOrderNone)
}

// graph is a panel over time, in which drift baselines and theory are dashed.
func graph(title, unit, description string, width uint32, queries ...influxQL) *timeseries.PanelBuilder {
	dashed := common.LineStyle{Fill: new(common.LineStyleFillDash), Dash: []float64{10, 10}}
	return timeseries.NewPanelBuilder().Title(title).Description(description).
		Unit(unit).Span(width).Height(panelHeight).
		Datasource(datasource).Targets(targets(queries...)).
		Legend(legend()).Tooltip(tooltip(common.TooltipDisplayModeMulti)).
		OverrideByRegexp("/baseline$|^theory/", []property{{Id: "custom.lineStyle", Value: dashed}})
}

// addBand draws a series in one colour, and shades its interval.
func addBand(panel *timeseries.PanelBuilder, name, colour string) {
	fixedColour := property{Id: "color", Value: dashboard.FieldColor{Mode: dashboard.FieldColorModeIdFixed, FixedColor: &colour}}
	edge := []property{
		fixedColour,
		{Id: "custom.lineWidth", Value: 0},
		{Id: "custom.showPoints", Value: "never"},
		{Id: "custom.hideFrom", Value: common.HideSeriesConfig{Legend: true}},
	}
	shading := []property{
		{Id: "custom.fillBelowTo", Value: name + "_lo"},
		{Id: "custom.fillOpacity", Value: 15},
	}
	panel.OverrideByName(name, []property{fixedColour}).
		OverrideByName(name+"_lo", edge).
		OverrideByName(name+"_hi", slices.Concat(edge, shading))
}

// withLimits names a field and the two limits of its interval.
func withLimits(field string) []string { return []string{field, field + "_lo", field + "_hi"} }

// valueLabel is the text and colour in which a value is shown.
type valueLabel struct{ value, text, colour string }

func valueMappings(labels ...valueLabel) []dashboard.ValueMapping {
	options := map[string]dashboard.ValueMappingResult{}
	for i, label := range labels {
		options[label.value] = dashboard.ValueMappingResult{Text: &label.text, Color: &label.colour, Index: new(int32(i))}
	}
	return []dashboard.ValueMapping{{ValueMap: &dashboard.ValueMap{Type: dashboard.MappingTypeValueToText, Options: options}}}
}

var statusColours = valueMappings(
	valueLabel{value: "ok", text: "ok", colour: "green"},
	valueLabel{value: "warming_up", text: "warming up", colour: "blue"},
	valueLabel{value: "constant", text: "constant", colour: "gray"},
	valueLabel{value: "sparse", text: "sparse", colour: "orange"},
	valueLabel{value: "nonstationary", text: "nonstationary", colour: "yellow"},
)
