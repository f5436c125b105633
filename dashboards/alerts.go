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

// alert fires when the last value of its query passes a limit.
// The query must hold no "$", which provisioning may take for an environment variable.
type alert struct {
	uid, title, severity, summary string
	query                         string
	hours                         alerting.Duration // how far back the query reads
	when                          expr.ExprTypeThresholdConditionsEvaluatorType
	limit                         float64
	noData                        alerting.RuleNoDataState
}

func driftAlert(uid, title, field, severity, summary string) alert {
	return alert{
		uid:      uid,
		title:    title,
		severity: severity,
		summary:  summary,
		query:    `SELECT last("` + field + `") FROM "lrd" WHERE time > now() - 2h AND time <= now() GROUP BY *`,
		hours:    2,
		when:     expr.ExprTypeThresholdConditionsEvaluatorTypeGt,
		limit:    0.5, // the field is 0 or 1
		noData:   alerting.RuleNoDataStateOK,
	}
}

var alerts = []alert{
	driftAlert("tail-drift", "Tail index drift", "tail_drift", "warning",
		"The lengths of this link's bursts or lulls have changed. "+
			"If tail_drift_direction is -1, very long ones are now likelier."),
	driftAlert("hurst-drift", "Hurst drift", "hurst_drift", "info",
		"This link's bursts now persist differently. "+
			"If hurst_drift_direction is 1, it needs more headroom at the same mean rate."),
	{
		uid:      "estimates-stopped",
		title:    "Estimates stopped",
		severity: "warning",
		summary: "This series has had no estimate for over two hours. " +
			"Check that it is still polled, and Telegraf's log for the processor.",
		query: `SELECT moving_average(count("n"), 5) FROM "lrd" ` +
			`WHERE time > now() - 12h AND time <= now() GROUP BY time(30m), * fill(0)`,
		hours:  12,
		when:   expr.ExprTypeThresholdConditionsEvaluatorTypeLt,
		limit:  0.1, // one estimate in the five half hours makes the average 0.2
		noData: alerting.RuleNoDataStateAlerting,
	},
}

func alertRules() (ruleFile, error) {
	group := ruleGroup{OrgID: 1, Name: "heavytail", Folder: "heavytail", Interval: "5m"}
	for _, a := range alerts {
		steps, err := a.steps()
		if err != nil {
			return ruleFile{}, err
		}
		group.Rules = append(group.Rules, rule{
			UID:          "heavytail-" + a.uid,
			Title:        a.title,
			Condition:    "C",
			Data:         steps,
			NoDataState:  a.noData,
			ExecErrState: alerting.RuleExecErrStateError,
			For:          "0s",
			Annotations:  map[string]string{"summary": a.summary},
			Labels:       map[string]string{"severity": a.severity},
		})
	}
	return ruleFile{APIVersion: 1, Groups: []ruleGroup{group}}, nil
}

// steps are what Grafana evaluates: A runs the query, B takes its last value, and C compares that with the limit.
func (a alert) steps() ([]alerting.Query, error) {
	const expressionUID = "__expr__" // Grafana's built-in datasource for expressions
	last := expr.NewTypeReduceBuilder().RefId("B").Expression("A").Reducer(expr.TypeReduceReducerLast)
	evaluator := expr.NewExprTypeThresholdConditionsEvaluatorBuilder().Type(a.when).Params([]float64{a.limit})
	condition := expr.NewExprTypeThresholdConditionsBuilder().Evaluator(evaluator)
	threshold := expr.NewTypeThresholdBuilder().RefId("C").Expression("B").
		Conditions([]cog.Builder[expr.ExprTypeThresholdConditions]{condition})
	builders := []*alerting.QueryBuilder{
		alerting.NewQueryBuilder("A").DatasourceUid(datasourceUID).RelativeTimeRange(a.hours*3600, 0).Model(overTime("", a.query)),
		alerting.NewQueryBuilder("B").DatasourceUid(expressionUID).Model(expr.NewExprBuilder().TypeReduce(last)),
		alerting.NewQueryBuilder("C").DatasourceUid(expressionUID).Model(expr.NewExprBuilder().TypeThreshold(threshold)),
	}
	var steps []alerting.Query
	for _, builder := range builders {
		step, err := builder.Build()
		if err != nil {
			return nil, err
		}
		steps = append(steps, step)
	}
	return steps, nil
}
