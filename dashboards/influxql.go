package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/common"
)

// influxQL is the query type of Grafana's InfluxDB datasource, which the SDK lacks.
type influxQL struct {
	RefID        string `json:"refId"`
	RawQuery     bool   `json:"rawQuery"`
	ResultFormat string `json:"resultFormat"`
	Query        string `json:"query"`
	Alias        string `json:"alias,omitempty"`

	FromAnnotations bool   `json:"fromAnnotations,omitempty"`
	TextColumn      string `json:"textColumn,omitempty"`
}

func (influxQL) ImplementsDataqueryVariant()            {}
func (influxQL) DataqueryType() string                  { return "influxdb" }
func (q influxQL) Equals(other variants.Dataquery) bool { return other == variants.Dataquery(q) }
func (q influxQL) Build() (variants.Dataquery, error)   { return q, q.Validate() }

func (q influxQL) Validate() error {
	if q.RefID == "" || q.Query == "" || !q.RawQuery {
		return errors.New("an InfluxQL query needs refId, query and rawQuery")
	}
	return nil
}

func overTime(alias, query string) influxQL {
	return influxQL{RefID: "A", RawQuery: true, ResultFormat: "time_series", Query: query, Alias: alias}
}

func asTable(query string) influxQL {
	return influxQL{RefID: "A", RawQuery: true, ResultFormat: "table", Query: query}
}

func targets(queries ...influxQL) (builders []cog.Builder[variants.Dataquery]) {
	for i, q := range queries {
		q.RefID = string(rune('A' + i))
		builders = append(builders, q)
	}
	return builders
}

var datasource = common.DataSourceRef{Type: new("influxdb"), Uid: new("${datasource}")}

// Each input names a port, and its device, with other tags.
var (
	portTags   = []string{"interface", "ifName", "ifDescr", "name"}
	deviceTags = []string{"source", "agent_host", "host"}
)

func quoted(names []string) string { return `"` + strings.Join(names, `", "`) + `"` }

// pattern is anchored, or eth1 would match eth10, and escaped, so a name stays text.
func pattern(variable string) string { return "/^${" + variable + ":regex}$/" }

func matches(tag, variable string) string { return fmt.Sprintf("%q =~ %s", tag, pattern(variable)) }

// anyOf ignores absent tags, which a link from the fleet table passes as empty values.
func anyOf(tags []string, variable string) string {
	var cases []string
	for _, tag := range tags {
		cases = append(cases, fmt.Sprintf("(%q != '' AND %s)", tag, matches(tag, variable)))
	}
	return strings.Join(cases, " OR ")
}

var (
	// host names the collector, so it is the device only if no other tag is.
	onDevice = "(" + anyOf(deviceTags[:2], "device") +
		` OR ("source" = '' AND "agent_host" = '' AND ` + matches("host", "device") + "))"
	onPort   = onDevice + " AND (" + anyOf(portTags, "series") + ")"
	ofSignal = matches("origin", "origin") + " AND " + matches("signal", "signal")
)

// subject is what a panel is about: the chosen link or the chosen baseline.
type subject struct {
	name      string
	condition string // selects it in lrd and the diagnostics
	rates     []influxQL
}

var (
	theLink = subject{
		name:      "link",
		condition: ofSignal + " AND " + onPort,
		rates: []influxQL{
			rate("link", pattern("signal"), pattern("origin"), onPort+` AND "model" = ''`),
			// The input's count is not cumulative, but its total is.
			rate("synthetic link", `"total"`, pattern("origin"), onPort+` AND "model" != ''`),
		},
	}
	theBaseline = subject{
		name:      "baseline",
		condition: `"origin" = 'heavytail' AND ` + matches("name", "baseline"),
		rates:     []influxQL{rate("baseline", `"total"`, `"heavytail"`, matches("name", "baseline"))},
	}
)

// perInterval selects the columns once for each of the panel's intervals, keeping series apart.
func perInterval(alias, columns, from, where string) influxQL {
	const query = `SELECT %s FROM %s WHERE %s AND $timeFilter GROUP BY time($__interval), * fill(none)`
	return overTime(alias, fmt.Sprintf(query, columns, from, where))
}

// rate selects the growth per second of a cumulative field.
func rate(alias, field, from, where string) influxQL {
	return perInterval(alias, "non_negative_derivative(last("+field+"), 1s)", from, where)
}

// fields selects fields of lrd over time, named by the prefix and the field.
func (s subject) fields(prefix string, names ...string) influxQL {
	return perInterval(prefix+"$col", lastOfEach(names), `"lrd"`, s.condition)
}

// curve selects the newest point of each bin of a diagnostic measurement.
func (s subject) curve(measurement, x string, ys ...string) influxQL {
	const query = `SELECT %q, %s FROM %q WHERE %s AND $timeFilter GROUP BY "bin" ORDER BY time DESC LIMIT 1`
	columns := formatEach(`%[1]q AS "`+s.name+` %[1]s"`, ys)
	return asTable(fmt.Sprintf(query, x, columns, measurement, s.condition))
}

func lastOfEach(fields []string) string { return formatEach("last(%[1]q) AS %[1]q", fields) }

// formatEach applies the format to each name, and joins the results with commas.
func formatEach(format string, names []string) string {
	parts := make([]string, len(names))
	for i, name := range names {
		parts[i] = fmt.Sprintf(format, name)
	}
	return strings.Join(parts, ", ")
}
