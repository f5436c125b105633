package dataset

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/unit"
)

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

func isCacti(in *input) bool {
	_, rows := cactiRows(in)
	return rows != nil
}

// cactiRows gives no rows for any other file. A spreadsheet may have saved it with another delimiter.
func cactiRows(in *input) (delimiter rune, rows []row) {
	const probeBytes = 1 << 18
	sample := in.sampleLines()
	text := string(sample[:min(len(sample), probeBytes)])
	for _, delimiter := range []rune{',', ';', '\t'} {
		if rows := splitSample(text, delimiter, cactiFixedRows); isCactiPreamble(rows) {
			return delimiter, splitSample(text, delimiter, cactiProbeRows)
		}
	}
	return 0, nil
}

func isCactiPreamble(rows []row) bool {
	isKeyAndValue := func(r row) bool { return len(r.cells) >= 2 && countFilled(r.cells[2:]) == 0 && !isDate(r.cells[0]) }
	if len(rows) < cactiFixedRows || shareOf(rows, isKeyAndValue) < 1 {
		return false
	}
	value := func(i int) string { return strings.Trim(rows[i].cells[1], "'") }
	return isDate(value(cactiStartDate)) && isDate(value(cactiEndDate)) && isNumber(value(cactiStep)) && isNumber(value(cactiTotalRows))
}

func readCacti(in *input) ([]*Series, error) {
	delimiter, rows := cactiRows(in)
	start := slices.IndexFunc(rows, func(r row) bool { return isDate(r.cells[0]) || isNumber(r.cells[0]) })
	if start <= cactiFixedRows {
		return nil, errors.New("this export of Cacti has no rows that begin with a date; check that the graph's time range has data")
	}
	header := rows[start-1]
	dialect := &tableDialect{
		delimiter:  delimiter,
		blending:   twoPolls,
		skipLines:  header.line - 1,
		meanings:   map[string]meaning{},
		notTraffic: map[string]string{},
	}
	if delimiter == ',' {
		dialect.decimal = '.'
	}
	declared := cactiMeaning(rows[cactiTitle].cells[1], rows[cactiVerticalLabel].cells[1], in.options)
	for _, name := range columnNames(header.cells, len(header.cells)) {
		if cactiDerived.MatchString(name) {
			dialect.notTraffic[name] = "a percentile"
		}
		if declared != (meaning{}) && unit.OfName(name).Seconds == 0 {
			dialect.meanings[name] = declared
		}
	}
	return readDialect(in, dialect)
}

// cactiMeaning goes by the vertical label. RRDtool keeps counters as rates, so "bits" or "packets" there are per second.
func cactiMeaning(title, label string, o *Options) meaning {
	u := unit.OfName(label)
	switch {
	case u.Seconds > 0:
		return meaningOf(u, o.Kind, "Cacti's vertical label says "+u.String())
	case u.Base == inBits, u.Base == inPackets, trafficTitle.MatchString(title):
		u.Seconds = 1
		return meaningOf(u, o.Kind, "Cacti keeps traffic as "+u.String())
	case u.States():
		return meaningOf(u, o.Kind, "")
	}
	return meaning{}
}
