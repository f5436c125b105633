package dataset

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Two delimiters that are no character.
const (
	blanks   rune = ' '
	oneCell  rune = '\n'
	longLine      = 16 << 20
)

// row is the trimmed cells of a line that is neither blank nor a comment.
type row struct {
	cells []string
	line  int
}

// rowReader splits text into rows.
type rowReader struct {
	next func() (row, error)
	// legacy is set once a cell was not UTF-8.
	legacy bool
}

var timeOfDay = regexp.MustCompile(`^\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?$`)

func newRowReader(r io.Reader, delimiter rune) *rowReader {
	if delimiter != blanks && delimiter != oneCell {
		c := csv.NewReader(r)
		c.Comma, c.FieldsPerRecord, c.LazyQuotes, c.ReuseRecord, c.TrimLeadingSpace = delimiter, -1, true, true, delimiter != '\t'
		return &rowReader{next: func() (row, error) {
			cells, err := c.Read()
			if err != nil {
				return row{}, err
			}
			line, _ := c.FieldPos(0)
			return row{cells, line}, nil
		}}
	}
	lines, current := bufio.NewScanner(r), row{}
	lines.Buffer(nil, longLine)
	return &rowReader{next: func() (row, error) {
		if !lines.Scan() {
			return row{}, cmp.Or(lines.Err(), io.EOF)
		}
		current.line, current.cells = current.line+1, current.cells[:0]
		if delimiter == oneCell {
			current.cells = append(current.cells, strings.Trim(strings.TrimSpace(lines.Text()), `"`))
		} else {
			for cell := range strings.FieldsSeq(lines.Text()) {
				current.cells = append(current.cells, strings.Trim(cell, `"`))
			}
		}
		return current, nil
	}}
}

// read returns a row that is valid until the next call.
func (r *rowReader) read() (row, error) {
	for {
		next, err := r.next()
		if err != nil {
			return next, err
		}
		empty := true
		for i, cell := range next.cells {
			if !utf8.ValidString(cell) {
				cell, _ = charmap.Windows1252.NewDecoder().String(cell)
				r.legacy = true
			}
			if cell = strings.Trim(strings.TrimSpace(cell), "\x00\x1a\ufeff\u200b"); len(cell) > 3 && cell[0] == '=' && cell[1] == '"' {
				cell = strings.Trim(cell[1:], `"`) // how exports keep Excel from rounding
			}
			next.cells[i], empty = cell, empty && cell == ""
		}
		if !empty && !isComment(next.cells[0]) {
			return next, nil
		}
	}
}

func isComment(cell string) bool {
	return strings.HasPrefix(cell, "#") && !isMissing(cell) && !strings.HasSuffix(cell, "!") && cell != "#" ||
		strings.HasPrefix(cell, "sep=") || strings.HasPrefix(cell, "```")
}

func splitSample(sample string, delimiter rune, limit int) (rows []row) {
	for reader := newRowReader(strings.NewReader(sample), delimiter); len(rows) < limit; {
		r, err := reader.read()
		if err != nil {
			break
		}
		rows = append(rows, row{slices.Clone(r.cells), r.line})
	}
	return rows
}

// usualWidth is the commonest number of cells, and the share of rows that have it.
func usualWidth(rows []row) (width int, share float64) {
	counts := map[int]int{}
	for _, r := range rows {
		if counts[len(r.cells)]++; counts[len(r.cells)] >= counts[width] {
			width = len(r.cells)
		}
	}
	return width, float64(counts[width]) / float64(len(rows))
}

var separatorLine = regexp.MustCompile(`(?i)^"?sep=(.)`)

func findDelimiter(sample string, o *Options) (rune, error) {
	if o.Delimiter != "" {
		named := map[string]string{"tab": "\t", `\t`: "\t", "space": " ", "none": "\n"}
		delimiter := []rune(cmp.Or(named[o.Delimiter], o.Delimiter))
		if len(delimiter) != 1 || delimiter[0] == '"' {
			return 0, fmt.Errorf("--delimiter %q is not known; use one character, tab, space or none", o.Delimiter)
		}
		return delimiter[0], nil
	}
	if m := separatorLine.FindStringSubmatch(sample); m != nil {
		return []rune(m[1])[0], nil
	}
	const probe = 400
	lines := splitSample(sample, oneCell, probe)
	alone := shareOf(lines, func(r row) bool { return isNumber(r.cells[0]) || isMissing(r.cells[0]) }) > 0.7
	for _, delimiter := range []rune{'\t', ';', '|', ',', blanks} {
		rows := splitSample(sample, delimiter, probe)
		width, share := usualWidth(rows)
		if width < 2 || share < 0.5 {
			continue
		}
		// "12,5" and "1 234" are two cells or one number.
		header := len(rows) > 0 && !isNumber(lines[0].cells[0])
		first, _ := numericClock(columnOf(rows, 0), '.')
		forward, back := direction(readAll(columnOf(rows, 0), first))
		switch {
		case !alone, header && len(rows[0].cells) == width && delimiter == ',':
			return delimiter, nil
		case share > 0.98 && min(forward, back) < 0.01 && max(forward, back) > 0.5 && width == 2 && o.Decimal != "comma" && isNumber(rows[len(rows)-1].cells[1]):
			return delimiter, nil
		case delimiter == ',' && share == 1 && !header && o.Decimal == "" && !slices.ContainsFunc(rows, func(r row) bool { return len(r.cells[1]) > 1 && r.cells[1][0] == '0' }):
			return 0, fmt.Errorf("%q could be two columns or one number; use --delimiter , or --delimiter none", lines[0].cells[0])
		}
	}
	return oneCell, nil
}

func shareOf[T any](items []T, test func(T) bool) float64 {
	n := 0
	for _, item := range items {
		if test(item) {
			n++
		}
	}
	return float64(n) / float64(len(items))
}

// columnOf lists the cells of a column that hold something.
func columnOf(rows []row, i int) (cells []string) {
	for _, r := range rows {
		if i < len(r.cells) && !isMissing(r.cells[i]) {
			cells = append(cells, r.cells[i])
		}
	}
	return cells
}
