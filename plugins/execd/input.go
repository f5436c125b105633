package execd

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/heavytail/heavytail/internal/child"
	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/childpipe"
	"github.com/heavytail/heavytail/internal/line"
)

const (
	// Waking at least this often notices a suspend or a step of the clock.
	maxSleep = time.Second
	// Slots shorter than this are written in batches, which delays them a little and saves wake-ups.
	minSleep = 5 * time.Millisecond
	// maxCatchUpAfterStop is ample for the slots of an ordinary stop, and cuts a long catch-up short.
	maxCatchUpAfterStop = time.Second
	// A catch-up is written in batches of this many bytes, which bounds the buffer.
	slotBatchSize = 4096
)

// RunInput writes the slots of the config's input blocks as they end, until
// stdin closes or ctx is done. It also follows the files in the folder
// that has the config's name and the ending .d.
//
// If all three streams are pipes, as under Telegraf, a run that succeeds waits
// for stdout and stderr to be read and closes them. After an error they stay
// open, so that the caller can report it.
func RunInput(ctx context.Context, configPath string, stdin io.Reader, stdout, stderr io.Writer) error {
	feeds, err := startFeeds(configPath)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		_, _ = io.Copy(io.Discard, stdin)
		cancel()
	}()
	writing := childpipe.After(ctx, child.MaxWriteAfterSignal)
	log := childpipe.NewWriter(writing, stderr)
	defer log.Close()
	out := childpipe.NewWriter(writing, stdout)
	defer out.Close()
	if err := writeSlots(ctx, feeds, out, log); err != nil {
		return err
	}
	childpipe.CloseOutputs(writing, stdin, stdout, stderr)
	return nil
}

// writeSlots writes slots as they end. When ctx is done it catches up once more, briefly, and returns.
func writeSlots(ctx context.Context, feeds *feeds, stdout, stderr io.Writer) error {
	log := childlog.New(stderr)
	catchingUp, stopCatchingUp := context.WithCancel(childpipe.After(ctx, maxCatchUpAfterStop))
	defer stopCatchingUp()
	var batch []byte // of whole lines
	var err error
	flush := func() {
		if err == nil && len(batch) > 0 {
			_, err = stdout.Write(batch)
		}
		if err != nil {
			stopCatchingUp()
		}
		batch = batch[:0]
	}
	emit := func(r *line.Record) {
		batch = r.AppendTo(batch)
		if len(batch) >= slotBatchSize {
			flush()
		}
	}
	stopping := false
	for {
		feeds.followFolder(log)
		now := time.Now()
		sleep := maxSleep
		for _, feed := range feeds.all() {
			if skipped := feed.CatchUpUntil(catchingUp, now, emit); skipped > 0 {
				log.Warnf("%s", feed.SkipWarning(skipped))
			}
			sleep = min(sleep, time.Until(feed.NextEnd()))
		}
		flush()
		if err != nil {
			return fmt.Errorf("writing to Telegraf: %w", err)
		}
		if stopping || catchingUp.Err() != nil {
			return nil
		}
		select {
		case <-ctx.Done():
			stopping = true
		case <-time.After(max(sleep, minSleep)):
		}
	}
}
