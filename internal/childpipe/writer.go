// Package childpipe handles the pipes between Telegraf and a child: what is
// written to them is read before the child exits, and a reader that has stalled cannot keep it from exiting.
package childpipe

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"time"
)

const (
	// atomicWrite is Linux's PIPE_BUF: a pipe takes so many bytes whole or not at all.
	atomicWrite = 4096
	// lateWait is what a write gets once time is up. It is ample for a reader that is reading.
	lateWait = 200 * time.Millisecond
)

var errNotRead = errors.New("the output was not read in time for the stop, so its last lines are lost; look in Telegraf's log for what held it up")

// After returns a context that is done some time after ctx is.
func After(ctx context.Context, delay time.Duration) context.Context {
	later, cancel := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { time.AfterFunc(delay, cancel) })
	return later
}

// Writer writes whole lines, and gives up on a write that blocks once time is up. It is not safe for concurrent use.
type Writer struct {
	to     io.Writer
	pipe   *os.File // the same, or nil if it is no pipe
	timeUp <-chan struct{}

	// A write that blocks cannot be interrupted, so a goroutine makes it, from a copy.
	buffer    []byte
	requests  chan []byte
	results   chan error
	abandoned bool
}

// NewWriter returns a Writer whose time is up when ctx is done. It must be closed.
func NewWriter(ctx context.Context, to io.Writer) *Writer {
	w := &Writer{
		to:       to,
		pipe:     asPipe(to),
		timeUp:   ctx.Done(),
		requests: make(chan []byte),
		results:  make(chan error, 1),
	}
	go func() {
		for lines := range w.requests {
			w.results <- w.writeInPieces(lines)
		}
	}()
	return w
}

// Close ends the Writer's goroutine, and leaves open what it writes to.
func (w *Writer) Close() { close(w.requests) }

func (w *Writer) Write(lines []byte) (int, error) {
	if w.abandoned {
		return 0, errNotRead
	}
	if w.pipe != nil && len(lines) <= roomIfEmpty(w.pipe) {
		return w.pipe.Write(lines)
	}
	w.buffer = append(w.buffer[:0], lines...)
	w.requests <- w.buffer
	if err := w.awaitResult(); err != nil {
		return 0, err
	}
	return len(lines), nil
}

func (w *Writer) awaitResult() error {
	select {
	case err := <-w.results:
		return err
	case <-w.timeUp:
	}
	select {
	case err := <-w.results:
		return err
	case <-time.After(lateWait):
		w.abandoned = true
		return errNotRead
	}
}

// writeInPieces keeps an exit in mid-write from leaving a cut-off value in a pipe.
func (w *Writer) writeInPieces(lines []byte) error {
	for len(lines) > 0 {
		size := len(lines)
		if w.pipe != nil {
			size = pieceSize(lines)
		}
		if _, err := w.to.Write(lines[:size]); err != nil {
			return err
		}
		lines = lines[size:]
	}
	return nil
}

// pieceSize covers the lines that fit an atomic write, or else the first line.
func pieceSize(lines []byte) int {
	if len(lines) <= atomicWrite {
		return len(lines)
	}
	if end := bytes.LastIndexByte(lines[:atomicWrite], '\n'); end >= 0 {
		return end + 1
	}
	if end := bytes.IndexByte(lines, '\n'); end >= 0 {
		return end + 1
	}
	return len(lines)
}
