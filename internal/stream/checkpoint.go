package stream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/heavytail/heavytail/internal/stream/statefile"
)

// checkpointer keeps the state file current.
type checkpointer struct {
	monitor *Monitor
	file    *statefile.File
	failing bool
}

// startCheckpoints loads the state file and keeps it current. Only a second
// process on the same file is an error: a bad disk must not stop estimates.
func (m *Monitor) startCheckpoints(ctx context.Context) error {
	path := m.settings.StateFile
	c := &checkpointer{monitor: m, file: statefile.New(path)}
	err := c.file.Lock()
	if errors.Is(err, statefile.ErrInUse) {
		return fmt.Errorf("state_file %q %w", path, err)
	}
	c.report(err)
	if err := c.file.Load(m.ReadState); err != nil {
		m.shared.Log.Warnf("starting with empty windows, as state_file %q %v", path, err)
	}
	m.lastCheckpoint = time.Now()
	m.background.Go(func() { c.run(ctx) })
	return nil
}

// run saves at each interval, and once more when ctx is done.
func (c *checkpointer) run(ctx context.Context) {
	ticks := time.Tick(c.monitor.settings.StateInterval)
	for ctx.Err() == nil {
		select {
		case <-ticks:
			c.save(ctx)
		case <-ctx.Done():
		}
	}
	c.save(context.Background())
	_ = c.file.Close()
}

func (c *checkpointer) save(ctx context.Context) {
	err := c.file.Save(func(w io.Writer) error { return c.monitor.WriteState(ctx, w) })
	if err == nil {
		c.monitor.mu.Lock()
		c.monitor.lastCheckpoint = time.Now()
		c.monitor.mu.Unlock()
	}
	if ctx.Err() == nil { // a save that was called off is no fault of the disk
		c.report(err)
	}
}

// report logs when saving begins to fail, and when it works again.
func (c *checkpointer) report(err error) {
	log := c.monitor.shared.Log
	path := c.monitor.settings.StateFile
	switch {
	case err != nil && !c.failing:
		log.Warnf("state_file %q cannot be written, so a restart will empty the windows; "+
			"check the path, and that Telegraf's user owns the folder, the file and its .lock: %v", path, err)
	case err == nil && c.failing:
		log.Infof("state_file %q is being written again", path)
	}
	c.failing = err != nil
}
