package influx

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/influxdata/influxdb-client-go/v2/domain"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// CheckRead reports what keeps the client from reading the bucket, if anything does.
func (c *Client) CheckRead(ctx context.Context) error {
	// Only a SELECT finds that a bucket is missing.
	_, err := c.Query(ctx, "SELECT * FROM "+Name(schema.HealthMeasurement)+" WHERE time > now() - 1m LIMIT 1")
	return err
}

// CheckWrite reports what keeps the client from writing to the bucket, if anything does. It sends no point.
func (c *Client) CheckWrite(ctx context.Context) error {
	err := c.writeOnce(ctx, nil)
	// Some versions refuse a write that is empty, but only once they have found the bucket and taken the token.
	if refusal, isTurnedDown := errors.AsType[*turnedDownError](err); isTurnedDown && !strings.Contains(strings.ToLower(refusal.detail), "org") {
		return nil
	}
	return err
}

// IsCore reports whether the server says that it is InfluxDB 3 Core.
func (c *Client) IsCore(ctx context.Context) bool {
	service := c.inner.HTTPService()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, service.ServerURL()+"ping", nil)
	if err != nil {
		return false
	}
	response, err := service.DoHTTPRequestWithResponse(request, nil)
	if err != nil {
		return false
	}
	_ = response.Body.Close() // only the header counts
	return strings.EqualFold(response.Header.Get("X-Influxdb-Build"), "Core")
}

// Kept shortens a span to the bucket's retention period.
func (c *Client) Kept(ctx context.Context, span Range) Range {
	const margin = 50 // a fiftieth of the period is left out, so that the oldest points do not expire before they are written
	if kept := cmp.Or(c.retentionOfPolicy(ctx), c.retentionOfBucket(ctx)); kept > 0 {
		if oldest := time.Now().Add(kept/margin - kept); oldest.After(span.From) {
			span.From = oldest
		}
	}
	return span
}

// retentionOfBucket asks InfluxDB 2, which gives every retention policy the duration 0.
func (c *Client) retentionOfBucket(ctx context.Context) time.Duration {
	question := domain.GetBucketsParams{Name: &c.config.Bucket}
	answer, err := c.inner.APIClient().GetBuckets(ctx, &question)
	if err != nil || answer.Buckets == nil {
		return 0
	}
	for _, bucket := range *answer.Buckets {
		for _, rule := range bucket.RetentionRules {
			return time.Duration(rule.EverySeconds) * time.Second
		}
	}
	return 0
}

// retentionOfPolicy is how long InfluxDB 1.8 or 3 keeps points. It is 0 if that is for ever, or the server does not say.
func (c *Client) retentionOfPolicy(ctx context.Context) time.Duration {
	database, policy, _ := strings.Cut(c.config.Bucket, "/")
	tables, _ := c.Query(ctx, "SHOW RETENTION POLICIES ON "+Name(database))
	for _, t := range tables {
		duration, isDefault := slices.Index(t.Columns, "duration"), slices.Index(t.Columns, "default")
		for _, row := range t.Values {
			if duration < 0 || isDefault < 0 || len(row) != len(t.Columns) {
				continue
			}
			if row[0].String() == policy || policy == "" && row[isDefault].String() == "true" {
				kept, _ := time.ParseDuration(row[duration].String())
				return kept
			}
		}
	}
	return 0
}

// Newest gives up to so many of the newest points of each series of a measurement, as lines.
// It looks at the last two days of the span, or at less where the server asks for that.
func (c *Client) Newest(ctx context.Context, measurement string, fields []string, span Range, limit int) (lines []TimedLine, err error) {
	all := Selection{Measurement: measurement, AnyOf: []map[string]string{nil}, Keep: func(line.Series) bool { return true }}
	var lists [][]storedRow
	err = errTooManyFiles
	for reach := min(LongestPage, span.To.Sub(span.From)); errors.Is(err, errTooManyFiles); reach /= 2 {
		lists, err = all.rows(ctx, c, fields, timeClause(Range{From: span.To.Add(-reach), To: span.To}), fmt.Sprint("ORDER BY time DESC LIMIT ", limit))
		if reach < shortestPage {
			break
		}
	}
	for _, rows := range lists {
		for _, row := range rows[:min(len(rows), limit)] {
			lines = append(lines, TimedLine{Time: row.time, Text: row.asLine()})
		}
	}
	return lines, err
}

// TimedLine is a line of line protocol, with its time.
type TimedLine struct {
	Time int64
	Text []byte
}

func (r storedRow) asLine() []byte {
	text := slices.Clone(r.source)
	separator := byte(' ')
	for i, cell := range r.cells {
		if cell != nil {
			text = append(append(append(append(text, separator), r.keys[i]...), '='), cell.asInLine()...)
			separator = ','
		}
	}
	return fmt.Appendf(text, " %d\n", r.time)
}

// FirstTimes gives the time of the first value of a field within the span, for each series of a measurement.
func (c *Client) FirstTimes(ctx context.Context, measurement, field string, span Range) (map[line.Series]time.Time, error) {
	first := map[line.Series]time.Time{}
	return first, eachPage(span, func(page Range) error {
		tables, err := c.Query(ctx, fmt.Sprintf("SELECT %s::field FROM %s WHERE %s GROUP BY * LIMIT 1", Name(field), Name(measurement), timeClause(page)))
		for _, t := range tables {
			if series := line.NewSeries(measurement, t.Tags); first[series].IsZero() && len(t.Values) > 0 {
				first[series] = time.Unix(0, t.Values[0][0].Int())
			}
		}
		return err
	})
}
