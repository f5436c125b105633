package main

import (
	"fmt"
	"strings"

	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/estimate"
)

// How far back a query looks for a link's newest status.
const (
	// knownFor is how long a silent link is still counted. Only Compare's panel of the last week looks back further, as InfluxDB 3 Core
	// reads at most 432 files in a query. A day makes 144, and each backfill of that day adds as many again.
	knownFor = "24h"
	// liveFor finds every link that is not silent, at polls of up to an hour.
	liveFor = "4h"
)

// endOfRange is the dashboard's "now", in milliseconds since the epoch.
const endOfRange = "${__to}"

// oneIfSilent is 1 once silent_from has passed, and 0 before. InfluxQL has no IF, but the quotient of two such close times is near 1, and rounds down to 1 or 0.
const oneIfSilent = "floor(" + endOfRange + ` / "silent_from")`

var (
	identityTags = []string{schema.DeviceTag, schema.PortTag, schema.DirectionTag, schema.SourceTag}

	isLive      = `"silent_from" > ` + endOfRange
	isSilent    = `"silent_from" <= ` + endOfRange
	isReal      = fmt.Sprintf("%[1]q != '%[2]s' AND %[1]q != '%[3]s'", schema.DirectionTag, schema.Twin, schema.Synthetic)
	isNoTwin    = fmt.Sprintf("%q != '%s'", schema.DirectionTag, schema.Twin)
	isSynthetic = fmt.Sprintf("%q =~ /^(%s|%s)$/", schema.DirectionTag, schema.Twin, schema.Synthetic)

	// Where on_rule is "level", alpha_on, alpha_off and p_on describe runs above and below the mean, and must not be shown as those of the senders.
	showsSenders = fmt.Sprintf(`("on_rule" = '%s' OR "on_rule" = '%s')`, estimate.Idle, estimate.Sources)
	neverIdles   = fmt.Sprintf(`"on_rule" = '%s'`, estimate.Level)
)

func quoted(names ...string) string { return `"` + strings.Join(names, `", "`) + `"` }

func allOf(conditions ...string) string { return strings.Join(conditions, " AND ") }

// matches compares a tag with a dashboard variable. The pattern is escaped, and anchored so that eth1 does not match eth10.
func matches(tag, variable string) string {
	return fmt.Sprintf("%q =~ /^${%s:regex}$/", tag, variable)
}

// lately is the condition that a point lies within span before the end of the dashboard's range.
func lately(span string) string {
	return fmt.Sprintf("time > %[1]sms - %[2]s AND time <= %[1]sms", endOfRange, span)
}

// newestStatus is a subquery for each link's newest status. The fields come from
// that one point: last() of each would show a stale H beside a fresh verdict.
func newestStatus(where string, fields ...string) string {
	return newestWith("silent_from", where, fields...)
}

// newestWith is newestStatus among the statuses that have the field. Those written while a warm start reads a link's history lack some fields.
func newestWith(field, where string, fields ...string) string {
	columns := fmt.Sprintf("last(%[1]q) AS %[1]q", field)
	if len(fields) > 0 {
		columns += ", " + quoted(fields...)
	}
	return fmt.Sprintf("(SELECT %s FROM %q WHERE %s GROUP BY %s)", columns, schema.LinkStatusMeasurement, where, quoted(identityTags...))
}

// curve is a field, and the name under which it is drawn.
type curve struct{ field, name string }

// withLimits adds the two limits of the field's interval.
func (c curve) withLimits() []curve {
	return []curve{c, {c.field + "_lo", c.name + lowSuffix}, {c.field + "_hi", c.name + highSuffix}}
}

func applyToEach(function string, curves []curve) string {
	columns := make([]string, len(curves))
	for i, c := range curves {
		columns[i] = fmt.Sprintf("%s(%q) AS %q", function, c.field, c.name)
	}
	return strings.Join(columns, ", ")
}

// subject is what a panel is about: a port, one direction of it, or a synthetic series.
type subject struct {
	name      string // begins the name of each of its lines
	condition string
}

// byDirection makes a line's name begin with its direction.
const byDirection = "$tag_" + schema.DirectionTag

// perInterval selects the columns once for each of the panel's intervals. It keeps series
// apart, and leaves an interval without points empty, so that an outage breaks the line.
func (s subject) perInterval(alias, columns, measurement string) influxQL {
	const query = `SELECT %s FROM %q WHERE %s AND $timeFilter GROUP BY time($__interval), %s fill(null)`
	return overTime(alias, fmt.Sprintf(query, columns, measurement, s.condition, quoted(schema.DirectionTag, schema.SourceTag)))
}

// rate is the mean of the rates that the processor took poll by poll, with wraps and resets repaired.
func (s subject) rate() influxQL {
	return s.perInterval(s.name, `mean("mean")`, schema.LinkRateMeasurement)
}

// status selects fields of the subject's status over time.
func (s subject) status(curves ...curve) influxQL {
	return s.perInterval(s.name+" $col", applyToEach("last", curves), schema.LinkStatusMeasurement)
}

// where narrows the subject.
func (s subject) where(condition string) subject {
	s.condition = allOf(s.condition, condition)
	return s
}
