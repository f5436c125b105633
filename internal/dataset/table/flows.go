package table

import (
	"regexp"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/unit"
)

// These match the [unit.PlainWords] of a name.
var (
	flowDuration = regexp.MustCompile(`^(?:flow )?(?:duration|dur|td)(?: (?:s|secs?|seconds|(ms|msecs?|milliseconds)|(us|usecs?|microseconds)))?$`)
	flowEnd      = regexp.MustCompile(`\b(end|last|stop|te|[el]time)\b`)
)

// flowSpan says how long the flow in a row lasts.
type flowSpan struct {
	column int // -1 if the rows are no flows, or do not say
	// unit is that of a column of durations, and 0 for a column of ends.
	unit time.Duration
}

// findFlowSpan asks for ports or packets, as the duration of a request is not that of its transfer.
func (t *tableLayout) findFlowSpan() flowSpan {
	span := flowSpan{column: -1}
	isFlow := false
	for i, name := range t.names {
		isFlow = isFlow || t.identifies(i) == "a port" || t.units[i].named.Base == unit.InPackets
		words := unit.PlainWords(name)
		m := flowDuration.FindStringSubmatch(words)
		switch {
		case m != nil && m[1] != "":
			span = flowSpan{i, time.Millisecond}
		case m != nil && m[2] != "":
			span = flowSpan{i, time.Microsecond}
		case m != nil:
			span = flowSpan{i, time.Second}
		case span.column < 0 && i != t.time && flowEnd.MatchString(words) && t.holdsFullTimes(i):
			span.column = i
		}
	}
	if !isFlow || t.rowsAre != events {
		span.column = -1
	}
	return span
}

// holdsFullTimes leaves out times without a date, which a clock can read only in order.
func (t *tableLayout) holdsFullTimes(column int) bool {
	layout, isDate := clock.LikeliestLayout(t.exampleOf(column))
	return t.types[column] == t.types[t.time] && (isDate && layout.Cycle() == 0 || areEpochs(t.cellsOf(column), t.decimal))
}

// spanOf gives the start and the length of the event in a row with that time. A length that cannot be read is 0.
func (e *eventTable) spanOf(when int64, cells []string) (start int64, length time.Duration) {
	if e.span.column < 0 {
		return when, 0
	}
	cell := cells[e.span.column]
	if e.span.unit == 0 {
		if end, ok := e.clock(cell); ok {
			length = time.Duration(end - when)
		}
	} else if n, ok := clock.ForEpochs(int64(e.span.unit), e.decimal)(cell); ok {
		length = time.Duration(n)
	}
	if e.timeIsEnd {
		when -= int64(length)
	}
	return when, length
}

func (e *eventTable) noteSpan() {
	const flag = "(--tag reads series instead)"
	switch {
	case e.span.column < 0:
		e.options.Notef("each row is read as an event, whose whole size counts at its time in %q %s", e.names[e.time], flag)
	case e.span.unit == 0:
		e.options.Notef("each row is read as a flow, whose size is spread evenly up to its %q %s", e.names[e.span.column], flag)
	default:
		e.options.Notef("each row is read as a flow, whose size is spread evenly over its %q, in units of %v %s",
			e.names[e.span.column], e.span.unit, flag)
	}
}
