package influx

import (
	"bytes"
	"context"
	"errors"
	"regexp"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
)

const (
	// MaxQueuedBytes holds about an hour and a half of the records of 1,000 ports, at some 330 bytes a link and minute.
	MaxQueuedBytes = 64 << 20
	// batchBytes is some thousands of records, and well under the limits of proxies once it is compressed.
	batchBytes = 512 << 10
	// flushInterval trades the number of requests against how late a record is seen.
	flushInterval = time.Second
)

// Queue stores lines in the background. While the server does not take them it keeps
// the newest, up to a bound, and counts those that it drops. Write never waits for the server.
type Queue struct {
	client   *Client
	log      childlog.Logger
	maxBytes int

	mu      sync.Mutex
	batches [][]byte // of whole lines, oldest first
	bytes   int
	spare   []byte // the memory of a batch that has been sent
	dropped atomic.Int64

	hasFullBatch chan struct{}
	closing      chan struct{}
	giveUp       context.CancelFunc
	sender       sync.WaitGroup
	isFailing    bool // which has been logged
}

// NewQueue returns a Queue that holds up to maxBytes besides the batch that is being sent. It must be closed.
func NewQueue(config Config, maxBytes int, log childlog.Logger) (*Queue, error) {
	q := &Queue{log: log, maxBytes: maxBytes, hasFullBatch: make(chan struct{}, 1), closing: make(chan struct{})}
	config.Patience = time.Hour // so that a long Retry-After is obeyed
	config.OnRetry = func(err error, _ time.Duration) { q.report(err) }
	var err error
	if q.client, err = New(config); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	q.giveUp = cancel
	q.sender.Go(func() { q.sendUntilClosed(ctx) })
	return q, nil
}

func countLines(lines []byte) int64 { return int64(bytes.Count(lines, []byte("\n"))) }

// Write takes whole lines, and never fails.
func (q *Queue) Write(lines []byte) (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.batches) == 0 || len(q.batches[len(q.batches)-1]) >= batchBytes {
		q.batches = append(q.batches, q.spare)
		q.spare = nil
	}
	last := &q.batches[len(q.batches)-1]
	*last = append(*last, lines...)
	q.bytes += len(lines)
	if len(*last) >= batchBytes {
		select {
		case q.hasFullBatch <- struct{}{}:
		default:
		}
	}
	// The alerts read the newest statuses, and a backfill can make up for the oldest.
	for q.bytes > q.maxBytes {
		q.dropped.Add(countLines(q.takeOldest()))
	}
	return len(lines), nil
}

// takeOldest is nil if nothing waits. The caller holds the lock.
func (q *Queue) takeOldest() []byte {
	if len(q.batches) == 0 {
		return nil
	}
	oldest := q.batches[0]
	q.batches[0] = nil
	q.batches = q.batches[1:]
	q.bytes -= len(oldest)
	return oldest
}

// Dropped counts the lines that found no room, or that the server refused.
func (q *Queue) Dropped() int64 { return q.dropped.Load() }

func (q *Queue) sendUntilClosed(ctx context.Context) {
	ticks := time.Tick(flushInterval)
	for isClosing := false; !isClosing; {
		select {
		case <-ticks:
		case <-q.hasFullBatch:
		case <-q.closing:
			isClosing = true
		}
		q.mu.Lock()
		waiting := len(q.batches)
		q.mu.Unlock()
		for range waiting {
			q.mu.Lock()
			batch := q.takeOldest()
			q.mu.Unlock()
			q.send(ctx, batch)
			q.mu.Lock()
			q.spare = batch[:0]
			q.mu.Unlock()
		}
	}
}

// refusedPoints finds how many points of a batch InfluxDB 1.8 or 2 has left out.
var refusedPoints = regexp.MustCompile(`dropped=(\d+)`)

// send returns once the batch is stored or dropped. It keeps retrying after a wrong token or bucket too, as those may be fixed on the server.
func (q *Queue) send(ctx context.Context, batch []byte) {
	for len(batch) > 0 {
		err := q.client.Write(ctx, batch)
		_, isTurnedDown := errors.AsType[*turnedDownError](err)
		switch {
		case err == nil:
			q.report(nil)
			return
		case ctx.Err() != nil:
			q.dropped.Add(countLines(batch))
			return
		case errors.Is(err, ErrRefused), errors.Is(err, errTooLarge), isTurnedDown:
			q.report(err)
			refused := countLines(batch)
			if match := refusedPoints.FindStringSubmatch(err.Error()); match != nil {
				refused, _ = strconv.ParseInt(match[1], 10, 64)
			}
			q.dropped.Add(refused)
			return
		}
		q.report(err)
		select {
		case <-ctx.Done():
		case <-time.After(maxRetryWait):
		}
	}
}

// report logs when writes begin to fail, and when they work again.
func (q *Queue) report(err error) {
	switch {
	case err != nil && !q.isFailing:
		q.log.Warnf("records are not being stored, and up to %d MiB of them are kept: %v", q.maxBytes>>20, err)
	case err == nil && q.isFailing:
		q.log.Infof("records are being stored again; %d have been dropped so far", q.Dropped())
	}
	q.isFailing = err != nil
}

// Close sends what it can within the time given, and drops the rest.
func (q *Queue) Close(within time.Duration) {
	close(q.closing)
	timeUp := time.AfterFunc(within, q.giveUp)
	q.sender.Wait()
	timeUp.Stop()
	q.giveUp()
	q.client.Close()
	if dropped := q.Dropped(); dropped > 0 {
		q.log.Warnf("%d records in all were not stored; 'heavytail backfill estimates' makes them again", dropped)
	}
}
