package main

import (
	"fmt"
	"time"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

// grafanaVersion is also pinned in deploy/docker/compose.yaml.
const grafanaVersion = "12.3.1"

// Sizes are in the cells of Grafana's grid, which is 24 wide.
const (
	fullWidth    = 24
	halfWidth    = 12
	thirdWidth   = 8
	quarterWidth = 6
	panelHeight  = 8
)

// These are Grafana's names for units.
const (
	plainNumber   = "none"
	plainText     = "string" // or a port called 01 is shown as 1
	timesUnit     = "suffix:×"
	share         = "percentunit"
	perSecond     = "si:/s"
	bitsPerSecond = "bps"
	timeAgo       = "dateTimeFromNow"
)

// These suffixes name the lines for the lower and upper limits of an interval.
const (
	lowSuffix  = ", low"
	highSuffix = ", high"
)

// longestBridge is the longest gap that a line is drawn across: over two polls of 5 minutes, with jitter.
const longestBridge = 16 * time.Minute

type property = dashboard.DynamicConfigValue

func newBoard(uid, title, description, from string) *dashboard.DashboardBuilder {
	// Without a choice Grafana takes the first InfluxDB by name, which it also does if there is none with our uid.
	ours := dashboard.VariableOption{
		Text:  dashboard.StringOrArrayOfString{String: new("heavytail")},
		Value: dashboard.StringOrArrayOfString{String: new(datasourceUID)},
	}
	return dashboard.NewDashboardBuilder("heavytail: "+title).Uid("heavytail-"+uid).Description(description).
		Tags([]string{"heavytail"}).Time(from, "now").Refresh("5m").Tooltip(dashboard.DashboardCursorSyncCrosshair).
		WithVariable(dashboard.NewDatasourceVariableBuilder("datasource").Label("Datasource").Type("influxdb").Current(ours))
}

// boardLink is a button that leads to another of the dashboards, and hands it the variables.
func boardLink(uid, title string, variables ...string) *dashboard.DashboardLinkBuilder {
	url := "/d/heavytail-" + uid + "?${datasource:queryparam}"
	for _, variable := range variables {
		url += "&${" + variable + ":queryparam}"
	}
	return dashboard.NewDashboardLinkBuilder(title).Type(dashboard.DashboardLinkTypeLink).Url(url).KeepTime(len(variables) > 0)
}

func legend() *common.VizLegendOptionsBuilder {
	return common.NewVizLegendOptionsBuilder().ShowLegend(true).
		DisplayMode(common.LegendDisplayModeList).Placement(common.LegendPlacementBottom)
}

func tooltip(mode common.TooltipDisplayMode) *common.VizTooltipOptionsBuilder {
	return common.NewVizTooltipOptionsBuilder().Mode(mode).Sort(common.SortOrderNone)
}

// graph is a panel over time whose points are at least step apart. A baseline and a theory are dashed.
func graph(title, unit, description string, step time.Duration, queries ...influxQL) *timeseries.PanelBuilder {
	return timeseries.NewPanelBuilder().Title(title).Description(description).
		Unit(unit).Span(thirdWidth).Height(panelHeight).Interval(minutes(step)).
		Datasource(datasource).Targets(targets(queries...)).
		SpanNulls(common.BoolOrFloat64{Float64: new(float64(longestBridge.Milliseconds()))}).PointSize(3).
		Legend(legend()).Tooltip(tooltip(common.TooltipDisplayModeMulti)).
		OverrideByRegexp("/ (baseline|in theory)$/", dashed(10, 10))
}

func minutes(d time.Duration) string { return fmt.Sprintf("%.0fm", d.Minutes()) }

func dashed(dash, gap float64) []property {
	style := common.LineStyle{Fill: new(common.LineStyleFillDash), Dash: []float64{dash, gap}}
	return []property{{Id: "custom.lineStyle", Value: style}}
}

func coloured(colour string) []property {
	return []property{{Id: "color", Value: dashboard.FieldColor{Mode: dashboard.FieldColorModeIdFixed, FixedColor: &colour}}}
}

// unseen draws no line, though the axis still makes room for it.
var unseen = []property{
	{Id: "custom.lineWidth", Value: 0},
	{Id: "custom.showPoints", Value: "never"},
	{Id: "custom.hideFrom", Value: common.HideSeriesConfig{Legend: true}},
}

// addBands shades the interval of each named line, in place of its edges.
func addBands(panel *timeseries.PanelBuilder, names ...string) {
	panel.OverrideByRegexp("/("+lowSuffix+"|"+highSuffix+")$/", unseen)
	for _, name := range names {
		addBand(panel, name+highSuffix, name+lowSuffix)
	}
}

func addBand(panel *timeseries.PanelBuilder, upper, lower string) {
	panel.OverrideByName(upper, []property{{Id: "custom.fillBelowTo", Value: lower}, {Id: "custom.fillOpacity", Value: 15}})
}
