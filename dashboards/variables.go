package main

import (
	"fmt"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"

	"github.com/heavytail/heavytail/internal/window/schema"
)

var (
	onDevice = matches(schema.DeviceTag, "device")
	onPort   = allOf(onDevice, matches(schema.PortTag, "port"))
	ofSource = matches(schema.SourceTag, "source")
)

func queryVariable(name, label, description, query string) *dashboard.QueryVariableBuilder {
	return dashboard.NewQueryVariableBuilder(name).Label(label).Description(description).
		Datasource(datasource).Query(dashboard.StringOrMap{String: &query}).Definition(query).
		Refresh(dashboard.VariableRefreshOnTimeRangeChanged)
}

// choices are the values that a tag had in the day before the end of the dashboard's range.
// SHOW TAG VALUES would list every series that was ever stored.
type choices struct {
	measurement, tag string
	field            string // that every point has
	where            string // which may be empty
}

func linkChoices(tag, where string) choices {
	return choices{measurement: schema.LinkStatusMeasurement, tag: tag, field: "heard", where: where}
}

// subquery has one row for each value. For last(), InfluxDB 1.8 and 2 read only one point of a series.
func (c choices) subquery() string {
	where := lately(knownFor)
	if c.where != "" {
		where = allOf(c.where, where)
	}
	return fmt.Sprintf(`(SELECT last(%q), %[2]q AS "choice" FROM %[3]q WHERE %[4]s GROUP BY %[2]q)`, c.field, c.tag, c.measurement, where)
}

// menu is the query for a variable's drop-down list, ordered by measurement and then by value.
// It selects one column, as Grafana may offer the values of every column.
func menu(parts ...choices) string {
	var subqueries, tags []string
	for _, part := range parts {
		subqueries = append(subqueries, part.subquery())
		tags = append(tags, part.tag)
	}
	return fmt.Sprintf(`SELECT "choice" FROM %s GROUP BY %s`, strings.Join(subqueries, ", "), quoted(tags...))
}

// tagValues lists the values of a tag among the links' recent statuses. where may be empty.
func tagValues(tag, where string) string { return menu(linkChoices(tag, where)) }

func deviceVariable(query string) *dashboard.QueryVariableBuilder {
	return queryVariable("device", "Device", "The router, switch or host", query)
}

func portVariable(query string) *dashboard.QueryVariableBuilder {
	return queryVariable("port", "Port", "The interface", query)
}

func sourceVariable(where string) *dashboard.QueryVariableBuilder {
	const about = "The counters that the port is read from. There are several if two ports share a name, " +
		"or if one is read in two ways or has had other tags"
	return queryVariable("source", "Read from", about, tagValues(schema.SourceTag, where))
}
