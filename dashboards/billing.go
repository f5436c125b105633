package main

import (
	"fmt"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/table"

	"github.com/heavytail/heavytail/internal/window/schema"
)

// billingTable has one row of the figures that carriers bill by. Some take the larger of in and out after the percentile, and some in each five minutes before it.
func billingTable() *table.PanelBuilder {
	const about = "Of the five-minute averages that are stored in the time range, 5% were higher. " +
		"Most carriers bill the larger of in and out. Some take the larger in each five minutes first. " +
		"The figures stand for the whole range only if nearly all of it is stored; a backfill adds the rest. A counter that is not in bits has none."
	// A rate is stamped with the end of its poll, so each five-minute group begins a second after the clock's five-minute mark.
	averages := func(directions string) string {
		const query = `(SELECT mean("mean") AS "rate" FROM %q WHERE %s AND %[3]q =~ /^(%[4]s)$/ AND $timeFilter GROUP BY time(5m, 1s), %[3]q fill(none))`
		return fmt.Sprintf(query, schema.LinkRateMeasurement, thePort.condition, schema.DirectionTag, directions)
	}
	percentile := func(name, of string) string {
		return fmt.Sprintf(`(SELECT percentile("rate", 95) AS %q FROM %s)`, name, of)
	}
	both := averages(schema.In + "|" + schema.Out)
	eachDirection := fmt.Sprintf(`(SELECT percentile("rate", 95) AS "larger" FROM %s GROUP BY %q)`, both, schema.DirectionTag)
	largerInEach := `(SELECT max("rate") AS "rate" FROM ` + both + ` WHERE $timeFilter GROUP BY time(5m, 1s) fill(none))`
	// The count is of five minutes, and the range is in milliseconds.
	stored := `(SELECT count("rate") * 300000.0 / (${__to} - ${__from}) AS "stored" FROM ` + largerInEach + `)`

	warns := dashboard.ThresholdsConfig{
		Mode:  dashboard.ThresholdsModeAbsolute,
		Steps: []dashboard.Threshold{{Color: "red"}, {Value: new(0.95), Color: "text"}}, // less than that can hide all of the busiest 5%
	}
	columns := []column{
		rateColumn("in", "In").wide(0),
		rateColumn("out", "Out").wide(0),
		rateColumn("larger", "The larger").wide(0),
		rateColumn("larger_in_each", "The larger in each 5 min").wide(0),
		{name: "stored", heading: "Share of the range that is stored", unit: share, extra: []property{colouredText, {Id: "thresholds", Value: warns}}},
	}
	var each []curve
	for _, name := range namesOf(columns) {
		each = append(each, curve{name, name})
	}
	query := fmt.Sprintf("SELECT %s FROM %s, %s, %s, %s, %s", applyToEach("max", each),
		percentile("in", averages(schema.In)), percentile("out", averages(schema.Out)), eachDirection, percentile("larger_in_each", largerInEach), stored)
	return newTable("95th percentile as billed, over the time range", about, asTable(query), columns).Height(3).NoValue("No rates in bits are stored.")
}
