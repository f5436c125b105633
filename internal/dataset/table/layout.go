package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// These limits trade the time that a guess takes against the evidence for it.
const (
	TypeProbeRows    = 2000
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
	options *slots.Options
	dialect *Dialect

	heading
	names     []string
	types     []columnType
	units     []columnUnit
	titleUnit unit.Named
	firstLine int // of the data
	decimal   byte
	clock     clock.Clock // nil without times
	rowsAre   rowKind

	timesAreLocal      bool // they are dates without a zone
	blanksAreGaps      bool
	firstColumnIsLabel bool // so that "max" there is no summary

	// probe is the sample's rows of data, each as wide as the table.
	probe []probeRow

	// The rest are indexes of columns, and -1 stands for none.
	time                 int
	timeParts            []int // the columns that make up the time, in the order that they are read in
	timeIsInFields       bool  // they include numbers, such as the year or the hour
	values, tags, speeds []int
	// In InfluxDB's CSV the field and the measurement are columns too.
	field, measurement int
}

func findLayout(sample string, wholeFile bool, dialect *Dialect, o *slots.Options) (*tableLayout, error) {
	var rows []Row
	for _, r := range SplitSample(sample, dialect.Delimiter, input.SampleBytes) {
		if r, kept := dialect.apply(r); kept {
			rows = append(rows, r)
		}
	}
	t := &tableLayout{options: o, dialect: dialect, time: -1}
	data, err := t.findColumns(sample, rows)
	if err != nil {
		return nil, err
	}
	if err := t.findDecimal(data); err != nil {
		return nil, err
	}
	if err := t.findTime(data, wholeFile); err != nil {
		return nil, err
	}
	// Without times an empty row is a gap, unless the whole file is double-spaced.
	t.blanksAreGaps = t.clock == nil && !isDoubleSpaced(rows)
	t.findUnits()
	if err := t.assignRoles(); err != nil {
		return nil, err
	}
	t.declareUnits()
	return t, nil
}

// findColumns sets the names and the types, and returns the rows from the first one of data on.
func (t *tableLayout) findColumns(sample string, rows []Row) (data []Row, err error) {
	width, _ := usualWidth(rows)
	if len(rows) > 0 {
		err = checkWidth(max(width, len(rows[0].Cells)))
	}
	if err != nil {
		return nil, err
	}
	t.types = make([]columnType, width)
	for i := range t.types {
		t.types[i] = typeOf(ColumnOf(list.First(rows, TypeProbeRows), i))
	}
	start := findStart(rows, t.types)
	if start < 0 {
		return nil, t.noNumbers(rows)
	}
	data = rows[start:]
	t.firstLine = data[0].Line
	t.findHeading(rows[:start], commentsAbove(sample, t.dialect.Delimiter, t.firstLine), data)
	for i := range t.types {
		holdsSomething := func(r Row) bool {
			return i < len(r.Cells) && !number.IsMissing(r.Cells[i]) && !t.repeatsHeader(r.Cells)
		}
		if !slices.ContainsFunc(data, holdsSomething) {
			t.types[i] = emptyColumn
		}
	}
	return data, nil
}

func checkWidth(columns int) error {
	if columns > maxColumns {
		return fmt.Errorf("it has %d columns, and at most %d are read; export a row for each time, and fewer series", columns, maxColumns)
	}
	return nil
}

// isDoubleSpaced reports whether the rows take nearly two lines each: 7/4 or more.
func isDoubleSpaced(rows []Row) bool {
	return rows[len(rows)-1].Line-rows[0].Line >= len(rows)*7/4
}

// typeOf goes by the majority of a column's last cells.
func typeOf(cells []string) columnType {
	tail := cells[max(0, len(cells)-typeProbeCells):]
	switch {
	case len(cells) == 0:
		return emptyColumn
	case list.Share(tail, number.Valid) > 0.5:
		return numericColumn
	case list.Share(tail, clock.IsDate) > 0.5:
		return dateColumn
	}
	return textColumn
}

func (t *tableLayout) findDecimal(rows []Row) error {
	o, types, delimiter := t.options, t.types, t.dialect.Delimiter
	var cells []string
	for i := len(types) - 1; i >= 0; i-- {
		column := ColumnOf(list.First(rows, decimalProbeRows), i)
		if types[i] == numericColumn && slices.ContainsFunc(column, number.HasMark) {
			cells = append(cells, column...)
		}
	}
	mark, ambiguous := number.DecimalMark(cells, delimiter)
	needsOtherMark := func(cell string) bool {
		_, _, ok := number.Parse(cell, t.dialect.Decimal)
		return !ok && number.Valid(cell)
	}
	switch {
	case o.Decimal == "point":
		t.decimal = '.'
	case o.Decimal == "comma":
		t.decimal = ','
	case t.dialect.Decimal != 0 && !slices.ContainsFunc(cells, needsOtherMark):
		t.decimal = t.dialect.Decimal
	case ambiguous != "":
		return fmt.Errorf("the mark in %q could be for decimals or for thousands; use --decimal point or --decimal comma", ambiguous)
	case len(cells) == 0 && delimiter == ';':
		t.decimal = ','
	default:
		t.decimal = mark
		if mark == ',' {
			o.Notef("the comma is read as the decimal mark (--decimal overrides)")
		}
		return t.checkThousands(rows)
	}
	return nil
}

// checkThousands refuses a column that seems to group thousands with the mark that others have for decimals.
func (t *tableLayout) checkThousands(rows []Row) error {
	// Decimals that are trimmed to a whole number are also trimmed to one or two digits in a tenth of the cells.
	const minMarkedCells = 100
	for i, columnType := range t.types {
		if columnType != numericColumn {
			continue
		}
		cells := ColumnOf(list.First(rows, decimalProbeRows), i)
		marked := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return !number.HasMark(cell) })
		isShort := func(cell string) bool {
			return len(cell) <= 3 && number.Valid(cell) && !number.HasMark(cell) && cell != "0"
		}
		needsDecimals := func(cell string) bool {
			point, comma := number.ParsesWith(cell)
			return !point || !comma || strings.IndexByte(cell, t.decimal) < 0
		}
		if len(marked) >= minMarkedCells && !slices.ContainsFunc(marked, needsDecimals) && slices.ContainsFunc(cells, isShort) {
			return fmt.Errorf("the mark in %q seems to be for thousands in %q, and for decimals elsewhere; "+
				"export the numbers unformatted, or use --decimal point or --decimal comma", marked[0], t.names[i])
		}
	}
	return nil
}

// column is the index of the column with that name, in any case, or -1.
func (t *tableLayout) column(name string) int { return list.IndexFold(t.names, name) }
