package influx

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	ihttp "github.com/influxdata/influxdb-client-go/v2/api/http"
)

// A server's message is cut to this many characters, as a proxy may send a whole page.
const maxMessageLength = 500

// ErrToken marks a request that the token does not allow.
var ErrToken = errors.New("InfluxDB did not accept the token")

// foreignAnswerError is an answer that InfluxDB's API does not give.
type foreignAnswerError struct{ description string }

func (e *foreignAnswerError) Error() string { return e.description }

func newForeignAnswerError(status int, header http.Header) error {
	content := "content of type " + cmp.Or(header.Get("Content-Type"), "unknown")
	if isWebPage(header) {
		content = "a web page"
	}
	return &foreignAnswerError{description: fmt.Sprintf("HTTP %d with %s", status, content)}
}

func isWebPage(header http.Header) bool {
	return strings.Contains(header.Get("Content-Type"), "html")
}

// explain names the cause and the remedy, and says whether trying again may help.
func (c *Client) explain(failure *ihttp.Error) (temporary bool, err error) {
	detail := c.scrub(failure.Error())
	status := failure.StatusCode
	switch {
	case status == 0:
		return c.explainExchange(failure.Err)
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		return false, fmt.Errorf("%w (HTTP %d); set %s to a token with access to %q (for InfluxDB 1.8, user:password)",
			ErrToken, status, cmp.Or(c.config.TokenSource, TokenVariable), c.config.Bucket)
	case status == http.StatusRequestEntityTooLarge:
		return false, fmt.Errorf("%w (HTTP %d), and cannot be made smaller; "+
			"raise InfluxDB's max-body-size or the proxy's limit", errTooLarge, status)
	case isFileLimit(detail):
		return false, explainFileLimit(detail)
	case isUnknownPolicy(detail): // InfluxDB 1.8 gives this a status of 500
		return false, c.explainUnknownPolicy(detail)
	case strings.Contains(detail, "type conflict") || strings.Contains(detail, "invalid column type"):
		return false, fmt.Errorf("%w over a field type conflict (%s); "+
			"something else wrote this field with another type, so drop that measurement or use another bucket",
			ErrRefused, detail)
	case status == http.StatusTooManyRequests || status == http.StatusRequestTimeout || status >= http.StatusInternalServerError:
		return true, fmt.Errorf("InfluxDB is busy or failing (HTTP %d: %s); try again later", status, detail)
	case isWebPage(failure.Header):
		return c.explainExchange(newForeignAnswerError(status, failure.Header))
	case status == http.StatusNotFound:
		return false, fmt.Errorf("InfluxDB cannot find bucket %q (%s); create it, or check the bucket, org and URL",
			c.config.Bucket, detail)
	case strings.Contains(detail, "partial write") || status == http.StatusUnprocessableEntity:
		return false, fmt.Errorf("%w (%s); if they are older than the bucket's retention, "+
			"shorten the range or lengthen the retention", ErrRefused, detail)
	}
	return false, &turnedDownError{status: status, detail: detail}
}

// turnedDownError is a request that InfluxDB will not take, for a reason that we do not know.
type turnedDownError struct {
	status int
	detail string
}

func (e *turnedDownError) Error() string {
	return fmt.Sprintf("InfluxDB turned the request down (HTTP %d: %s); check the URL, org and bucket", e.status, e.detail)
}

// explainExchange is explain for a failure that no HTTP status describes.
func (c *Client) explainExchange(cause error) (temporary bool, err error) {
	if wrapper, ok := errors.AsType[*url.Error](cause); ok {
		cause = wrapper.Err // without the request's address, which holds a whole query
	}
	detail := c.scrub(cause.Error())
	address := c.config.URL
	_, redirected := errors.AsType[*redirectError](cause)
	_, foreign := errors.AsType[*foreignAnswerError](cause)
	_, unknownAuthority := errors.AsType[x509.UnknownAuthorityError](cause)
	_, badCertificate := errors.AsType[*tls.CertificateVerificationError](cause)
	switch {
	case redirected:
		return false, fmt.Errorf("%s answered with %s, which was not followed; "+
			"if InfluxDB has moved, use its new URL, and if that is a login, use a URL that takes the token without one", address, detail)
	case foreign:
		return false, fmt.Errorf("%s did not answer as InfluxDB does (%s); "+
			"use the URL of InfluxDB's API, such as http://host:8086, and not that of a web page or a login", address, detail)
	case unknownAuthority:
		return false, fmt.Errorf("the certificate of InfluxDB at %s is signed by an authority that is not trusted; "+
			"give that authority's certificate, as a PEM file, to %s", address, c.config.CAOption)
	case badCertificate:
		return false, fmt.Errorf("the certificate of InfluxDB at %s is not valid (%s); "+
			"use a host name that it lists, renew it if it has expired, or give its authority to %s", address, detail, c.config.CAOption)
	case errors.Is(cause, http.ErrSchemeMismatch):
		return false, fmt.Errorf("InfluxDB at %s does not use TLS; begin the URL with http://, or turn on HTTPS in the server", address)
	case errors.Is(cause, errPartial):
		return false, fmt.Errorf("%w; set max-row-limit = 0 in its config, or let chunked answers through any proxy before it", errPartial)
	}
	return true, fmt.Errorf("InfluxDB at %s does not answer (%s); check the URL and that the server runs", address, detail)
}

func explainFileLimit(detail string) error {
	return fmt.Errorf("%w (%s); raise its --query-file-limit", errTooManyFiles, detail)
}

func isUnknownPolicy(detail string) bool {
	return strings.Contains(detail, "retention policy not found")
}

func (c *Client) explainUnknownPolicy(detail string) error {
	return fmt.Errorf("bucket %q names no retention policy that InfluxDB has (%s); "+
		"write database/policy with one that SHOW RETENTION POLICIES lists, or create it", c.config.Bucket, detail)
}

// scrub makes a server's message one short line without the token, which a proxy may have echoed.
func (c *Client) scrub(message string) string {
	if c.config.Token != "" {
		message = strings.ReplaceAll(message, c.config.Token, "[token]")
	}
	oneLine := strings.Join(strings.Fields(message), " ")
	return fmt.Sprintf("%.*s", maxMessageLength, oneLine)
}
