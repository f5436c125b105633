package main

import (
	"fmt"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

func theory(fields ...string) influxQL {
	return overTime("theory $col", fmt.Sprintf(`SELECT %s FROM "heavytail_theory" WHERE %s AND $timeFilter GROUP BY time($__interval), * fill(none)`,
		each("last(%[1]q) AS %[1]q", fields), matches("name", "baseline")))
}

func compare() *dashboard.DashboardBuilder {
	board := aboutOneLink(newBoard("compare", "Real against synthetic", "A link beside a baseline whose truth is known", "now-2d")).
		WithVariable(tagVariable("baseline", "The synthetic series to compare with; give it the link's slot", []string{"name"}, `"origin" = 'heavytail'`))

	board.WithRow(dashboard.NewRowBuilder("The traffic at three time scales"))
	for _, s := range []subject{theLink, theBaseline} {
		for _, scale := range [][2]string{{"1h", "10s"}, {"6h", "1m"}, {"48h", "8m"}} {
			board.WithPanel(graph(fmt.Sprintf("%s, averaged over %s", s.name, scale[1]), perSecond,
				"Each panel to the right averages over a longer time. Independent traffic flattens quickly; self-similar traffic stays about as rough.",
				8, s.rates...).Height(6).TimeFrom(scale[0]).Interval(scale[1]).Min(0))
		}
	}

	board.WithRow(dashboard.NewRowBuilder("Link against baseline"))
	for _, e := range [][3]string{{"Hurst exponent", "hurst", aboutHurst}, {"Tail index of ON periods", "alpha_on", aboutAlpha}} {
		panel := graph(e[0], plainNumber, e[2]+" Where the bands overlap, the two cannot be told apart.", 8,
			theLink.fields("link ", banded(e[1])...), theBaseline.fields("baseline ", banded(e[1])...))
		board.WithPanel(withBand(withBand(panel, "link "+e[1], "blue"), "baseline "+e[1], "orange"))
	}
	board.WithPanel(graph("ON share", share, aboutPOn+" Compare only series that have the same ON rule.", 8, theLink.fields("link ", "p_on"), theBaseline.fields("baseline ", "p_on")).Min(0).Max(1))

	board.WithRow(dashboard.NewRowBuilder("The baseline's estimates against its theory")).
		WithPanel(withBand(graph("Hurst exponent against theory", plainNumber, "The estimate should stay around hurst_expected. The theory's hurst is the limit for endless time, "+
			"which a chain nears slowly; hurst_implied is the estimate of that limit.", 8,
			theBaseline.fields("", append(banded("hurst"), "hurst_implied")...), theory("hurst_expected", "hurst")), "hurst", "orange")).
		WithPanel(withBand(withBand(graph("Tail indices against theory", plainNumber, "The dashed truth should lie within each band 95% of the time.", 8,
			theBaseline.fields("", append(banded("alpha_on"), banded("alpha_off")...)...), theory("alpha_on", "alpha_off")), "alpha_on", "red"), "alpha_off", "green")).
		WithPanel(graph("ON share against theory", share, "The measured share wanders around the dashed truth, the more slowly the heavier the tails.", 8,
			theBaseline.fields("", "p_on"), theory("p_on")))
	return addCurves(board, theLink, theBaseline)
}
