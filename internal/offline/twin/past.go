package twin

import (
	"context"
	"fmt"
	"maps"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/offline/backfill"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// choosePast leaves out what InfluxDB would refuse or suffer from, and says so.
func (r *Request) choosePast(ctx context.Context) (err error) {
	r.past = r.Client.Kept(ctx, r.Span)
	// A range may stop short of a holiday, and the twin should still meet its live points. One of long ago is left as it is.
	if time.Since(r.Span.To) < r.Span.To.Sub(r.Span.From) {
		r.past.To = time.Now()
	}
	switch {
	case !r.FillsCore && r.Client.IsCore(ctx):
		// Each run would add 144 files a day to the tables that the alert rules read, and a query may read 432.
		r.past = influx.Range{}
		_, err = fmt.Fprintln(r.Status, "The twins get no past, as InfluxDB 3 Core could then refuse the queries of the dashboards and alerts. "+
			"If you have raised its --query-file-limit, remove their files and give --fill-core.")
	case r.past.From.After(r.Span.From):
		_, err = fmt.Fprintf(r.Status, "The twins' past begins at %s, as the bucket keeps no more.\n", r.past.From.UTC().Format(time.RFC3339))
	}
	return err
}

// asStored is the block with the tags that Telegraf adds.
func (r *Request) asStored(spec *synth.Spec) *synth.Spec {
	stored := *spec
	stored.Tags = maps.Clone(r.AgentTags)
	maps.Copy(stored.Tags, spec.Tags)
	return &stored
}

// fillPast writes the twin's traffic, and then its estimates.
func (r *Request) fillPast(ctx context.Context, spec *synth.Spec) error {
	if !r.past.From.Before(r.past.To) {
		return nil
	}
	spec = r.asStored(spec)
	if _, err := backfill.Synthetic(ctx, r.Client, []*synth.Spec{spec}, r.past, r.Status); err != nil {
		return err
	}
	series := influx.StoredSeries{Source: spec.Series(schema.InputMeasurement), Field: schema.CountField}
	_, err := backfill.EstimatesOf(ctx, r.Client, r.Processor, r.Processor.Mapping.Links([]influx.StoredSeries{series}, nil), r.past, r.Status)
	return err
}

// deletePoints removes a twin's traffic, theory and estimates. Another collector's twin of the same name has other tags, and stays.
func (r *Request) deletePoints(ctx context.Context, spec *synth.Spec, file string) error {
	const ourMeasurements = `^(heavytail|lrd)(_|$)`
	_, tags, _ := r.asStored(spec).Series(schema.InputMeasurement).Split()
	identity := map[string]string{}
	mapping.Identify(schema.InputMeasurement, tags, schema.CountField).AddTags(identity)
	// An earlier twin of this name may have been of another model, which is in these two.
	delete(tags, "model")
	delete(identity, schema.SourceTag)
	for _, tags := range []map[string]string{tags, identity} {
		if err := r.Client.Delete(ctx, ourMeasurements, tags); err != nil {
			return fmt.Errorf("the old twin stays, as its points cannot be deleted (%w). InfluxDB 3 never deletes, and the others want a token that may write. "+
				"To go without, remove %s and leave out --refit; the new twin then shares its graphs with the old points until those expire", err, file)
		}
	}
	return nil
}
