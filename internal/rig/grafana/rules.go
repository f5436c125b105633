package grafana

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"text/template"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// ExternalURL is where Grafana takes itself to be, unless it is told.
const ExternalURL = "http://localhost:3000/"

// Rule is an alert rule.
type Rule struct {
	UID, Title, Condition     string
	NoDataState, ExecErrState string
	For                       Duration
	Interval                  Duration // of its group
	Labels, Annotations       map[string]string
	Data                      []struct{ Model Step }
}

// Duration is written as text, such as "5m".
type Duration struct{ time.Duration }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Duration) UnmarshalText(text []byte) (err error) {
	d.Duration, err = time.ParseDuration(string(text))
	return err
}

// Step is a query, if it has no Type, or else an expression over earlier steps.
type Step struct {
	RefID, Query              string
	Type, Expression, Reducer string
	Conditions                []struct {
		Evaluator struct {
			Type   string
			Params []float64
		}
	}
}

// Alert is an instance of a rule, with the labels of its series and of the rule, and with its annotations filled in.
type Alert struct {
	Labels, Annotations map[string]string
}

// number is the result of a step for one series. Templates read its members.
type number struct {
	Labels map[string]string
	Value  float64
}

// results are by the steps' RefID.
type results map[string][]number

// LoadRules reads dashboards/alerting/heavytail.json.
func LoadRules() ([]Rule, error) {
	text, err := os.ReadFile(filepath.Join(testkit.Root(), "dashboards", "alerting", "heavytail.json"))
	if err != nil {
		return nil, err
	}
	var file struct {
		Groups []struct {
			Interval Duration
			Rules    []Rule
		}
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf("alert rules: %w", err)
	}
	var rules []Rule
	for _, group := range file.Groups {
		for _, rule := range group.Rules {
			rule.Interval = group.Interval
			rules = append(rules, rule)
		}
	}
	return rules, nil
}

// Statement is the step's query as InfluxDB would take it at that time.
func (s Step) Statement(now time.Time) string {
	return strings.ReplaceAll(s.Query, "now()", influx.Text(now.UTC().Format(time.RFC3339Nano)))
}

// The reasons for which an evaluation has no series.
var (
	errNoData      = errors.New("a query found nothing")
	errQueryFailed = errors.New("the query failed")
)

// outcome is what an evaluation makes of one series.
type outcome struct {
	Alert
	isMet bool
}

// Evaluate returns the alerts whose condition is met at the given time, whatever came before. A failed query is an error.
// An Alerter follows them over time.
func (r Rule) Evaluate(ctx context.Context, client *influx.Client, now time.Time) (alerts []Alert, err error) {
	outcomes, err := r.outcomes(ctx, client, now)
	if errors.Is(err, errNoData) {
		outcomes, err = r.withoutSeries(r.NoDataState, nil)
	}
	for _, o := range outcomes {
		if o.isMet {
			alerts = append(alerts, o.Alert)
		}
	}
	return alerts, err
}

func (r Rule) outcomes(ctx context.Context, client *influx.Client, now time.Time) ([]outcome, error) {
	queries := results{}
	for _, data := range r.Data {
		if data.Model.Type != "" {
			continue
		}
		numbers, err := lastOfEach(ctx, client, data.Model.Statement(now))
		if err != nil {
			return nil, fmt.Errorf("%s, step %s: %w", r.UID, data.Model.RefID, err)
		}
		queries[data.Model.RefID] = numbers
	}
	// One empty query is enough, even if the condition does not need it.
	for _, numbers := range queries {
		if len(numbers) == 0 {
			return nil, errNoData
		}
	}
	expressions := results{}
	for _, data := range r.Data {
		if data.Model.Type == "" {
			continue
		}
		numbers, err := data.Model.apply(queries, expressions)
		if err != nil {
			return nil, fmt.Errorf("%s, step %s: %w", r.UID, data.Model.RefID, err)
		}
		expressions[data.Model.RefID] = numbers
	}
	return r.ofEachSeries(expressions)
}

func lastOfEach(ctx context.Context, client *influx.Client, statement string) (numbers []number, err error) {
	tables, err := client.Query(ctx, statement)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errQueryFailed, err)
	}
	for _, table := range tables {
		last := table.Values[len(table.Values)-1]
		value, isNumber := last[1].Float()
		if len(last) != 2 || !isNumber {
			return nil, fmt.Errorf("a rule can read only one column of numbers, and got %s", last[1:])
		}
		numbers = append(numbers, number{Labels: table.Tags, Value: value})
	}
	return numbers, nil
}

func (s Step) apply(queries, expressions results) ([]number, error) {
	switch {
	case s.Type == "reduce" && s.Reducer == "last" && queries[s.Expression] != nil:
		return queries[s.Expression], nil
	case s.Type == "math":
		return calculate(s.Expression, expressions)
	case s.Type == "threshold" && s.Conditions[0].Evaluator.Type == "gt" && expressions[s.Expression] != nil:
		return above(expressions[s.Expression], s.Conditions[0].Evaluator.Params[0]), nil
	}
	return nil, fmt.Errorf("%+v reads no earlier step, or is of a kind that is not imitated here", s)
}

// calculate does arithmetic on numbers without labels, which is written as in Go.
func calculate(formula string, expressions results) ([]number, error) {
	values := expressions.withLabels(nil)
	arithmetic := os.Expand(formula, func(name string) string {
		value, known := values[name]
		if !known {
			return name // which Eval reports
		}
		return strconv.FormatFloat(value.Value, 'e', -1, 64)
	})
	result, err := types.Eval(token.NewFileSet(), nil, token.NoPos, arithmetic)
	if err != nil {
		return nil, err
	}
	value, _ := constant.Float64Val(result.Value)
	return []number{{Value: value}}, nil
}

func above(numbers []number, limit float64) (flags []number) {
	for _, n := range numbers {
		flag := number{Labels: n.Labels}
		if n.Value > limit {
			flag.Value = 1
		}
		flags = append(flags, flag)
	}
	return flags
}

// withLabels is a template's $values.
func (r results) withLabels(labels map[string]string) map[string]number {
	values := map[string]number{}
	for id, numbers := range r {
		for _, n := range numbers {
			if maps.Equal(n.Labels, labels) {
				values[id] = n
			}
		}
	}
	return values
}

// withoutSeries is the one outcome of a rule that has neither series nor earlier instances.
func (r Rule) withoutSeries(policy string, labels map[string]string) ([]outcome, error) {
	alert, err := r.alert(labels, nil)
	return []outcome{{Alert: alert, isMet: policy == alerting}}, err
}

func (r Rule) ofEachSeries(expressions results) (outcomes []outcome, err error) {
	for _, condition := range expressions[r.Condition] {
		alert, err := r.alert(condition.Labels, expressions.withLabels(condition.Labels))
		if err != nil {
			return nil, err
		}
		outcomes = append(outcomes, outcome{Alert: alert, isMet: condition.Value != 0})
	}
	return outcomes, nil
}

// humanize gives a count as Grafana's function of that name does: to four digits, with a prefix for its thousands.
func humanize(count float64) string {
	prefixes := []string{"", "k", "M", "G", "T"}
	for count >= 1000 && len(prefixes) > 1 {
		count /= 1000
		prefixes = prefixes[1:]
	}
	return fmt.Sprintf("%.4g%s", count, prefixes[0])
}

func (r Rule) alert(labels map[string]string, values map[string]number) (Alert, error) {
	const preamble = "{{ $labels := .Labels }}{{ $values := .Values }}"
	functions := template.FuncMap{
		"externalURL": func() string { return ExternalURL },
		"humanize":    humanize,
	}
	data := struct {
		Labels map[string]string
		Values map[string]number
	}{labels, values}

	alert := Alert{Labels: map[string]string{}, Annotations: map[string]string{}}
	maps.Copy(alert.Labels, labels)
	maps.Copy(alert.Labels, r.Labels)
	for name, text := range r.Annotations {
		parsed, err := template.New(r.UID + " " + name).Option("missingkey=invalid").Funcs(functions).Parse(preamble + text)
		if err != nil {
			return Alert{}, err
		}
		var filled strings.Builder
		if err := parsed.Execute(&filled, data); err != nil {
			return Alert{}, err
		}
		alert.Annotations[name] = filled.String()
	}
	return alert, nil
}
