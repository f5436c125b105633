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

func alerts() []alert {
	return []alert{
		droppingAlert(),
		fullAlert(),
		standstillAlert(),
		driftAlert(),
		driftWithRoomAlert(),
		silenceAlert(),
		stoppedAlert(),
		outageAlert(),
	}
}

// retiredRules are deleted by provisioning, which otherwise keeps a rule that its file no longer has.
var retiredRules = []string{"hurst-drift"}

func since(span string) string { return "time > now() - " + span + " AND time <= now()" }

// whileFlagged selects only the links whose flag is 1, so that Grafana keeps no state for the rest of a fleet.
// A status without the flag is passed over. fields are those that the column and the condition read.
func whileFlagged(flag, name, column, condition string, fields ...string) value {
	statuses := newestWith(flag, since(liveFor), fields...)
	where := allOf(fmt.Sprintf("%q = 1", flag), condition)
	query := fmt.Sprintf("SELECT %s FROM %s WHERE %s GROUP BY %s", column, statuses, where, quoted(identityTags...))
	return value{name: name, query: query, lookBack: liveFor}
}

// ofAlarm selects a field that a status has only during a drift alarm.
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

// viewFrom opens a dashboard at the time in the value "from".
const viewFrom = `{{ with $values.from }}&from={{ printf "%.0f" .Value }}&to=now{{ end }}`

// anyFigure is a limit that every value passes. It suits a rule whose query selects only flagged links, and whose value is only for the message.
const anyFigure = -1

// readFrom tells apart two ports of one name.
var readFrom = " It is read from " + label(schema.SourceTag) + "."

func droppingAlert() alert {
	const title = "Link is dropping packets"
	return alert{
		uid:      "dropping",
		title:    title,
		severity: "warning",
		values:   []value{whileFlagged("dropping", "drops", `"drops"`, isReal, "drops")},
		above:    anyFigure,
		noData:   alerting.RuleNoDataStateOK,
		annotations: map[string]string{
			"summary":       linkInWords + " dropped {{ with $values.drops }}{{ humanize .Value }}{{ end }} packets in the last day.",
			"description":   "This link has discarded over 0.1% of its packets in three polls or more." + readFrom,
			"dashboard_url": linkURL,
			"runbook_url":   runbookEntry(title),
		},
	}
}

func fullAlert() alert {
	const title = "Link is full"
	return alert{
		uid:      "nearly-full", // as released, so that provisioning replaces that rule
		title:    title,
		severity: "info",
		values:   []value{whileFlagged("full", "minutes", `"full_seconds" / 60`, isReal, "full_seconds")},
		above:    anyFigure,
		noData:   alerting.RuleNoDataStateOK,
		annotations: map[string]string{
			"summary":       linkInWords + ` was full for {{ printf "%.0f" $values.minutes.Value }} minutes of the last day.`,
			"description":   "For that long, this link's polls were at 90% of its speed or more." + readFrom,
			"dashboard_url": linkURL,
			"runbook_url":   runbookEntry(title),
		},
	}
}

func standstillAlert() alert {
	const title = "Link has stopped"
	hours := fmt.Sprintf(`("heard" - "stopped_since") / %d`, time.Hour.Milliseconds())
	// A link can stand still for longer than the dashboard looks back.
	dayBefore := fmt.Sprintf(`"stopped_since" - %d`, (24 * time.Hour).Milliseconds())
	return alert{
		uid:      "link-stopped",
		title:    title,
		severity: "info",
		values: []value{
			whileFlagged("stopped", "hours", hours, isReal, "heard", "stopped_since"),
			whileFlagged("stopped", "from", dayBefore, isReal, "stopped_since"),
		},
		above:  anyFigure,
		noData: alerting.RuleNoDataStateOK,
		annotations: map[string]string{
			"summary":       linkInWords + ` has carried nothing for {{ printf "%.1f" $values.hours.Value }} hours.`,
			"description":   "This link was busy for the whole day before, and its counter is still reported." + readFrom,
			"dashboard_url": linkURL + viewFrom,
			"runbook_url":   runbookEntry(title),
		},
	}
}

func driftAlert() alert {
	const uid = "tail-drift" // as released, so that provisioning replaces that rule
	return driftWhere(`"may_fill" = 1`, uid, "Traffic drift", "warning")
}

// driftWithRoomAlert has a title of its own, as Grafana shows the rules of a folder by their titles.
func driftWithRoomAlert() alert {
	return driftWhere(`"may_fill" = 0`, "drift-with-room", "Traffic drift on a link with room", "info")
}

// driftWhere makes one rule for both tail_drift and hurst_drift. Its labels do not say which is on, so that a second alarm on a link sends no second notification.
func driftWhere(condition, uid, title, severity string) alert {
	changes := slices.Concat(record.TailChanges, record.HurstChanges)
	main := byChange("change", changes, record.Change.String)
	figure := byChange("change", changes, record.Change.Figure)
	other := byChange("other", record.HurstChanges, func(c record.Change) string { return ", and " + c.String() })
	// A figure of 0 is not known.
	wasAndIs := `{{ if and $values.was.Value $values.is.Value }} (` + figure +
		` was {{ printf "%.2f" $values.was.Value }}, is {{ printf "%.2f" $values.is.Value }}){{ end }}`
	return alert{
		uid:      uid,
		title:    title,
		severity: severity,
		values: []value{
			whileFlagged("drifting", "change", `"drift_main"`, allOf(condition, isNoTwin), "drift_main", "may_fill"),
			ofAlarm("was", "drift_main_was"),
			ofAlarm("is", "drift_main_is"),
			ofAlarm("other", "drift_other"),
			ofAlarm("from", "drift_view_from"),
		},
		above:  float64(record.NoChange),
		noData: alerting.RuleNoDataStateOK,
		annotations: map[string]string{
			"summary":       linkInWords + ": " + main + wasAndIs + other + ".",
			"description":   "The character of this link's traffic has changed, whatever its volume." + readFrom,
			"dashboard_url": linkURL + viewFrom,
			"runbook_url":   runbookEntry(title),
		},
	}
}

func boardURL(name string) string {
	return "{{ externalURL }}d/heavytail-" + name + "?var-datasource=" + datasourceUID
}

func label(tag string) string { return fmt.Sprintf("{{ index $labels %q }}", tag) }

func labelInURL(tag string) string { return fmt.Sprintf("{{ urlquery (index $labels %q) }}", tag) }

func runbookEntry(title string) string {
	return runbookURL + "#" + strings.ReplaceAll(strings.ToLower(title), " ", "-")
}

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
	heard := fmt.Sprintf(`(SELECT count("silent_from") AS "heard" FROM %s, %s)`, fast, slow)
	// A count of nothing is NoData, which would leave the last figures in the text for ever. So a zero is added to it.
	zero := fmt.Sprintf(`(SELECT 0 * last("silent_from") AS "heard" FROM %q WHERE %s)`, schema.LinkStatusMeasurement, since(knownFor))
	// The text of a rule that does not fire is sent too: when it is resolved, and if NoData comes next.
	summary := `{{ if not (index $values "heard").Value }}No watched counter reports` +
		`{{ else if $values.` + conditionID + `.Value }}` +
		`Only {{ printf "%.0f" $values.heard.Value }} of {{ printf "%.0f" $values.watched.Value }} watched counters still report` +
		`{{ else }}Watched counters have stopped reporting{{ end }}.`
	const title = "Links are silent"
	return alert{
		uid:      "estimates-stopped", // as released, so that provisioning replaces that rule
		title:    title,
		severity: "warning",
		values: []value{
			{name: "watched", query: `SELECT count("silent_from") FROM ` + newestStatus(allOf(isReal, since(knownFor))), lookBack: knownFor},
			{name: "heard", query: `SELECT sum("heard") FROM ` + heard + ", " + zero, lookBack: knownFor},
		},
		formula:    "1 - $heard / $watched",
		above:      silentShare,
		noData:     alerting.RuleNoDataStateAlerting,
		pendingFor: record.StatusStep, // time for the collectors to send what they queued during an outage of InfluxDB
		annotations: map[string]string{
			"summary": summary,
			"description": "A silent link raises no other alert. Fleet lists them. " +
				"If none has ever reported, set link_identity = true in the processor's config.",
			"dashboard_url": boardURL("fleet"),
			"runbook_url":   runbookEntry(title),
		},
	}
}

// stoppedAlert is one for each collector. A collector that has been silent for knownFor is forgotten, and left to silenceAlert.
func stoppedAlert() alert {
	const title = "heavytail has stopped"
	newest := func(sign, span string) string {
		return fmt.Sprintf(`(SELECT %s * last("heard") AS "heard" FROM %q WHERE %s GROUP BY %q)`, sign, schema.HealthMeasurement, since(span), schema.CollectorTag)
	}
	// A rule cannot compare a field with the time. So the query subtracts the last report's time from itself while that report is recent,
	// and the sum is above zero only once the reports have stopped.
	query := fmt.Sprintf(`SELECT sum("heard") FROM %s, %s GROUP BY %q`, newest("1", knownFor), newest("-1", minutes(record.StoppedAfter)), schema.CollectorTag)
	return alert{
		uid:        "stopped",
		title:      title,
		severity:   "warning",
		isUrgent:   true,
		values:     []value{{name: "heard", query: query, lookBack: knownFor}},
		noData:     alerting.RuleNoDataStateOK,
		pendingFor: record.HealthStep, // time for the collector to send what it queued during an outage of InfluxDB
		annotations: map[string]string{
			"summary":       "heavytail on " + label(schema.CollectorTag) + " has stopped, or cannot reach InfluxDB.",
			"description":   "Its links raise no alert meanwhile. Run 'heavytail doctor' on that machine.",
			"dashboard_url": boardURL("fleet"),
			"runbook_url":   runbookEntry(title),
		},
	}
}

// outageAlert fires only when its query fails, while the other rules keep their state.
func outageAlert() alert {
	const title = "InfluxDB does not answer"
	// It asks for no series, which costs little, but for as long a range as any rule, which InfluxDB 3 Core can refuse.
	where := allOf(fmt.Sprintf("%q = 'absent'", schema.DirectionTag), since(knownFor))
	query := fmt.Sprintf(`SELECT 0 * last("heard") FROM %q WHERE %s`, schema.LinkStatusMeasurement, where)
	return alert{
		uid:        "influxdb",
		title:      title,
		severity:   "warning",
		isUrgent:   true,
		values:     []value{{name: "nothing", query: query, lookBack: knownFor}},
		noData:     alerting.RuleNoDataStateOK,
		onError:    alerting.RuleExecErrStateAlerting,
		pendingFor: 2 * time.Minute, // which outlasts a restart
		annotations: map[string]string{
			"summary":     "Grafana cannot query InfluxDB, so heavytail's alerts can neither begin nor end.",
			"description": "Those that were firing stay as they were. The annotation Error says why the query failed.",
			"runbook_url": runbookEntry(title),
		},
	}
}
