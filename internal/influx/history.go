package influx

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// pageRows keeps one answer under a megabyte.
const pageRows = 10_000

// StoredSeries is one field of one tag set in InfluxDB.
type StoredSeries struct {
	Source line.Series
	Field  string // not escaped
	// WideField, unless it is empty, is read with it: the 64-bit twin that stands in for a 32-bit counter.
	WideField string
	// AnyLabel also reads the tag sets that differ from Source only in a label, such as an edited ifAlias.
	AnyLabel bool
	// Described also reads the fields that say what the port is for.
	Described bool
}

// SlotsSpan is the time that n slots take, held to 20 years so that it cannot overflow.
func SlotsSpan(slot time.Duration, n int) time.Duration {
	const longest = 20 * 365 * 24 * time.Hour
	if slot > longest/time.Duration(n) {
		return longest
	}
	return slot * time.Duration(n)
}

func timeClause(r Range) string {
	return fmt.Sprintf("time > %d AND time <= %d", r.From.UnixNano(), r.To.UnixNano())
}

// tagClauses goes on from another condition.
func tagClauses(tags map[string]string) (clauses string) {
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		clauses += " AND " + Name(key) + "::tag = " + Text(tags[key])
	}
	return clauses
}

// Search finds the series with data in a range whose fields are wanted.
type Search struct {
	Measurement string // empty for all
	Span        Range
	Wanted      func(source line.Series, field string) bool
	Tags        map[string]string // that a series must have
	Limit       int               // more series than this give ErrTooManySeries; zero allows any number
}

// Run lists the series.
func (s Search) Run(ctx context.Context, client *Client) ([]StoredSeries, error) {
	statement := "SHOW FIELD KEYS"
	if s.Measurement != "" {
		statement += " FROM " + Name(s.Measurement)
	}
	measurements, err := client.Query(ctx, statement)
	if err != nil {
		return nil, err
	}
	found := map[StoredSeries]bool{}
	for _, m := range measurements {
		for _, row := range m.Values {
			field := row[0].String()
			if !s.Wanted(line.NewSeries(m.Name, nil), field) {
				continue
			}
			addSeries := func(page Range) error { return s.addSeries(ctx, client, m.Name, field, page, found) }
			if err := eachPage(s.Span, addSeries); err != nil {
				return nil, err
			}
		}
	}
	return slices.SortedFunc(maps.Keys(found), func(a, b StoredSeries) int {
		return strings.Compare(string(a.Source)+" "+a.Field, string(b.Source)+" "+b.Field)
	}), nil
}

func (s Search) addSeries(ctx context.Context, client *Client, measurement, field string, page Range, found map[StoredSeries]bool) error {
	condition := timeClause(page) + tagClauses(s.Tags)
	firstPoints := fmt.Sprintf("SELECT %s::field FROM %s WHERE %s GROUP BY * LIMIT 1", Name(field), Name(measurement), condition)
	tables, err := client.queryAtMost(ctx, firstPoints, s.Limit)
	if err != nil {
		return err
	}
	for _, t := range tables {
		found[StoredSeries{Source: line.NewSeries(measurement, t.Tags), Field: field}] = true
	}
	if s.Limit > 0 && len(found) > s.Limit {
		return ErrTooManySeries
	}
	return nil
}

// fields are the series' own, and then those that describe its points.
func (s StoredSeries) fields() []string {
	describing := slices.Concat(schema.ContextFields, schema.SpeedNames)
	if s.Described {
		describing = append(describing, schema.DescriptionNames...)
	}
	describing = slices.DeleteFunc(describing, func(field string) bool { return field == s.Field })
	if s.WideField != "" {
		return append([]string{s.Field, s.WideField}, describing...)
	}
	return append([]string{s.Field}, describing...)
}

// Owns reports whether an escaped field holds the series' readings.
func (s StoredSeries) Owns(key []byte) bool {
	return string(key) == line.EscapeKey(s.Field) || s.WideField != "" && string(key) == line.EscapeKey(s.WideField)
}

// asInLine is the cell as line protocol has it, whose text has fewer escapes than JSON's.
func (c Cell) asInLine() []byte {
	if c[0] == '"' && slices.Contains(c, '\\') {
		return line.Quote(c.String())
	}
	return c
}

// storedRow is a time and the values of the selected fields.
type storedRow struct {
	source []byte
	time   int64
	cells  []Cell
}

// rows selects fields, and gives a list of rows for each tag set that has any.
func (s StoredSeries) rows(ctx context.Context, client *Client, fields []string, condition, tail string) ([][]storedRow, error) {
	identity := func(source line.Series) line.Series { return source }
	if s.AnyLabel {
		identity = schema.Port
	}
	wanted := identity(s.Source)
	measurement, tags, _ := wanted.Split()
	condition += tagClauses(tags)
	var selected []string
	for _, field := range fields {
		selected = append(selected, Name(field)+"::field")
	}
	statement := fmt.Sprintf("SELECT %s FROM %s WHERE %s GROUP BY * %s", strings.Join(selected, ", "), Name(measurement), condition, tail)
	tables, err := client.Query(ctx, statement)
	var lists [][]storedRow
	for _, t := range tables {
		source := []byte(line.NewSeries(t.Name, t.Tags))
		if identity(line.Series(source)) != wanted {
			continue // series with these tags and more also match
		}
		rows := make([]storedRow, 0, len(t.Values))
		// From version 3.7, LIMIT counts each field by itself. Rows beyond it have the sparse fields, and lack the others.
		for _, cells := range t.Values[:min(len(t.Values), pageRows)] {
			if len(cells) == 1+len(fields) {
				rows = append(rows, storedRow{source, cells[0].Int(), cells[1:]})
			}
		}
		if len(rows) > 0 {
			lists = append(lists, rows)
		}
	}
	return lists, err
}

// mergeRows puts lists in order of time. It stops where the first of them ends, as a limit may have cut that one short.
func mergeRows(lists [][]storedRow) []storedRow {
	if len(lists) == 1 {
		return lists[0]
	}
	merged := slices.Concat(lists...)
	for _, rows := range lists {
		end := rows[len(rows)-1].time
		merged = slices.DeleteFunc(merged, func(row storedRow) bool { return row.time > end })
	}
	slices.SortStableFunc(merged, func(a, b storedRow) int { return cmp.Compare(a.time, b.time) })
	return merged
}

// Read visits the series' points in order, a page at a time. A point is valid only during its visit.
// Its first field is the series' own, unless it has only those that describe it.
func (s StoredSeries) Read(ctx context.Context, client *Client, span Range, visit func(*line.Point) error) error {
	point := line.Point{Timed: true}
	fields := s.fields()
	var keys [][]byte
	for _, field := range fields {
		keys = append(keys, []byte(line.EscapeKey(field)))
	}
	return eachPage(span, func(page Range) error {
		// Only an empty answer ends a page, as a server may cap rows below our limit.
		for {
			lists, err := s.rows(ctx, client, fields, timeClause(page), fmt.Sprint("LIMIT ", pageRows))
			if err != nil {
				return err
			}
			rows := mergeRows(lists)
			if len(rows) == 0 || rows[len(rows)-1].time <= page.From.UnixNano() {
				return nil
			}
			for _, row := range rows {
				point.Series = row.source
				point.Time = row.time
				point.Fields = point.Fields[:0]
				for i, cell := range row.cells {
					if cell != nil {
						point.Fields = append(point.Fields, line.RawField{Key: keys[i], Value: cell.asInLine()})
					}
				}
				if len(point.Fields) == 0 {
					continue
				}
				if err := visit(&point); err != nil {
					return err
				}
			}
			page.From = time.Unix(0, point.Time)
		}
	})
}

// Interval is the time between the series' last readings up to end, or zero if there are none lately.
func (s StoredSeries) Interval(ctx context.Context, client *Client, end time.Time) (time.Duration, error) {
	var lists [][]storedRow
	err := errTooManyFiles
	for reach := longestPage; errors.Is(err, errTooManyFiles) && reach >= shortestPage; reach /= 2 {
		lately := Range{From: end.Add(-reach), To: end}
		// The resampler learns an interval from 17 readings.
		lists, err = s.rows(ctx, client, []string{s.Field}, timeClause(lately), "ORDER BY time DESC LIMIT 17")
	}
	if len(lists) == 0 {
		return 0, err
	}
	// Of several labels, take the newest among those with the most readings.
	rows := slices.MaxFunc(lists, func(a, b []storedRow) int {
		return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a[0].time, b[0].time))
	})
	resampler := counter.NewResampler(counter.PerSlot, 0)
	for _, row := range slices.Backward(rows) {
		resampler.Add(counter.Reading{Time: row.time}, discard{})
	}
	resampler.Flush(discard{})
	return resampler.Interval(), err
}

// discard is a counter.Sink that keeps nothing.
type discard struct{}

func (discard) Slot(int64, float64, bool) {}
func (discard) Gap(int64, int64)          {}
func (discard) Restart()                  {}
func (discard) Notice(counter.Notice)     {}
