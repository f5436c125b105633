package backfill

import (
	"context"
	"io"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/synth"
)

// slotsPerProgressStep keeps the progress bar from being updated for every slot.
const slotsPerProgressStep = 1000

// Synthetic writes the slots of each spec that end within the range, and returns the number of points.
func Synthetic(
	ctx context.Context, client *influx.Client, specs []*synth.Spec, span influx.Range, status io.Writer,
) (int64, error) {
	if err := span.Validate(); err != nil {
		return 0, err
	}
	var slots int64
	for _, spec := range specs {
		slots += int64(span.To.Sub(span.From) / spec.Slot)
	}
	out := &batch{client: client}
	bar := progress.New(status, slots, "writing")
	defer bar.Close()
	for _, spec := range specs {
		feed, err := spec.Start(span.From, 0)
		if err != nil {
			return out.written, err
		}
		for done := 1; !feed.NextEnd().After(span.To); done++ {
			feed.Next(out.add)
			if err := out.sendIfFull(ctx); err != nil {
				return out.written, err
			}
			if done%slotsPerProgressStep == 0 {
				bar.Add(slotsPerProgressStep)
			}
		}
	}
	return out.finish(ctx)
}
