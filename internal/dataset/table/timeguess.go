package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// The names of columns that each hold one number of a time, in order.
var (
	dateFields      = [][]string{{"year", "yyyy", "jahr"}, {"month", "mon", "monat"}, {"day", "dd", "tag"}}
	timeOfDayFields = [][]string{{"hour", "hr", "hh", "stunde"}, {"minute", "mm"}, {"second", "ss", "sekunde"}}
)

// timeLike matches dates and times in any form, but no addresses, versions or names of ports.
var timeLike = regexp.MustCompile(`(^|[^\w:.]|\dT)\d\d?[:h]\d\d(:\d\d)?($|[^\w:]|[AaPp][Mm]|Z)|` +
	`(^|[^\w./-])(19|20)\d\d([-/._ ]W?\d|年|W\d)|^(\pL+,? )?\d\d?[-/. ]+(\d\d?|\pL{3,})[-/. ]+(19|20)\d\d\b|^\d\d?[- ]\pL{3,4}\.?[- ]\d\d$|` +
	`\b1\d{9}(\d{3})?\b|^(19|20)\d{6}[-_ ]\d{4}|^[012]\d[.-][0-5]\d[.-][0-5]\d$`)

// guessTime leaves t.time at -1 if no column looks like the time. It refuses one that does and cannot be read.
func (t *tableLayout) guessTime(data []Row) error {
	if fields := t.fieldColumns(dateFields); len(fields) == len(dateFields) && !slices.Contains(t.types, dateColumn) {
		t.setTime(append(fields, t.fieldColumns(timeOfDayFields)...)...)
		t.timeIsInFields = true
		return nil
	}
	guesses := []func() int{
		func() int { return t.column("_time") },
		t.fullDateColumn,
		t.epochColumn,
		t.partialDateColumn,
		t.columnNamedAsTime,
		t.relativeTimeColumn,
	}
	for _, guess := range guesses {
		if column := guess(); column >= 0 {
			t.setTime(column)
			return nil
		}
	}
	if column := t.unreadDateColumn(); column >= 0 {
		return t.unknownTimes(column, t.cellsOf(column)[0])
	}
	if t.types[0] == numericColumn && slices.Contains(t.types[1:], numericColumn) && t.firstColumnIsTime() {
		t.setTime(0)
		return nil
	}
	return t.checkNoTimes(data)
}

// fieldColumns finds the columns of as many of the fields as the table has, from the first on.
func (t *tableLayout) fieldColumns(fields [][]string) (columns []int) {
	for _, names := range fields {
		column := slices.IndexFunc(t.names, func(name string) bool { return list.IndexFold(names, name) >= 0 })
		if column < 0 || t.types[column] != numericColumn {
			break
		}
		columns = append(columns, column)
	}
	return columns
}

// firstColumn is the first column of that type whose cells pass the test, or -1.
func (t *tableLayout) firstColumn(wanted columnType, test func(column int, cells []string) bool) int {
	for i, columnType := range t.types {
		if columnType != wanted {
			continue
		}
		if cells := t.cellsOf(i); len(cells) > 0 && test(i, cells) {
			return i
		}
	}
	return -1
}

// fullDateColumn has dates with a time of day. One that never changes, such as the time of the export, is passed over.
func (t *tableLayout) fullDateColumn() int {
	return t.firstColumn(dateColumn, func(_ int, cells []string) bool {
		hasBoth := func(cell string) bool { return strings.ContainsAny(cell, ":T") && !timeOfDay.MatchString(cell) }
		return slices.ContainsFunc(cells, hasBoth) && cellsVary(cells)
	})
}

// partialDateColumn prefers a date, which addTimeParts joins with its time of day.
func (t *tableLayout) partialDateColumn() int {
	date := t.firstColumn(dateColumn, func(_ int, cells []string) bool { return !strings.Contains(cells[0], ":") })
	changing := t.firstColumn(dateColumn, func(_ int, cells []string) bool { return cellsVary(cells) })
	switch {
	case changing >= 0 && !timeOfDay.MatchString(t.cellsOf(changing)[0]):
		return changing
	case date >= 0:
		return date
	case changing >= 0:
		return changing
	}
	return slices.Index(t.types, dateColumn)
}

func cellsVary(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return cell != cells[0] })
}

// areEpochs reports whether nearly all cells are epochs of our time, or dates such as 202501311200.
func areEpochs(cells []string, decimal byte) bool {
	const minShare = 0.98 // forgives the odd row of a clock that was not set
	read, _ := clock.ForNumbers(cells, decimal)
	isEpoch := func(cell string) bool {
		when, ok := read(cell)
		return ok && clock.IsLikelyTime(when)
	}
	return len(cells) > 0 && isEpoch(cells[0]) && list.Share(cells, isEpoch) >= minShare
}

// couldBeEpochs leaves out a counter that lies among them by chance, going by its name, --column, or steps of over a day.
func (t *tableLayout) couldBeEpochs(column int, cells []string) bool {
	name := t.names[column]
	if !areEpochs(cells, t.decimal) || list.IndexFold(t.options.Columns, name) >= 0 {
		return false
	}
	if timeWords.MatchString(unit.PlainWords(name)) && !unit.OfName(name).States() {
		return cellsVary(cells)
	}
	step, _ := clock.MedianStep(t.numericTimes(cells), 0)
	isNamedByUs := t.header == nil
	return step != 0 && math.Abs(step) <= float64(clock.NanosPerDay) && (isNamedByUs || !namesTraffic(name))
}

// epochColumn finds epochs by their values. Their name, their even steps or the lack of other counters tells them from a counter.
func (t *tableLayout) epochColumn() int {
	const stepTolerance, minEvenShare = 0.02, 0.6 // forgives a poller's jitter, and gaps
	if len(t.types) == 1 {
		return -1
	}
	named := t.firstColumn(numericColumn, func(i int, cells []string) bool {
		return namesTime(t.names[i]) && t.couldBeEpochs(i, cells)
	})
	if named >= 0 {
		return named
	}
	namedOtherwise := t.columnNamedAsTime()
	isCounter := func(_ int, cells []string) bool {
		return t.runsOneWay(cells) && !countsRows(cells) && !areEpochs(cells, t.decimal)
	}
	hasCounters := t.firstColumn(numericColumn, isCounter) >= 0
	return t.firstColumn(numericColumn, func(i int, cells []string) bool {
		if !t.couldBeEpochs(i, cells) {
			return false
		}
		if timeWords.MatchString(unit.PlainWords(t.names[i])) {
			return true
		}
		// Beside another time, a smooth counter is likelier than epochs under an unknown name.
		if namedOtherwise >= 0 && namesTime(t.names[namedOtherwise]) {
			return false
		}
		_, evenShare := clock.MedianStep(t.numericTimes(cells), stepTolerance)
		if slices.Contains(t.types, dateColumn) {
			return evenShare > minEvenShare && t.agreesWithDates(i)
		}
		return evenShare > minEvenShare || t.stepsLikePolls(cells) || !hasCounters && t.isNarrow(cells) && t.hasValuesBeside(i)
	})
}

// stepsLikePolls is for epochs in seconds, whose rounding makes short steps uneven. Few counters that large grow so slowly.
func (t *tableLayout) stepsLikePolls(cells []string) bool {
	const stepTolerance, minEvenShare = 0.3, 0.8
	step, evenShare := clock.MedianStep(t.numericTimes(cells), stepTolerance)
	_, unit := clock.ForNumbers(cells, t.decimal)
	return unit == "seconds" && math.Abs(step) <= float64(5*time.Minute) && evenShare > minEvenShare
}

// agreesWithDates reports whether a column's first epoch lies within a day or so of the date in its row.
func (t *tableLayout) agreesWithDates(column int) bool {
	cells := t.probe[0].cells
	epochs := t.numericTimes(cells[column : column+1])
	return len(epochs) == 1 && slices.ContainsFunc(clock.LayoutsFor(cells[slices.Index(t.types, dateColumn)]), func(l clock.Layout) bool {
		when, _ := l.Parse(cells[slices.Index(t.types, dateColumn)])
		return l.Cycle() != 0 || isNearInTime(when, epochs[0])
	})
}

// isNearInTime leaves room for any zone, and for a date without its time of day.
func isNearInTime(a, b int64) bool { return max(a-b, b-a) < 2*clock.NanosPerDay }

// isNarrow tells times in any order from rates around a gigabit, which lie years apart from row to row.
func (t *tableLayout) isNarrow(cells []string) bool {
	times := t.numericTimes(cells)
	return t.runsOneWay(cells) || slices.Max(times)-slices.Min(times) < 31*clock.NanosPerDay
}

// hasValuesBeside reports whether another column has numbers that go up and down.
func (t *tableLayout) hasValuesBeside(column int) bool {
	isOther := func(i int, cells []string) bool { return i != column && !t.runsOneWay(cells) }
	return t.firstColumn(numericColumn, isOther) >= 0
}

func (t *tableLayout) numericTimes(cells []string) []int64 {
	read, _ := clock.ForNumbers(cells, t.decimal)
	return clock.ReadTimes(cells, read)
}

func (t *tableLayout) runsOneWay(cells []string) bool {
	const strayShare = 0.02 // of the steps, which forgives the odd row out of place
	forward, back := clock.Direction(t.numericTimes(cells))
	return min(forward, back) < strayShare && max(forward, back) > strayShare
}

// columnNamedAsTime passes over durations, such as response_time and uptime.
func (t *tableLayout) columnNamedAsTime() int {
	if len(t.types) == 1 {
		return -1
	}
	if column := slices.IndexFunc(t.names, namesTime); column >= 0 && t.types[column] != emptyColumn {
		return column
	}
	for i, name := range t.names {
		lower := strings.ToLower(name)
		if !timeName.MatchString(name) || strings.Contains(lower, "uptime") || strings.Contains(lower, "timeout") {
			continue
		}
		cells := t.cellsOf(i)
		if t.types[i] == textColumn && cellsVary(cells) || t.types[i] == numericColumn && (i == 0 || t.runsOneWay(cells)) {
			return i
		}
	}
	return -1
}

// nanosecondTime matches frame.time_relative as tshark prints it.
var nanosecondTime = regexp.MustCompile(`^\d+[.,]\d{9}$`)

// relativeTimeColumn finds tshark's times where no header names them, as it writes none by default.
func (t *tableLayout) relativeTimeColumn() int {
	if t.header != nil {
		return -1
	}
	return t.firstColumn(numericColumn, func(i int, cells []string) bool {
		startsAtZero := strings.Trim(cells[0], "0.,") == ""
		return startsAtZero && list.Share(cells, nanosecondTime.MatchString) == 1 && t.runsOneWay(cells) && t.hasValuesBeside(i)
	})
}

// unreadDateColumn is a column of text that looks like dates or times, or -1.
func (t *tableLayout) unreadDateColumn() int {
	return t.firstColumn(textColumn, func(i int, cells []string) bool {
		return !slices.Contains(t.timeParts, i) && cellsVary(cells) && list.Share(list.First(cells, typeProbeCells), timeLike.MatchString) > 0.5
	})
}

// firstColumnIsTime judges a column of numbers whose name says nothing. It must run one way, and in even
// steps, because a counter runs one way too. The steps may be uneven where it could be a list of packets.
func (t *tableLayout) firstColumnIsTime() bool {
	const (
		stepTolerance = 1e-6 // forgives rounding only
		minEvenShare  = 0.6  // of the steps, which leaves room for gaps
	)
	cells := t.cellsOf(0)
	_, evenShare := clock.MedianStep(t.numericTimes(cells), stepTolerance)
	epochs := t.firstColumn(numericColumn, t.couldBeEpochs)
	couldBePackets := (t.header == nil || t.options.Kind == slots.Packets) && epochs <= 0
	namedAsRowNumber := t.header != nil && (t.isBookkeeping(0) || t.identifies(0) != "") && countsRows(cells)
	return !namedAsRowNumber && t.runsOneWay(cells) && (evenShare > minEvenShare || couldBePackets)
}

// checkNoTimes refuses to go on without times where a column may have been meant to hold them.
func (t *tableLayout) checkNoTimes(data []Row) error {
	for i, name := range t.names {
		isPlaceOfTime := namesTime(name) || i == 0 && t.header == nil && data[0].Cells[0] != ""
		if isPlaceOfTime && t.types[i] == emptyColumn && len(t.types) > 1 {
			return t.noTimes(i)
		}
	}
	column := t.firstColumn(numericColumn, func(i int, cells []string) bool {
		saysCounter := t.options.Kind == slots.Counter && !namesTime(t.names[i])
		return !saysCounter && t.couldBeEpochs(i, cells) && t.runsOneWay(cells)
	})
	switch {
	case column < 0:
		return nil
	case len(t.types) == 1 && !namesTime(t.names[0]) && !t.ticksLikeClock(t.cellsOf(0)):
		t.options.Notef("the values could also be epochs; if they are, export the traffic beside them")
		return nil
	case len(t.types) == 1:
		return fmt.Errorf("its one column looks like epochs, such as %s, with no values beside them; "+
			"export the values too, or use --time-column none if it is a counter", t.cellsOf(column)[0])
	}
	return fmt.Errorf("column %q, with %s, could hold epochs or a counter; use --time-column %[1]q or --time-column none",
		t.names[column], t.cellsOf(column)[0])
}

// ticksLikeClock reports whether the numbers have fractions or even steps, as no counter of traffic has.
func (t *tableLayout) ticksLikeClock(cells []string) bool {
	_, evenShare := clock.MedianStep(t.numericTimes(cells), 0)
	return evenShare > 0.5 || t.hasFractions(cells)
}

func (t *tableLayout) hasFractions(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool {
		n, _ := number.ParseBare(cell, t.decimal)
		return n.Size.Fraction != 0
	})
}
