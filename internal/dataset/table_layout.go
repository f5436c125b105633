package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// These limits trade the time that a guess takes against the evidence for it.
const (
	typeProbeRows    = 2000
	typeProbeCells   = 40 // the last of a column's probed cells, which are clear of titles and headers
	decimalProbeRows = 3000
)

type columnType int

const (
	emptyColumn columnType = iota
	textColumn
	dateColumn
	numericColumn
)

// tableLayout is what the sample of a file shows of its rows and columns.
type tableLayout struct {
	header    []string // nil if there is none
	names     []string
	firstLine int // of the data
	decimal   byte
	clock     clock // nil without times

	// The rest are indexes of columns, and -1 stands for none.
	time, timeOfDay      int
	values, tags, speeds []int
	// In InfluxDB's CSV the field and the measurement are columns too.
	field, measurement int
}

func findLayout(rows []row, delimiter rune, wholeFile bool, o *Options) (*tableLayout, error) {
	width, _ := usualWidth(rows)
	types := make([]columnType, width)
	for i := range types {
		types[i] = typeOf(columnOf(firstN(rows, typeProbeRows), i))
	}
	start := slices.IndexFunc(rows, func(r row) bool { return isData(r, types) })
	if start < 0 {
		return nil, errors.New("no column of numbers was found; if the columns run together, use --delimiter")
	}
	t := &tableLayout{firstLine: rows[start].line, header: findHeader(rows[:start], width), time: -1, timeOfDay: -1}
	titleRows := start
	if len(t.header) > 0 {
		titleRows--
	}
	if titleRows > 0 {
		o.notef("the numbers begin at line %d; %d rows above are taken for a title or units", t.firstLine, titleRows)
	}
	secondIsDate := width > 1 && types[1] == dateColumn
	if delimiter == anyWhitespace && secondIsDate && len(t.header) == width-1 {
		t.header = slices.Insert(t.header, 1, "") // the blank in "date time" made two columns
	}
	t.names = columnNames(t.header, width)

	data := rows[start:]
	for i := range types {
		if len(columnOf(data, i)) == 0 {
			types[i] = emptyColumn
		}
	}
	if err := t.findDecimal(data, types, delimiter, o); err != nil {
		return nil, err
	}
	if err := t.findTime(data, types, wholeFile, o); err != nil {
		return nil, err
	}
	return t, t.assignRoles(types, o)
}

// typeOf goes by the majority of a column's last cells.
func typeOf(cells []string) columnType {
	tail := cells[max(0, len(cells)-typeProbeCells):]
	switch {
	case len(cells) == 0:
		return emptyColumn
	case shareOf(tail, isNumber) > 0.5:
		return numericColumn
	case shareOf(tail, isDate) > 0.5:
		return dateColumn
	}
	return textColumn
}

// isData tells a row of data from a title, a header or a row of units.
func isData(r row, types []columnType) bool {
	firstDate := slices.Index(types, dateColumn)
	isFull := len(r.cells) == len(types) && r.cells[len(types)-1] != ""
	if firstDate >= 0 && isFull && isDate(r.cells[firstDate]) {
		return true // whatever its other cells hold, so that a bad one is reported
	}
	found := false
	for i, cell := range firstN(r.cells, len(types)) {
		switch {
		case isMissing(cell), types[i] == emptyColumn, types[i] == textColumn:
			continue
		case types[i] == numericColumn && isNumber(cell), types[i] == dateColumn && isDate(cell):
			found = true
		default:
			return false
		}
	}
	return found && (len(r.cells) >= len(types) || len(r.cells) > 1)
}

// findHeader takes the fullest row above the data, as titles and units are sparser or come later.
// Above a single column it takes the last row.
func findHeader(above []row, width int) (header []string) {
	mostFilled := 0
	for _, r := range above {
		filled := countFilled(r.cells)
		fits := len(r.cells) >= width-1 && filled <= width
		isBetter := filled > mostFilled || width == 1
		// A lone cell is a title, unless the table is so narrow that it can be the header.
		isTitle := filled <= 1 && (width > 2 || len(r.cells) != width)
		if fits && isBetter && !isTitle {
			header = r.cells
			mostFilled = filled
		}
	}
	return header
}

// columnNames numbers the columns that the header does not reach, or whose name it repeats.
func columnNames(header []string, width int) []string {
	if width == 1 && header == nil {
		return []string{"value"}
	}
	names := make([]string, width)
	for i := range names {
		if i < len(header) && !slices.Contains(header[:i], header[i]) {
			names[i] = header[i]
		} else {
			names[i] = "column " + strconv.Itoa(i+1)
		}
	}
	return names
}

func (t *tableLayout) findDecimal(rows []row, types []columnType, delimiter rune, o *Options) error {
	var cells []string
	for i := len(types) - 1; i >= 0; i-- {
		column := columnOf(firstN(rows, decimalProbeRows), i)
		if types[i] == numericColumn && slices.ContainsFunc(column, hasMark) {
			cells = append(cells, column...)
		}
	}
	mark, ambiguous := decimalMark(cells, delimiter)
	switch {
	case o.Decimal == "point":
		t.decimal = '.'
	case o.Decimal == "comma":
		t.decimal = ','
	case ambiguous != "":
		return fmt.Errorf("the mark in %q could be for decimals or for thousands; use --decimal point or --decimal comma", ambiguous)
	case len(cells) == 0 && delimiter == ';':
		t.decimal = ','
	default:
		t.decimal = mark
		if mark == ',' {
			o.notef("the comma is read as the decimal mark (--decimal overrides)")
		}
	}
	return nil
}

// column is the index of the column with that name, in any case, or -1.
func (t *tableLayout) column(name string) int { return indexFold(t.names, name) }

func indexFold(names []string, name string) int {
	return slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
}

func (t *tableLayout) unknownColumn(flag, name string) error {
	return fmt.Errorf("--%s %q is not a column; use one of: %q", flag, name, t.names)
}
