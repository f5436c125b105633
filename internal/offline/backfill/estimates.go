package backfill

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// minLeadInWindows are replayed before the range even where warm start, which must be quick, reads less.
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
	search := influx.Search{Measurement: measurement, Span: span, Wanted: settings.Estimation.Watches}
	all, err := search.Run(ctx, client)
	if err != nil {
		return 0, err
	}
	if len(all) == 0 {
		return 0, errors.New("no watched field has data in that range; " +
			"check --bucket, --from and --to, and counters and counts in the config")
	}
	return EstimatesOf(ctx, client, settings, Ports(all), span, status)
}

// Ports joins the stored series that the processor takes for one.
func Ports(all []influx.StoredSeries) []influx.StoredSeries { return withWideTwins(onePerPort(all)) }

// EstimatesOf is [Estimates] for the given series.
func EstimatesOf(
	ctx context.Context, client *influx.Client, settings *stream.Settings, all []influx.StoredSeries, span influx.Range, status io.Writer,
) (int64, error) {
	out := &batch{client: client}
	bar := progress.New(status, int64(len(all)), "estimating")
	defer bar.Close()
	emit := func(r *line.Record) {
		if r.Time > span.From.UnixNano() {
			out.add(r)
		}
	}
	log := childlog.New(status)
	for _, series := range all {
		start, err := replayStart(ctx, client, settings.Estimation, series, span.From)
		if err != nil {
			return out.written, err
		}
		series.Described = settings.LinkIdentity
		m := stream.New(settings, log)
		observe := func(p *line.Point) error {
			m.ObserveStored(p, series)
			m.Drain(emit)
			return out.sendIfFull(ctx)
		}
		if err := series.Read(ctx, client, influx.Range{From: start, To: span.To}, observe); err != nil {
			return out.written, err
		}
		m.Flush()
		m.Drain(emit)
		bar.Add(1)
	}
	return out.finish(ctx)
}

// onePerPort joins the series that differ only in a label, so that the monitor can follow an edited alias as it does live.
func onePerPort(all []influx.StoredSeries) (ports []influx.StoredSeries) {
	seen := map[influx.StoredSeries]bool{}
	for _, series := range all {
		port := influx.StoredSeries{Source: schema.Port(series.Source), Field: series.Field, AnyLabel: true}
		if !seen[port] {
			seen[port] = true
			ports = append(ports, port)
		}
	}
	return ports
}

// withWideTwins joins each 32-bit counter with its 64-bit twin, whose readings it takes as it does live.
func withWideTwins(all []influx.StoredSeries) []influx.StoredSeries {
	isJoined := map[influx.StoredSeries]bool{}
	for _, series := range all {
		isJoined[series] = false
	}
	for i, narrow := range all {
		wide := narrow
		wide.Field = schema.WideName(narrow.Field)
		if _, isStored := isJoined[wide]; isStored {
			all[i].WideField = wide.Field
			isJoined[wide] = true
		}
	}
	return slices.DeleteFunc(all, func(series influx.StoredSeries) bool { return isJoined[series] })
}

// replayStart lies a whole number of estimates after the series' first point, so
// that results fall on the same slots as a live processor's, whatever the range.
func replayStart(
	ctx context.Context, client *influx.Client, settings *window.Settings, series influx.StoredSeries, from time.Time,
) (time.Time, error) {
	interval, err := series.Interval(ctx, client, from)
	if interval == 0 {
		return from.Add(-fallbackLeadIn), err
	}
	slot := max(interval, settings.Slot)
	leadIn := max(stream.HistorySpan(settings, slot, interval), influx.SlotsSpan(slot, minLeadInWindows*settings.Window))
	start := from.Add(-leadIn)
	first, known := series.First(ctx, client, from)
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
