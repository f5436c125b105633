package main

import (
	"fmt"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/table"

	"github.com/heavytail/heavytail/internal/window/schema"
)

// newestHealth is a subquery for each collector's newest report.
func newestHealth(fields ...string) string {
	return fmt.Sprintf(`(SELECT last("silent_from") AS "silent_from", %s FROM %q WHERE %s GROUP BY %q)`,
		quoted(fields...), schema.HealthMeasurement, lately(knownFor), schema.CollectorTag)
}

func stoppedCount() *stat.PanelBuilder {
	const about = "Collectors whose heavytail has not reported for three minutes, of those that did in the last " + knownFor +
		". They are listed at the foot of the page. Behind a tee, a processor reports only with health = true."
	query := fmt.Sprintf(`SELECT sum("stopped") FROM (SELECT %s AS "stopped" FROM %s)`, oneIfSilent, newestHealth("heard"))
	return count("Collectors down", about, query).Thresholds(colourUnlessZero("red")).NoValue("None reports")
}

func collectorTable() *table.PanelBuilder {
	const about = "Each processor's own state; its counts are since it started. Series are refused at max_series, and records are dropped " +
		"when InfluxDB is away for too long. 'heavytail doctor' on that machine says what is wrong."
	number := func(name, heading string) column {
		return column{name: name, heading: heading, unit: "locale", width: 150}
	}
	reported := []column{
		heardColumn,
		{name: "version", heading: "Version", unit: plainText},
		number("series_watched", "Series watched"),
		number("series_refused", "Series refused"),
		number("unparsed_lines", "Lines not read"),
		number("dropped_records", "Records dropped"),
		{name: "checkpoint_age", heading: "State's age", unit: "s", width: 110},
	}
	state := column{name: "stopped", heading: "State", unit: plainNumber, width: 100, extra: []property{
		colouredText,
		{Id: "mappings", Value: []dashboard.ValueMapping{valueAs("0", "running"), valueAs("1", "stopped")}},
		{Id: "thresholds", Value: dashboard.ThresholdsConfig{
			Mode:  dashboard.ThresholdsModeAbsolute,
			Steps: []dashboard.Threshold{{Color: "text"}, {Value: new(1.0), Color: "red"}},
		}},
	}}
	fields := namesOf(reported)
	query := fmt.Sprintf(`SELECT %s AS "stopped", %s, %q FROM %s`, oneIfSilent, quoted(fields...), schema.CollectorTag, newestHealth(fields...))
	columns := append([]column{{name: schema.CollectorTag, heading: "Collector", unit: plainText}, state}, reported...)
	return newTable("Collectors", about, asTable(query), columns).WithTransformation(highestFirst("stopped")).
		Height(5).NoValue("No processor reports its health.")
}
