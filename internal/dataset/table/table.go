// Package table reads CSV and other delimited text, whose layout it works out from a sample.
package table

import (
	"fmt"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{{Recognise: isTable, Read: readTable}}

// maxColumns is as many as a spreadsheet has. The sample of a wider table holds too few rows to judge it by.
const maxColumns = 1 << 14

// isTable takes any text. The table reader then says what it cannot make out.
func isTable(*input.File) bool { return true }

// readTable reads CSV and other delimited text.
func readTable(in *input.File) ([]*slots.Series, error) {
	delimiter, err := findDelimiter(Sample(in), in.Options)
	if err != nil {
		return nil, err
	}
	return ReadDialect(in, &Dialect{Delimiter: delimiter})
}

// Dialect is what a format knows of its tables beyond the general rules. All but the delimiter may be left out.
type Dialect struct {
	Delimiter rune
	// SkipLines is the length of a preamble that the format has read itself.
	SkipLines int
	// Rewrite turns a row's cells into what the general rules read. It may reuse them, and gives none to skip the row.
	Rewrite func(cells []string) []string
	// Decimal is the mark to take where the numbers could have either.
	Decimal  byte
	Blending slots.Blending
	// Meanings and NotTraffic are by the name of a column. NotTraffic says what a column is instead, as in "a percentage".
	Meanings   map[string]slots.Meaning
	NotTraffic map[string]string
}

// apply reports whether the row is kept.
func (d *Dialect) apply(r Row) (Row, bool) {
	if r.Line <= d.SkipLines {
		return r, false
	}
	if d.Rewrite != nil {
		r.Cells = d.Rewrite(r.Cells)
	}
	return r, len(r.Cells) > 0
}

// ReadDialect reads a table of which a format knows part of the layout.
func ReadDialect(in *input.File, dialect *Dialect) ([]*slots.Series, error) {
	in.Options.FromTable = true
	sample := Sample(in)
	if sample == "" {
		return nil, fmt.Errorf("its first line is longer than %d MiB, so it is no table of up to %d columns; "+
			"export a row for each time", input.SampleBytes>>20, maxColumns)
	}
	layout, err := findLayout(sample, in.SampleIsWhole, dialect, in.Options)
	if err != nil {
		return nil, err
	}
	return newTableReader(layout, in.Origin).read(in.Body)
}

// Sample leaves out a last line that may be cut off, unless there is little else to judge by.
func Sample(in *input.File) string {
	const enoughLines = 5
	sample := string(in.SampleLines())
	if strings.Count(sample, "\n") < enoughLines {
		return sample
	}
	return sample[:strings.LastIndexByte(sample, '\n')+1]
}
