package main

import (
	"fmt"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

// theory selects the baseline's true values over time.
func theory(fields ...string) influxQL {
	return perInterval("theory $col", lastOfEach(fields), `"heavytail_theory"`, matches("name", "baseline"))
}

func compareBoard() *dashboard.DashboardBuilder {
	board := newBoard("compare", "Real against synthetic", "A link beside a baseline whose truth is known", "now-2d")
	addLinkVariables(board)
	board.WithVariable(tagVariable("baseline", "The synthetic series to compare with; give it the link's slot",
		[]string{"name"}, `"origin" = 'heavytail'`))
	addDriftAnnotations(board)
	addTimeScalesRow(board)
	addLinkAgainstBaselineRow(board)
	addTheoryRow(board)
	addDiagnosticsRow(board, theLink, theBaseline)
	return board
}

func addTimeScalesRow(board *dashboard.DashboardBuilder) {
	const about = "Each panel to the right averages over a longer time. " +
		"Independent traffic flattens quickly; self-similar traffic stays about as rough."
	// Each panel shows 360 points.
	scales := []struct{ span, interval string }{{"1h", "10s"}, {"6h", "1m"}, {"48h", "8m"}}
	board.WithRow(dashboard.NewRowBuilder("The traffic at three time scales"))
	for _, s := range []subject{theLink, theBaseline} {
		for _, scale := range scales {
			title := fmt.Sprintf("%s, averaged over %s", s.name, scale.interval)
			panel := graph(title, perSecond, about, thirdWidth, s.rates...)
			board.WithPanel(panel.Height(6).TimeFrom(scale.span).Interval(scale.interval).Min(0))
		}
	}
}

func addLinkAgainstBaselineRow(board *dashboard.DashboardBuilder) {
	bothWithBands := func(title, field, about string) *timeseries.PanelBuilder {
		panel := graph(title, plainNumber, about+" Where the bands overlap, the two cannot be told apart.", thirdWidth,
			theLink.fields("link ", withLimits(field)...),
			theBaseline.fields("baseline ", withLimits(field)...))
		addBand(panel, "link "+field, "blue")
		addBand(panel, "baseline "+field, "orange")
		return panel
	}
	onShare := graph("ON share", share, aboutPOn+" Compare only series that have the same ON rule.", thirdWidth,
		theLink.fields("link ", "p_on"),
		theBaseline.fields("baseline ", "p_on"))

	board.WithRow(dashboard.NewRowBuilder("Link against baseline")).
		WithPanel(bothWithBands("Hurst exponent", "hurst", aboutHurst)).
		WithPanel(bothWithBands("Tail index of ON periods", "alpha_on", aboutAlpha)).
		WithPanel(onShare.Min(0).Max(1))
}

func addTheoryRow(board *dashboard.DashboardBuilder) {
	hurst := graph("Hurst exponent against theory", plainNumber,
		"The estimate should stay around hurst_expected. The theory's hurst is the limit for endless time, "+
			"which a chain nears slowly; hurst_implied is the estimate of that limit.",
		thirdWidth,
		theBaseline.fields("", append(withLimits("hurst"), "hurst_implied")...),
		theory("hurst_expected", "hurst"))
	addBand(hurst, "hurst", "orange")

	alphas := graph("Tail indices against theory", plainNumber,
		"The dashed truth should lie within each band 95% of the time.",
		thirdWidth,
		theBaseline.fields("", append(withLimits("alpha_on"), withLimits("alpha_off")...)...),
		theory("alpha_on", "alpha_off"))
	addBand(alphas, "alpha_on", "red")
	addBand(alphas, "alpha_off", "green")

	onShare := graph("ON share against theory", share,
		"The measured share wanders around the dashed truth, the more slowly the heavier the tails.",
		thirdWidth,
		theBaseline.fields("", "p_on"),
		theory("p_on"))

	board.WithRow(dashboard.NewRowBuilder("The baseline's estimates against its theory")).
		WithPanel(hurst).
		WithPanel(alphas).
		WithPanel(onShare)
}
