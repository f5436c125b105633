package grafana

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
)

// What a rule may do when its queries find nothing, or fail.
const (
	alerting = "Alerting"
	ok       = "OK"
	keepLast = "KeepLast"
	// ownAlert sends an alert named errorTitle, and takes the rule's series for missing.
	ownAlert = "Error"
)

const errorTitle = "DatasourceError"

// missingEvaluations in a row resolve a series that the queries no longer give.
const missingEvaluations = 2

// Notice is the start or the end of an alert, as it reaches a contact point.
type Notice struct {
	Alert
	Title      string
	Time       time.Time
	IsResolved bool
}

// Alerter carries the rules' instances from one evaluation to the next, as Grafana's state manager does.
type Alerter struct {
	rules []*runningRule
}

type runningRule struct {
	Rule
	due       time.Time
	instances map[string]*instance // by their labels
}

type instance struct {
	outcome
	isOfError bool
	isFiring  bool
	metSince  time.Time // zero while it is not met
	seen      time.Time
}

// NewAlerter evaluates each rule first at start.
func NewAlerter(rules []Rule, start time.Time) *Alerter {
	a := &Alerter{}
	for _, rule := range rules {
		a.rules = append(a.rules, &runningRule{Rule: rule, due: start, instances: map[string]*instance{}})
	}
	return a
}

// RunUntil makes the evaluations that are due up to and at the given time, and returns their notices in order.
func (a *Alerter) RunUntil(ctx context.Context, client *influx.Client, end time.Time) (notices []Notice, err error) {
	for _, rule := range a.rules {
		for !rule.due.After(end) {
			if err := rule.evaluate(ctx, client); err != nil {
				return nil, err
			}
			notices = append(notices, rule.settle()...)
			rule.due = rule.due.Add(rule.Interval.Duration)
		}
	}
	slices.SortStableFunc(notices, func(a, b Notice) int { return a.Time.Compare(b.Time) })
	return notices, nil
}

// Firing gives the alerts by their titles, in the words in which Grafana would repeat them.
func (a *Alerter) Firing() map[string][]Alert {
	firing := map[string][]Alert{}
	for _, rule := range a.rules {
		for _, key := range slices.Sorted(maps.Keys(rule.instances)) {
			if i := rule.instances[key]; i.isFiring {
				title := rule.titleOf(i)
				firing[title] = append(firing[title], i.Alert)
			}
		}
	}
	return firing
}

func (r *runningRule) titleOf(i *instance) string {
	if i.isOfError {
		return errorTitle
	}
	return r.Title
}

func (r *runningRule) evaluate(ctx context.Context, client *influx.Client) error {
	outcomes, err := r.outcomes(ctx, client, r.due)
	switch {
	case errors.Is(err, errNoData):
		// Grafana labels this with the datasource, so it is not the instance that data would give.
		return r.follow(r.NoDataState, map[string]string{"datasource_uid": "heavytail-influxdb"})
	case errors.Is(err, errQueryFailed) && r.ExecErrState == ownAlert:
		return r.reportError()
	case errors.Is(err, errQueryFailed):
		return r.follow(r.ExecErrState, nil)
	}
	r.take(outcomes)
	return err
}

func (r *runningRule) take(outcomes []outcome) {
	for _, o := range outcomes {
		key := fmt.Sprint(o.Labels)
		if r.instances[key] == nil {
			r.instances[key] = &instance{}
		}
		r.instances[key].outcome = o
		r.instances[key].seen = r.due
	}
}

// follow applies a policy to every instance, each of which keeps its annotations. Only if there is none is one made, with the labels.
func (r *runningRule) follow(policy string, labels map[string]string) error {
	if policy != alerting && policy != ok && policy != keepLast {
		return fmt.Errorf("%s: the state %q is not imitated here", r.UID, policy)
	}
	if len(r.instances) == 0 {
		outcomes, err := r.withoutSeries(policy, labels)
		r.take(outcomes)
		return err
	}
	for _, i := range r.instances {
		i.seen = r.due
		if policy != keepLast {
			i.isMet = policy == alerting
		}
	}
	return nil
}

func (r *runningRule) reportError() error {
	alert, err := r.alert(nil, nil)
	if r.instances[errorTitle] == nil {
		r.instances[errorTitle] = &instance{outcome: outcome{Alert: alert, isMet: true}, isOfError: true}
	}
	r.instances[errorTitle].seen = r.due
	return err
}

// settle starts and ends alerts after an evaluation.
func (r *runningRule) settle() (notices []Notice) {
	for _, key := range slices.Sorted(maps.Keys(r.instances)) {
		i := r.instances[key]
		wasFiring := i.isFiring
		missingFor := r.due.Sub(i.seen)
		if missingFor == 0 {
			i.advance(r.For.Duration)
		} else if i.isOfError || missingFor >= missingEvaluations*r.Interval.Duration {
			i.isFiring = false
			delete(r.instances, key)
		}
		if i.isFiring != wasFiring {
			notices = append(notices, Notice{Alert: i.Alert, Title: r.titleOf(i), Time: r.due, IsResolved: wasFiring})
		}
	}
	return notices
}

func (i *instance) advance(pendingFor time.Duration) {
	if !i.isMet {
		i.metSince = time.Time{}
	} else if i.metSince.IsZero() {
		i.metSince = i.seen
	}
	i.isFiring = i.isMet && i.seen.Sub(i.metSince) >= pendingFor
}
