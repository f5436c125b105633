package main

import (
	"fmt"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"

	"github.com/heavytail/heavytail/internal/window/schema"
)

// addBilling adds the figures that carriers bill by. They differ on whether the larger is taken at the end, or every five minutes.
func addBilling(board *dashboard.DashboardBuilder) *dashboard.DashboardBuilder {
	const about = "Over the chosen time range, 5% of the five-minute averages were higher. " +
		"Most carriers bill the larger of in and out. Some take the larger in each five minutes first, which gives the last figure. A counter that is not in bits has none."
	// A rate is stamped with the end of its poll, so the five minutes begin just after the clock's.
	averages := func(directions string) string {
		const query = `(SELECT mean("mean") AS "rate" FROM %q WHERE %s AND %[3]q =~ /^(%[4]s)$/ AND $timeFilter GROUP BY time(5m, 1s), %[3]q fill(none))`
		return fmt.Sprintf(query, schema.LinkRateMeasurement, thePort.condition, schema.DirectionTag, directions)
	}
	const percentile = `SELECT percentile("rate", 95) AS "rate" FROM `
	both := averages(schema.In + "|" + schema.Out)
	byDirection := fmt.Sprintf("(%s%s GROUP BY %q)", percentile, both, schema.DirectionTag)
	larger := `(SELECT max("rate") AS "rate" FROM ` + both + ` WHERE $timeFilter GROUP BY time(5m, 1s) fill(none))`
	for _, figure := range []struct{ title, query string }{
		{"in", percentile + averages(schema.In)},
		{"out", percentile + averages(schema.Out)},
		{"the larger", `SELECT max("rate") FROM ` + byDirection},
		{"the larger in each 5 min", percentile + larger},
	} {
		panel := count("95th percentile as billed: "+figure.title, about, figure.query).Span(quarterWidth).
			Height(3).Unit(bitsPerSecond).Decimals(2).ColorMode(common.BigValueColorModeNone).NoValue("-")
		board.WithPanel(panel)
	}
	return board
}
