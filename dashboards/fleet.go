package main

import (
	"fmt"
	"slices"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/table"
)

// identityTags together tell one series from another.
var identityTags = slices.Concat(deviceTags, portTags, []string{"origin", "signal"})

func fleetBoard() *dashboard.DashboardBuilder {
	return newBoard("fleet", "Fleet", "Burstiness and drift of every watched counter", "now-6h").
		WithVariable(allowAll(originVariable())).
		WithVariable(allowAll(signalVariable())).
		WithVariable(deviceVariable()).
		WithPanel(fleetTable())
}

func fleetTable() *table.PanelBuilder {
	const about = "One row a counter; click a heading to sort, or a name to open the link. " +
		"hurst near 0.5 means that bursts average out, and near 1 that they last. " +
		"An alpha below 2 is a heavy tail, if power_law_on says yes. p_on is the share of time busy. Trust a row whose status is ok."
	byDriftScore := dashboard.DataTransformerConfig{
		Id:      "sortBy",
		Options: map[string][]sortKey{"sort": {{Field: "tail_drift_score", Desc: true}}},
	}
	driftColours := valueMappings(
		valueLabel{value: "0", text: "steady", colour: "green"},
		valueLabel{value: "1", text: "DRIFT", colour: "red"},
	)
	powerLawColours := valueMappings(
		valueLabel{value: "0", text: "no", colour: "gray"},
		valueLabel{value: "1", text: "yes", colour: "text"},
	)
	return table.NewPanelBuilder().Title("Every series, by its newest estimate").Description(about).
		Span(fullWidth).Height(22).Unit(plainNumber).Decimals(2).
		Datasource(datasource).Targets(targets(newestEstimates())).
		Filterable(true).WithTransformation(byDriftScore).
		Footer(common.NewTableFooterOptionsBuilder().Show(false).Reducer([]string{})).
		CellHeight(common.TableCellHeightSm).
		OverrideByRegexp("/^(interface|ifName|ifDescr|name|signal)$/", []property{{Id: "links", Value: openLinkBoard()}}).
		OverrideByName("status", colouredText(statusColours)).
		OverrideByRegexp("/_drift$/", colouredText(driftColours)).
		OverrideByName("power_law_on", colouredText(powerLawColours)).
		OverrideByName("p_on", []property{{Id: "unit", Value: share}}).
		OverrideByName("mean_rate", []property{{Id: "unit", Value: perSecond}})
}

// newestEstimates selects each series' newest whole row. last() of each field would show a stale H beside a fresh status.
func newestEstimates() influxQL {
	fields := []string{
		"status", "tail_drift", "hurst_drift", "tail_drift_score", "hurst",
		"alpha_on", "alpha_off", "power_law_on", "p_on", "on_rule", "mean_rate",
	}
	return asTable(fmt.Sprintf(`SELECT %s FROM "lrd" WHERE %s AND %s AND $timeFilter GROUP BY %s ORDER BY time DESC LIMIT 1`,
		quoted(fields), ofSignal, onDevice, quoted(identityTags)))
}

// openLinkBoard leads from a row of the table to the link dashboard, with the row's tags as its variables.
func openLinkBoard() []dashboard.DashboardLink {
	url := "/d/heavytail-link?${__url_time_range}&${datasource:queryparam}"
	for _, tag := range identityTags {
		variable := tag
		if slices.Contains(deviceTags, tag) {
			variable = "device"
		} else if slices.Contains(portTags, tag) {
			variable = "series"
		}
		url += fmt.Sprintf("&var-%s=${__data.fields.%s:percentencode}", variable, tag)
	}
	return []dashboard.DashboardLink{{Title: "Open this link", Type: dashboard.DashboardLinkTypeLink, Url: &url, Tags: []string{}}}
}

func colouredText(mappings []dashboard.ValueMapping) []property {
	return []property{
		{Id: "mappings", Value: mappings},
		{Id: "custom.cellOptions", Value: map[string]string{"type": "color-text"}},
	}
}

type sortKey struct {
	Field string `json:"field"`
	Desc  bool   `json:"desc"`
}
