// Package influx talks to InfluxDB through what versions 1.8, 2 and 3 have in
// common: /api/v2/write, and InfluxQL over /query.
package influx

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"
	ihttp "github.com/influxdata/influxdb-client-go/v2/api/http"
	ilog "github.com/influxdata/influxdb-client-go/v2/log"
)

// TokenVariable is the environment variable that holds the token, which keeps
// it out of config files and process lists.
const TokenVariable = "INFLUX_TOKEN"

// Config says where the data is.
type Config struct {
	URL    string
	Org    string
	Bucket string // for InfluxDB 1.8, "database" or "database/retention-policy"
	Token  string // for InfluxDB 1.8, "user:password"
	// Patience is how long to keep retrying while the server is away or busy.
	Patience time.Duration
	// OnRetry, unless nil, hears of each failure that will be retried.
	OnRetry func(err error, wait time.Duration)
}

// Validate checks the address without contacting it.
func (c Config) Validate() error {
	u, err := url.Parse(c.URL)
	switch {
	case err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https":
		return errors.New("the InfluxDB URL is not valid; use the form http://host:8086")
	case u.User != nil || u.RawQuery != "":
		return errors.New("the InfluxDB URL must not hold credentials or a query; put the token in " + TokenVariable)
	case c.Bucket == "":
		return errors.New("no InfluxDB bucket is named; give the bucket, or for InfluxDB 1.8 the database")
	}
	return nil
}

// Client is a connection that retries what may pass, and explains what will not.
type Client struct {
	config Config
	inner  influxdb2.Client
}

func init() {
	ilog.Log = nil // every error is returned, and stderr may be Telegraf's log
}

// New returns a Client, which must be closed.
func New(config Config) (*Client, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	config.Token = strings.TrimSpace(config.Token)
	options := influxdb2.DefaultOptions().SetHTTPRequestTimeout(120).SetApplicationName("heavytail")
	return &Client{config, influxdb2.NewClientWithOptions(config.URL, config.Token, options)}, nil
}

// Close releases the connections.
func (c *Client) Close() { c.inner.Close() }

// ErrRefused marks a write of which the server turned down some or all points.
var ErrRefused = errors.New("InfluxDB refused points")

// Write stores lines of line protocol, and returns once the server has them.
func (c *Client) Write(ctx context.Context, lines []byte) error {
	writer, text := c.inner.WriteAPIBlocking(c.config.Org, c.config.Bucket), strings.TrimSuffix(string(lines), "\n")
	return c.retry(ctx, func() error { return writer.WriteRecord(ctx, text) })
}

func (c *Client) retry(ctx context.Context, attempt func() error) error {
	deadline := time.Now().Add(c.config.Patience)
	for wait := 250 * time.Millisecond; ; wait = min(2*wait, 10*time.Second) {
		err := attempt()
		if err == nil || ctx.Err() != nil {
			return errors.Join(ctx.Err())
		}
		failure, ok := errors.AsType[*ihttp.Error](err)
		if !ok {
			failure = ihttp.NewError(err)
		}
		passing, err := c.explain(failure)
		if !passing || time.Now().After(deadline) {
			return err
		}
		pause := max(wait, min(time.Duration(failure.RetryAfter)*time.Second, time.Minute))
		if c.config.OnRetry != nil {
			c.config.OnRetry(err, pause)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}

// explain names the cause and the remedy, and says whether trying again may help.
func (c *Client) explain(failure *ihttp.Error) (passing bool, err error) {
	detail, status := c.scrub(failure.Error()), failure.StatusCode
	switch {
	case status == 0:
		return true, fmt.Errorf("InfluxDB at %s does not answer (%s); check the URL and that the server runs", c.config.URL, detail)
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		return false, fmt.Errorf("InfluxDB did not accept the token (HTTP %d); set %s to a token with access to %q (for InfluxDB 1.8, user:password)",
			status, TokenVariable, c.config.Bucket)
	case status == http.StatusNotFound:
		return false, fmt.Errorf("InfluxDB cannot find bucket %q (%s); create it, or check the bucket, org and URL", c.config.Bucket, detail)
	case strings.Contains(detail, "type conflict") || strings.Contains(detail, "invalid column type"):
		return false, fmt.Errorf("%w over a field type conflict (%s); something else wrote this field with another type, so drop that measurement or use another bucket", ErrRefused, detail)
	case status == http.StatusTooManyRequests || status >= http.StatusInternalServerError:
		return true, fmt.Errorf("InfluxDB is busy or failing (HTTP %d: %s); try again later", status, detail)
	case strings.Contains(detail, "partial write") || status == http.StatusUnprocessableEntity:
		return false, fmt.Errorf("%w (%s); if they are older than the bucket's retention, shorten the range or lengthen the retention", ErrRefused, detail)
	}
	return false, fmt.Errorf("InfluxDB turned the request down (HTTP %d: %s); check the URL, org and bucket", status, detail)
}

// scrub makes a server's words safe to log, even if a proxy echoes the request.
func (c *Client) scrub(message string) string {
	if c.config.Token != "" {
		message = strings.ReplaceAll(message, c.config.Token, "[token]")
	}
	return fmt.Sprintf("%.500s", strings.Join(strings.Fields(message), " "))
}
