package table

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/number"
)

// Two delimiters stand for a way of splitting, not for their character.
const (
	anyWhitespace rune = ' '  // any run of white space separates cells
	noDelimiter   rune = '\n' // each line is one cell
)

// Row is the trimmed cells of a line that is neither blank nor a comment.
type Row struct {
	Cells []string
	Line  int
}

// rowReader splits text into rows.
type rowReader struct {
	split      func() (Row, error) // gives the next line's cells as they stand
	sawNonUTF8 bool
	// blanksSplit says that "# a comment" has the cell "#", which otherwise heads a column of row numbers.
	blanksSplit bool
}

func newRowReader(r io.Reader, delimiter rune) *rowReader {
	if delimiter == anyWhitespace || delimiter == noDelimiter {
		return &rowReader{split: lineSplitter(r, delimiter), blanksSplit: delimiter == anyWhitespace}
	}
	return &rowReader{split: csvSplitter(r, delimiter)}
}

func csvSplitter(r io.Reader, delimiter rune) func() (Row, error) {
	text := &input.BoundedRow{Reader: r}
	c := csv.NewReader(text)
	c.Comma = delimiter
	c.FieldsPerRecord = -1
	c.LazyQuotes = true
	c.ReuseRecord = true
	c.TrimLeadingSpace = delimiter != '\t' // trimming tabs would swallow empty cells
	return func() (Row, error) {
		text.RowBytes = 0
		cells, err := c.Read()
		if err != nil {
			return Row{}, err
		}
		line, _ := c.FieldPos(0)
		return Row{cells, line}, nil
	}
}

func lineSplitter(r io.Reader, delimiter rune) func() (Row, error) {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, input.MaxLineBytes)
	var current Row
	return func() (Row, error) {
		if !lines.Scan() {
			return Row{}, cmp.Or(lines.Err(), io.EOF)
		}
		current.Line++
		current.Cells = current.Cells[:0]
		if delimiter == noDelimiter {
			current.Cells = append(current.Cells, strings.Trim(strings.TrimSpace(lines.Text()), `"`))
			return current, nil
		}
		for cell := range strings.FieldsSeq(lines.Text()) {
			current.Cells = append(current.Cells, strings.Trim(cell, `"`))
		}
		return current, nil
	}
}

// read returns a row that is valid until the next call.
func (r *rowReader) read() (Row, error) {
	for {
		next, err := r.readWithComments()
		if err != nil || !r.isComment(next) {
			return next, err
		}
	}
}

func (r *rowReader) isComment(next Row) bool {
	return isComment(next.Cells[0]) || r.blanksSplit && next.Cells[0] == "#"
}

func (r *rowReader) readWithComments() (Row, error) {
	for {
		next, err := r.split()
		if err != nil {
			return next, err
		}
		for i, cell := range next.Cells {
			next.Cells[i] = r.cleanCell(cell)
		}
		if CountFilled(next.Cells) > 0 {
			return next, nil
		}
	}
}

func (r *rowReader) cleanCell(cell string) string {
	if !utf8.ValidString(cell) {
		cell, _ = charmap.Windows1252.NewDecoder().String(cell)
		r.sawNonUTF8 = true
	}
	cell = strings.Trim(strings.TrimSpace(cell), input.InvisibleMarks)
	// Exports write ="123" to keep Excel from rounding.
	if len(cell) > 3 && strings.HasPrefix(cell, `="`) {
		cell = strings.Trim(cell[1:], `"`)
	}
	return unwrapTime(cell)
}

// wrappedTime matches a time or a part of one as logs write it, such as "[1735689600.5]" and "1735689600:".
var wrappedTime = regexp.MustCompile(`^\[?([+-]?\d(?:[\d.,:/TZ+ -]|[/-][A-Z][a-z][a-z])*[\dZ])\]?:?$`)

func unwrapTime(cell string) string {
	if cell == "" || cell[0] != '[' && cell[len(cell)-1] != ']' && cell[len(cell)-1] != ':' {
		return cell
	}
	if m := wrappedTime.FindStringSubmatch(cell); m != nil {
		return m[1]
	}
	return cell
}

// isComment judges a row by its first cell.
func isComment(cell string) bool {
	if strings.HasPrefix(cell, "#") {
		// "#N/A" and "#DIV/0!" are a spreadsheet's values, and "#" heads a column of row numbers.
		return !number.IsMissing(cell) && !strings.HasPrefix(cell, "#N/A") && !strings.HasSuffix(cell, "!") && cell != "#"
	}
	return strings.HasPrefix(cell, "sep=") || strings.HasPrefix(cell, "```")
}

// SplitSample returns up to limit rows.
func SplitSample(sample string, delimiter rune, limit int) (rows []Row) {
	reader := newRowReader(strings.NewReader(sample), delimiter)
	for len(rows) < limit {
		r, err := reader.read()
		if err != nil {
			break
		}
		rows = append(rows, Row{slices.Clone(r.Cells), r.Line})
	}
	return rows
}

// commentsAbove returns the comments that come before a line.
func commentsAbove(sample string, delimiter rune, line int) (comments []Row) {
	reader := newRowReader(strings.NewReader(sample), delimiter)
	for {
		r, err := reader.readWithComments()
		if err != nil || r.Line >= line {
			return comments
		}
		if strings.HasPrefix(r.Cells[0], "#") && reader.isComment(r) {
			comments = append(comments, Row{slices.Clone(r.Cells), r.Line})
		}
	}
}

// usualWidth is the commonest number of cells, and the share of rows that have it.
func usualWidth(rows []Row) (width int, share float64) {
	counts := map[int]int{}
	for _, r := range rows {
		counts[len(r.Cells)]++
		if counts[len(r.Cells)] >= counts[width] {
			width = len(r.Cells)
		}
	}
	return width, float64(counts[width]) / float64(len(rows))
}

// ColumnOf lists the cells of a column that hold something.
func ColumnOf(rows []Row, i int) (cells []string) {
	for _, r := range rows {
		if i < len(r.Cells) && !number.IsMissing(r.Cells[i]) {
			cells = append(cells, r.Cells[i])
		}
	}
	return cells
}

// CountFilled counts the cells that are not empty.
func CountFilled(cells []string) (n int) {
	for _, cell := range cells {
		if cell != "" {
			n++
		}
	}
	return n
}

func countDistinct(cells []string) int {
	return len(slices.Compact(slices.Sorted(slices.Values(cells))))
}
