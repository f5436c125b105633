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
	"github.com/heavytail/heavytail/model/counter"
)

// pageRows keeps one answer under a megabyte.
const pageRows = 10_000

// Selection is some fields of some series of one measurement. No name in it is escaped.
type Selection struct {
	Measurement string
	// A series must have all the tags of one of AnyOf. Series with more tags match too, so Keep then filters the matches.
	AnyOf []map[string]string
	Keep  func(line.Series) bool
	// Traffic names the fields with the readings, and Describing the other fields to read with them.
	Traffic, Describing []string
}

// History is the selections that are read together, in order of time.
type History []Selection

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

// tagClauses requires all the tags. Its text begins with AND, to be appended to another condition.
func tagClauses(tags map[string]string) (clauses string) {
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		clauses += " AND " + Name(key) + "::tag = " + Text(tags[key])
	}
	return clauses
}

// anyOfClause requires all the tags of any one set. Its text is appended to another condition, as that of tagClauses is.
func anyOfClause(sets []map[string]string) string {
	if len(sets) == 1 {
		return tagClauses(sets[0])
	}
	var choices []string
	for _, tags := range sets {
		if len(tags) == 0 {
			return "" // an empty set matches every series
		}
		choices = append(choices, "("+strings.TrimPrefix(tagClauses(tags), " AND ")+")")
	}
	return " AND (" + strings.Join(choices, " OR ") + ")"
}

// all are the fields of traffic, and then the others.
func (s Selection) all() []string {
	isTraffic := func(field string) bool { return slices.Contains(s.Traffic, field) }
	return slices.Concat(s.Traffic, slices.DeleteFunc(slices.Clone(s.Describing), isTraffic))
}

func (s Selection) traffic() []string { return s.Traffic }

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
	keys   [][]byte // escaped
	time   int64
	cells  []Cell
}

// rows selects some fields of each selection, and gives a list of rows for each tag set that has any.
func (h History) rows(ctx context.Context, client *Client, fieldsOf func(Selection) []string, condition, tail string) (lists [][]storedRow, err error) {
	for _, s := range h {
		fields := fieldsOf(s)
		if len(fields) == 0 {
			continue
		}
		more, err := s.rows(ctx, client, fields, condition, tail)
		if err != nil {
			return nil, err
		}
		lists = append(lists, more...)
	}
	return lists, nil
}

func (s Selection) rows(ctx context.Context, client *Client, fields []string, condition, tail string) ([][]storedRow, error) {
	condition += anyOfClause(s.AnyOf)
	var selected []string
	var keys [][]byte
	for _, field := range fields {
		selected = append(selected, Name(field)+"::field")
		keys = append(keys, []byte(line.EscapeKey(field)))
	}
	statement := fmt.Sprintf("SELECT %s FROM %s WHERE %s GROUP BY * %s", strings.Join(selected, ", "), Name(s.Measurement), condition, tail)
	tables, err := client.Query(ctx, statement)
	var lists [][]storedRow
	for _, t := range tables {
		source := []byte(line.NewSeries(t.Name, t.Tags))
		if !s.Keep(line.Series(source)) {
			continue
		}
		rows := make([]storedRow, 0, len(t.Values))
		// From version 3.7, LIMIT counts each field by itself. Rows beyond it have the sparse fields, and lack the others.
		for _, cells := range t.Values[:min(len(t.Values), pageRows)] {
			if len(cells) == 1+len(fields) {
				rows = append(rows, storedRow{source, keys, cells[0].Int(), cells[1:]})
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

// Read visits the points in order, a page at a time. A point is valid only during its visit.
func (h History) Read(ctx context.Context, client *Client, span Range, visit func(*line.Point) error) error {
	point := line.Point{Timed: true}
	return eachPage(span, func(page Range) error {
		// Only an empty answer ends a page, as a server may cap rows below our limit.
		for {
			lists, err := h.rows(ctx, client, Selection.all, timeClause(page), fmt.Sprint("LIMIT ", pageRows))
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
						point.Fields = append(point.Fields, line.RawField{Key: row.keys[i], Value: cell.asInLine()})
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

// Interval is the time between the last readings up to end, or zero if there are none lately.
func (h History) Interval(ctx context.Context, client *Client, end time.Time) (time.Duration, error) {
	var lists [][]storedRow
	err := errTooManyFiles
	for reach := LongestPage; errors.Is(err, errTooManyFiles) && reach >= shortestPage; reach /= 2 {
		lately := Range{From: end.Add(-reach), To: end}
		// The resampler learns an interval from 17 readings.
		lists, err = h.rows(ctx, client, Selection.traffic, timeClause(lately), "ORDER BY time DESC LIMIT 17")
	}
	if len(lists) == 0 {
		return 0, err
	}
	// Of several tag sets, take the newest among those with the most readings.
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
