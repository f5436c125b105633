package dataset

import (
	"fmt"
	"strings"
)

// maxColumns is as many as a spreadsheet has. The sample of a wider table holds too few rows to judge it by.
const maxColumns = 1 << 14

// isTable takes any text. The table reader then says what it cannot make out.
func isTable(*input) bool { return true }

// readTable reads CSV and other delimited text. The table_*.go files work out its layout from the sample.
func readTable(in *input) ([]*Series, error) {
	delimiter, err := findDelimiter(tableSample(in), in.options)
	if err != nil {
		return nil, err
	}
	return readDialect(in, &tableDialect{delimiter: delimiter})
}

// tableDialect is what a format knows of its tables beyond the general rules. All but the delimiter may be left out.
type tableDialect struct {
	delimiter rune
	// skipLines is the length of a preamble that the format has read itself.
	skipLines int
	// rewrite turns a row's cells into what the general rules read. It may reuse them, and gives none to skip the row.
	rewrite func(cells []string) []string
	// decimal is the mark to take where the numbers could have either.
	decimal  byte
	blending blending
	// meanings and notTraffic are by the name of a column. notTraffic says what a column is instead, as in "a percentage".
	meanings   map[string]meaning
	notTraffic map[string]string
}

// apply reports whether the row is kept.
func (d *tableDialect) apply(r row) (row, bool) {
	if r.line <= d.skipLines {
		return r, false
	}
	if d.rewrite != nil {
		r.cells = d.rewrite(r.cells)
	}
	return r, len(r.cells) > 0
}

func readDialect(in *input, dialect *tableDialect) ([]*Series, error) {
	in.options.fromTable = true
	sample := tableSample(in)
	if sample == "" {
		return nil, fmt.Errorf("its first line is longer than %d MiB, so it is no table of up to %d columns; "+
			"export a row for each time", sampleBytes>>20, maxColumns)
	}
	layout, err := findLayout(sample, in.sampleIsWhole, dialect, in.options)
	if err != nil {
		return nil, err
	}
	return newTableReader(layout, in.origin).read(in.body)
}

// tableSample leaves out a last line that may be cut off, unless there is little else to judge by.
func tableSample(in *input) string {
	const enoughLines = 5
	sample := string(in.sampleLines())
	if strings.Count(sample, "\n") < enoughLines {
		return sample
	}
	return sample[:strings.LastIndexByte(sample, '\n')+1]
}
