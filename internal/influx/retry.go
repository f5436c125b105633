package influx

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	ihttp "github.com/influxdata/influxdb-client-go/v2/api/http"
)

const (
	// The wait between attempts doubles from the first value to the second, so a
	// brief fault costs little time and a long one few requests.
	firstRetryWait = 250 * time.Millisecond
	maxRetryWait   = 10 * time.Second
	// A server's Retry-After is obeyed up to this, so that a wrong header cannot stall the work.
	maxRetryAfter = time.Minute
	// A server's message is cut to this many characters, as a proxy may send a whole page.
	maxMessageLength = 500
)

// retry repeats attempt until it succeeds or fails for good, ctx ends, or the configured Patience runs out.
func (c *Client) retry(ctx context.Context, attempt func() error) error {
	deadline := time.Now().Add(c.config.Patience)
	wait := firstRetryWait
	for {
		err := attempt()
		if err == nil || ctx.Err() != nil {
			return errors.Join(ctx.Err())
		}
		failure, ok := errors.AsType[*ihttp.Error](err)
		if !ok {
			failure = ihttp.NewError(err)
		}
		temporary, err := c.explain(failure)
		if !temporary || time.Now().After(deadline) {
			return err
		}
		retryAfter := min(time.Duration(failure.RetryAfter)*time.Second, maxRetryAfter)
		pause := max(wait, retryAfter)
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

// explain names the cause and the remedy, and says whether trying again may help.
func (c *Client) explain(failure *ihttp.Error) (temporary bool, err error) {
	detail := c.scrub(failure.Error())
	status := failure.StatusCode
	switch {
	case status == 0:
		return true, fmt.Errorf("InfluxDB at %s does not answer (%s); check the URL and that the server runs",
			c.config.URL, detail)
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		return false, fmt.Errorf("InfluxDB did not accept the token (HTTP %d); "+
			"set %s to a token with access to %q (for InfluxDB 1.8, user:password)",
			status, TokenVariable, c.config.Bucket)
	case status == http.StatusNotFound:
		return false, fmt.Errorf("InfluxDB cannot find bucket %q (%s); create it, or check the bucket, org and URL",
			c.config.Bucket, detail)
	case strings.Contains(detail, "type conflict") || strings.Contains(detail, "invalid column type"):
		return false, fmt.Errorf("%w over a field type conflict (%s); "+
			"something else wrote this field with another type, so drop that measurement or use another bucket",
			ErrRefused, detail)
	case status == http.StatusTooManyRequests || status >= http.StatusInternalServerError:
		return true, fmt.Errorf("InfluxDB is busy or failing (HTTP %d: %s); try again later", status, detail)
	case strings.Contains(detail, "partial write") || status == http.StatusUnprocessableEntity:
		return false, fmt.Errorf("%w (%s); if they are older than the bucket's retention, "+
			"shorten the range or lengthen the retention", ErrRefused, detail)
	}
	return false, fmt.Errorf("InfluxDB turned the request down (HTTP %d: %s); check the URL, org and bucket", status, detail)
}

// scrub makes a server's message one short line without the token, which a proxy may have echoed.
func (c *Client) scrub(message string) string {
	if c.config.Token != "" {
		message = strings.ReplaceAll(message, c.config.Token, "[token]")
	}
	oneLine := strings.Join(strings.Fields(message), " ")
	return fmt.Sprintf("%.*s", maxMessageLength, oneLine)
}
