package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Query reads a range from InfluxDB: the fields of --column, or else those the processor watches by default.
func Query(
	ctx context.Context, client *influx.Client, measurement string, span influx.Range, status io.Writer, o Options,
) ([]*Series, error) {
	if err := cmp.Or(o.validate(), span.Validate()); err != nil {
		return nil, err
	}
	r, err := newPointReader(&o)
	if err != nil {
		return nil, err
	}
	wantsField := func(source line.Series, field string) bool {
		if len(o.Columns) > 0 {
			return o.wantsColumn(field)
		}
		return r.defaults.Watches(source, field)
	}
	search := influx.Search{Measurement: measurement, Span: span, Wanted: wantsField, Tags: o.requiredTags(), Limit: MaxSeries}
	found, err := search.Run(ctx, client)
	if errors.Is(err, influx.ErrTooManySeries) {
		return nil, fmt.Errorf("the range has over %d series, which is the limit for one run; "+
			"choose some with --measurement, --where tag=value or --column", MaxSeries)
	}
	if err != nil {
		return nil, err
	}
	found = slices.DeleteFunc(found, func(series influx.StoredSeries) bool {
		_, tags, _ := series.Source.Split()
		return !r.gather.wants(tags, series.Field)
	})
	return r.readStored(ctx, client, found, span, status)
}

// ReadStored is [Query] for series that have been found already.
func ReadStored(
	ctx context.Context, client *influx.Client, found []influx.StoredSeries, span influx.Range, status io.Writer, o Options,
) ([]*Series, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	r, err := newPointReader(&o)
	if err != nil {
		return nil, err
	}
	return r.readStored(ctx, client, found, span, status)
}

// StoreError is a fault of InfluxDB or of the way to it, and not of what it holds.
type StoreError struct{ error }

func (e StoreError) Unwrap() error { return e.error }

func (r *pointReader) readStored(ctx context.Context, client *influx.Client, found []influx.StoredSeries, span influx.Range, status io.Writer) ([]*Series, error) {
	bar := progress.New(status, int64(len(found)), "reading")
	defer bar.Close()
	for _, series := range found {
		key := line.EscapeKey(series.Field)
		unlabelled := map[string][]byte{}
		var refusal error
		take := func(p *line.Point) error {
			if series.AnyLabel {
				if unlabelled[string(p.Series)] == nil {
					unlabelled[string(p.Series)] = []byte(schema.Unlabelled(line.Series(p.Series)))
				}
				p.Series = unlabelled[string(p.Series)]
			}
			refusal = r.takeOnly(p, key)
			return refusal
		}
		if err := series.Read(ctx, client, span, take); err != nil {
			return nil, cmp.Or(r.gather.options.budget.refusal, refusal, error(StoreError{err}))
		}
		bar.Add(1)
	}
	return r.gather.finish()
}

// requiredTags are the conditions of --where that InfluxDB can test. Not all versions can test for an absent tag.
func (o *Options) requiredTags() map[string]string {
	tags := map[string]string{}
	for _, condition := range o.Where {
		if key, value, _ := strings.Cut(condition, "="); value != "" {
			tags[key] = value
		}
	}
	return tags
}
