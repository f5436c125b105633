package main

import (
	"fmt"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

// tagVariable offers the values that the tags have in lrd. where may be empty.
func tagVariable(name, description string, tags []string, where string) *dashboard.QueryVariableBuilder {
	query := fmt.Sprintf(`SHOW TAG VALUES FROM "lrd" WITH KEY IN (%s)`, quoted(tags))
	if where != "" {
		query += " WHERE " + where
	}
	label := strings.ToUpper(name[:1]) + name[1:]
	return dashboard.NewQueryVariableBuilder(name).Label(label).Description(description).
		Datasource(datasource).Query(dashboard.StringOrMap{String: &query}).Definition(query).
		Refresh(dashboard.VariableRefreshOnDashboardLoad).Sort(dashboard.VariableSortAlphabeticalAsc)
}

func allowAll(v *dashboard.QueryVariableBuilder) *dashboard.QueryVariableBuilder {
	return v.Multi(true).IncludeAll(true).AllValue(".*")
}

func originVariable() *dashboard.QueryVariableBuilder {
	return tagVariable("origin", "The measurement that the counter comes from", []string{"origin"}, "")
}

func signalVariable() *dashboard.QueryVariableBuilder {
	return tagVariable("signal", "The counter's field", []string{"signal"}, matches("origin", "origin"))
}

func deviceVariable() *dashboard.QueryVariableBuilder {
	const about = "The router or host. Choose one if several have a port of the same name"
	return allowAll(tagVariable("device", about, deviceTags, matches("origin", "origin")))
}

func seriesVariable() *dashboard.QueryVariableBuilder {
	where := matches("origin", "origin") + " AND " + onDevice
	return tagVariable("series", "The port, or the name of a baseline", portTags, where).Multi(true)
}

// addLinkVariables adds the variables that choose a link.
func addLinkVariables(board *dashboard.DashboardBuilder) {
	board.WithVariable(originVariable()).
		WithVariable(signalVariable()).
		WithVariable(deviceVariable()).
		WithVariable(seriesVariable())
}
