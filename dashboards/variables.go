package main

import (
	"fmt"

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
		Refresh(dashboard.VariableRefreshOnDashboardLoad)
}

// tagValues lists the values of a tag among the links' statuses. where may be empty.
func tagValues(tag, where string) string {
	query := fmt.Sprintf(`SHOW TAG VALUES FROM %q WITH KEY = %q`, schema.LinkStatusMeasurement, tag)
	if where != "" {
		query += " WHERE " + where
	}
	return query
}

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
