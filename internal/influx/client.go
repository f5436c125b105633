// Package influx talks to InfluxDB through what versions 1.8, 2 and 3 have in
// common: /api/v2/write, and InfluxQL over /query.
package influx

import (
	"errors"
	"fmt"
	"math"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"time"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"
	ilog "github.com/influxdata/influxdb-client-go/v2/log"
)

// TokenVariable is the environment variable that holds the token, which keeps
// it out of config files and process lists.
const TokenVariable = "INFLUX_TOKEN"

// DefaultURL is where InfluxDB listens unless it is told otherwise.
const DefaultURL = "http://127.0.0.1:8086"

// requestTimeoutSeconds is long enough for a large query, yet ends a request to a server that hangs.
const requestTimeoutSeconds = 120

// Config says where the data is.
type Config struct {
	URL    string
	Org    string
	Bucket string // for InfluxDB 1.8, "database" or "database/retention-policy"
	Token  string // for InfluxDB 1.8, "user:password"
	// TokenSource is where the token came from, for errors to name, unless that is TokenVariable.
	TokenSource string
	// CAFile, unless empty, is a PEM file of authorities to trust besides the system's.
	CAFile string
	// Patience is how long to keep retrying while the server is away or busy.
	Patience time.Duration
	// CAOption and PatienceOption are the flag or key by which a user sets those two, for errors to name.
	CAOption, PatienceOption string
	// OnRetry, unless nil, is called for each failure that will be retried.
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

// ValidateCA checks that CAFile, if it is set, can be read and holds a certificate.
func (c Config) ValidateCA() error {
	_, err := c.tlsConfig()
	return err
}

func isHTTPAddress(u *url.URL) bool {
	return u.Host != "" && (u.Scheme == "http" || u.Scheme == "https")
}

// Client is a connection that retries temporary failures, and gives the remedy for the others.
type Client struct {
	limitsFiles atomic.Bool // the server has refused a query over all time
	config      Config
	inner       influxdb2.Client
	// tooLargeBytes is the length from which a write is halved without being tried.
	tooLargeBytes atomic.Int64
}

func init() {
	ilog.Log = nil // every error is returned, and stderr may be Telegraf's log
}

// New returns a Client, which must be closed.
func New(config Config) (*Client, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	trust, err := config.tlsConfig()
	if err != nil {
		return nil, err
	}
	config.Token = strings.TrimSpace(config.Token)
	options := influxdb2.DefaultOptions().SetHTTPRequestTimeout(requestTimeoutSeconds).SetApplicationName("heavytail")
	options.SetTLSConfig(trust)
	options.HTTPClient().CheckRedirect = checkRedirect
	client := &Client{config: config, inner: influxdb2.NewClientWithOptions(config.URL, config.Token, options)}
	client.tooLargeBytes.Store(math.MaxInt64)
	return client, nil
}

// Close releases the connections.
func (c *Client) Close() { c.inner.Close() }

// ReadToken reads a file that holds only the token.
func ReadToken(path string) (string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("the token file %s cannot be read (%w); check the path, and that this user owns it", path, errors.Unwrap(err))
	}
	return strings.TrimSpace(string(text)), nil
}
