package main

import (
	"fmt"
	"slices"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/table"
)

func fleet() *dashboard.DashboardBuilder {
	identity := slices.Concat(deviceTags, portTags, []string{"origin", "signal"})
	// The newest whole row: last() of each field would show a stale H beside a fresh status.
	newest := asTable(fmt.Sprintf(`SELECT "status", "tail_drift", "hurst_drift", "tail_drift_score", "hurst", "alpha_on", "alpha_off", "power_law_on", "p_on", "on_rule", "mean_rate" `+
		`FROM "lrd" WHERE %s AND %s AND $timeFilter GROUP BY %s ORDER BY time DESC LIMIT 1`, ofSignal, onDevice, quoted(identity)))

	url := "/d/heavytail-link?${__url_time_range}&${datasource:queryparam}"
	for _, tag := range identity {
		variable := tag
		if slices.Contains(deviceTags, tag) {
			variable = "device"
		} else if slices.Contains(portTags, tag) {
			variable = "series"
		}
		url += fmt.Sprintf("&var-%s=${__data.fields.%s:percentencode}", variable, tag)
	}
	open := []dashboard.DashboardLink{{Title: "Open this link", Type: dashboard.DashboardLinkTypeLink, Url: &url, Tags: []string{}}}
	painted := func(mappings []dashboard.ValueMapping) []property {
		return []property{{Id: "mappings", Value: mappings}, {Id: "custom.cellOptions", Value: map[string]string{"type": "color-text"}}}
	}

	series := table.NewPanelBuilder().Title("Every series, by its newest estimate").Span(24).Height(22).Unit(plainNumber).Decimals(2).
		Description("One row a counter; click a heading to sort, or a name to open the link. hurst near 0.5 means that bursts average out, and near 1 that they last. "+
			"An alpha below 2 is a heavy tail, if power_law_on says yes. p_on is the share of time busy. Trust a row whose status is ok.").
		Datasource(datasource).Targets(targets(newest)).Filterable(true).
		WithTransformation(dashboard.DataTransformerConfig{Id: "sortBy", Options: map[string][]sortKey{"sort": {{Field: "tail_drift_score", Desc: true}}}}).
		Footer(common.NewTableFooterOptionsBuilder().Show(false).Reducer([]string{})).CellHeight(common.TableCellHeightSm).
		OverrideByRegexp("/^(interface|ifName|ifDescr|name|signal)$/", []property{{Id: "links", Value: open}}).
		OverrideByName("status", painted(statusColours)).
		OverrideByRegexp("/_drift$/", painted(coloured([3]string{"0", "steady", "green"}, [3]string{"1", "DRIFT", "red"}))).
		OverrideByName("power_law_on", painted(coloured([3]string{"0", "no", "gray"}, [3]string{"1", "yes", "text"}))).
		OverrideByName("p_on", []property{{Id: "unit", Value: share}}).
		OverrideByName("mean_rate", []property{{Id: "unit", Value: perSecond}})

	return newBoard("fleet", "Fleet", "Burstiness and drift of every watched counter", "now-6h").
		WithVariable(orAll(originVariable())).WithVariable(orAll(signalVariable())).WithVariable(deviceVariable()).WithPanel(series)
}

type sortKey struct {
	Field string `json:"field"`
	Desc  bool   `json:"desc"`
}
