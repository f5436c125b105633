package influx

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	ihttp "github.com/influxdata/influxdb-client-go/v2/api/http"
)

// Range is a stretch of time, without its first instant and with its last.
type Range struct{ From, To time.Time }

// Validate refuses an empty range.
func (r Range) Validate() error {
	if !r.From.Before(r.To) {
		return fmt.Errorf("the range from %s to %s is empty; put --from before --to",
			r.From.Format(time.RFC3339), r.To.Format(time.RFC3339))
	}
	return nil
}

// Table is one series of a query's answer.
type Table struct {
	Name    string
	Tags    map[string]string
	Columns []string
	Values  [][]Cell
}

// Cell is a value as JSON text, which keeps every digit of a 64-bit counter.
type Cell []byte

// UnmarshalJSON implements json.Unmarshaler. null leaves the cell empty.
func (c *Cell) UnmarshalJSON(text []byte) error {
	if string(text) != "null" {
		*c = append(Cell(nil), text...)
	}
	return nil
}

// Int is the value of a whole number, such as a time in nanoseconds, or else zero.
func (c Cell) Int() int64 {
	n, _ := strconv.ParseInt(string(c), 10, 64)
	return n
}

// Float is the value of a number.
func (c Cell) Float() (float64, bool) {
	x, err := strconv.ParseFloat(string(c), 64)
	return x, err == nil
}

// String is the text of a string, or else the JSON.
func (c Cell) String() string {
	var text string
	if json.Unmarshal(c, &text) != nil {
		return string(c)
	}
	return text
}

var (
	nameEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)
	textEscaper = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\n", `\n`)
)

// Name quotes a measurement, tag key or field key for InfluxQL.
func Name(name string) string { return `"` + nameEscaper.Replace(name) + `"` }

// Text quotes a string for InfluxQL.
func Text(text string) string { return `'` + textEscaper.Replace(text) + `'` }

// Query runs one InfluxQL statement, and gives its whole answer or an error. Times come back in nanoseconds.
func (c *Client) Query(ctx context.Context, statement string) ([]Table, error) {
	return c.queryAtMost(ctx, statement, 0)
}

// Delete removes the points that have all these tags, from the measurements that a regular expression matches. InfluxDB 3 cannot.
func (c *Client) Delete(ctx context.Context, measurements string, tags map[string]string) error {
	var conditions []string
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		conditions = append(conditions, Name(key)+" = "+Text(tags[key]))
	}
	_, err := c.send(ctx, http.MethodPost, "DELETE FROM /"+measurements+"/ WHERE "+strings.Join(conditions, " AND "), 0)
	return err
}

// ErrTooManySeries marks an answer that was given up at the caller's limit.
var ErrTooManySeries = errors.New("too many series")

// queryAtMost stops reading beyond maxTables, unless that is zero. InfluxDB 3 has no SLIMIT to do it.
func (c *Client) queryAtMost(ctx context.Context, statement string, maxTables int) ([]Table, error) {
	return c.send(ctx, http.MethodGet, statement, maxTables)
}

func (c *Client) send(ctx context.Context, method, statement string, maxTables int) ([]Table, error) {
	database, policy, _ := strings.Cut(c.config.Bucket, "/")
	// max-row-limit cuts any answer that is not chunked, and marks no cut that falls between two series.
	parameters := url.Values{"db": {database}, "epoch": {"ns"}, "chunked": {"true"}, "q": {statement}}
	if policy != "" {
		parameters.Set("rp", policy)
	}
	service := c.inner.HTTPService()
	request, err := http.NewRequestWithContext(ctx, method, service.ServerURL()+"query?"+parameters.Encode(), nil)
	if err != nil {
		return nil, err
	}
	var whole answer
	err = c.retry(ctx, func() *ihttp.Error {
		whole = answer{maxTables: maxTables} // a failed attempt may have filled part of it
		response, err := service.DoHTTPRequestWithResponse(request.Clone(ctx), nil)
		if err == nil && response.StatusCode >= http.StatusMultipleChoices {
			return refusalOf(response)
		}
		if err == nil {
			err = whole.read(response)
		}
		if err != nil {
			return ihttp.NewError(err)
		}
		return nil
	})
	problems := c.scrub(whole.problems)
	switch {
	case err != nil:
		return nil, err
	case whole.hasTooMany():
		return nil, ErrTooManySeries
	case isUnknownPolicy(problems):
		return nil, c.explainUnknownPolicy(problems)
	case isFileLimit(problems):
		return nil, explainFileLimit(problems)
	case problems != "":
		return nil, fmt.Errorf("InfluxDB could not answer a query on %q (%s); check the bucket and the time range",
			c.config.Bucket, problems)
	}
	return whole.tables, nil
}
