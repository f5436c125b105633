package influx_test

import (
	"compress/gzip"
	"context"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

const onePoint = "m f=1 1\n"

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

// connect gives a client that fails the test if it retries, unless the config expects that.
func connect(t *testing.T, config influx.Config) *influx.Client {
	config.Bucket = "b"
	config.Token = "s3cret"
	config.CAOption = "--ca-file"
	config.PatienceOption = "--retry-for"
	if config.OnRetry == nil {
		config.Patience = time.Second
		config.OnRetry = func(err error, _ time.Duration) { t.Errorf("retried: %v", err) }
	}
	client, err := influx.New(config)
	require.NoError(t, err)
	t.Cleanup(client.Close)
	return client
}

func requireBothFail(t *testing.T, config influx.Config, want string) {
	t.Helper()
	client := connect(t, config)
	_, queryErr := client.Query(t.Context(), "SHOW FIELD KEYS")
	for _, err := range []error{queryErr, client.Write(t.Context(), []byte(onePoint))} {
		require.ErrorContains(t, err, want)
		require.NotContains(t, err.Error(), "s3cret")
	}
}

func requireBothWork(t *testing.T, config influx.Config) {
	t.Helper()
	client := connect(t, config)
	require.NoError(t, client.Write(t.Context(), []byte(onePoint)))
	_, err := client.Query(t.Context(), "SHOW FIELD KEYS")
	require.NoError(t, err)
}

func emptyDatabase(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodPost {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	_, _ = io.WriteString(w, `{"results":[{"statement_id":0}]}`)
}

func answering(t *testing.T, status int, body string) influx.Config {
	return influx.Config{URL: serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	})}
}

func TestOnlyInfluxDBsOwnAnswerIsSuccess(t *testing.T) {
	const page = "<!DOCTYPE html><html>Sign in</html>"
	for _, body := range []string{page, "", "OK", "{}", "[]", "null", `{"status":"ok"}`} {
		requireBothFail(t, answering(t, http.StatusOK, body), "did not answer as InfluxDB does")
	}
	requireBothFail(t, answering(t, http.StatusNotFound, page), "HTTP 404 with a web page")
}

func TestARedirectToALoginOrAnotherServerIsNotFollowed(t *testing.T) {
	other := serve(t, func(http.ResponseWriter, *http.Request) { t.Error("the other server was asked") })
	for _, status := range []int{301, 302, 303, 307, 308} {
		for _, target := range []string{"/login", other + "/login", other + "/query", other + "/api/v2/write"} {
			address := serve(t, func(w http.ResponseWriter, r *http.Request) {
				assert.NotEqual(t, "/login", r.URL.Path)
				http.Redirect(w, r, target+"?session=s3cret", status)
			})
			requireBothFail(t, influx.Config{URL: address}, target+", which was not followed")
		}
	}
}

func TestARedirectWithinTheServerIsFollowedIfItKeepsTheRequest(t *testing.T) {
	moved := func(status int) influx.Config {
		return influx.Config{URL: serve(t, func(w http.ResponseWriter, r *http.Request) {
			if !strings.HasPrefix(r.URL.Path, "/moved/") {
				http.Redirect(w, r, "/moved"+r.URL.RequestURI(), status)
				return
			}
			assert.Equal(t, "Token s3cret", r.Header.Get("Authorization"))
			emptyDatabase(w, r)
		})}
	}
	requireBothWork(t, moved(http.StatusPermanentRedirect))
	err := connect(t, moved(http.StatusFound)).Write(t.Context(), []byte(onePoint))
	require.ErrorContains(t, err, "not followed")
}

func TestChunksAreJoinedAndAPartialAnswerFails(t *testing.T) {
	const (
		begun  = `{"results":[{"series":[{"name":"m","values":[[1]],"partial":true}],"partial":true}]}`
		ended  = `{"results":[{"series":[{"name":"m","values":[[2]]}],"partial":true}]}`
		last   = `{"results":[{"series":[{"name":"m","tags":{"a":"b"},"values":[[3]]}]}]}`
		capped = `{"results":[{"series":[{"name":"m","values":[[1]],"partial":true}]}]}`
	)
	ask := func(body string) ([]influx.Table, error) {
		return connect(t, answering(t, http.StatusOK, body)).Query(t.Context(), "SELECT f FROM m")
	}
	tables, err := ask(begun + ended + last)
	require.NoError(t, err)
	require.Len(t, tables, 2)
	require.Equal(t, [][]influx.Cell{{influx.Cell("1")}, {influx.Cell("2")}}, tables[0].Values)
	for _, body := range []string{begun, begun + ended, capped} {
		_, err = ask(body)
		require.ErrorContains(t, err, "max-row-limit")
	}
	_, err = ask(begun + `{"results":[{"error":"query interrupted"}]}`)
	require.ErrorContains(t, err, "query interrupted")
}

func TestJSONWithoutAChunkIsAnEmptyAnswer(t *testing.T) {
	address := serve(t, func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Type", "application/json") })
	tables, err := connect(t, influx.Config{URL: address}).Query(t.Context(), "SELECT f FROM m")
	require.NoError(t, err)
	require.Empty(t, tables)
}

func TestRetryAfterIsObeyedInFullOrEndsTheWork(t *testing.T) {
	for header, want := range map[string]time.Duration{
		"300":                           5 * time.Minute,
		"Wed, 01 Jan 2025 00:07:00 GMT": 7 * time.Minute,
		"Tue, 31 Dec 2024 00:00:00 GMT": 250 * time.Millisecond,
		"soon":                          250 * time.Millisecond,
		"7200":                          0,
		"99999999999999999999":          0,
		"Thu, 02 Jan 2025 00:00:00 GMT": 0,
	} {
		address := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Date", "Wed, 01 Jan 2025 00:00:00 GMT")
			w.Header().Set("Retry-After", header)
			w.WriteHeader(http.StatusTooManyRequests)
		})
		ctx, cancel := context.WithCancel(t.Context())
		var got time.Duration
		onRetry := func(_ error, wait time.Duration) {
			got = wait
			cancel()
		}
		err := connect(t, influx.Config{URL: address, Patience: time.Hour, OnRetry: onRetry}).Write(ctx, []byte(onePoint))
		require.Equal(t, want, got, header)
		if want == 0 {
			require.ErrorContains(t, err, "raise --retry-for")
		}
	}
}

func TestWritesAreCompressedAndHalvedUntilTheyFit(t *testing.T) {
	stored := make(chan string, 2000)
	var tooLarge atomic.Int32
	client := connect(t, influx.Config{URL: serve(t, func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "gzip", r.Header.Get("Content-Encoding"))
		reader, err := gzip.NewReader(r.Body)
		if !assert.NoError(t, err) {
			return
		}
		body, _ := io.ReadAll(reader)
		if len(body) > 1000 {
			tooLarge.Add(1)
			w.WriteHeader(http.StatusRequestEntityTooLarge)
			return
		}
		stored <- string(body) + "\n"
		if strings.HasPrefix(string(body), "old") {
			http.Error(w, "partial write", http.StatusBadRequest)
			return
		}
		w.WriteHeader(http.StatusNoContent)
	})})
	var lines, got strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&lines, "m f=%d %d\n", i, i)
	}
	require.NoError(t, client.Write(t.Context(), []byte(lines.String())))
	learnt := tooLarge.Load()
	require.ErrorIs(t, client.Write(t.Context(), []byte("old"+lines.String())), influx.ErrRefused)
	require.Equal(t, learnt, tooLarge.Load(), "the size that fits is remembered")
	for len(stored) > 0 {
		got.WriteString(<-stored)
	}
	require.Equal(t, lines.String()+"old"+lines.String(), got.String())

	err := client.Write(t.Context(), []byte(strings.Repeat("m", 1000)+onePoint))
	require.ErrorContains(t, err, "max-body-size")
}

func TestAPrivateAuthority(t *testing.T) {
	server := httptest.NewTLSServer(http.HandlerFunc(emptyDatabase))
	defer server.Close()
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	file := testkit.WriteFile(t, "ca.pem", string(certificate))

	requireBothWork(t, influx.Config{URL: server.URL, CAFile: file})
	requireBothFail(t, influx.Config{URL: server.URL}, "not trusted; give that authority's certificate, as a PEM file, to --ca-file")
	otherName := strings.Replace(server.URL, "127.0.0.1", "localhost", 1)
	requireBothFail(t, influx.Config{URL: otherName, CAFile: file}, "use a host name that it lists")
	plain := strings.Replace(serve(t, emptyDatabase), "http:", "https:", 1)
	requireBothFail(t, influx.Config{URL: plain}, "does not use TLS")

	for path, want := range map[string]string{
		file + ".absent":                       "cannot be read",
		testkit.WriteFile(t, "ca.der", "junk"): "holds no certificate",
	} {
		_, err := influx.New(influx.Config{URL: server.URL, Bucket: "b", CAFile: path})
		require.ErrorContains(t, err, want)
	}
}
