package dataset

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

type columnType int

const (
	empty columnType = iota
	text
	date
	numeric
)

// table is what the sample of a file shows of its layout.
type table struct {
	header    []string // nil if there is none
	names     []string
	firstLine int
	decimal   byte

	time, timeOfDay int // columns, or -1
	clock           clock
	values, tags    []int
	// In InfluxDB's CSV the field and the measurement are columns too.
	field, measurement int
}

var (
	timeName = regexp.MustCompile(`(?i)^(_?time.*|.*(time|timestamp)|ts|t|date.*|epoch.*|datum|zeit.*|sec|secs|seconds)$`)
	tagName  = regexp.MustCompile(`(?i)^(id|.*[ _]id|.*index|port|vlan|slot|unit)$`)
	rowName  = regexp.MustCompile(`(?i)^(|no\.?|#|row|result|table|_start|_stop)$`)
)

func typeOf(cells []string) columnType {
	tail := cells[max(0, len(cells)-40):]
	switch {
	case len(cells) == 0:
		return empty
	case shareOf(tail, isNumber) > 0.5:
		return numeric
	case shareOf(tail, func(cell string) bool { return layoutsFor(cell) != nil }) > 0.5:
		return date
	}
	return text
}

func findLayout(rows []row, delimiter rune, wholeFile bool, o *Options) (*table, error) {
	width, _ := usualWidth(rows)
	types := make([]columnType, width)
	for i := range types {
		types[i] = typeOf(columnOf(rows[:min(len(rows), 2000)], i))
	}
	start := slices.IndexFunc(rows, func(r row) bool { return isData(r, types) })
	if start < 0 {
		return nil, errors.New("no column of numbers was found; if the columns run together, use --delimiter")
	}
	t := &table{firstLine: rows[start].line, header: findHeader(rows[:start], width), time: -1, timeOfDay: -1}
	if aside := start - min(1, len(t.header)); aside > 0 {
		o.notef("the numbers begin at line %d; %d rows above are taken for a title or units", t.firstLine, aside)
	}
	rows, t.names = rows[start:], make([]string, width)
	if delimiter == blanks && width > 1 && types[1] == date && len(t.header) == width-1 {
		t.header = slices.Insert(t.header, 1, "") // the blank in "date time" made two columns
	}
	for i := range t.names {
		if t.names[i] = "column " + strconv.Itoa(i+1); i < len(t.header) && !slices.Contains(t.header[:i], t.header[i]) {
			t.names[i] = t.header[i]
		}
		if len(columnOf(rows, i)) == 0 {
			types[i] = empty
		}
	}
	if width == 1 && t.header == nil {
		t.names[0] = "value"
	}
	if err := t.findDecimal(rows, types, delimiter, o); err != nil {
		return nil, err
	}
	if err := t.findTime(rows, types, wholeFile, o); err != nil {
		return nil, err
	}
	return t, t.assignRoles(types, o)
}

func isData(r row, types []columnType) bool {
	if i := slices.Index(types, date); i >= 0 && len(r.cells) == len(types) && r.cells[len(types)-1] != "" && layoutsFor(r.cells[i]) != nil {
		return true // whatever its other cells hold, so that a bad one is reported
	}
	found := false
	for i, cell := range r.cells[:min(len(r.cells), len(types))] {
		switch {
		case isMissing(cell) || types[i] < date:
		case types[i] == numeric && isNumber(cell), types[i] == date && layoutsFor(cell) != nil:
			found = true
		default:
			return false
		}
	}
	return found && (len(r.cells) >= len(types) || len(r.cells) > 1)
}

// findHeader takes the fullest row above the data, as titles and units are sparser or come later.
func findHeader(above []row, width int) (header []string) {
	most := 0
	for _, r := range above {
		filled := len(slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return cell == "" }))
		if len(r.cells) >= width-1 && filled <= width && (filled > most || width == 1) && (filled > 1 || width <= 2 && len(r.cells) == width) {
			header, most = r.cells, filled
		}
	}
	return header
}

func (t *table) findDecimal(rows []row, types []columnType, delimiter rune, o *Options) error {
	var cells []string
	for i := len(types) - 1; i >= 0; i-- {
		if column := columnOf(rows[:min(len(rows), 3000)], i); types[i] == numeric && slices.ContainsFunc(column, func(c string) bool { return strings.ContainsAny(c, ".,") }) {
			cells = append(cells, column...)
		}
	}
	mark, doubt := decimalMark(cells, delimiter)
	switch {
	case o.Decimal != "":
		t.decimal = map[string]byte{"point": '.', "comma": ','}[o.Decimal]
	case doubt != "":
		return fmt.Errorf("the mark in %q could be for decimals or for thousands; use --decimal point or --decimal comma", doubt)
	case len(cells) == 0 && delimiter == ';':
		t.decimal = ','
	default:
		if t.decimal = mark; mark == ',' {
			o.notef("the comma is read as the decimal mark (--decimal overrides)")
		}
	}
	return nil
}

func (t *table) column(name string) int {
	return slices.IndexFunc(t.names, func(n string) bool { return strings.EqualFold(n, name) })
}

func (t *table) unknownColumn(flag, name string) error {
	return fmt.Errorf("--%s %q is not a column; use one of: %q", flag, name, t.names)
}

func (t *table) timeCell(cells []string) string {
	if t.timeOfDay >= 0 {
		return cells[t.time] + " " + cells[t.timeOfDay]
	}
	return cells[t.time]
}

func (t *table) findTime(rows []row, types []columnType, wholeFile bool, o *Options) (err error) {
	if o.TimeColumn == "none" {
		return nil
	}
	if t.time = t.guessTime(rows, types, o); o.TimeColumn != "" {
		if t.time = t.column(o.TimeColumn); t.time < 0 {
			return t.unknownColumn("time-column", o.TimeColumn)
		}
	}
	if t.time < 0 || o.Kind == Samples {
		return nil
	}
	if next := t.time + 1; types[t.time] == date && next < len(types) && types[next] == date && timeOfDay.MatchString(columnOf(rows, next)[0]) {
		t.timeOfDay = next
	}
	var cells []string
	for _, r := range rows {
		if len(r.cells) > max(t.time, t.timeOfDay) && !isMissing(r.cells[t.time]) && r.cells[t.time] != t.names[t.time] {
			cells = append(cells, t.timeCell(r.cells))
		}
	}
	switch {
	case len(cells) == 0 || types[t.time] == text:
		return fmt.Errorf("the times in column %q, such as %q, are in no known form; export them as ISO 8601 or epochs, or use --time-column none with --slot", t.names[t.time], cells[:min(1, len(cells))])
	case types[t.time] == date:
		t.clock, err = dateClock(cells, wholeFile, o)
	default:
		var unit string
		t.clock, unit = numericClock(cells, t.decimal)
		o.notef("%q is read as the time, in %s (--time-column overrides)", t.names[t.time], unit)
	}
	return err
}

func (t *table) guessTime(rows []row, types []columnType, o *Options) int {
	if i := t.column("_time"); i >= 0 {
		return i
	}
	if i := slices.Index(types, date); i >= 0 {
		return i
	}
	for i, name := range t.names {
		if len(types) > 1 && types[i] != empty && timeName.MatchString(name) && !strings.Contains(strings.ToLower(name), "uptime") {
			return i
		}
	}
	if types[0] != numeric || !slices.Contains(types[1:], numeric) {
		return -1
	}
	// An unnamed first column is the time if it keeps a beat, or if it is that of a packet list.
	cells := columnOf(rows[:min(len(rows), 1000)], 0)
	read, _ := numericClock(cells, t.decimal)
	times := readAll(cells, read)
	forward, back := direction(times)
	if _, regular := cadence(times, 1e-6); min(forward, back) < 0.02 && max(forward, back) > 0.02 && (regular > 0.6 || t.header == nil || o.Kind == Packets) {
		return 0
	}
	return -1
}

func (t *table) assignRoles(types []columnType, o *Options) error {
	t.field, t.measurement = t.column("_field"), t.column("_measurement")
	value := t.column("_value")
	for _, name := range o.Tags {
		if t.column(name) < 0 && name != "none" {
			return t.unknownColumn("tag", name)
		}
	}
	anyChosen := slices.ContainsFunc(o.Columns, func(name string) bool { return t.column(name) >= 0 })
	for _, name := range o.Columns {
		// A packet list makes these two of its sizes.
		if t.column(name) < 0 && t.field < 0 && name != "bytes" && name != "packets" {
			return t.unknownColumn("column", name)
		}
	}
	for i, name := range t.names {
		named := slices.ContainsFunc(o.Tags, func(tag string) bool { return strings.EqualFold(tag, name) })
		chosen := len(o.Columns) > 0 && o.wantsColumn(name)
		switch {
		case named:
			t.tags = append(t.tags, i)
		case i == t.time || i == t.timeOfDay || i == t.field || i == t.measurement || types[i] == date || rowName.MatchString(name) && !chosen:
		case i == value, chosen:
			t.values = append(t.values, i)
		case value >= 0 || types[i] == text || tagName.MatchString(name) && len(types) > 2:
			if len(o.Tags) == 0 && o.Kind != Samples && t.time >= 0 {
				t.tags = append(t.tags, i)
			}
		case !anyChosen:
			t.values = append(t.values, i)
		}
	}
	if len(t.values) == 0 {
		return fmt.Errorf("no column of values was found among %q; name it with --column", t.names)
	}
	return nil
}

// isPacketList looks for whole sizes at times that keep no beat.
func (t *table) isPacketList(rows []row) bool {
	if t.clock == nil || len(t.values) != 1 || t.field >= 0 || len(t.tags) > 0 {
		return false
	}
	rows = slices.DeleteFunc(slices.Clone(rows[:min(len(rows), 2000)]), func(r row) bool { return r.line < t.firstLine || len(r.cells) < len(t.names) })
	var times []int64
	for _, r := range rows {
		if when, ok := t.clock(t.timeCell(r.cells)); ok {
			times = append(times, when)
		}
	}
	_, regular := cadence(times, 0.3)
	return len(times) >= 20 && regular < 0.5 && shareOf(rows, func(r row) bool {
		n, unit, ok := parseNumber(r.cells[t.values[0]], t.decimal)
		return ok && unit == "" && n.size.Fraction == 0 && n.size.Whole > 0 && n.size.Whole <= 1<<16
	}) > 0.98
}
