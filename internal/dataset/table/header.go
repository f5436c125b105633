package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/unit"
)

// heading is what stands above a table's data.
type heading struct {
	header  []string // as written, so that it is known if it comes again; nil if there is none
	unitRow []string
	titles  []Row
}

// maxHeadingRows bounds the search for a header, upwards from the data and downwards from a preamble.
const maxHeadingRows = 100

// findStart is the index of the first row of data, or -1.
func findStart(rows []Row, types []columnType) int {
	start := slices.IndexFunc(rows, func(r Row) bool { return isData(r, types) })
	if start < 0 {
		return start
	}
	// A preamble's "Step,300" can pass for data. It is narrower than the header that follows.
	widest := 0
	for i := start; i < min(len(rows)-1, start+maxHeadingRows); i++ {
		r := rows[i]
		filled := CountFilled(r.Cells)
		isHeader := filled > widest && len(r.Cells) == len(types) && isWordy(r.Cells, types) && !isData(r, types)
		cameBefore := isHeader && slices.ContainsFunc(list.Last(rows[:start], maxHeadingRows), func(above Row) bool {
			return slices.Equal(above.Cells, r.Cells)
		})
		if isHeader && !cameBefore {
			if next := slices.IndexFunc(rows[i:], func(r Row) bool { return isData(r, types) }); next >= 0 {
				return i + next
			}
		}
		widest = max(widest, filled)
		if widest >= len(types) {
			break
		}
	}
	return start
}

// isData tells a row of data from a title, a header or a row of units.
func isData(r Row, types []columnType) bool {
	firstDate := slices.Index(types, dateColumn)
	isFull := len(r.Cells) == len(types) && r.Cells[len(types)-1] != ""
	if firstDate >= 0 && isFull && clock.IsDate(r.Cells[firstDate]) {
		return true // whatever its other cells hold, so that a bad one is reported
	}
	firstNumber := slices.Index(types, numericColumn)
	if firstNumber >= 0 && isFull && len(types) > 1 && areEpochs(r.Cells[firstNumber:firstNumber+1], '.') {
		return true
	}
	found := false
	for i, cell := range list.First(r.Cells, len(types)) {
		switch {
		case number.IsMissing(cell), types[i] == emptyColumn, types[i] == textColumn:
			continue
		case types[i] == numericColumn && number.Valid(cell), types[i] == dateColumn && clock.IsDate(cell):
			found = true
		default:
			return false
		}
	}
	return found && (len(r.Cells) >= len(types) || len(r.Cells) > 1)
}

// isWordy reports whether a row has neither a number nor a date where the data has one.
func isWordy(cells []string, types []columnType) bool {
	for i, cell := range list.First(cells, len(types)) {
		if types[i] != textColumn && (number.Valid(cell) || clock.IsDate(cell)) {
			return false
		}
	}
	return true
}

// findHeading tells the header from titles and units, and names the columns.
func (t *tableLayout) findHeading(above, comments, data []Row) {
	rows := slices.Concat(list.Last(above, maxHeadingRows), list.Last(comments, maxHeadingRows))
	slices.SortFunc(rows, func(a, b Row) int { return a.Line - b.Line })
	dateFrom, dateTo := dateSpan(data, t.types)
	var names []string
	best, bestScore := -1, 0
	unitRowAt := -1
	for i, r := range rows {
		isComment := slices.ContainsFunc(comments, func(c Row) bool { return c.Line == r.Line })
		cells := t.alignHeader(t.headerCells(r.Cells), data, dateFrom, dateTo)
		followsHeader := best >= 0 && best == i-1 && r.Line == rows[best].Line+1
		if followsHeader && t.isUnitRow(cells) {
			unitRowAt = i
			t.unitRow = cells
			continue
		}
		// Of equals the later one wins, as a preamble comes first.
		if score := t.headerScore(cells, isComment); score > 0 && score >= bestScore {
			best, bestScore = i, score
			names = cells
			unitRowAt = -1
			t.unitRow = nil
		}
	}
	t.names = ColumnNames(names, len(t.types))
	titleRows := len(above)
	for i, r := range rows {
		switch {
		case i == best:
			t.header = r.Cells
		case i != unitRowAt:
			t.titles = append(t.titles, r)
		}
	}
	if best >= 0 && slices.ContainsFunc(above, func(r Row) bool { return r.Line == rows[best].Line }) {
		titleRows--
	}
	if titleRows > 0 {
		t.options.Notef("the numbers begin at line %d; %d rows above are taken for a title or units", t.firstLine, titleRows)
	}
}

// headerMark matches what puts a header into a comment, up to the "#Fields:" of W3C logs.
var headerMark = regexp.MustCompile(`(?i)^(#+ *((fields|columns)\b:?)? *|%$|//$)`)

// headerCells takes off a comment's mark. Where blanks split cells, it joins "in (Mbps)" again.
func (t *tableLayout) headerCells(written []string) []string {
	width := len(t.types)
	cells := slices.Clone(written)
	if t.dialect.Delimiter == anyWhitespace && len(cells) > width {
		cells = joinBrackets(cells)
	}
	isRowNumberName := cells[0] == "#" && len(cells) == width && (t.dialect.Delimiter != anyWhitespace || t.types[0] != dateColumn)
	if isRowNumberName && (len(cells) == 1 || t.types[1] == dateColumn || !namesTime(cells[1]) || t.dialect.Delimiter != anyWhitespace) {
		return cells
	}
	mark := headerMark.FindString(cells[0])
	cells[0] = strings.Trim(cells[0][len(mark):], `"`)
	standsAlone := mark != "" && cells[0] == ""
	if standsAlone && (len(cells) > width || t.dialect.Delimiter == anyWhitespace) {
		return cells[1:]
	}
	return cells
}

func joinBrackets(cells []string) (joined []string) {
	for i, cell := range cells {
		if i > 0 && strings.IndexAny(cell, "([") == 0 {
			joined[len(joined)-1] += " " + cell
			continue
		}
		joined = append(joined, cell)
	}
	return joined
}

// alignHeader fills in a header that is short, as it has one name for a date and its time, or none for the first column.
func (t *tableLayout) alignHeader(cells []string, data []Row, dateFrom, dateTo int) []string {
	short := len(t.types) - len(cells)
	switch {
	case short <= 0 || len(cells) == 0:
		return cells
	case t.dialect.Delimiter == anyWhitespace && short < dateTo-dateFrom && dateTo-short <= len(cells):
		return slices.Insert(cells, dateTo-short, make([]string, short)...)
	case short > 1 || t.types[len(cells)] == emptyColumn:
		return cells
	}
	first := ColumnOf(list.First(data, typeProbeCells), 0)
	firstIsTime := t.types[0] == dateColumn || areEpochs(first, '.')
	if firstIsTime && !namesTime(cells[0]) || !firstIsTime && countsRows(first) && t.types[1] == dateColumn {
		return slices.Insert(cells, 0, "")
	}
	return cells
}

// headerScore is 0 for a row that cannot be the header. Naming the time counts most, then being full, then being words.
func (t *tableLayout) headerScore(cells []string, isComment bool) int {
	width := len(t.types)
	filled := CountFilled(cells)
	fits := len(cells) >= width-1 && filled <= width
	// A lone cell is a title, unless the table is so narrow that it can be the header.
	isTitle := filled <= 1 && (width > 2 || len(cells) != width)
	if !fits || isTitle || !slices.ContainsFunc(cells, hasLetterOrDigit) {
		return 0
	}
	wordy := isWordy(cells, t.types)
	timeIsNamed := slices.ContainsFunc(cells, namesTime)
	if isComment && (!wordy || len(cells) != width || !t.commentNamesColumns(cells)) {
		return 0
	}
	if width == 1 && isComment {
		return 1
	}
	if width == 1 {
		return 2
	}
	score := 4 * filled
	if cells[0] == "" {
		score += 4 // many tools leave the first column unnamed
	}
	if wordy {
		score += 2
	}
	if !isComment {
		score++
	}
	if wordy && timeIsNamed {
		score += 4 * (maxColumns + 2)
	}
	return score
}

// commentNamesColumns tells a header from a sentence that happens to have a word for each column.
func (t *tableLayout) commentNamesColumns(cells []string) bool {
	if len(cells) == 1 {
		return unit.OfName(cells[0]).States() && len(strings.Fields(cells[0])) == 1
	}
	isKnownName := func(cell string) bool { return namesTime(cell) || namesTraffic(cell) }
	return t.dialect.Delimiter != anyWhitespace || slices.ContainsFunc(cells, isKnownName)
}

func hasLetterOrDigit(cell string) bool {
	return strings.ContainsFunc(cell, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) })
}

var (
	// otherUnit matches the units that are not of traffic, and the types that some tools put in their place.
	otherUnit = regexp.MustCompile(`(?i)^[(\[]?(|-+|%|#|b|[mµun]?s|sec|seconds|count|percent|dbm?|°?c)[)\]]?$`)
	typeName  = regexp.MustCompile(`(?i)^(u?int(eger)?\d*|bigint|long|float\d*|double|number|numeric)$`)
)

// isUnitRow judges a row that comes straight after a possible header.
func (t *tableLayout) isUnitRow(cells []string) bool {
	if slices.ContainsFunc(cells, typeName.MatchString) {
		return true
	}
	for i, cell := range list.First(cells, len(t.types)) {
		isUnit := otherUnit.MatchString(cell) || unit.OfName(cell).Alone
		if namesTime(cell) && !isUnit && !strings.Contains(strings.ToLower(cell), "epoch") {
			return false
		}
		// The time comes first as a rule, and its unit can be anything.
		if t.types[i] == numericColumn && !isUnit && (i > 0 || len(t.types) == 1) {
			return false
		}
	}
	return len(t.types) > 1 && len(cells) > 1
}

// ColumnNames numbers the columns that the header does not reach, or whose name it repeats.
func ColumnNames(header []string, width int) []string {
	if width == 1 && header == nil {
		return []string{"value"}
	}
	names := make([]string, width)
	taken := map[string]bool{}
	for i := range names {
		if i < len(header) && !taken[header[i]] {
			names[i] = header[i]
		} else {
			names[i] = numberedName(i)
		}
		taken[names[i]] = true
	}
	return names
}

func numberedName(column int) string { return "column " + strconv.Itoa(column+1) }
