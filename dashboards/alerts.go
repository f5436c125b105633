package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/grafana/grafana-foundation-sdk/go/alerting"

	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const runbookURL = "https://github.com/heavytail/heavytail/blob/main/docs/runbook.md"

// silentShare of the counters must be silent for an alert. Ports and containers come and go, and
// a single device's death is for other monitoring to report; a dead collector takes more with it.
const silentShare = 0.05

func alerts() []alert {
	return []alert{
		driftAlert("tail-drift", "Tail index drift", "tail_drift", "warning", "the tail index", record.TailChanges),
		driftAlert("hurst-drift", "Hurst drift", "hurst_drift", "info", "H", record.HurstChanges),
		silenceAlert(),
	}
}

func since(span string) string { return "time > now() - " + span + " AND time <= now()" }

// driftAlert selects only the links in alarm, so that Grafana keeps no state for the rest of a fleet.
func driftAlert(uid, title, field, severity, statistic string, changes []record.Change) alert {
	changeField := field + "_change"
	inAlarm := fmt.Sprintf(`SELECT %[1]q FROM %[2]s WHERE %[1]q > 0 GROUP BY %[3]s`,
		changeField, newestStatus(since(liveFor), changeField), quoted(identityTags...))
	// Only a status in alarm has these fields.
	newest := func(name, field string) value {
		query := fmt.Sprintf("SELECT last(%q) FROM %q WHERE %s GROUP BY %s",
			field, schema.LinkStatusMeasurement, since(liveFor), quoted(identityTags...))
		return value{name: name, query: query, lookBack: liveFor}
	}
	return alert{
		uid:      uid,
		title:    title,
		severity: severity,
		values: []value{
			{name: "change", query: inAlarm, lookBack: liveFor},
			newest("was", field+"_was"),
			newest("is", field+"_is"),
			newest("from", "drift_view_from"),
		},
		above:  float64(record.NoChange),
		noData: alerting.RuleNoDataStateOK,
		annotations: map[string]string{
			"summary": label(link.DeviceTag) + " " + label(link.PortTag) + " " + label(link.DirectionTag) + ": " +
				changeInWords(changes) + wasAndIs(statistic) + ".",
			"description": "The character of this link's traffic has changed, whatever its volume. It is read from " + label(link.SourceTag) + ".",
			"dashboard_url": "{{ externalURL }}d/heavytail-link" +
				"?var-device=" + labelInURL(link.DeviceTag) +
				"&var-port=" + labelInURL(link.PortTag) +
				"&var-source=" + labelInURL(link.SourceTag) +
				`{{ with $values.from }}&from={{ printf "%.0f" .Value }}&to=now{{ end }}`,
			"runbook_url": runbookURL + "#" + anchor(title),
		},
	}
}

func label(tag string) string { return fmt.Sprintf("{{ index $labels %q }}", tag) }

func labelInURL(tag string) string { return fmt.Sprintf("{{ urlquery (index $labels %q) }}", tag) }

func anchor(title string) string { return strings.ReplaceAll(strings.ToLower(title), " ", "-") }

func changeInWords(changes []record.Change) string {
	var words strings.Builder
	for _, change := range changes {
		fmt.Fprintf(&words, "{{ if eq $values.change.Value %d.0 }}%s{{ end }}", int(change), change)
	}
	return words.String()
}

// wasAndIs says nothing if either number is 0, which stands for unknown.
func wasAndIs(statistic string) string {
	return `{{ if and $values.was.Value $values.is.Value }}; ` + statistic +
		` was {{ printf "%.2f" $values.was.Value }} and is {{ printf "%.2f" $values.is.Value }}{{ end }}`
}

// silenceAlert is one alert for the whole fleet. With no readings at all it is NoData, which never ends by itself.
func silenceAlert() alert {
	// A rule cannot compare silent_from with the time, so slow polls get a longer look back instead.
	slowestPoll := record.SilentAfter / record.SilentPolls / time.Second
	fast := newestStatus(allOf(since(minutes(record.SilentAfter)), fmt.Sprintf(`"poll" <= %d`, slowestPoll)))
	slow := newestStatus(allOf(since(liveFor), fmt.Sprintf(`"poll" > %d`, slowestPoll)))
	const countOf = `SELECT count("silent_from") FROM `
	const title = "Links are silent"
	return alert{
		uid:      "estimates-stopped", // as released, so that provisioning replaces that rule
		title:    title,
		severity: "warning",
		values: []value{
			{name: "watched", query: countOf + newestStatus(since(knownFor)), lookBack: knownFor},
			{name: "heard", query: countOf + fast + ", " + slow, lookBack: liveFor},
		},
		formula: "1 - $heard / $watched",
		above:   silentShare,
		noData:  alerting.RuleNoDataStateAlerting,
		annotations: map[string]string{
			"summary": `{{ if gt (index $values "heard").Value 0.0 }}` +
				`Only {{ printf "%.0f" $values.heard.Value }} of {{ printf "%.0f" $values.watched.Value }} watched counters still report` +
				`{{ else }}No watched counter reports{{ end }}.`,
			"description": "Drift on a silent link raises no alert. Fleet lists them. " +
				"If none has ever reported, set link_identity = true in the processor's config.",
			"dashboard_url": "{{ externalURL }}d/heavytail-fleet",
			"runbook_url":   runbookURL + "#" + anchor(title),
		},
	}
}
