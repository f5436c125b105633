// Package influx talks to InfluxDB through what versions 1.8, 2 and 3 have in
// common: /api/v2/write, and InfluxQL over /query.
package influx

import (
	"context"
	"errors"
	"net/url"
	"strings"
	"time"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"
	ilog "github.com/influxdata/influxdb-client-go/v2/log"
)

// TokenVariable is the environment variable that holds the token, which keeps
// it out of config files and process lists.
const TokenVariable = "INFLUX_TOKEN"

// requestTimeoutSeconds is long enough for a large query, yet ends a request to a server that hangs.
const requestTimeoutSeconds = 120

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
	case err != nil || !isHTTPAddress(u):
		return errors.New("the InfluxDB URL is not valid; use the form http://host:8086")
	case u.User != nil || u.RawQuery != "":
		return errors.New("the InfluxDB URL must not hold credentials or a query; put the token in " + TokenVariable)
	case c.Bucket == "":
		return errors.New("no InfluxDB bucket is named; give the bucket, or for InfluxDB 1.8 the database")
	}
	return nil
}

func isHTTPAddress(u *url.URL) bool {
	return u.Host != "" && (u.Scheme == "http" || u.Scheme == "https")
}

// Client is a connection that retries temporary failures, and gives the remedy for the others.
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
	options := influxdb2.DefaultOptions().SetHTTPRequestTimeout(requestTimeoutSeconds).SetApplicationName("heavytail")
	inner := influxdb2.NewClientWithOptions(config.URL, config.Token, options)
	return &Client{config: config, inner: inner}, nil
}

// Close releases the connections.
func (c *Client) Close() { c.inner.Close() }

// ErrRefused marks a write of which the server turned down some or all points.
var ErrRefused = errors.New("InfluxDB refused points")

// Write stores lines of line protocol, and returns once the server has them.
func (c *Client) Write(ctx context.Context, lines []byte) error {
	writer := c.inner.WriteAPIBlocking(c.config.Org, c.config.Bucket)
	text := strings.TrimSuffix(string(lines), "\n")
	return c.retry(ctx, func() error { return writer.WriteRecord(ctx, text) })
}
