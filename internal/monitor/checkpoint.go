package monitor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/heavytail/heavytail/internal/statefile"
)

// startCheckpoints loads the state file and keeps it current. Only a second
// process on the same file is an error: a bad disk must not stop estimates.
func (m *Monitor) startCheckpoints(ctx context.Context) error {
	path, log := m.settings.StateFile, m.warner.log
	file := statefile.New(path)
	failing := false
	report := func(err error) {
		if err != nil && !failing {
			log.Warnf("state_file %q cannot be written, so a restart will empty the windows; check the path and its permissions: %v", path, err)
		} else if err == nil && failing {
			log.Infof("state_file %q is being written again", path)
		}
		failing = err != nil
	}
	err := file.Lock()
	if errors.Is(err, statefile.ErrInUse) {
		return fmt.Errorf("state_file %q %w", path, err)
	}
	report(err)
	if err := file.Load(m.ReadState); err != nil {
		log.Warnf("starting with empty windows, as state_file %q %v", path, err)
	}
	save := func(ctx context.Context) {
		if err := file.Save(func(w io.Writer) error { return m.WriteState(ctx, w) }); ctx.Err() == nil {
			report(err)
		}
	}
	m.background.Go(func() {
		for tick := time.Tick(m.settings.StateInterval); ctx.Err() == nil; {
			select {
			case <-tick:
				save(ctx)
			case <-ctx.Done():
			}
		}
		save(context.Background())
		_ = file.Close()
	})
	return nil
}
