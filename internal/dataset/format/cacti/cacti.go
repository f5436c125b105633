// Package cacti reads the CSV export of a graph in Cacti.
package cacti

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/dataset/table"
	"github.com/heavytail/heavytail/internal/unit"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{{Recognise: isCacti, Read: readCacti}}

// Cacti's CSV export, as graph_xport.php writes it: rows of a key and a value, then a header, then a row for each step.
// The keys are translated, so they are known by their place.
const (
	cactiTitle = iota
	cactiVerticalLabel
	cactiStartDate
	cactiEndDate
	cactiStep
	cactiTotalRows
	cactiFixedRows
)

// cactiProbeRows reaches past the rows of percentiles and sums, of which a graph has a few, into the data.
const cactiProbeRows = 1000

var (
	// cactiDerived matches the legends of lines that a graph works out from its traffic.
	cactiDerived = regexp.MustCompile(`(?i)percentile|\b9\d(th| ?%)`)
)

func isCacti(in *input.File) bool {
	_, rows := cactiRows(in)
	return rows != nil
}

// cactiRows gives no rows for any other file. A spreadsheet may have saved it with another delimiter.
func cactiRows(in *input.File) (delimiter rune, rows []table.Row) {
	const probeBytes = 1 << 18
	sample := in.SampleLines()
	text := string(sample[:min(len(sample), probeBytes)])
	for _, delimiter := range []rune{',', ';', '\t'} {
		if rows := table.SplitSample(text, delimiter, cactiFixedRows); isCactiPreamble(rows) {
			return delimiter, table.SplitSample(text, delimiter, cactiProbeRows)
		}
	}
	return 0, nil
}

func isCactiPreamble(rows []table.Row) bool {
	isKeyAndValue := func(r table.Row) bool {
		return len(r.Cells) >= 2 && table.CountFilled(r.Cells[2:]) == 0 && !clock.IsDate(r.Cells[0])
	}
	if len(rows) < cactiFixedRows || list.Share(rows, isKeyAndValue) < 1 {
		return false
	}
	value := func(i int) string { return strings.Trim(rows[i].Cells[1], "'") }
	return clock.IsDate(value(cactiStartDate)) && clock.IsDate(value(cactiEndDate)) && number.Valid(value(cactiStep)) && number.Valid(value(cactiTotalRows))
}

func readCacti(in *input.File) ([]*slots.Series, error) {
	delimiter, rows := cactiRows(in)
	start := slices.IndexFunc(rows, func(r table.Row) bool { return clock.IsDate(r.Cells[0]) || number.Valid(r.Cells[0]) })
	if start <= cactiFixedRows {
		return nil, errors.New("this export of Cacti has no rows that begin with a date; check that the graph's time range has data")
	}
	header := rows[start-1]
	dialect := &table.Dialect{
		Delimiter:  delimiter,
		Blending:   slots.TwoPolls,
		SkipLines:  header.Line - 1,
		Meanings:   map[string]slots.Meaning{},
		NotTraffic: map[string]string{},
	}
	if delimiter == ',' {
		dialect.Decimal = '.'
	}
	declared := cactiMeaning(rows[cactiTitle].Cells[1], rows[cactiVerticalLabel].Cells[1], in.Options)
	for _, name := range table.ColumnNames(header.Cells, len(header.Cells)) {
		if cactiDerived.MatchString(name) {
			dialect.NotTraffic[name] = "a percentile"
		}
		if declared != (slots.Meaning{}) && unit.OfName(name).Seconds == 0 {
			dialect.Meanings[name] = declared
		}
	}
	return table.ReadDialect(in, dialect)
}

// cactiMeaning goes by the vertical label. RRDtool keeps counters as rates, so "bits" or "packets" there are per second.
func cactiMeaning(title, label string, o *slots.Options) slots.Meaning {
	u := unit.OfName(label)
	switch {
	case u.Seconds > 0:
		return slots.MeaningOf(u, o.Kind, "Cacti's vertical label says "+u.String())
	case u.Base == unit.InBits, u.Base == unit.InPackets, table.TrafficTitle.MatchString(title):
		u.Seconds = 1
		return slots.MeaningOf(u, o.Kind, "Cacti keeps traffic as "+u.String())
	case u.States():
		return slots.MeaningOf(u, o.Kind, "")
	}
	return slots.Meaning{}
}
