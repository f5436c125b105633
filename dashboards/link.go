package main

import (
	"slices"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/statetimeline"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

const (
	aboutHurst = "0.5 means that bursts average out; near 1 they last at every time scale, and buffers help little. " +
		"The band is the 95% interval."
	aboutAlpha = "The tail index of the lengths of busy (on) and quiet (off) periods. " +
		"Below 2 very long periods are to be expected, and lower is heavier. The band is the 95% interval."
	aboutPOn = "The share of time that the link, or one of its sources, is busy. " +
		"Under the level rule it is near 50% by construction."
)

func linkBoard() *dashboard.DashboardBuilder {
	board := newBoard("link", "Link", "One counter's burstiness over time", "now-2d")
	addLinkVariables(board)
	addDriftAnnotations(board)
	board.WithPanel(ratePanel()).
		WithPanel(hurstPanel()).
		WithPanel(tailIndicesPanel()).
		WithPanel(onSharePanel()).
		WithPanel(driftScoresPanel()).
		WithPanel(dataQualityPanel()).
		WithPanel(statusPanel())
	addDiagnosticsRow(board, theLink)
	return board
}

func ratePanel() *timeseries.PanelBuilder {
	const about = "The counter's growth per second, in its own unit (usually bytes), " +
		"and the mean over the window behind each estimate. For a field of your own under counts, only the mean applies."
	queries := append(slices.Clone(theLink.rates), theLink.fields("", "mean_rate"))
	return graph("Rate", perSecond, about, fullWidth, queries...).Interval("10s")
}

// withDriftBaseline selects a field of the link with its limits, and the baseline that drift is measured from.
func withDriftBaseline(field string) influxQL {
	return theLink.fields("", append(withLimits(field), field+"_baseline")...)
}

func hurstPanel() *timeseries.PanelBuilder {
	const about = aboutHurst + " The dashed line is the baseline for drift."
	panel := graph("Hurst exponent", plainNumber, about, halfWidth, withDriftBaseline("hurst"))
	addBand(panel, "hurst", "blue")
	return panel
}

func tailIndicesPanel() *timeseries.PanelBuilder {
	const about = aboutAlpha + " Dashed lines are the baselines for drift."
	panel := graph("Tail indices", plainNumber, about, halfWidth, withDriftBaseline("alpha_on"), withDriftBaseline("alpha_off"))
	addBand(panel, "alpha_on", "red")
	addBand(panel, "alpha_off", "green")
	return panel
}

func onSharePanel() *timeseries.PanelBuilder {
	return graph("ON share", share, aboutPOn, thirdWidth, theLink.fields("", "p_on")).Min(0).Max(1)
}

func driftScoresPanel() *timeseries.PanelBuilder {
	const about = "How far the link is from its baseline, in its own standard deviations. " +
		"At normal sensitivity an alarm begins above 4."
	scores := theLink.fields("", "tail_drift_score", "hurst_drift_score")
	return graph("Drift scores", plainNumber, about, thirdWidth, scores).Min(0)
}

func dataQualityPanel() *timeseries.PanelBuilder {
	const about = "Faults in the readings since the estimate before, and the slots now missing from the window. " +
		"Wraps are repaired and harmless; many gaps or glitches mean a polling problem."
	counters := []string{"wraps", "resets", "gaps", "late", "repeats", "glitches", "invalid"}
	increases := formatEach("non_negative_difference(last(%[1]q)) AS %[1]q", counters)
	faults := perInterval("$col", increases, `"lrd"`, theLink.condition)
	return graph("Data quality", "short", about, thirdWidth, faults, theLink.fields("", "missing")).Min(0)
}

func statusPanel() *statetimeline.PanelBuilder {
	const about = "Estimates can be trusted while the status is ok. " +
		"The rule says what ON means: idle (any traffic), level (above the local mean) or sources (one known " +
		"source)."
	return statetimeline.NewPanelBuilder().Title("Status and ON rule").Description(about).
		Span(fullWidth).Height(5).Unit("string").
		Datasource(datasource).Targets(targets(theLink.fields("", "status", "on_rule"))).
		MergeValues(true).Mappings(statusColours)
}
