package influx_test

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/influx"
)

// receiver answers writes with a status that can be changed, and keeps the lines that it takes.
type receiver struct {
	status atomic.Int32
	asked  atomic.Int32
	mu     sync.Mutex
	lines  []string
}

func (s *receiver) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	status := int(s.status.Load())
	defer s.asked.Add(1)
	if status != http.StatusNoContent {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_, _ = fmt.Fprint(w, `{"code":"invalid","message":"partial write: points beyond retention policy dropped=2"}`)
		return
	}
	body, _ := gzip.NewReader(r.Body)
	text, _ := io.ReadAll(body)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lines = append(s.lines, strings.Split(string(text), "\n")...)
	w.WriteHeader(status)
}

func startQueue(t *testing.T, status int32, maxBytes int) (*receiver, *influx.Queue, *strings.Builder) {
	s, log := new(receiver), new(strings.Builder)
	s.status.Store(status)
	q, err := influx.NewQueue(influx.Config{URL: serve(t, s.ServeHTTP), Bucket: "b", Token: "s3cret"}, maxBytes, childlog.New(log))
	require.NoError(t, err)
	return s, q, log
}

func numberedLine(i int) string { return fmt.Sprintf("m v=%-93d", i) }

func TestAnOutageKeepsTheNewestLinesAndCountsTheOthers(t *testing.T) {
	const lines, maxBytes = 100_000, 2 << 20
	s, q, log := startQueue(t, http.StatusServiceUnavailable, maxBytes)
	for i := range lines {
		_, _ = fmt.Fprintln(q, numberedLine(i))
	}
	require.Eventually(t, func() bool { return s.asked.Load() >= 2 }, time.Minute, time.Millisecond)
	s.status.Store(http.StatusNoContent)
	q.Close(time.Minute)

	require.EqualValues(t, lines, int64(len(s.lines))+q.Dropped())
	require.InDelta(t, maxBytes, len(s.lines)*len(numberedLine(0)), 600<<10, "the bound, give or take a batch")
	require.Equal(t, numberedLine(lines-1), s.lines[len(s.lines)-1])
	require.Equal(t, 1, strings.Count(log.String(), "are not being stored"), log)
	require.Contains(t, log.String(), "being stored again")
}

func TestLinesThatAreRefusedHoldUpNoOthers(t *testing.T) {
	s, q, _ := startQueue(t, http.StatusBadRequest, influx.MaxQueuedBytes)
	_, _ = fmt.Fprint(q, "m v=1\nm v=2\nm v=3\n")
	require.Eventually(t, func() bool { return q.Dropped() == 2 }, time.Minute, time.Millisecond)
	s.status.Store(http.StatusNoContent)
	_, _ = fmt.Fprint(q, "m v=4\n")
	q.Close(time.Minute)
	require.Equal(t, []string{"m v=4"}, s.lines)
}

func TestAQueueThatClosesInAnOutageSaysWhatIsLost(t *testing.T) {
	_, q, log := startQueue(t, http.StatusUnauthorized, influx.MaxQueuedBytes)
	_, _ = fmt.Fprint(q, "m v=1\nm v=2\nm v=3\n")
	q.Close(time.Second)
	require.Contains(t, log.String(), "3 records in all were not stored")
	require.NotContains(t, log.String(), "s3cret")
}
