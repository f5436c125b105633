package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/grafana/grafana-foundation-sdk/go/alerting"

	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const runbookURL = "https://github.com/heavytail/heavytail/blob/main/docs/runbook.md"

// silentShare of the counters must be silent for an alert. Ports and containers come and go, and
// a single device's death is for other monitoring to report; a dead collector takes more with it.
const silentShare = 0.05

func alerts() []alert { return []alert{driftAlert(), fullnessAlert(), silenceAlert(), stoppedAlert()} }

// retiredRules are deleted by provisioning, which otherwise keeps a rule that its file no longer has.
var retiredRules = []string{"hurst-drift"}

func since(span string) string { return "time > now() - " + span + " AND time <= now()" }

// ofNewestStatus selects only the links that meet the condition, so that Grafana keeps no state for the rest of a fleet.
func ofNewestStatus(name, column, condition string, fields ...string) value {
	query := fmt.Sprintf("SELECT %s FROM %s WHERE %s GROUP BY %s", column, newestStatus(since(liveFor), fields...), condition, quoted(identityTags...))
	return value{name: name, query: query, lookBack: liveFor}
}

// ofAlarm selects a field that only a status in alarm has.
func ofAlarm(name, field string) value {
	query := fmt.Sprintf("SELECT last(%q) FROM %q WHERE %s GROUP BY %s", field, schema.LinkStatusMeasurement, since(liveFor), quoted(identityTags...))
	return value{name: name, query: query, lookBack: liveFor}
}

var (
	linkInWords = label(schema.DeviceTag) + " " + label(schema.PortTag) + " " + label(schema.DirectionTag)
	linkURL     = boardURL("link") +
		"&var-device=" + labelInURL(schema.DeviceTag) +
		"&var-port=" + labelInURL(schema.PortTag) +
		"&var-source=" + labelInURL(schema.SourceTag)
)

// driftAlert serves both alarms, and its labels do not say which is on, so that the second sends no notification of its own.
func driftAlert() alert {
	const title = "Traffic drift"
	changes := slices.Concat(record.TailChanges, record.HurstChanges)
	main := byChange("change", changes, record.Change.String)
	figure := byChange("change", changes, record.Change.Figure)
	other := byChange("other", record.HurstChanges, func(c record.Change) string { return ", and " + c.String() })
	// A figure of 0 is not known.
	wasAndIs := `{{ if and $values.was.Value $values.is.Value }} (` + figure +
		` was {{ printf "%.2f" $values.was.Value }}, is {{ printf "%.2f" $values.is.Value }}){{ end }}`
	return alert{
		uid:      "tail-drift", // as released, so that provisioning replaces that rule
		title:    title,
		severity: "warning",
		values: []value{
			ofNewestStatus("change", `"drift_main"`, allOf(`"drift_main" > 0`, isNoTwin), "drift_main"),
			ofAlarm("was", "drift_main_was"),
			ofAlarm("is", "drift_main_is"),
			ofAlarm("other", "drift_other"),
			ofAlarm("from", "drift_view_from"),
		},
		above:  float64(record.NoChange),
		noData: alerting.RuleNoDataStateOK,
		annotations: map[string]string{
			"summary":       linkInWords + ": " + main + wasAndIs + other + ".",
			"description":   "The character of this link's traffic has changed, whatever its volume. It is read from " + label(schema.SourceTag) + ".",
			"dashboard_url": linkURL + `{{ with $values.from }}&from={{ printf "%.0f" .Value }}&to=now{{ end }}`,
			"runbook_url":   runbookURL + "#" + anchor(title),
		},
	}
}

// fullnessAlert rests on the lower end of the peak's range, so that an estimate alone does not raise it.
func fullnessAlert() alert {
	const title = "Link is nearly full"
	// Grafana keeps an alert firing only while its query still gives the link, so that takes in those which are less full.
	const followedFrom = 0.7
	isFollowed := allOf(fmt.Sprintf(`"peak_bps_lo" >= %g * "speed_bps"`, followedFrom), `"speed_bps" > 0`, isReal)
	return alert{
		uid:      "nearly-full",
		title:    title,
		severity: "info",
		values:   []value{ofNewestStatus("percent", `100 * "peak_bps_lo" / "speed_bps"`, isFollowed, "peak_bps_lo", "speed_bps")},
		above:    100 * record.NearlyFull,
		keepFor:  "24h", // or a link near the limit would flap
		noData:   alerting.RuleNoDataStateOK,
		annotations: map[string]string{
			"summary":       linkInWords + `: its peaks reach at least {{ printf "%.0f" $values.percent.Value }}% of its speed.`,
			"description":   "That is the lower end of the peak's range, over the processor's window. The link is read from " + label(schema.SourceTag) + ".",
			"dashboard_url": linkURL,
			"runbook_url":   runbookURL + "#" + anchor(title),
		},
	}
}

func boardURL(name string) string {
	return "{{ externalURL }}d/heavytail-" + name + "?var-datasource=" + datasourceUID
}

func label(tag string) string { return fmt.Sprintf("{{ index $labels %q }}", tag) }

func labelInURL(tag string) string { return fmt.Sprintf("{{ urlquery (index $labels %q) }}", tag) }

func anchor(title string) string { return strings.ReplaceAll(strings.ToLower(title), " ", "-") }

// byChange is a template that gives the text for the change that a value holds.
func byChange(value string, changes []record.Change, text func(record.Change) string) string {
	var template strings.Builder
	for _, change := range changes {
		fmt.Fprintf(&template, "{{ if eq $values.%s.Value %d.0 }}%s{{ end }}", value, int(change), text(change))
	}
	return template.String()
}

// silenceAlert is one alert for the whole fleet. With no readings at all it is NoData, which never ends by itself.
func silenceAlert() alert {
	// A rule cannot compare silent_from with the time, so slow polls get a longer look back instead.
	slowestPoll := record.SilentAfter / record.SilentPolls / time.Second
	fast := newestStatus(allOf(isReal, since(minutes(record.SilentAfter)), fmt.Sprintf(`"poll" <= %d`, slowestPoll)))
	slow := newestStatus(allOf(isReal, since(liveFor), fmt.Sprintf(`"poll" > %d`, slowestPoll)))
	const countOf = `SELECT count("silent_from") FROM `
	const title = "Links are silent"
	return alert{
		uid:      "estimates-stopped", // as released, so that provisioning replaces that rule
		title:    title,
		severity: "warning",
		values: []value{
			{name: "watched", query: countOf + newestStatus(allOf(isReal, since(knownFor))), lookBack: knownFor},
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
			"dashboard_url": boardURL("fleet"),
			"runbook_url":   runbookURL + "#" + anchor(title),
		},
	}
}

// stoppedAlert is one for each collector. A collector that has been silent for knownFor is forgotten, and left to silenceAlert.
func stoppedAlert() alert {
	const title = "heavytail has stopped"
	newest := func(sign, span string) string {
		return fmt.Sprintf(`(SELECT %s * last("heard") AS "heard" FROM %q WHERE %s GROUP BY %q)`, sign, schema.HealthMeasurement, since(span), schema.CollectorTag)
	}
	// A rule cannot compare a field with the time. So the last report cancels itself out for as long as it is recent.
	query := fmt.Sprintf(`SELECT sum("heard") FROM %s, %s GROUP BY %q`, newest("1", knownFor), newest("-1", minutes(record.StoppedAfter)), schema.CollectorTag)
	return alert{
		uid:      "stopped",
		title:    title,
		severity: "warning",
		isUrgent: true,
		values:   []value{{name: "heard", query: query, lookBack: knownFor}},
		noData:   alerting.RuleNoDataStateOK,
		annotations: map[string]string{
			"summary":       "heavytail on " + label(schema.CollectorTag) + " has stopped, or cannot reach InfluxDB.",
			"description":   "Its links raise no alert meanwhile. Run 'heavytail doctor' on that machine.",
			"dashboard_url": boardURL("fleet"),
			"runbook_url":   runbookURL + "#" + anchor(title),
		},
	}
}
