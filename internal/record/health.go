package record

import (
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	// HealthStep is the time between the points of a processor's health.
	HealthStep = time.Minute
	// StoppedAfter allows for a restart, and for a point that waits a minute in Telegraf's buffer.
	StoppedAfter = 3 * HealthStep
)

// Health is a processor's own state. Its counts are since it started.
type Health struct {
	Host, Version string
	Series        int
	// RefusedSeries are those that found no room under max_series.
	RefusedSeries, UnparsedLines int64
	// DroppedRecords is negative where Telegraf stores the records, and counts those itself.
	DroppedRecords int64
	// Checkpoint is when the state was last saved, or else when the processor started. It is zero without a state file.
	Checkpoint time.Time
}

// Write names every field of lrd_health. Times are in milliseconds since the epoch, as in a link's status.
func (h *Health) Write(now time.Time, out *Outbox) {
	// A point that lies a moment ahead of the server's clock would be left out of queries.
	now = now.Truncate(time.Second)
	r := out.Add(line.NewSeries(schema.HealthMeasurement, map[string]string{schema.CollectorTag: h.Host}), now.UnixNano())
	r.AddInt("heard", now.UnixMilli())
	r.AddInt("silent_from", now.Add(StoppedAfter).UnixMilli())
	r.AddText("version", h.Version)
	r.AddInt("series_watched", int64(h.Series))
	r.AddInt("series_refused", h.RefusedSeries)
	r.AddInt("unparsed_lines", h.UnparsedLines)
	if h.DroppedRecords >= 0 {
		r.AddInt("dropped_records", h.DroppedRecords)
	}
	if !h.Checkpoint.IsZero() {
		r.AddExact("checkpoint_age", max(0, now.Sub(h.Checkpoint).Round(time.Second).Seconds()))
	}
}
