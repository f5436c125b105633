package stream

import (
	"cmp"
	"context"
	"os"
	"time"

	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/version"
)

// startHealth writes lrd_health now and at each step. It goes through the monitor's
// lock and outbox like any other record, so that it stops if they are stuck.
func (m *Monitor) startHealth(ctx context.Context) {
	host := CollectorName()
	m.writeHealth(host)
	m.background.Go(func() {
		ticks := time.Tick(record.HealthStep)
		for {
			select {
			case <-ticks:
				m.writeHealth(host)
			case <-ctx.Done():
				return
			}
		}
	})
}

// CollectorName is the tag host of lrd_health.
func CollectorName() string {
	name, _ := os.Hostname()
	return cmp.Or(name, "unnamed")
}

func (m *Monitor) writeHealth(host string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	health := record.Health{
		Host:           host,
		Version:        version.String(),
		Series:         len(m.all),
		RefusedSeries:  m.refused.feeds,
		UnparsedLines:  m.shared.UnparsedLines,
		DroppedRecords: -1,
		Checkpoint:     m.lastCheckpoint,
	}
	if m.settings.DroppedRecords != nil {
		health.DroppedRecords = m.settings.DroppedRecords()
	}
	health.Write(time.Now(), &m.shared.Outbox)
}
