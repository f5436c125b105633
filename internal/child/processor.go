// Package child runs the processor as a child of Telegraf. Under processors.execd it gives
// its records back to Telegraf, and under outputs.execd it stores them in InfluxDB itself.
package child

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/childpipe"
	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/stream"
)

const (
	// A signal often reaches Telegraf and its child together. Reading on until
	// input has been quiet this long lets Telegraf hand over what it still holds.
	quietAfterSignal = 300 * time.Millisecond
	// maxReadAfterSignal stops the processor even if input is never quiet.
	maxReadAfterSignal = 3 * time.Second
	// MaxWriteAfterSignal ends the wait for a reader that has stalled. It leaves time
	// to save the state before the SIGKILL that Telegraf sends 5 s after its SIGTERM.
	MaxWriteAfterSignal = 3 * time.Second
	// maxEstimateAfterSignal drops the estimates that a large fleet still has waiting, for the same reason.
	maxEstimateAfterSignal = 4 * time.Second
	// maxStoreAtExit is for the records that still wait for InfluxDB, once the state is saved. Telegraf allows its child 5 s.
	maxStoreAtExit = 3 * time.Second
	// Input counts as idle after this long. A shorter pause is only the pipe being refilled.
	idleAfter = 5 * time.Millisecond
	// idleCheckInterval trades wake-ups while idle against how late a timeout is noticed.
	idleCheckInterval = 100 * time.Millisecond
)

// Processor is one run.
type Processor struct {
	ConfigPath string // empty for the defaults
	// Store, unless it is nil, takes the records in place of Stdout. Nothing is then passed on, and Stdout is the log.
	Store *influx.Config

	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Run returns once Stdin closes or ctx is done. If all three streams are pipes, as under Telegraf, a run
// that succeeds waits for the two outputs to be read and closes them. After an error they stay open.
func (p Processor) Run(ctx context.Context) error {
	writing := childpipe.After(ctx, MaxWriteAfterSignal)
	if err := p.process(ctx, writing); err != nil {
		return err
	}
	childpipe.CloseOutputs(writing, p.Stdin, p.Stdout, p.Stderr)
	return nil
}

// process has saved the state and written its last log line when it returns. It waits for no reader once writing is done.
func (p Processor) process(ctx, writing context.Context) error {
	settings, err := config.Processor(p.ConfigPath)
	if err != nil {
		return err
	}
	stderr := childpipe.NewWriter(writing, p.Stderr)
	defer stderr.Close()
	stdout := childpipe.NewWriter(writing, p.Stdout)
	defer stdout.Close()
	if p.Store == nil {
		if pipe, ok := p.Stdout.(*os.File); ok {
			childpipe.Widen(pipe)
		}
		return p.relay(ctx, settings, stdout, childlog.New(stderr))
	}

	// Under outputs.execd, Telegraf logs the standard output as information, and the standard error as errors.
	log := childlog.New(stdout)
	queue, err := influx.NewQueue(*p.Store, influx.MaxQueuedBytes, childlog.WarningsTo(stderr, log))
	if err != nil {
		return err
	}
	defer queue.Close(maxStoreAtExit)
	settings.PassThrough = false
	settings.Health = true
	settings.Token = p.Store.Token
	settings.DroppedRecords = queue.Dropped
	return p.relay(ctx, settings, queue, log)
}

func (p Processor) relay(ctx context.Context, settings *stream.Settings, out io.Writer, log childlog.Logger) error {
	monitor := stream.New(settings, log)
	if err := monitor.Start(); err != nil {
		return err
	}
	defer monitor.Close()
	if pipe, ok := p.Stdin.(*os.File); ok {
		childpipe.Widen(pipe)
	}
	in := startReading(p.Stdin)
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
