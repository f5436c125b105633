package backfill

import (
	"context"
	"io"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/synth"
)

// slotsPerProgressStep keeps the progress bar from being updated for every slot.
const slotsPerProgressStep = 1000

// A model has memory, so a slot's value depends on where the model began. For the value to follow from the time
// alone, the clock is cut into fixed runs, and the model begins anew with each, as after a restart of the input.
// A longer run has fewer such seams, and more slots to compute and throw away before the range.
// A change to these constants changes every backfilled value.
const (
	maxRunSlots = 1 << 18 // 64 default windows
	minRunSlots = 1 << 14 // 4 default windows
	// Between those bounds a run is held to about a month, as a model of events costs by time and not by slots.
	maxRunTime = 32 * 24 * time.Hour
)

func runLength(slot time.Duration) time.Duration {
	slots := time.Duration(maxRunSlots)
	for slots > minRunSlots && slot > maxRunTime/slots {
		slots /= 2
	}
	return slots * slot
}

// runs are the stretches to compute for a range, each from a start of the model. The first may begin before the range.
func runs(spec *synth.Spec, span influx.Range) (all []influx.Range) {
	if len(spec.Schedule) > 0 { // it counts from the start of the range
		return []influx.Range{span}
	}
	length := runLength(spec.Slot)
	passed := (time.Duration(span.From.UnixNano())%length + length) % length
	for from := span.From.Add(-passed); from.Before(span.To); from = from.Add(length) {
		all = append(all, influx.Range{From: from, To: from.Add(min(length, span.To.Sub(from)))})
	}
	return all
}

func startRun(spec *synth.Spec, from time.Time) (*synth.Feed, error) {
	if len(spec.Schedule) > 0 {
		return spec.Start(from, 0)
	}
	return spec.StartLive(from)
}

// Synthetic writes the slots of each spec that end within the range, and returns the number of points.
// Unless a spec has a schedule, its point at a given time is the same whatever the range.
func Synthetic(
	ctx context.Context, client *influx.Client, specs []*synth.Spec, span influx.Range, status io.Writer,
) (int64, error) {
	if err := span.Validate(); err != nil {
		return 0, err
	}
	var slots int64
	for _, spec := range specs {
		for _, run := range runs(spec, span) {
			slots += int64(run.To.Sub(run.From) / spec.Slot)
		}
	}
	out := &batch{client: client}
	bar := progress.New(status, slots, "writing")
	defer bar.Close()
	emit := func(r *line.Record) {
		if r.Time > span.From.UnixNano() {
			out.add(r)
		}
	}
	for _, spec := range specs {
		for _, run := range runs(spec, span) {
			feed, err := startRun(spec, run.From)
			if err != nil {
				return out.written, err
			}
			for done := 1; !feed.NextEnd().After(run.To); done++ {
				feed.Next(emit)
				if err := out.sendIfFull(ctx); err != nil {
					return out.written, err
				}
				if done%slotsPerProgressStep == 0 {
					bar.Add(slotsPerProgressStep)
				}
			}
		}
	}
	return out.finish(ctx)
}
