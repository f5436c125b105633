package influx

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path"
	"strings"
)

// maxRedirects is what net/http allows by default.
const maxRedirects = 10

// tlsConfig trusts the authorities in CAFile besides the system's. It is nil without that file.
func (c Config) tlsConfig() (*tls.Config, error) {
	if c.CAFile == "" {
		return nil, nil
	}
	text, err := os.ReadFile(c.CAFile)
	if err != nil {
		return nil, fmt.Errorf("the CA certificate %q cannot be read (%w); check the path given to %s",
			c.CAFile, errors.Unwrap(err), c.CAOption)
	}
	authorities, err := x509.SystemCertPool()
	if err != nil {
		authorities = x509.NewCertPool()
	}
	if !authorities.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%q holds no certificate; give %s a PEM file, with a line BEGIN CERTIFICATE", c.CAFile, c.CAOption)
	}
	return &tls.Config{RootCAs: authorities, MinVersion: tls.VersionTLS12}, nil
}

// redirectError is a redirect that was not followed.
type redirectError struct{ target *url.URL }

// Error leaves out the target's query and user, where a login keeps its secrets.
func (e *redirectError) Error() string {
	shown := url.URL{Scheme: e.target.Scheme, Host: e.target.Host, Path: e.target.Path}
	return "a redirect to " + shown.String()
}

// checkRedirect follows only what repeats the same request on the same server. net/http by itself
// turns a write into a GET without its points, and takes the token to other ports and to subdomains.
func checkRedirect(next *http.Request, earlier []*http.Request) error {
	first := earlier[0]
	previous := earlier[len(earlier)-1]
	sameEndpoint := path.Base(next.URL.Path) == path.Base(first.URL.Path)
	sameRequest := sameEndpoint && next.Method == first.Method
	if sameRequest && isSameServer(previous.URL, next.URL) && len(earlier) < maxRedirects {
		return nil
	}
	return &redirectError{target: next.URL}
}

// isSameServer allows one change: from HTTP to HTTPS, where the host and any stated port stay.
func isSameServer(from, to *url.URL) bool {
	return strings.EqualFold(from.Host, to.Host) && (to.Scheme == from.Scheme || to.Scheme == "https")
}
