package dataset

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	timeName  = regexp.MustCompile(`(?i)^(_?time.*|.*(time|timestamp)|ts|t|date.*|epoch.*|datum|zeit.*|sec|secs|seconds)$`)
	timeOfDay = regexp.MustCompile(`^\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?$`)
)

// timeCell is the time of a row, joined with the time of day if that has a column of its own.
func (t *tableLayout) timeCell(cells []string) string {
	if t.timeOfDay >= 0 {
		return cells[t.time] + " " + cells[t.timeOfDay]
	}
	return cells[t.time]
}

// findTime chooses the column of times, if there is one, and the clock that reads it.
func (t *tableLayout) findTime(rows []row, types []columnType, wholeFile bool, o *Options) error {
	switch o.TimeColumn {
	case "none":
		return nil
	case "":
		t.time = t.guessTimeColumn(rows, types, o)
	default:
		t.time = t.column(o.TimeColumn)
		if t.time < 0 {
			return t.unknownColumn("time-column", o.TimeColumn)
		}
	}
	if t.time < 0 || o.Kind == Samples {
		return nil
	}
	next := t.time + 1
	twoDateColumns := types[t.time] == dateColumn && next < len(types) && types[next] == dateColumn
	if twoDateColumns && timeOfDay.MatchString(columnOf(rows, next)[0]) {
		t.timeOfDay = next
	}
	return t.findClock(rows, types[t.time], wholeFile, o)
}

func (t *tableLayout) findClock(rows []row, timeType columnType, wholeFile bool, o *Options) (err error) {
	name := t.names[t.time]
	var cells []string
	for _, r := range rows {
		hasTime := len(r.cells) > max(t.time, t.timeOfDay) && !isMissing(r.cells[t.time])
		if hasTime && r.cells[t.time] != name { // the header may come again
			cells = append(cells, t.timeCell(r.cells))
		}
	}
	switch {
	case len(cells) == 0 || timeType == textColumn:
		return fmt.Errorf("the times in column %q, such as %q, are in no known form; "+
			"export them as ISO 8601 or epochs, or use --time-column none with --slot", name, firstN(cells, 1))
	case timeType == dateColumn:
		t.clock, err = dateClock(cells, wholeFile, o)
	default:
		var unit string
		t.clock, unit = numericClock(cells, t.decimal)
		o.notef("%q is read as the time, in %s (--time-column overrides)", name, unit)
	}
	return err
}

// guessTimeColumn returns -1 if no column looks like the time.
func (t *tableLayout) guessTimeColumn(rows []row, types []columnType, o *Options) int {
	if i := t.column("_time"); i >= 0 {
		return i
	}
	if i := slices.Index(types, dateColumn); i >= 0 {
		return i
	}
	for i, name := range t.names {
		namedAsTime := timeName.MatchString(name) && !strings.Contains(strings.ToLower(name), "uptime")
		if namedAsTime && len(types) > 1 && types[i] != emptyColumn {
			return i
		}
	}
	if types[0] == numericColumn && slices.Contains(types[1:], numericColumn) && t.firstColumnIsTime(rows, o) {
		return 0
	}
	return -1
}

// firstColumnIsTime judges a column of numbers whose name says nothing. It must run one way, and in even
// steps, because a counter runs one way too. The steps may be uneven where it could be a list of packets.
func (t *tableLayout) firstColumnIsTime(rows []row, o *Options) bool {
	const (
		probeRows     = 1000
		strayShare    = 0.02 // of the steps, which forgives the odd row out of place
		stepTolerance = 1e-6 // forgives rounding only
		minEvenShare  = 0.6  // of the steps, which leaves room for gaps
	)
	cells := columnOf(firstN(rows, probeRows), 0)
	read, _ := numericClock(cells, t.decimal)
	times := readTimes(cells, read)
	forward, back := direction(times)
	runsOneWay := min(forward, back) < strayShare && max(forward, back) > strayShare
	_, evenShare := medianStep(times, stepTolerance)
	couldBePackets := t.header == nil || o.Kind == Packets
	return runsOneWay && (evenShare > minEvenShare || couldBePackets)
}
