package table

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/unit"
)

// These match the [unit.PlainWords] of a name.
var (
	flowDuration = regexp.MustCompile(`^(?:flow )?(?:duration|dur|td)(?: (s|secs?|seconds|ms|msecs?|milliseconds|us|usecs?|microseconds))?$`)
	flowEnd      = regexp.MustCompile(`\b(end|last|stop|te|[el]time)\b`)
)

// stopwatch matches a duration as nfdump 1.7 prints it.
var stopwatch = regexp.MustCompile(`^(\d+):(\d\d):(\d\d(?:\.\d+)?)$`)

// flowSpan says how long the flow in a row lasts.
type flowSpan struct {
	column int // -1 if the rows are no flows, or do not say
	// unit is that of a column of durations, and 0 for a column of ends.
	unit time.Duration
}

// findFlowSpan takes a duration of no stated unit for seconds only beside ports or packets, as logs of requests often mean milliseconds.
func (t *tableLayout) findFlowSpan() flowSpan {
	span := flowSpan{column: -1}
	isFlow := false
	for i := range t.names {
		isFlow = isFlow || t.identifies(i) == "a port" || t.units[i].named.Base == unit.InPackets
	}
	for i, name := range t.names {
		words := unit.PlainWords(name)
		m := flowDuration.FindStringSubmatch(words)
		switch {
		case m != nil && (m[1] != "" || isFlow):
			return flowSpan{i, durationUnit(m[1])}
		case span.column < 0 && i != t.time && flowEnd.MatchString(words) && t.holdsFullTimes(i):
			span.column = i
		}
	}
	return span
}

func durationUnit(word string) time.Duration {
	switch {
	case strings.HasPrefix(word, "u"), word == "microseconds":
		return time.Microsecond
	case strings.HasPrefix(word, "m"):
		return time.Millisecond
	}
	return time.Second
}

// holdsFullTimes leaves out times without a date, which a clock can read only in order.
func (t *tableLayout) holdsFullTimes(column int) bool {
	layout, isDate := clock.LikeliestLayout(t.exampleOf(column))
	return t.types[column] == t.types[t.time] && (isDate && layout.Cycle() == 0 || areEpochs(t.cellsOf(column), t.decimal))
}

// spanOf gives the start and the length of the event in a row with that time.
func (e *eventTable) spanOf(when int64, cells []string) (start int64, length time.Duration, err error) {
	if e.span.column < 0 || number.IsMissing(cells[e.span.column]) {
		return when, 0, nil
	}
	cell := cells[e.span.column]
	length, ok := e.lengthIn(cell, when)
	if !ok {
		return 0, 0, fmt.Errorf("%q in %q does not say how long the flow lasted; export durations in seconds, and ends in the form of the starts",
			excerpt(cell), e.names[e.span.column])
	}
	if e.timeIsEnd {
		when -= int64(length)
	}
	return when, length, nil
}

func (e *eventTable) lengthIn(cell string, start int64) (length time.Duration, ok bool) {
	if e.span.unit == 0 {
		end, ok := e.clock(cell)
		return time.Duration(end - start), ok
	}
	if m := stopwatch.FindStringSubmatch(cell); m != nil {
		length, err := time.ParseDuration(m[1] + "h" + m[2] + "m" + m[3] + "s")
		return length, err == nil
	}
	nanoseconds, ok := clock.ForEpochs(int64(e.span.unit), e.decimal)(cell)
	return time.Duration(nanoseconds), ok
}

func (e *eventTable) noteSpan() {
	const flag = "(--tag reads series instead)"
	switch {
	case e.span.column < 0:
		e.options.Notef("each row is read as an event, whose whole size counts at its time in %q; to spread it, "+
			"head a column with end, duration_s or duration_ms %s", e.names[e.time], flag)
	case e.span.unit == 0:
		e.options.Notef("each row is read as a flow, whose size is spread evenly up to its %q %s", e.names[e.span.column], flag)
	default:
		e.options.Notef("each row is read as a flow, whose size is spread evenly over its %q, in units of %v %s",
			e.names[e.span.column], e.span.unit, flag)
	}
}
