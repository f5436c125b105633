package main

import (
	"cmp"
	"time"

	"github.com/grafana/grafana-foundation-sdk/go/alerting"
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/expr"

	"github.com/heavytail/heavytail/internal/record"
)

// Alert rules cannot use a variable, so deploy/grafana gives the datasource this uid.
const datasourceUID = "heavytail-influxdb"

// The SDK's rule is shaped for the HTTP API; these are the shapes of file provisioning.
type (
	ruleFile struct {
		APIVersion int           `json:"apiVersion"`
		Groups     []ruleGroup   `json:"groups"`
		Deleted    []deletedRule `json:"deleteRules"`
	}
	deletedRule struct {
		OrgID int    `json:"orgId"`
		UID   string `json:"uid"`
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

// alert fires for each series whose value passes a limit.
type alert struct {
	uid, title, severity string
	annotations          map[string]string
	values               []value
	// formula combines the values. If it is empty, the first of them is compared.
	formula string
	above   float64
	noData  alerting.RuleNoDataState
	// onError is KeepLast unless it is set. Otherwise an outage of InfluxDB would resolve every alert, and then send each again.
	onError alerting.RuleExecErrState
	// pendingFor is how long it must be met before it fires.
	pendingFor time.Duration
	// isUrgent has the rule evaluated every record.HealthStep, in place of every record.StatusStep.
	isUrgent bool
}

// value is a query with one column of numbers. Templates find its last one as $values.NAME.
// If any query of a rule finds nothing, Grafana takes the whole rule for NoData, and keeps the texts that it had.
type value struct {
	name, query string
	lookBack    string
}

const (
	conditionID = "fires"
	uidPrefix   = "heavytail-"
)

func alertRules() (ruleFile, error) {
	links := ruleGroup{OrgID: 1, Name: "heavytail", Folder: "heavytail", Interval: minutes(record.StatusStep)}
	health := ruleGroup{OrgID: 1, Name: "heavytail health", Folder: "heavytail", Interval: minutes(record.HealthStep)}
	for _, a := range alerts() {
		steps, err := a.steps()
		if err != nil {
			return ruleFile{}, err
		}
		group := &links
		if a.isUrgent {
			group = &health
		}
		group.Rules = append(group.Rules, rule{
			UID:          uidPrefix + a.uid,
			Title:        a.title,
			Condition:    conditionID,
			Data:         steps,
			NoDataState:  a.noData,
			ExecErrState: cmp.Or(a.onError, alerting.RuleExecErrStateKeepLast),
			For:          minutes(a.pendingFor),
			Annotations:  a.annotations,
			Labels:       map[string]string{"severity": a.severity},
		})
	}
	file := ruleFile{APIVersion: 1, Groups: []ruleGroup{links, health}}
	for _, uid := range retiredRules {
		file.Deleted = append(file.Deleted, deletedRule{OrgID: links.OrgID, UID: uidPrefix + uid})
	}
	return file, nil
}

func expression(id string, model *expr.ExprBuilder) *alerting.QueryBuilder {
	const expressionUID = "__expr__" // Grafana's built-in datasource for expressions
	return alerting.NewQueryBuilder(id).DatasourceUid(expressionUID).Model(model)
}

// steps are what Grafana evaluates: each query and its last value, the formula, and the comparison with the limit.
func (a alert) steps() ([]alerting.Query, error) {
	var builders []*alerting.QueryBuilder
	for _, v := range a.values {
		lookBack, err := time.ParseDuration(v.lookBack)
		if err != nil {
			return nil, err
		}
		query := overTime("", v.query)
		query.RefID = v.name + "_query"
		last := expr.NewTypeReduceBuilder().RefId(v.name).Expression(query.RefID).Reducer(expr.TypeReduceReducerLast)
		builders = append(builders,
			alerting.NewQueryBuilder(query.RefID).DatasourceUid(datasourceUID).
				RelativeTimeRange(alerting.Duration(lookBack.Seconds()), 0).Model(query),
			expression(v.name, expr.NewExprBuilder().TypeReduce(last)))
	}
	compared := a.values[0].name
	if a.formula != "" {
		compared = "result"
		formula := expr.NewTypeMathBuilder().RefId(compared).Expression(a.formula)
		builders = append(builders, expression(compared, expr.NewExprBuilder().TypeMath(formula)))
	}
	evaluator := expr.NewExprTypeThresholdConditionsEvaluatorBuilder().
		Type(expr.ExprTypeThresholdConditionsEvaluatorTypeGt).Params([]float64{a.above})
	condition := expr.NewExprTypeThresholdConditionsBuilder().Evaluator(evaluator)
	threshold := expr.NewTypeThresholdBuilder().RefId(conditionID).Expression(compared).
		Conditions([]cog.Builder[expr.ExprTypeThresholdConditions]{condition})
	builders = append(builders, expression(conditionID, expr.NewExprBuilder().TypeThreshold(threshold)))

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
