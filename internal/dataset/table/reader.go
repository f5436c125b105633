package table

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// tableReader takes the rows of delimited text once its layout is known.
type tableReader struct {
	*tableLayout
	origin string

	gather *slots.Gatherer
	events *eventTable // nil unless each row is a packet or another event
	byTags map[string]*rowSeries
	key    []byte // reused, so that a look-up in byTags does not allocate

	lastLine, lastWidth int // of the row before
	lastCells           recentLengths
	notedSummerTime     bool
	summaries           int
	inFooter            bool
}

// footerTitle begins the small table of totals with which nfdump ends.
const footerTitle = "Summary"

func newTableReader(layout *tableLayout, origin string) *tableReader {
	t := &tableReader{
		tableLayout: layout,
		origin:      origin,
		gather:      slots.NewGatherer(layout.options, layout.clock != nil),
		byTags:      map[string]*rowSeries{},
		lastLine:    layout.firstLine - 1,
	}
	t.gather.FromGraph = t.options.Kind != slots.Samples && (t.clock != nil || t.options.Slot > 0)
	if layout.rowsAre != readings {
		t.events = newEventTable(layout)
	}
	return t
}

func (t *tableReader) read(body io.Reader) ([]*slots.Series, error) {
	text := &input.TextEnd{Reader: body}
	reader := newRowReader(text, t.dialect.Delimiter)
	if err := t.takeRows(reader, text); err != nil {
		return nil, err
	}
	if reader.sawNonUTF8 {
		t.options.Notef("text that is not UTF-8 is read as Windows-1252, which affects only names (--encoding overrides)")
	}
	if t.events != nil {
		return t.events.finish(t.origin, t.gather.UntimedRows)
	}
	return t.gather.Finish()
}

// takeRows stays a row behind the reader, because the last row is judged differently.
func (t *tableReader) takeRows(reader *rowReader, text *input.TextEnd) error {
	var held Row
	for {
		r, err := reader.read()
		if errors.Is(err, io.EOF) {
			return t.takeLastRow(held, text)
		}
		if err != nil {
			return input.ReadFailure(err)
		}
		if r.Line < t.firstLine {
			continue
		}
		r, kept := t.dialect.apply(r)
		if !kept {
			continue
		}
		if err := t.takeRow(held); err != nil {
			return err
		}
		held = Row{append(held.Cells[:0], r.Cells...), r.Line}
	}
}

func (t *tableReader) takeRow(r Row) error {
	if len(r.Cells) == 0 || t.inFooter {
		return nil
	}
	if t.blanksAreGaps {
		for range r.Line - t.lastLine - 1 {
			t.gather.AddGap()
		}
	}
	t.lastLine = r.Line
	t.lastWidth = len(r.Cells)
	var err error
	switch {
	case t.startsInfluxTable(r.Cells):
		err = t.startInfluxTable(r.Cells)
	case t.repeatsHeader(r.Cells):
	case len(r.Cells) == 1 && r.Cells[0] == footerTitle:
		t.inFooter = true
		t.options.Notef("the summary from line %d on is left out", r.Line)
	case t.isSummary(r.Cells):
		t.noteSummary(r)
	default:
		err = t.takeData(r.Cells)
	}
	if err != nil {
		return fmt.Errorf("line %d: %w", r.Line, err)
	}
	return nil
}

func (t *tableLayout) repeatsHeader(cells []string) bool {
	return len(t.header) > 0 && cells[0] == t.header[0] && slices.Equal(cells, t.header)
}

// summaryLabel matches "Total", "Averages (of 600 values)" and the "(600 rows)" of a database's shell.
var summaryLabel = regexp.MustCompile(`(?i)^((grand )?(total|sum|summe|summen|gesamt|average|avg|mean|durchschnitt|mittelwert|` +
	`min|max|minimum|maximum|count|\d\dth percentile)s?( \(.*\))?:?|\(\d+ rows?( affected)?\))$`)

func (t *tableLayout) isSummary(cells []string) bool {
	first := cells[0]
	// This spares rows of numbers and dates the regular expression.
	couldBeLabel := first != "" && (!number.IsDigit(first[0]) || first[len(first)-1] == 'e')
	return couldBeLabel && !t.firstColumnIsLabel && summaryLabel.MatchString(first)
}

func (t *tableReader) noteSummary(r Row) {
	const maxNotes = 5
	t.summaries++
	if t.summaries <= maxNotes {
		t.options.Notef("line %d (%q) is left out as a summary", r.Line, r.Cells[0])
	}
	if t.summaries == maxNotes+1 {
		t.options.Notef("further summaries are left out too")
	}
}

func (t *tableLayout) startsInfluxTable(cells []string) bool {
	return t.field >= 0 && slices.Contains(cells, "_time")
}

// startInfluxTable takes the columns from a new header, which InfluxDB writes wherever the tags differ.
func (t *tableReader) startInfluxTable(header []string) error {
	if err := checkWidth(len(header)); err != nil {
		return err
	}
	t.names = slices.Clone(header)
	t.types = make([]columnType, len(header))
	t.units = make([]columnUnit, len(header))
	t.unitRow = nil
	t.probe = nil
	t.setTime(t.column("_time"))
	t.byTags = map[string]*rowSeries{}
	return t.assignRoles()
}

func (t *tableReader) takeData(cells []string) error {
	width := len(t.names)
	if len(cells) > width && CountFilled(cells[width:]) > 0 {
		return t.tooManyCells(cells)
	}
	cells = padded(cells, width)
	var when int64
	if t.clock != nil {
		var ok bool
		when, ok = t.clock(t.timeCell(cells))
		if !ok && number.IsMissing(cells[t.time]) {
			t.gather.UntimedRows++
			return nil
		}
		if !ok {
			return t.notATime(t.timeCell(cells))
		}
	}
	if t.events != nil {
		t.lastCells.add(cells[width-1])
		return t.events.add(when, cells)
	}
	return t.takeValues(when, cells)
}

func padded(cells []string, width int) []string {
	for len(cells) < width {
		cells = append(cells, "")
	}
	return cells
}
