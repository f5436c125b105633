package main

import (
	"fmt"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/cog"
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
		title: "Variation at each time scale (log-scale diagram)",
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
		title: "What averaging leaves (variance against time scale)",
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
		title: "Clumping at each time scale (index of dispersion)",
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
		title: "Tail of the busiest polls (Hill plot)",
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
		title: "Lengths of busy and quiet periods (survival)",
		description: "The share of runs of busy and of quiet polls that last at least this long. On a link that is never idle they are runs above and below its mean, and say nothing of its senders. " +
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
		title: "Volume of a poll (histogram)",
		description: "The share of slots at each volume, as a multiple of the mean. " +
			"A bell around 1 is a busy aggregate; a peak at 0 with a long right side is a link of few sources.",
		measurement: "lrd_histogram",
		x:           "relative",
		xUnit:       plainNumber,
		ys:          []string{"share"},
		yUnit:       share,
	},
}

const diagnosticsTitle = "Diagnostics (the curves need diagnostics = true in the processor)"

var subjectColours = map[string]string{"in": "green", "out": "blue", "link": linkColour, "synthetic": twinColour}

// addCurves adds the diagnostic plots of the subjects' newest windows, overlaid.
func addCurves(row *dashboard.RowBuilder, subjects ...subject) *dashboard.RowBuilder {
	for _, plot := range diagnosticPlots {
		row.WithPanel(plot.panel(subjects))
	}
	return row
}

// query selects the newest point of each bin.
func (p diagnosticPlot) query(s subject) influxQL {
	const query = `SELECT %q, %s FROM %q WHERE %s AND $timeFilter GROUP BY "bin" ORDER BY time DESC LIMIT 1`
	var columns []string
	for _, y := range p.ys {
		columns = append(columns, fmt.Sprintf("%q AS %q", y, s.name+" "+y))
	}
	return asTable(fmt.Sprintf(query, p.x, strings.Join(columns, ", "), p.measurement, s.condition))
}

func (p diagnosticPlot) panel(subjects []subject) *xychart.PanelBuilder {
	var queries []influxQL
	for _, s := range subjects {
		queries = append(queries, p.query(s))
	}
	logarithmic := property{
		Id:    "custom.scaleDistribution",
		Value: common.ScaleDistributionConfig{Type: common.ScaleDistributionLog, Log: new(10.0)},
	}
	xAxis := []property{{Id: "unit", Value: p.xUnit}}
	if p.logX {
		xAxis = append(xAxis, logarithmic)
	}
	xField := xychart.NewXychartXYSeriesConfigXBuilder().Matcher(xychart.NewMatcherConfigBuilder().Id("byName").Options(p.x))
	panel := xychart.NewPanelBuilder().Title(p.title).Description(p.description).
		Unit(p.yUnit).NoValue("Set diagnostics = true in the processor's config to draw this.").Span(thirdWidth).Height(panelHeight).
		Datasource(datasource).Targets(targets(queries...)).
		Mapping(xychart.SeriesMappingAuto).Show(xychart.XYShowModePointsAndLines).
		Series([]cog.Builder[xychart.XYSeriesConfig]{xychart.NewXYSeriesConfigBuilder().X(xField)}).
		Legend(legend()).Tooltip(tooltip(common.TooltipDisplayModeSingle)).
		OverrideByName(p.x, xAxis)
	for _, s := range subjects {
		shades := []string{subjectColours[s.name], "super-light-" + subjectColours[s.name]}
		for i, y := range p.ys {
			yAxis := coloured(shades[i])
			if p.logY {
				yAxis = append(yAxis, logarithmic)
			}
			panel.OverrideByName(s.name+" "+y, yAxis)
		}
	}
	return panel
}
