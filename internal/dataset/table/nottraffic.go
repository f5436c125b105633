package table

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// identifies says what a column of numbers identifies, such as "a port". It is empty for any other column.
func (t *tableLayout) identifies(column int) string {
	const maxPort, maxCode = 1<<16 - 1, 999
	name := t.names[column]
	if t.types[column] == textColumn || len(t.types) == 1 {
		return ""
	}
	words := unit.PlainWords(name)
	countsTraffic := unit.OfName(name).States() || breakdownWords.MatchString(words)
	switch {
	case !countsTraffic && portWords.MatchString(words) && t.isWholeUpTo(column, maxPort):
		return "a port"
	case !countsTraffic && statusWords.MatchString(words) && t.isWholeUpTo(column, maxCode):
		return "a code"
	case !countsTraffic && idWords.MatchString(words) && t.isWholeUpTo(column, math.MaxUint64):
		return "an id"
	case tagName.MatchString(name) && len(t.types) > 2:
		return "an id"
	}
	return ""
}

// findUnnamedID looks for whole numbers that tell series apart where the labels do not, whatever their name. It gives -1 for none.
func (t *tableLayout) findUnnamedID(labels []int) int {
	const (
		maxColumnsTried = 16  // ids come early, and each try sorts the probe
		minEvenShare    = 0.8 // leaves room for gaps
		minGain         = 0.2 // in that share; a column that is nearly always 0 gains nothing
	)
	if t.clock == nil || t.field >= 0 || t.options.Kind == slots.Packets || len(t.options.Tags) > 0 || len(t.probe) < minProbeRows {
		return -1
	}
	_, shareWithout := evenSteps(t.groupBy(labels))
	if shareWithout > 1-minGain {
		return -1
	}
	for i, name := range list.First(t.names, maxColumnsTried) {
		isOnlyValue := slices.Equal(t.values, []int{i})
		isTraffic := namesTraffic(name) || namesSize(name) || list.IndexFold(t.options.Columns, name) >= 0
		if t.types[i] != numericColumn || slices.Contains(t.timeParts, i) || isOnlyValue || isTraffic || !t.isWholeUpTo(i, math.MaxUint64) {
			continue
		}
		steps, share := evenSteps(t.groupBy(slices.Concat(labels, []int{i})))
		coversMostRows := 2*steps > len(t.probe)
		if coversMostRows && share > minEvenShare && share > shareWithout+minGain {
			return i
		}
	}
	return -1
}

func (t *tableLayout) isWholeUpTo(column int, limit uint64) bool {
	isWhole := func(cell string) bool {
		n, ok := number.ParseBare(cell, t.decimal)
		return !ok && !number.Valid(cell) || ok && n.Size.Fraction == 0 && n.Size.Whole <= limit
	}
	return list.Share(t.cellsOf(column), isWhole) == 1
}

// neverTraffic says what a column of numbers is instead of traffic. It is empty if it could be traffic.
func (t *tableLayout) neverTraffic(column int) string {
	name := t.names[column]
	if what := t.dialect.NotTraffic[name]; what != "" {
		return what
	}
	if len(t.types) == 1 || t.types[column] != numericColumn {
		return ""
	}
	cells := t.cellsOf(column)
	switch {
	case len(cells) == 0:
		return ""
	case t.isSecondTime(column, cells):
		return "another time"
	case t.isRowNumber(column, cells):
		return "a row number"
	case t.options.Kind == slots.Samples:
		return ""
	case intervalWords.MatchString(unit.PlainWords(name)):
		return "an interval"
	case strings.HasSuffix(cells[0], "%"), namesPercentage(t.label(column)) && !t.units[column].named.States():
		return "a percentage"
	}
	return ""
}

func (t *tableLayout) isSecondTime(column int, cells []string) bool {
	name := t.names[column]
	if t.time < 0 && t.options.TimeColumn == "none" {
		return namesTime(name)
	}
	if strings.EqualFold(name, "t") && !t.runsOneWay(cells) && !areEpochs(cells, t.decimal) {
		return false // one letter may stand for anything
	}
	if namesTime(name) || !unit.OfName(name).States() && timeWords.MatchString(unit.PlainWords(name)) && areEpochs(cells, t.decimal) {
		return true
	}
	if t.clock == nil || !areEpochs(cells, t.decimal) {
		return false
	}
	read, _ := clock.ForNumbers(cells, t.decimal)
	isNear := func(r probeRow) bool {
		when, ok := read(r.cells[column])
		return !ok || isNearInTime(when, r.time)
	}
	return list.Share(list.First(t.probe, columnProbeCells), isNear) == 1
}

// isRowNumber spares a counter that grows by one a row, if it has a name for traffic or is the only column of numbers.
func (t *tableLayout) isRowNumber(column int, cells []string) bool {
	startsAsOne := column == 0 || cells[0] == "0" || cells[0] == "1"
	if !startsAsOne || !countsRows(cells) || namesTraffic(t.names[column]) {
		return false
	}
	isOther := func(i int, _ []string) bool { return i != column && i != t.time }
	return t.firstColumn(numericColumn, isOther) >= 0
}

// omitSideColumns takes durations and settings out of the values, unless the table has no other values.
func (t *tableLayout) omitSideColumns() (omitted []omission) {
	var traffic []int
	step, _ := clock.MedianStep(t.probeTimes(), 0)
	for _, i := range t.values {
		if what := t.sideColumn(i, step); what != "" {
			omitted = append(omitted, omission{i, what})
		} else {
			traffic = append(traffic, i)
		}
	}
	if len(traffic) == 0 || t.options.Kind == slots.Samples {
		return nil
	}
	t.values = traffic
	return omitted
}

func (t *tableLayout) probeTimes() (times []int64) {
	for _, r := range list.First(t.probe, columnProbeCells) {
		times = append(times, r.time)
	}
	return times
}

var httpStatus = regexp.MustCompile(`^(101|20[0-6]|30[1-8]|4[0-2]\d|499|50[0-4])$`)

// sideColumn is as neverTraffic, for what people do analyse when it is all that they export. step is in nanoseconds.
func (t *tableLayout) sideColumn(column int, step float64) string {
	name := t.names[column]
	cells := t.cellsOf(column)
	if list.IndexFold(t.options.Columns, name) >= 0 || len(cells) == 0 {
		return ""
	}
	words := unit.PlainWords(t.label(column))
	first, _ := number.ParseBare(cells[0], t.decimal)
	switch {
	case durationWords.MatchString(words) && !t.units[column].named.States():
		return "a duration"
	case capacityWords.MatchString(words) && areSettings(cells):
		return "a setting"
	case t.header == nil && len(cells) >= minProbeRows && list.Share(cells, httpStatus.MatchString) == 1:
		return "a code"
	case t.header == nil && len(cells) >= minProbeRows && !cellsVary(cells) && first.Float() != 0:
		return "a number that never changes"
	case !cellsVary(cells) && step != 0 && first.Float()*1e9 == math.Abs(step) && !namesTraffic(name):
		return "an interval"
	}
	return ""
}

// areSettings reports whether the cells have the few values of a link's speed or of a percentile, and are not idle traffic.
func areSettings(cells []string) bool {
	const maxValues = 4
	isZero := func(cell string) bool { return strings.HasPrefix(cell, "0") }
	return len(cells) >= minProbeRows && countDistinct(cells) <= maxValues && list.Share(cells, isZero) < 0.5
}
