package backfill

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/window"
)

// minLeadInWindows is the fewest windows that are replayed before the range, even where warm start, which must be quick, reads fewer.
const minLeadInWindows = 8

// fallbackLeadIn is replayed where the polling interval, and so the length of a window, is not known.
const fallbackLeadIn = 48 * time.Hour

// Estimates replays stored series through the processor's own path and writes
// what falls within the range. An empty measurement means all. It returns the number of points.
func Estimates(
	ctx context.Context, client *influx.Client, settings *stream.Settings, measurement string, span influx.Range, status io.Writer,
) (int64, error) {
	if err := span.Validate(); err != nil {
		return 0, err
	}
	all, err := settings.Mapping.Find(ctx, client, measurement, span)
	if err != nil {
		return 0, err
	}
	if len(all) == 0 {
		return 0, errors.New("no watched field has data in that range; " +
			"check --bucket, --from and --to, and what the config watches; 'heavytail setup' helps with that")
	}
	return EstimatesOf(ctx, client, settings, all, span, status)
}

// EstimatesOf is [Estimates] for the given links.
func EstimatesOf(
	ctx context.Context, client *influx.Client, settings *stream.Settings, all []mapping.Stored, span influx.Range, status io.Writer,
) (int64, error) {
	out := &batch{client: client}
	bar := progress.New(status, int64(len(all)), "estimating")
	defer bar.Close()
	emit := func(r *line.Record) error {
		if r.Time > span.From.UnixNano() {
			out.add(r)
		}
		return out.sendIfFull(ctx)
	}
	log := childlog.New(status)
	for _, stored := range all {
		start, err := replayStart(ctx, client, settings.Estimation, stored.History, span.From)
		if err != nil {
			return out.written, err
		}
		replay := stream.NewReplay(settings, stored, log)
		if err := replay.Read(ctx, client, influx.Range{From: start, To: span.To}, emit); err != nil {
			return out.written, err
		}
		if err := replay.Flush(emit); err != nil {
			return out.written, err
		}
		bar.Add(1)
	}
	return out.finish(ctx)
}

// replayStart is the time from which to replay. It lies a whole number of intervals between estimates after the series'
// first point, so that results fall on the same slots as a live processor's, whatever the range.
func replayStart(
	ctx context.Context, client *influx.Client, settings *window.Settings, history influx.History, from time.Time,
) (time.Time, error) {
	interval, err := history.Interval(ctx, client, from)
	if interval == 0 {
		return from.Add(-fallbackLeadIn), err
	}
	slot := max(interval, settings.Slot)
	leadIn := max(stream.HistorySpan(settings, slot, interval), influx.SlotsSpan(slot, minLeadInWindows*settings.Window))
	start := from.Add(-leadIn)
	first, known := history.First(ctx, client, from)
	if !known {
		first = time.Unix(0, 0)
	}
	if start.Before(first) {
		start = first
	}
	// Drift's blocks and samples are counted from the first slot too, and repeat with the window.
	period := settings.Every
	if settings.Window%settings.Every == 0 {
		period = settings.Window
	}
	offset := start.Sub(first).Truncate(influx.SlotsSpan(slot, period))
	// Starting half an interval early takes in a reading that came slightly before its time.
	return first.Add(offset - interval/2), nil
}
