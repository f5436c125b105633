package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
)

// The table reader's refusals. Each offers only what can help with the file at hand.

// maxListed is how many columns a message lists.
const maxListed = 12

func listOf(items []string) string {
	text := strings.Join(list.First(items, maxListed), ", ")
	if len(items) > maxListed {
		text += fmt.Sprintf(" and %d more", len(items)-maxListed)
	}
	return text
}

// excerpt keeps a message short whatever the file holds.
func excerpt(text string) string {
	const maxRunes = 60
	if runes := []rune(text); len(runes) > maxRunes {
		return string(runes[:maxRunes]) + "…"
	}
	return text
}

func (t *tableLayout) quoteNames(columns []int) string {
	var names []string
	for _, i := range columns {
		names = append(names, strconv.Quote(excerpt(t.names[i])))
	}
	return listOf(names)
}

func (t *tableLayout) describe(omitted []omission) string {
	var items []string
	for _, o := range omitted {
		items = append(items, fmt.Sprintf("%q (%s)", excerpt(t.names[o.column]), o.what))
	}
	return listOf(items)
}

// exampleOf is the first cell of a column that holds something, if any does.
func (t *tableLayout) exampleOf(column int) string {
	return excerpt(strings.Join(list.First(t.cellsOf(column), 1), ""))
}

func (t *tableLayout) unknownColumn(flag, name string) error {
	var columns []int
	for i, name := range t.names {
		if name != "" {
			columns = append(columns, i)
		}
	}
	return fmt.Errorf("--%s %q is not a column; use one of: %s", flag, name, t.quoteNames(columns))
}

// noNumbers is for a file without a row of data.
func (t *tableLayout) noNumbers(rows []Row) error {
	if len(rows) == 0 {
		return errors.New("it holds only comments and empty rows; check that the export's time range has data")
	}
	last := rows[len(rows)-1]
	shown := excerpt(strings.Join(last.Cells, string(t.dialect.Delimiter)))
	delimiter := unusedDelimiter(last.Cells)
	switch {
	case delimiter != "":
		return fmt.Errorf("no column of numbers was found, as the cells of %q run together; use --delimiter '%s'", shown, delimiter)
	case len(rows) == 1:
		return fmt.Errorf("it has no numbers below %q; check that the export's time range has data", shown)
	case slices.ContainsFunc(last.Cells, withUnknownUnit.MatchString):
		return fmt.Errorf("the numbers in rows such as %q have units that are not known; export them unformatted", shown)
	}
	return fmt.Errorf("no column of numbers was found in rows such as %q; give a table with a row for each time and a column of traffic", shown)
}

var withUnknownUnit = regexp.MustCompile(`^[<>~$€]? ?[\d.,]+ ?[\pL°$€][\pL/]*$`)

// unusedDelimiter is one that would split a number off one of the cells, or empty.
func unusedDelimiter(cells []string) string {
	for _, delimiter := range []string{";", "|", "\t", ",", "^", "~", "=", ":"} {
		for _, cell := range cells {
			parts := strings.Split(cell, delimiter)
			isTime := delimiter == ":" && (clock.IsDate(cell) || timeLike.MatchString(cell) && !number.Valid(parts[0]))
			if len(parts) > 1 && !isTime && !withUnknownUnit.MatchString(cell) && number.Valid(strings.TrimSpace(parts[len(parts)-1])) {
				return strings.ReplaceAll(delimiter, "\t", "tab")
			}
		}
	}
	return ""
}

// noValues is for a table whose columns are all something other than traffic.
func (t *tableLayout) noValues(omitted []omission, labels []int) error {
	for _, i := range labels {
		cell := t.exampleOf(i)
		if withUnknownUnit.MatchString(cell) {
			return fmt.Errorf("the numbers in %q, such as %q, have a unit that is not known; export them unformatted", t.names[i], cell)
		}
		if what := t.identifies(i); what != "" && !slices.Contains(omitted, omission{i, what}) {
			omitted = append(omitted, omission{i, what})
		}
	}
	omitted = slices.DeleteFunc(omitted, func(o omission) bool { return t.types[o.column] != numericColumn })
	if len(omitted) > 0 {
		return fmt.Errorf("no column looks like traffic: %s; export the traffic, or use --column to read one of these anyway", t.describe(omitted))
	}
	var bookkeeping []int
	for i, columnType := range t.types {
		if columnType == numericColumn && !slices.Contains(t.timeParts, i) && !slices.Contains(t.tags, i) {
			bookkeeping = append(bookkeeping, i)
		}
	}
	if len(bookkeeping) > 0 {
		return fmt.Errorf("no column of values was found; use --column to read %s anyway", t.quoteNames(bookkeeping))
	}
	if len(t.probe) > 0 {
		if delimiter := unusedDelimiter(t.probe[0].cells); delimiter != "" {
			return fmt.Errorf("no column of values was found, as the cells run together; use --delimiter '%s'", delimiter)
		}
	}
	if t.clock != nil {
		return errors.New("it has times but no column of numbers; export the traffic too, or use --kind packets to count the rows as events")
	}
	return errors.New("no column of values was found; give a table with a row for each time and a column of traffic")
}

// withoutTimes is the remedy for times that cannot be read.
func (t *tableLayout) withoutTimes() string {
	if len(t.types) == 1 {
		return ""
	}
	return ", or if the rows are evenly spaced use --time-column none with --slot"
}

func (t *tableLayout) noTimes(column int) error {
	return fmt.Errorf("%q, where the times should be, is empty or marked as missing in every row; export it again with its times%s",
		t.names[column], t.withoutTimes())
}

func (t *tableLayout) unknownTimes(column int, example string) error {
	return fmt.Errorf("the times in column %q, such as %q, are in no known form; export them as ISO 8601 or epochs%s",
		t.names[column], excerpt(example), t.withoutTimes())
}

func (t *tableLayout) notATime(cell string) error {
	if err := clock.ZoneError(cell); err != nil {
		return err
	}
	// A date that some layout reads, and the clock does not, has its day and month the other way round.
	if layout, found := clock.LikeliestLayout(cell); found && layout.Order != "" {
		return fmt.Errorf("%q has its day and month the other way round from the dates above it; correct it, or use --date-order %s",
			cell, layout.Order)
	}
	return fmt.Errorf("%q in %q is not a time like those above it; correct it or remove the line", excerpt(cell), t.names[t.time])
}

func (t *tableLayout) tooManyCells(cells []string) error {
	remedy := "correct the line, or quote cells that hold the delimiter"
	if t.dialect.Delimiter == anyWhitespace {
		remedy = "correct the line, or export with commas or tabs if cells hold blanks"
	}
	return fmt.Errorf("it has %d cells where the others have %d; %s", len(cells), len(t.names), remedy)
}

func (t *tableLayout) notANumber(cells []string, column int) error {
	cell := cells[column]
	remedy := "correct it or leave it empty"
	_, _, withOtherMark := number.Parse(cell, number.OtherMark(t.decimal))
	switch {
	case withOtherMark && t.decimal == '.':
		remedy += ", or use --decimal comma"
	case withOtherMark:
		remedy += ", or use --decimal point"
	case t.types[column] == textColumn:
		remedy = "--column must name a column of numbers"
	case len(t.values) > 1:
		remedy += ", or choose another column with --column"
	}
	return fmt.Errorf("%q in %q is not a number; %s", excerpt(cell), t.names[column], remedy)
}
