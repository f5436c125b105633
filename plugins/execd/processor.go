// Package execd hosts the input and the processor as children of Telegraf's
// inputs.execd and processors.execd.
//
// It stands in for Telegraf's own shim, which re-encodes every metric (changing
// large unsigned values), ignores mistyped keys and keeps no state.
package execd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/stream"
)

const (
	// A signal often reaches Telegraf and its child together. Reading on until
	// input rests lets Telegraf hand over what it still holds.
	restAfterSignal, longestAfterSignal = 300 * time.Millisecond, 3 * time.Second
	// Telegraf writes a metric at once, so a string open this long is a stray quote.
	longestOpenString = 2 * time.Second
	// A shorter lull is only the pipe being refilled.
	lull = 5 * time.Millisecond
)

// RunProcessor copies line protocol from stdin to stdout and adds estimates,
// until stdin closes or ctx is done. An empty configPath gives the defaults.
//
// If all three streams are pipes, as under Telegraf, a run that succeeds waits
// for stdout and stderr to be read and closes them. After an error they stay
// open, so that the caller can report it.
func RunProcessor(ctx context.Context, configPath string, stdin io.Reader, stdout, stderr io.Writer) error {
	if err := process(ctx, configPath, stdin, stdout, stderr); err != nil {
		return err
	}
	closeOutputs(stdin, stdout, stderr)
	return nil
}

// process has saved the state and written its last log line when it returns.
func process(ctx context.Context, configPath string, stdin io.Reader, stdout, stderr io.Writer) error {
	settings, err := config.Processor(configPath)
	if err != nil {
		return err
	}
	m := stream.New(settings, childlog.New(stderr))
	if err := m.Start(); err != nil {
		return err
	}
	defer m.Close()
	if pipe, ok := stdin.(*os.File); ok {
		widen(pipe)
	}
	if pipe, ok := stdout.(*os.File); ok {
		widen(pipe)
	}
	in := startReading(stdin)
	defer close(in.stop)

	r := newRelay(m, settings.PassThrough, stdout)
	readErr := pump(ctx, in, r)
	r.finish(ctx.Err() == nil || in.ended, settings.StateFile == "")
	if r.err != nil {
		return fmt.Errorf("writing to Telegraf: %w", r.err)
	}
	return readErr
}

// pump runs the relay until input ends, or rests after ctx is done.
func pump(ctx context.Context, in *reader, r *relay) error {
	signalled, stopping := ctx.Done(), false
	var deadline <-chan time.Time
	lastInput, timer := time.Now(), time.NewTimer(lull)
	for r.err == nil {
		select {
		case chunk, open := <-in.chunks:
			if !open {
				in.ended = true
				return in.err
			}
			r.feed(chunk)
			in.free <- chunk
			lastInput = time.Now()
			timer.Reset(lull)
		case <-signalled:
			signalled, stopping, deadline = nil, true, time.After(longestAfterSignal)
		case <-deadline:
			return nil
		case <-timer.C:
			rest := time.Since(lastInput)
			if stopping && rest > restAfterSignal {
				return nil
			}
			r.useLull(func() bool { return len(in.chunks) == 0 })
			timer.Reset(100 * time.Millisecond)
		}
	}
	return nil
}

// reader lets the pump wait for input and for timers at once.
type reader struct {
	chunks, free chan []byte
	stop         chan struct{}
	err          error // set before chunks closes
	ended        bool
}

func startReading(from io.Reader) *reader {
	const buffers, size = 2, 256 << 10
	in := &reader{chunks: make(chan []byte, buffers), free: make(chan []byte, buffers), stop: make(chan struct{})}
	for range buffers {
		in.free <- make([]byte, size)
	}
	go func() {
		defer close(in.chunks)
		for {
			select {
			case <-in.stop:
				return
			case buffer := <-in.free:
				n, err := from.Read(buffer[:size])
				in.chunks <- buffer[:n]
				if err != nil {
					if !errors.Is(err, io.EOF) {
						in.err = fmt.Errorf("reading from Telegraf: %w", err)
					}
					return
				}
			}
		}
	}()
	return in
}
