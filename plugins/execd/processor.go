// Package execd hosts the input and the processor as children of Telegraf's
// inputs.execd and processors.execd.
//
// It stands in for Telegraf's own shim, which re-encodes every metric (changing
// large unsigned values), ignores mistyped keys and keeps no state.
package execd

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/childpipe"
	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/stream"
)

const (
	// A signal often reaches Telegraf and its child together. Reading on until
	// input has been quiet this long lets Telegraf hand over what it still holds.
	quietAfterSignal = 300 * time.Millisecond
	// maxReadAfterSignal stops the processor even if input is never quiet.
	maxReadAfterSignal = 3 * time.Second
	// maxWriteAfterSignal ends the wait for a reader that has stalled. It leaves time
	// to save the state before the SIGKILL that Telegraf sends 5 s after its SIGTERM.
	maxWriteAfterSignal = 3 * time.Second
	// maxEstimateAfterSignal drops the estimates that a large fleet still has waiting, for the same reason.
	maxEstimateAfterSignal = 4 * time.Second
	// Input counts as idle after this long. A shorter pause is only the pipe being refilled.
	idleAfter = 5 * time.Millisecond
	// idleCheckInterval trades wake-ups while idle against how late a timeout is noticed.
	idleCheckInterval = 100 * time.Millisecond
)

// RunProcessor copies line protocol from stdin to stdout and adds estimates,
// until stdin closes or ctx is done. An empty configPath gives the defaults.
//
// If all three streams are pipes, as under Telegraf, a run that succeeds waits
// for stdout and stderr to be read and closes them. After an error they stay
// open, so that the caller can report it.
func RunProcessor(ctx context.Context, configPath string, stdin io.Reader, stdout, stderr io.Writer) error {
	writing := childpipe.After(ctx, maxWriteAfterSignal)
	if err := process(ctx, writing, configPath, stdin, stdout, stderr); err != nil {
		return err
	}
	childpipe.CloseOutputs(writing, stdin, stdout, stderr)
	return nil
}

// process has saved the state and written its last log line when it returns. It waits for no reader once writing is done.
func process(ctx, writing context.Context, configPath string, stdin io.Reader, stdout, stderr io.Writer) error {
	settings, err := config.Processor(configPath)
	if err != nil {
		return err
	}
	log := childpipe.NewWriter(writing, stderr)
	defer log.Close()
	out := childpipe.NewWriter(writing, stdout)
	defer out.Close()
	monitor := stream.New(settings, childlog.New(log))
	if err := monitor.Start(); err != nil {
		return err
	}
	defer monitor.Close()
	if pipe, ok := stdin.(*os.File); ok {
		childpipe.Widen(pipe)
	}
	if pipe, ok := stdout.(*os.File); ok {
		childpipe.Widen(pipe)
	}
	in := startReading(stdin)
	defer close(in.stop)

	r := newRelay(monitor, settings.PassThrough, out)
	readErr := relayInput(ctx, in, r)
	inputEnded := ctx.Err() == nil || in.ended
	final := settings.StateFile == ""
	r.finish(childpipe.After(ctx, maxEstimateAfterSignal), inputEnded, final)
	if r.err != nil {
		return fmt.Errorf("writing to Telegraf: %w", r.err)
	}
	return readErr
}

// relayInput feeds the relay until input ends, or goes quiet after ctx is done.
func relayInput(ctx context.Context, in *chunkReader, r *relay) error {
	signalled := ctx.Done()
	stopping := false
	reading := childpipe.After(ctx, maxReadAfterSignal)
	mayEstimate := func() bool { return in.idle() && reading.Err() == nil }
	lastInput := time.Now()
	idleTimer := time.NewTimer(idleAfter)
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
			idleTimer.Reset(idleAfter)
		case <-signalled:
			signalled = nil // a closed channel would be chosen again and again
			stopping = true
		case <-reading.Done():
			return nil
		case <-idleTimer.C:
			if stopping && time.Since(lastInput) > quietAfterSignal {
				return nil
			}
			r.writeEstimatesWhile(mayEstimate)
			idleTimer.Reset(idleCheckInterval)
		}
	}
	return nil
}
