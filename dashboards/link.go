package main

import (
	"fmt"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/statetimeline"
)

const (
	aboutHurst = "0.5 means that bursts average out; near 1 they last at every time scale, and buffers help little. The band is the 95% interval."
	aboutAlpha = "The tail index of the lengths of busy (on) and quiet (off) periods. Below 2 very long periods are to be expected, and lower is heavier. The band is the 95% interval."
	aboutPOn   = "The share of time that the link, or one of its sources, is busy. Under the level rule it is near 50% by construction."
)

func link() *dashboard.DashboardBuilder {
	alphas := graph("Tail indices", plainNumber, aboutAlpha+" Dashed lines are the baselines for drift.", 12,
		theLink.fields("", append(banded("alpha_on"), "alpha_on_baseline")...), theLink.fields("", append(banded("alpha_off"), "alpha_off_baseline")...))
	faults := overTime("$col", fmt.Sprintf(`SELECT %s FROM "lrd" WHERE %s AND $timeFilter GROUP BY time($__interval), * fill(none)`,
		each("non_negative_difference(last(%[1]q)) AS %[1]q", []string{"wraps", "resets", "gaps", "late", "repeats", "glitches", "invalid"}), theLink.estimates))

	board := aboutOneLink(newBoard("link", "Link", "One counter's burstiness over time", "now-2d")).
		WithPanel(graph("Rate", perSecond, "The counter's growth per second, in its own unit (usually bytes), and the mean over the window behind each estimate. "+
			"For a field of your own under counts, only the mean applies.", 24, append(theLink.rates, theLink.fields("", "mean_rate"))...).Interval("10s")).
		WithPanel(withBand(graph("Hurst exponent", plainNumber, aboutHurst+" The dashed line is the baseline for drift.", 12,
			theLink.fields("", append(banded("hurst"), "hurst_baseline")...)), "hurst", "blue")).
		WithPanel(withBand(withBand(alphas, "alpha_on", "red"), "alpha_off", "green")).
		WithPanel(graph("ON share", share, aboutPOn, 8, theLink.fields("", "p_on")).Min(0).Max(1)).
		WithPanel(graph("Drift scores", plainNumber, "How far the link is from its baseline, in its own standard deviations. At normal sensitivity an alarm begins above 4.", 8,
			theLink.fields("", "tail_drift_score", "hurst_drift_score")).Min(0)).
		WithPanel(graph("Data quality", "short", "Faults in the readings since the estimate before, and the slots now missing from the window. "+
			"Wraps are repaired and harmless; many gaps or glitches mean a polling problem.", 8, faults, theLink.fields("", "missing")).Min(0)).
		WithPanel(statetimeline.NewPanelBuilder().Title("Status and ON rule").Span(24).Height(5).Unit("string").
			Description("Estimates can be trusted while the status is ok. The rule says what ON means: idle (any traffic), level (above the local mean) or sources (one known source).").
			Datasource(datasource).Targets(targets(theLink.fields("", "status", "on_rule"))).MergeValues(true).Mappings(statusColours))
	return addCurves(board, theLink)
}
