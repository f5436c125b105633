package dataset

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/heavytail/heavytail/internal/unit"
)

// heading is what stands above a table's data.
type heading struct {
	header  []string // as written, so that it is known if it comes again; nil if there is none
	unitRow []string
	titles  []row
}

// maxHeadingRows bounds the search for a header, upwards from the data and downwards from a preamble.
const maxHeadingRows = 100

// findStart is the index of the first row of data, or -1.
func findStart(rows []row, types []columnType) int {
	start := slices.IndexFunc(rows, func(r row) bool { return isData(r, types) })
	if start < 0 {
		return start
	}
	// A preamble's "Step,300" can pass for data. It is narrower than the header that follows.
	widest := 0
	for i := start; i < min(len(rows)-1, start+maxHeadingRows); i++ {
		r := rows[i]
		filled := countFilled(r.cells)
		isHeader := filled > widest && len(r.cells) == len(types) && isWordy(r.cells, types) && !isData(r, types)
		cameBefore := isHeader && slices.ContainsFunc(lastN(rows[:start], maxHeadingRows), func(above row) bool {
			return slices.Equal(above.cells, r.cells)
		})
		if isHeader && !cameBefore {
			if next := slices.IndexFunc(rows[i:], func(r row) bool { return isData(r, types) }); next >= 0 {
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
func isData(r row, types []columnType) bool {
	firstDate := slices.Index(types, dateColumn)
	isFull := len(r.cells) == len(types) && r.cells[len(types)-1] != ""
	if firstDate >= 0 && isFull && isDate(r.cells[firstDate]) {
		return true // whatever its other cells hold, so that a bad one is reported
	}
	firstNumber := slices.Index(types, numericColumn)
	if firstNumber >= 0 && isFull && len(types) > 1 && areEpochs(r.cells[firstNumber:firstNumber+1], '.') {
		return true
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

// isWordy reports whether a row has neither a number nor a date where the data has one.
func isWordy(cells []string, types []columnType) bool {
	for i, cell := range firstN(cells, len(types)) {
		if types[i] != textColumn && (isNumber(cell) || isDate(cell)) {
			return false
		}
	}
	return true
}

// findHeading tells the header from titles and units, and names the columns.
func (t *tableLayout) findHeading(above, comments, data []row) {
	rows := slices.Concat(lastN(above, maxHeadingRows), lastN(comments, maxHeadingRows))
	slices.SortFunc(rows, func(a, b row) int { return a.line - b.line })
	dateFrom, dateTo := dateSpan(data, t.types)
	var names []string
	best, bestScore := -1, 0
	unitRowAt := -1
	for i, r := range rows {
		isComment := slices.ContainsFunc(comments, func(c row) bool { return c.line == r.line })
		cells := t.alignHeader(t.headerCells(r.cells), data, dateFrom, dateTo)
		followsHeader := best >= 0 && best == i-1 && r.line == rows[best].line+1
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
	t.names = columnNames(names, len(t.types))
	titleRows := len(above)
	for i, r := range rows {
		switch {
		case i == best:
			t.header = r.cells
		case i != unitRowAt:
			t.titles = append(t.titles, r)
		}
	}
	if best >= 0 && slices.ContainsFunc(above, func(r row) bool { return r.line == rows[best].line }) {
		titleRows--
	}
	if titleRows > 0 {
		t.options.notef("the numbers begin at line %d; %d rows above are taken for a title or units", t.firstLine, titleRows)
	}
}

// headerMark matches what puts a header into a comment, up to the "#Fields:" of W3C logs.
var headerMark = regexp.MustCompile(`(?i)^(#+ *((fields|columns)\b:?)? *|%$|//$)`)

// headerCells takes off a comment's mark. Where blanks split cells, it joins "in (Mbps)" again.
func (t *tableLayout) headerCells(written []string) []string {
	width := len(t.types)
	cells := slices.Clone(written)
	if t.dialect.delimiter == anyWhitespace && len(cells) > width {
		cells = joinBrackets(cells)
	}
	isRowNumberName := cells[0] == "#" && len(cells) == width && (t.dialect.delimiter != anyWhitespace || t.types[0] != dateColumn)
	if isRowNumberName && (len(cells) == 1 || t.types[1] == dateColumn || !namesTime(cells[1]) || t.dialect.delimiter != anyWhitespace) {
		return cells
	}
	mark := headerMark.FindString(cells[0])
	cells[0] = strings.Trim(cells[0][len(mark):], `"`)
	standsAlone := mark != "" && cells[0] == ""
	if standsAlone && (len(cells) > width || t.dialect.delimiter == anyWhitespace) {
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
func (t *tableLayout) alignHeader(cells []string, data []row, dateFrom, dateTo int) []string {
	short := len(t.types) - len(cells)
	switch {
	case short <= 0 || len(cells) == 0:
		return cells
	case t.dialect.delimiter == anyWhitespace && short < dateTo-dateFrom && dateTo-short <= len(cells):
		return slices.Insert(cells, dateTo-short, make([]string, short)...)
	case short > 1 || t.types[len(cells)] == emptyColumn:
		return cells
	}
	first := columnOf(firstN(data, typeProbeCells), 0)
	firstIsTime := t.types[0] == dateColumn || areEpochs(first, '.')
	if firstIsTime && !namesTime(cells[0]) || !firstIsTime && countsRows(first) && t.types[1] == dateColumn {
		return slices.Insert(cells, 0, "")
	}
	return cells
}

// headerScore is 0 for a row that cannot be the header. Naming the time counts most, then being full, then being words.
func (t *tableLayout) headerScore(cells []string, isComment bool) int {
	width := len(t.types)
	filled := countFilled(cells)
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
	return t.dialect.delimiter != anyWhitespace || slices.ContainsFunc(cells, isKnownName)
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
	for i, cell := range firstN(cells, len(t.types)) {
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

// columnNames numbers the columns that the header does not reach, or whose name it repeats.
func columnNames(header []string, width int) []string {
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
