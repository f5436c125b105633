package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/xychart"
)

// diagnosticPlot draws the fields ys of a diagnostic measurement against its field x.
type diagnosticPlot struct {
	title, description string
	measurement        string
	x                  string
	ys                 []string
	xUnit, yUnit       string
	logX, logY         bool
}

var diagnosticPlots = []diagnosticPlot{
	{
		title: "Log-scale diagram",
		description: "How much variation lives at each time scale, in doublings. " +
			"Flat is H = 0.5, and a rise of 1 per doubling is H = 1. " +
			"Trust H if this is about straight; a bump is a cycle.",
		measurement: "lrd_logscale",
		x:           "scale",
		xUnit:       "s",
		ys:          []string{"energy"},
		yUnit:       plainNumber,
		logX:        true,
	},
	{
		title: "Variance against time scale",
		description: "The share of the variance that is left after averaging over each time scale. " +
			"Independent traffic loses half per doubling; the slower the fall, the burstier the link.",
		measurement: "lrd_variance",
		x:           "scale",
		xUnit:       "s",
		ys:          []string{"variance"},
		yUnit:       share,
		logX:        true,
		logY:        true,
	},
	{
		title: "Index of dispersion",
		description: "Variance over mean of the volume in each time scale. " +
			"Flat for independent arrivals; a straight rise means bursts at every scale. " +
			"Compare slopes, as the height depends on the unit.",
		measurement: "lrd_variance",
		x:           "scale",
		xUnit:       "s",
		ys:          []string{"dispersion"},
		yUnit:       "short",
		logX:        true,
		logY:        true,
	},
	{
		title: "Hill plot of the slots",
		description: "The tail index of the busiest slots, against the share of slots used. " +
			"A level stretch below about 4 means that extreme slots are to be expected.",
		measurement: "lrd_hill",
		x:           "share",
		xUnit:       share,
		ys:          []string{"alpha"},
		yUnit:       plainNumber,
		logX:        true,
	},
	{
		title: "Tail of period lengths",
		description: "The share of ON and OFF periods that last at least this long. " +
			"A straight line is a power law, whose slope is the tail index; one that bends down is a light tail.",
		measurement: "lrd_periods",
		x:           "length",
		xUnit:       "s",
		ys:          []string{"survival_on", "survival_off"},
		yUnit:       share,
		logX:        true,
		logY:        true,
	},
	{
		title: "Histogram of the slots",
		description: "The share of slots at each volume, as a multiple of the mean. " +
			"A bell around 1 is a busy aggregate; a peak at 0 with a long right side is a link of few sources.",
		measurement: "lrd_histogram",
		x:           "relative",
		xUnit:       plainNumber,
		ys:          []string{"share"},
		yUnit:       share,
	},
}

// addDiagnosticsRow adds the diagnostic plots of the subjects, overlaid.
func addDiagnosticsRow(board *dashboard.DashboardBuilder, subjects ...subject) {
	board.WithRow(dashboard.NewRowBuilder("Diagnostics of the newest window (set diagnostics = true in the processor)"))
	for _, plot := range diagnosticPlots {
		board.WithPanel(plot.panel(subjects))
	}
}

func (p diagnosticPlot) panel(subjects []subject) *xychart.PanelBuilder {
	var queries []influxQL
	for _, s := range subjects {
		queries = append(queries, s.curve(p.measurement, p.x, p.ys...))
	}
	logarithmic := property{
		Id:    "custom.scaleDistribution",
		Value: common.ScaleDistributionConfig{Type: common.ScaleDistributionLog, Log: new(10.0)},
	}
	xAxis := []property{{Id: "unit", Value: p.xUnit}}
	if p.logX {
		xAxis = append(xAxis, logarithmic)
	}
	panel := xychart.NewPanelBuilder().Title(p.title).Description(p.description).
		Unit(p.yUnit).Span(thirdWidth).Height(panelHeight).
		Datasource(datasource).Targets(targets(queries...)).
		Mapping(xychart.SeriesMappingAuto).Show(xychart.XYShowModePointsAndLines).
		Legend(legend()).Tooltip(tooltip(common.TooltipDisplayModeSingle)).
		OverrideByName(p.x, xAxis)
	if p.logY {
		panel.OverrideByRegexp("/^(link|baseline) /", []property{logarithmic})
	}
	return panel
}
