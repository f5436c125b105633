package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

var timeOfDay = regexp.MustCompile(`^\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?( ?[A-Z]{1,4}| ?[+-][\d:]+)?$`)

// timeCell is the time of a row, joined from its columns.
func (t *tableLayout) timeCell(cells []string) string {
	switch {
	case len(t.timeParts) == 1:
		return cells[t.time]
	case t.timeIsInFields:
		return t.joinTimeFields(cells)
	}
	return joinCells(cells, t.timeParts)
}

func joinCells(cells []string, columns []int) string {
	parts := make([]string, len(columns))
	for i, column := range columns {
		parts[i] = cells[column]
	}
	return strings.Join(parts, " ")
}

// joinTimeFields writes a date, or a year, a month and a day, with as many as there are of the hour, minute and second.
func (t *tableLayout) joinTimeFields(cells []string) string {
	date, rest := cells[t.time], t.timeParts[1:]
	if t.types[t.time] != dateColumn {
		date += "-" + cells[rest[0]] + "-" + cells[rest[1]]
		rest = rest[2:]
	}
	var ofDay [3]string
	for i, column := range rest {
		ofDay[i] = cells[column]
	}
	return fmt.Sprintf("%s %02s:%02s:%02s", date, ofDay[0], ofDay[1], ofDay[2])
}

func (t *tableLayout) setTime(parts ...int) {
	t.time = parts[0]
	t.timeParts = parts
}

// findTime chooses the columns of the time, if there are any, and the clock that reads it. It also sets the probe.
func (t *tableLayout) findTime(data []Row, wholeFile bool) error {
	o := t.options
	t.probe = t.probeRows(data)
	switch o.TimeColumn {
	case "none":
		return nil
	case "":
		if err := t.guessTime(data); err != nil && o.Kind != slots.Samples {
			return err
		}
	default:
		column := t.column(o.TimeColumn)
		if column < 0 {
			return t.unknownColumn("time-column", o.TimeColumn)
		}
		t.setTime(column)
	}
	if t.time < 0 {
		return nil
	}
	t.addTimeParts(data)
	if o.Kind == slots.Samples {
		return nil
	}
	return t.findClock(wholeFile)
}

// addTimeParts finds the rest of a time whose date, time of day and zone have columns of their own.
func (t *tableLayout) addTimeParts(data []Row) {
	if t.timeIsInFields || len(t.probe) == 0 {
		return
	}
	from, to := dateSpan(data, t.types)
	var span []int
	for i := from; i < to; i++ {
		span = append(span, i)
	}
	if len(span) > 1 && slices.Contains(span, t.time) {
		t.timeParts = span
	}
	first := t.probe[0].cells
	written := t.timeCell(first)
	isDateOnly := clock.IsDate(written) && !strings.Contains(written, ":")
	switch {
	case len(span) == 0 && isDateOnly:
		if fields := t.fieldColumns(timeOfDayFields); len(fields) > 0 {
			t.timeParts = append(t.timeParts, fields...)
			t.timeIsInFields = true
		}
	case isDateOnly:
		if joined := append([]int{t.time}, span...); clock.IsDate(joinCells(first, joined)) {
			t.timeParts = joined
		}
	}
}

// dateSpan is the longest run of columns, around the first with a time of day, that reads as one time.
// It is empty if there is no such column.
func dateSpan(data []Row, types []columnType) (from, to int) {
	const maxBefore, maxAfter, probeRows = 4, 3, 10 // as in "Wed, 1 Jan 2025 10:00:00" and "10:00:00 AM CET 2025"
	rows := slices.DeleteFunc(slices.Clone(list.First(data, probeRows)), func(r Row) bool { return len(r.Cells) < len(types) })
	if len(rows) == 0 {
		return 0, 0
	}
	ofDay := -1
	for i, cell := range rows[0].Cells[:len(types)] {
		if ofDay < 0 && types[i] == dateColumn && strings.Contains(cell, ":") {
			ofDay = i
		}
	}
	if ofDay < 0 {
		return 0, 0
	}
	from, to = ofDay, ofDay+1
	for start := max(0, ofDay-maxBefore); start <= ofDay; start++ {
		for end := min(len(types), ofDay+1+maxAfter); end > ofDay && end-start > to-from; end-- {
			readsAsTime := func(r Row) bool { return isJoinedTime(r.Cells[start:end]) }
			if list.Share(rows, readsAsTime) > 0.5 {
				from, to = start, end
			}
		}
	}
	return from, to
}

// isJoinedTime takes a last cell for a zone only if it is known as one, since "WAN" and "-12" have the form too.
func isJoinedTime(cells []string) bool {
	text := strings.Join(cells, " ")
	if slices.Contains(cells, "") || number.Valid(cells[len(cells)-1]) && len(cells[len(cells)-1]) < len("2025") {
		return false
	}
	name := clock.ZoneNameOf(text)
	_, known := clock.ZoneOffsets[name]
	return clock.IsDate(text) && (name == "" || known || clock.AmbiguousZones[name] != "")
}

func (t *tableLayout) findClock(wholeFile bool) (err error) {
	o := t.options
	name := t.names[t.time]
	t.probe = slices.DeleteFunc(t.probe, func(r probeRow) bool { return number.IsMissing(r.cells[t.time]) })
	var cells []string
	for _, r := range t.probe {
		cells = append(cells, t.timeCell(r.cells))
	}
	if len(cells) == 0 {
		return t.noTimes(t.time)
	}
	isWrittenOut := t.types[t.time] == dateColumn || len(t.timeParts) > 1
	if t.types[t.time] == textColumn && !isWrittenOut {
		return t.unknownTimes(t.time, cells[0])
	}
	// A clock may keep state, so the probe gets one of its own.
	var probeClock clock.Clock
	if isWrittenOut {
		if t.clock, err = clock.ForDates(cells, wholeFile, o.DateOrder, o.Notef); err != nil {
			return err
		}
		probeClock, _ = clock.ForDates(cells, wholeFile, o.DateOrder, func(string, ...any) {})
		err = t.checkDateForm(cells[0])
	} else {
		var unit string
		t.clock, unit = clock.ForNumbers(cells, t.decimal)
		probeClock = t.clock
		o.Notef("%q is read as the time, in %s (--time-column overrides)", name, unit)
	}
	t.timeProbe(cells, probeClock)
	return err
}

// checkDateForm says what is assumed of times that lack a date or a year.
func (t *tableLayout) checkDateForm(first string) error {
	layout, found := clock.LikeliestLayout(first)
	switch {
	case !found:
	case layout.Cycle() == 0:
		t.timesAreLocal = !layout.HasZone()
	case layout.Cycle() != clock.NanosPerDay:
		t.options.Notef("the dates have no year, so they are placed in %d and their weekdays mean nothing", clock.YearlessYear)
	case t.options.TimeColumn == "" && t.unreadDateColumn() >= 0:
		column := t.unreadDateColumn()
		return fmt.Errorf("the dates in column %q, such as %q, are in no known form; export them as ISO 8601, "+
			"or use --time-column %q to go by the time of day alone", t.names[column], t.cellsOf(column)[0], t.names[t.time])
	default:
		t.options.Notef("the times have no date, so the rows are taken to be in order from 1 January 1970, with no day missing")
	}
	return nil
}
