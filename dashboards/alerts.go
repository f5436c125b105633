package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/alerting"
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/expr"
)

// Alert rules cannot use a variable, so deploy/grafana gives the datasource this uid.
const datasourceUID = "heavytail-influxdb"

// The SDK's rule is shaped for the HTTP API; these are the shapes of file provisioning.
type (
	ruleFile struct {
		APIVersion int         `json:"apiVersion"`
		Groups     []ruleGroup `json:"groups"`
	}
	ruleGroup struct {
		OrgID    int    `json:"orgId"`
		Name     string `json:"name"`
		Folder   string `json:"folder"`
		Interval string `json:"interval"`
		Rules    []rule `json:"rules"`
	}
	rule struct {
		UID          string                    `json:"uid"`
		Title        string                    `json:"title"`
		Condition    string                    `json:"condition"`
		Data         []alerting.Query          `json:"data"`
		NoDataState  alerting.RuleNoDataState  `json:"noDataState"`
		ExecErrState alerting.RuleExecErrState `json:"execErrState"`
		For          string                    `json:"for"`
		Annotations  map[string]string         `json:"annotations"`
		Labels       map[string]string         `json:"labels"`
	}
)

// The queries hold no "$", which provisioning may take for an environment variable.
func alertRules() (ruleFile, error) {
	const above, below = expr.ExprTypeThresholdConditionsEvaluatorTypeGt, expr.ExprTypeThresholdConditionsEvaluatorTypeLt
	drift := func(field string) string {
		return `SELECT last("` + field + `") FROM "lrd" WHERE time > now() - 2h AND time <= now() GROUP BY *`
	}
	group := ruleGroup{OrgID: 1, Name: "heavytail", Folder: "heavytail", Interval: "5m"}
	for _, r := range []struct {
		uid, title, query, severity, summary string
		hours                                alerting.Duration
		when                                 expr.ExprTypeThresholdConditionsEvaluatorType
		limit                                float64
		noData                               alerting.RuleNoDataState
	}{
		{"tail-drift", "Tail index drift", drift("tail_drift"), "warning",
			"The lengths of this link's bursts or lulls have changed. If tail_drift_direction is -1, very long ones are now likelier.",
			2, above, 0.5, alerting.RuleNoDataStateOK},
		{"hurst-drift", "Hurst drift", drift("hurst_drift"), "info",
			"This link's bursts now persist differently. If hurst_drift_direction is 1, it needs more headroom at the same mean rate.",
			2, above, 0.5, alerting.RuleNoDataStateOK},
		{"estimates-stopped", "Estimates stopped",
			`SELECT moving_average(count("n"), 5) FROM "lrd" WHERE time > now() - 12h AND time <= now() GROUP BY time(30m), * fill(0)`, "warning",
			"This series has had no estimate for over two hours. Check that it is still polled, and Telegraf's log for the processor.",
			12, below, 0.1, alerting.RuleNoDataStateAlerting},
	} {
		built := rule{
			UID: "heavytail-" + r.uid, Title: r.title, Condition: "C", For: "0s", NoDataState: r.noData, ExecErrState: alerting.RuleExecErrStateError,
			Annotations: map[string]string{"summary": r.summary}, Labels: map[string]string{"severity": r.severity},
		}
		evaluator := expr.NewExprTypeThresholdConditionsEvaluatorBuilder().Type(r.when).Params([]float64{r.limit})
		for _, step := range []*alerting.QueryBuilder{
			alerting.NewQueryBuilder("A").DatasourceUid(datasourceUID).RelativeTimeRange(r.hours*3600, 0).Model(overTime("", r.query)),
			alerting.NewQueryBuilder("B").DatasourceUid("__expr__").
				Model(expr.NewExprBuilder().TypeReduce(expr.NewTypeReduceBuilder().RefId("B").Expression("A").Reducer(expr.TypeReduceReducerLast))),
			alerting.NewQueryBuilder("C").DatasourceUid("__expr__").Model(expr.NewExprBuilder().TypeThreshold(expr.NewTypeThresholdBuilder().RefId("C").Expression("B").
				Conditions([]cog.Builder[expr.ExprTypeThresholdConditions]{expr.NewExprTypeThresholdConditionsBuilder().Evaluator(evaluator)}))),
		} {
			query, err := step.Build()
			if err != nil {
				return ruleFile{}, err
			}
			built.Data = append(built.Data, query)
		}
		group.Rules = append(group.Rules, built)
	}
	return ruleFile{APIVersion: 1, Groups: []ruleGroup{group}}, nil
}
