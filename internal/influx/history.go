package influx

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/model/counter"
)

const (
	pageRows = 10_000
	// InfluxDB 3 Core refuses a query that spans more than about 72 hours.
	pageSpan = 48 * time.Hour
)

// Series is one field of one tag set.
type Series struct {
	Source line.Series
	Field  string // not escaped
}

func timeClause(r Range) string {
	return fmt.Sprintf("time > %d AND time <= %d", r.From.UnixNano(), r.To.UnixNano())
}

// pages cuts a range into spans that any server will answer.
func pages(r Range) (spans []Range) {
	for from := r.From; from.Before(r.To); from = from.Add(pageSpan) {
		spans = append(spans, Range{From: from, To: from.Add(min(pageSpan, r.To.Sub(from)))})
	}
	return spans
}

// Find lists the series with data in the range whose fields are wanted. An empty measurement means all.
func Find(ctx context.Context, client *Client, measurement string, span Range, wanted func(Series) bool) ([]Series, error) {
	statement := "SHOW FIELD KEYS"
	if measurement != "" {
		statement += " FROM " + Name(measurement)
	}
	measurements, err := client.Query(ctx, statement)
	if err != nil {
		return nil, err
	}
	found := map[Series]bool{}
	for _, m := range measurements {
		for _, row := range m.Values {
			field := row[0].String()
			if !wanted(Series{line.NewSeries(m.Name, nil), field}) {
				continue
			}
			for _, page := range pages(span) {
				tables, err := client.Query(ctx, fmt.Sprintf("SELECT %s::field FROM %s WHERE %s GROUP BY * LIMIT 1", Name(field), Name(m.Name), timeClause(page)))
				if err != nil {
					return nil, err
				}
				for _, t := range tables {
					found[Series{line.NewSeries(m.Name, t.Tags), field}] = true
				}
			}
		}
	}
	return slices.SortedFunc(maps.Keys(found), func(a, b Series) int {
		return strings.Compare(string(a.Source)+" "+a.Field, string(b.Source)+" "+b.Field)
	}), nil
}

// rows selects time, the field, and what a synthetic series says of its sources.
func (s Series) rows(ctx context.Context, client *Client, condition, tail string) ([][]Cell, error) {
	measurement, tags, _ := s.Source.Split()
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		condition += " AND " + Name(key) + "::tag = " + Text(tags[key])
	}
	tables, err := client.Query(ctx, fmt.Sprintf(`SELECT %s::field, "sources"::field, "source_rate"::field FROM %s WHERE %s GROUP BY * %s`,
		Name(s.Field), Name(measurement), condition, tail))
	for _, t := range tables {
		// Series with these tags and more also match.
		if line.NewSeries(t.Name, t.Tags) == s.Source && len(t.Columns) == 4 {
			return slices.DeleteFunc(t.Values, func(row []Cell) bool { return len(row) != 4 }), nil
		}
	}
	return nil, err
}

// Read visits the series' points in order, a page at a time. A point is valid only during its visit.
func (s Series) Read(ctx context.Context, client *Client, span Range, visit func(*line.Point) error) error {
	point := line.Point{Series: []byte(s.Source), Timed: true}
	keys := [][]byte{[]byte(line.EscapeKey(s.Field)), []byte("sources"), []byte("source_rate")}
	for _, page := range pages(span) {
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
				if point.Time, point.Fields = row[0].Int(), point.Fields[:0]; row[1] == nil {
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
func (s Series) First(ctx context.Context, client *Client) (time.Time, bool) {
	rows, err := s.rows(ctx, client, "time >= 0", "LIMIT 1")
	if err != nil || len(rows) == 0 {
		return time.Time{}, false
	}
	return time.Unix(0, rows[0][0].Int()), true
}

// Interval is the time between the series' last readings up to end, or zero if there are none lately.
func (s Series) Interval(ctx context.Context, client *Client, end time.Time) (time.Duration, error) {
	rows, err := s.rows(ctx, client, timeClause(Range{From: end.Add(-pageSpan), To: end}), "ORDER BY time DESC LIMIT 17")
	resampler := counter.NewResampler(counter.PerSlot, 0)
	for _, row := range slices.Backward(rows) {
		resampler.Add(counter.Reading{Time: row[0].Int()}, discard{})
	}
	resampler.Flush(discard{})
	return resampler.Interval(), err
}

type discard struct{}

func (discard) Slot(int64, float64, bool) {}
func (discard) Gap(int64, int64)          {}
func (discard) Restart()                  {}
func (discard) Notice(counter.Notice)     {}
