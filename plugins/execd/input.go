package execd

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/synth"
)

// RunInput writes the slots of the config's input blocks as they end, until
// stdin closes or ctx is done.
//
// If all three streams are pipes, as under Telegraf, a run that succeeds waits
// for stdout and stderr to be read and closes them. After an error they stay
// open, so that the caller can report it.
func RunInput(ctx context.Context, configPath string, stdin io.Reader, stdout, stderr io.Writer) error {
	specs, err := config.Inputs(configPath, nil)
	if err != nil {
		return err
	}
	feeds := make([]*synth.Feed, len(specs))
	for i, spec := range specs {
		if feeds[i], err = spec.StartLive(time.Now()); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		_, _ = io.Copy(io.Discard, stdin)
		cancel()
	}()

	log, out := childlog.New(stderr), bufio.NewWriter(stdout)
	emit := func(r *line.Record) { _, _ = out.Write(r.AppendTo(out.AvailableBuffer())) } // Flush reports errors
	for stopping := false; ; {
		// Waking each second notices a suspend or a step of the clock.
		now, wait := time.Now(), time.Second
		for _, feed := range feeds {
			if skipped := feed.CatchUp(now, emit); skipped > 0 {
				log.Warnf("%s", feed.SkipWarning(skipped))
			}
			wait = min(wait, time.Until(feed.NextEnd()))
		}
		if err := out.Flush(); err != nil {
			return fmt.Errorf("writing to Telegraf: %w", err)
		}
		if stopping {
			closeOutputs(stdin, stdout, stderr)
			return nil
		}
		select {
		case <-ctx.Done():
			stopping = true
		case <-time.After(max(wait, 5*time.Millisecond)):
		}
	}
}
