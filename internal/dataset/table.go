package dataset

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

var summaryRow = regexp.MustCompile(`(?i)^(grand )?(total|sum|summe|gesamt|average|avg|mean|min|max|count)s?:?$`)

// tableReader takes the rows of delimited text once its layout is known.
type tableReader struct {
	*table
	options *Options
	origin  string

	gather  *gatherer
	packets *packetBins
	byTags  map[string][]*collector
	key     []byte
}

func readTable(body io.Reader, sample string, wholeFile bool, origin string, o *Options) ([]*Series, error) {
	delimiter, err := findDelimiter(sample, o)
	if err != nil {
		return nil, err
	}
	rows := splitSample(sample, delimiter, sampleBytes)
	layout, err := findLayout(rows, delimiter, wholeFile, o)
	if err != nil {
		return nil, err
	}
	t := &tableReader{table: layout, options: o, origin: origin, gather: newGatherer(o, layout.clock != nil), byTags: map[string][]*collector{}}
	if o.Kind == Packets || o.Kind == Auto && t.isPacketList(rows) {
		if t.clock == nil || len(t.values) != 1 {
			return nil, errors.New("a packet list needs one column of times and one of sizes; name them with --time-column and --column")
		}
		t.packets = newPacketBins(o)
	}
	// Without times an empty row is a gap, unless the whole file is double-spaced.
	blanksAreGaps := t.clock == nil && rows[len(rows)-1].line-rows[0].line < len(rows)*7/4

	reader, lastLine := newRowReader(body, delimiter), t.firstLine-1
	for {
		r, err := reader.read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, readFailure(err)
		}
		if r.line < t.firstLine {
			continue
		}
		for ; blanksAreGaps && lastLine+1 < r.line; lastLine++ {
			t.gather.skipRow()
		}
		if lastLine = r.line; t.isAside(r) {
			continue
		}
		if err := t.take(r.cells); err != nil {
			return nil, fmt.Errorf("line %d: %w", r.line, err)
		}
	}
	if reader.legacy {
		o.notef("text that is not UTF-8 is read as Windows-1252, which affects only names (--encoding overrides)")
	}
	if t.packets != nil {
		return t.packets.finish(origin)
	}
	return t.gather.finish()
}

// isAside handles a header that comes again, and a row of totals.
func (t *tableReader) isAside(r row) bool {
	switch first := r.cells[0]; {
	case t.field >= 0 && slices.Contains(r.cells, "_time"):
		// InfluxDB begins a new table wherever the tags differ.
		t.names, t.values, t.tags = slices.Clone(r.cells), nil, nil
		t.time, t.byTags = t.column("_time"), map[string][]*collector{}
		return t.assignRoles(make([]columnType, len(t.names)), t.options) == nil
	case len(t.header) > 0 && first == t.header[0] && slices.Equal(r.cells, t.header):
		return true
	case first != "" && first[0] > '9' && !slices.Contains(t.tags, 0) && summaryRow.MatchString(first):
		t.options.notef("line %d (%q) is left out as a summary", r.line, first)
		return true
	}
	return false
}

func (t *tableReader) take(cells []string) error {
	if len(cells) > len(t.names) && slices.ContainsFunc(cells[len(t.names):], func(cell string) bool { return cell != "" }) {
		return fmt.Errorf("it has %d cells where the others have %d; quote cells that hold the delimiter, or use --delimiter", len(cells), len(t.names))
	}
	for len(cells) < len(t.names) {
		cells = append(cells, "")
	}
	var when int64
	if t.clock != nil {
		var ok bool
		if when, ok = t.clock(t.timeCell(cells)); !ok && isMissing(cells[t.time]) {
			t.gather.untimed++
			return nil
		} else if !ok {
			return fmt.Errorf("%q is not a time like those above it; correct it, or use --date-order or --time-column", t.timeCell(cells))
		}
	}
	collectors := t.collectors(cells)
	for i, column := range t.values {
		if t.packets == nil && collectors[i] == nil {
			continue
		}
		n, unit, ok := parseNumber(cells[column], t.decimal)
		var err error
		switch {
		case !ok && t.field >= 0:
			n = number{missing: true} // a field of text or booleans
			fallthrough
		case ok && t.packets == nil:
			err = collectors[i].add(when, n, unit)
		case !ok:
			err = fmt.Errorf("%q in %q is not a number; correct it or leave it empty, or use --decimal or --column", cells[column], t.names[column])
		case n.negative:
			err = fmt.Errorf("the size %q is negative; if these are not packets, use --kind count", cells[column])
		case !n.missing:
			err = t.packets.add(when, n.float())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// collectors gives the series of a row, one for each column of values; nil is not wanted.
func (t *tableReader) collectors(cells []string) []*collector {
	if t.packets != nil {
		return nil
	}
	t.key = t.key[:0]
	for _, columns := range [][]int{t.tags, {t.field, t.measurement}} {
		for _, i := range columns {
			if i >= 0 {
				t.key = append(append(t.key, cells[i]...), 0)
			}
		}
	}
	list, known := t.byTags[string(t.key)]
	if known {
		return list
	}
	origin, tags := t.origin, map[string]string{}
	for _, i := range t.tags {
		tags[t.names[i]] = strings.Clone(cells[i])
	}
	if t.measurement >= 0 {
		origin = strings.Clone(cells[t.measurement])
	}
	for _, column := range t.values {
		signal := t.names[column]
		if t.field >= 0 {
			signal = strings.Clone(cells[t.field])
		}
		list = append(list, t.gather.collector(origin, tags, signal))
	}
	t.byTags[string(t.key)] = list
	return list
}
