package influx

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	ihttp "github.com/influxdata/influxdb-client-go/v2/api/http"
)

// The wait between attempts doubles from the first value to the second, so a
// brief fault costs little time and a long one few requests.
const (
	firstRetryWait = 250 * time.Millisecond
	maxRetryWait   = 10 * time.Second
)

// retry repeats attempt until it succeeds or fails for good, ctx ends, or the configured Patience runs out.
func (c *Client) retry(ctx context.Context, attempt func() *ihttp.Error) error {
	deadline := time.Now().Add(c.config.Patience)
	wait := firstRetryWait
	for {
		failure := attempt()
		if failure == nil || ctx.Err() != nil {
			return ctx.Err()
		}
		temporary, err := c.explain(failure)
		if !temporary {
			return err
		}
		asked := retryAfter(failure.Header)
		if asked > max(0, time.Until(deadline)) {
			return c.explainLongWait(failure, asked)
		}
		if time.Now().After(deadline) {
			return err
		}
		pause := max(wait, asked)
		if c.config.OnRetry != nil {
			c.config.OnRetry(err, pause)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
		wait = min(2*wait, maxRetryWait)
	}
}

// retryAfter is the wait that the server asks for, in seconds or as a date (RFC 9110, 10.2.3), or else zero.
func retryAfter(header http.Header) time.Duration {
	text := header.Get("Retry-After")
	// Out of range gives the largest value, which is over a century and still fits a Duration.
	seconds, err := strconv.ParseUint(text, 10, 32)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	until, err := http.ParseTime(text)
	if err != nil {
		return 0
	}
	// The date is on the server's clock, which may differ from ours.
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return max(0, until.Sub(now))
}

// explainLongWait is the error for a Retry-After that is longer than what is left of Patience. Retrying sooner would only prolong a rate limit.
func (c *Client) explainLongWait(failure *ihttp.Error, asked time.Duration) error {
	remedy := "try again after that"
	if c.config.PatienceOption != "" {
		remedy += ", or raise " + c.config.PatienceOption
	}
	return fmt.Errorf("InfluxDB is busy (HTTP %d) and asks for a wait of %v, which outlasts the %v allowed for retries; %s",
		failure.StatusCode, asked.Round(time.Second), c.config.Patience, remedy)
}
