package influx

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

const (
	// pageRows keeps one answer under a megabyte.
	pageRows = 10_000
	// InfluxDB 3 Core refuses a query that spans more than about 72 hours.
	pageSpan = 48 * time.Hour
)

// StoredSeries is one field of one tag set in InfluxDB.
type StoredSeries struct {
	Source line.Series
	Field  string // not escaped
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

// Pages cuts a range into spans that any server will answer.
func Pages(r Range) (spans []Range) {
	for from := r.From; from.Before(r.To); from = from.Add(pageSpan) {
		spans = append(spans, Range{From: from, To: from.Add(min(pageSpan, r.To.Sub(from)))})
	}
	return spans
}

// FindSeries lists the series with data in the range whose fields are wanted. An empty measurement means all.
func FindSeries(ctx context.Context, client *Client, measurement string, span Range, wanted func(source line.Series, field string) bool) ([]StoredSeries, error) {
	statement := "SHOW FIELD KEYS"
	if measurement != "" {
		statement += " FROM " + Name(measurement)
	}
	measurements, err := client.Query(ctx, statement)
	if err != nil {
		return nil, err
	}
	found := map[StoredSeries]bool{}
	for _, m := range measurements {
		for _, row := range m.Values {
			field := row[0].String()
			if !wanted(line.NewSeries(m.Name, nil), field) {
				continue
			}
			for _, page := range Pages(span) {
				firstPoints := fmt.Sprintf("SELECT %s::field FROM %s WHERE %s GROUP BY * LIMIT 1", Name(field), Name(m.Name), timeClause(page))
				tables, err := client.Query(ctx, firstPoints)
				if err != nil {
					return nil, err
				}
				for _, t := range tables {
					found[StoredSeries{line.NewSeries(m.Name, t.Tags), field}] = true
				}
			}
		}
	}
	return slices.SortedFunc(maps.Keys(found), func(a, b StoredSeries) int {
		return strings.Compare(string(a.Source)+" "+a.Field, string(b.Source)+" "+b.Field)
	}), nil
}

// fields are the series' own, and then those that describe its points.
func (s StoredSeries) fields() []string { return append([]string{s.Field}, schema.ContextFields...) }

// rows selects the time and the fields.
func (s StoredSeries) rows(ctx context.Context, client *Client, condition, tail string) ([][]Cell, error) {
	measurement, tags, _ := s.Source.Split()
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		condition += " AND " + Name(key) + "::tag = " + Text(tags[key])
	}
	var selected []string
	for _, field := range s.fields() {
		selected = append(selected, Name(field)+"::field")
	}
	columns := 1 + len(selected)
	statement := fmt.Sprintf("SELECT %s FROM %s WHERE %s GROUP BY * %s", strings.Join(selected, ", "), Name(measurement), condition, tail)
	tables, err := client.Query(ctx, statement)
	for _, t := range tables {
		// Series with these tags and more also match.
		if line.NewSeries(t.Name, t.Tags) == s.Source && len(t.Columns) == columns {
			return slices.DeleteFunc(t.Values, func(row []Cell) bool { return len(row) != columns }), nil
		}
	}
	return nil, err
}

// Read visits the series' points in order, a page at a time. A point is valid only during its visit.
func (s StoredSeries) Read(ctx context.Context, client *Client, span Range, visit func(*line.Point) error) error {
	point := line.Point{Series: []byte(s.Source), Timed: true}
	var keys [][]byte
	for _, field := range s.fields() {
		keys = append(keys, []byte(line.EscapeKey(field)))
	}
	for _, page := range Pages(span) {
		// Only an empty answer ends a page, as a server may cap rows below our limit.
		for {
			rows, err := s.rows(ctx, client, timeClause(page), fmt.Sprint("LIMIT ", pageRows))
			if err != nil {
				return err
			}
			if len(rows) == 0 || rows[len(rows)-1][0].Int() <= page.From.UnixNano() {
				break
			}
			for _, row := range rows {
				point.Time = row[0].Int()
				point.Fields = point.Fields[:0]
				if row[1] == nil {
					continue
				}
				for i, cell := range row[1:] {
					if cell != nil {
						point.Fields = append(point.Fields, line.RawField{Key: keys[i], Value: cell})
					}
				}
				if err := visit(&point); err != nil {
					return err
				}
			}
			page.From = time.Unix(0, point.Time)
		}
	}
	return nil
}

// First is the time of the series' oldest point, if the server can tell.
func (s StoredSeries) First(ctx context.Context, client *Client) (time.Time, bool) {
	rows, err := s.rows(ctx, client, "time >= 0", "LIMIT 1")
	if err != nil || len(rows) == 0 {
		return time.Time{}, false
	}
	return time.Unix(0, rows[0][0].Int()), true
}

// Interval is the time between the series' last readings up to end, or zero if there are none lately.
func (s StoredSeries) Interval(ctx context.Context, client *Client, end time.Time) (time.Duration, error) {
	lately := Range{From: end.Add(-pageSpan), To: end}
	// The resampler learns an interval from 17 readings.
	rows, err := s.rows(ctx, client, timeClause(lately), "ORDER BY time DESC LIMIT 17")
	resampler := counter.NewResampler(counter.PerSlot, 0)
	for _, row := range slices.Backward(rows) {
		resampler.Add(counter.Reading{Time: row[0].Int()}, discard{})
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
