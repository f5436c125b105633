package influx

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"sync"

	ihttp "github.com/influxdata/influxdb-client-go/v2/api/http"
	"github.com/klauspost/compress/gzip"
)

// ErrRefused marks a write of which the server turned down some or all points.
var ErrRefused = errors.New("InfluxDB refused points")

// errTooLarge marks a request that the server or a proxy turned down for its size.
var errTooLarge = errors.New("the request is too large for InfluxDB or a proxy before it")

// Write stores lines of line protocol, and returns once the server has them. Lines that are too
// many for one request go in halves. A part that is refused does not stop the rest.
func (c *Client) Write(ctx context.Context, lines []byte) error {
	lines = bytes.TrimSuffix(lines, []byte("\n"))
	if len(lines) == 0 {
		return nil
	}
	first, second := halve(lines)
	if len(second) == 0 {
		return c.writeOnce(ctx, lines)
	}
	if int64(len(lines)) < c.tooLargeBytes.Load() {
		err := c.writeOnce(ctx, lines)
		if !errors.Is(err, errTooLarge) {
			return err
		}
		// The limit is set below this length, so that later batches, which differ a little in length, do not fail in the same way.
		c.tooLargeBytes.Store(int64(len(lines)) * 3 / 4)
	}
	refusal := c.Write(ctx, first)
	if refusal != nil && !errors.Is(refusal, ErrRefused) {
		return refusal
	}
	err := c.Write(ctx, second)
	if err != nil && !errors.Is(err, ErrRefused) {
		return err
	}
	return cmp.Or(refusal, err)
}

// halve cuts at a line's end near the middle. The second half of a single line is empty.
func halve(lines []byte) (first, second []byte) {
	cut := bytes.LastIndexByte(lines[:len(lines)/2], '\n')
	if cut < 0 {
		cut = bytes.IndexByte(lines, '\n')
	}
	if cut < 0 {
		return lines, nil
	}
	return lines[:cut], lines[cut+1:]
}

// writeOnce sends the lines as one body, with retries.
func (c *Client) writeOnce(ctx context.Context, lines []byte) error {
	body, err := compress(lines)
	if err != nil {
		return err
	}
	parameters := url.Values{"org": {c.config.Org}, "bucket": {c.config.Bucket}, "precision": {"ns"}}
	service := c.inner.HTTPService()
	address := service.ServerAPIURL() + "write?" + parameters.Encode()
	setHeaders := func(request *http.Request) {
		request.Header.Set("Content-Encoding", "gzip")
		request.Header.Set("Content-Type", "text/plain; charset=utf-8")
	}
	return c.retry(ctx, func() *ihttp.Error {
		return service.DoPostRequest(ctx, address, bytes.NewReader(body), setHeaders, checkWritten)
	})
}

// compressors are kept, as each holds most of a MiB of tables.
var compressors = sync.Pool{New: func() any {
	writer, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // which fails only for an unknown level
	return writer
}}

func compress(lines []byte) ([]byte, error) {
	var body bytes.Buffer
	writer := compressors.Get().(*gzip.Writer)
	defer compressors.Put(writer)
	writer.Reset(&body)
	if _, err := writer.Write(lines); err != nil {
		return nil, err
	}
	err := writer.Close()
	return body.Bytes(), err
}

// checkWritten accepts only an answer that looks like InfluxDB's, as any web server may answer 200.
func checkWritten(response *http.Response) error {
	defer response.Body.Close()
	if response.StatusCode == http.StatusNoContent {
		return nil
	}
	text, err := io.ReadAll(io.LimitReader(response.Body, maxMessageLength))
	if err != nil {
		return err
	}
	if len(text) == 0 && response.Header.Get("X-Influxdb-Version") != "" {
		return nil
	}
	return newForeignAnswerError(response.StatusCode, response.Header)
}
