package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/format/influxdb"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Query reads a range from InfluxDB: the fields of --column, or else those the processor watches by default.
func Query(
	ctx context.Context, client *influx.Client, measurement string, span influx.Range, status io.Writer, o Options,
) ([]*Series, error) {
	gather, err := slots.NewPolledGatherer(&o)
	if err := cmp.Or(o.Validate(), span.Validate(), err); err != nil {
		return nil, err
	}
	r := influxdb.NewPointReader(gather)
	wantsField := func(measurement, field string) bool {
		if len(o.Columns) > 0 {
			return o.WantsColumn(field)
		}
		return r.Defaults.Watches(measurement, field)
	}
	search := influx.Search{Measurement: measurement, Span: span, Wanted: wantsField, Tags: requiredTags(o.Where), Limit: slots.MaxSeries}
	found, err := search.Run(ctx, client)
	if errors.Is(err, influx.ErrTooManySeries) {
		return nil, fmt.Errorf("the range has over %d series, which is the limit for one run; "+
			"choose some with --measurement, --where tag=value or --column", slots.MaxSeries)
	}
	if err != nil {
		return nil, err
	}
	found = slices.DeleteFunc(found, func(series influx.StoredSeries) bool {
		_, tags, _ := series.Source.Split()
		return !r.Gather.Wants(tags, series.Field)
	})
	return readStored(ctx, r, client, found, span, status)
}

func readStored(
	ctx context.Context, r *influxdb.PointReader, client *influx.Client, found []influx.StoredSeries, span influx.Range, status io.Writer,
) ([]*Series, error) {
	bar := progress.New(status, int64(len(found)), "reading")
	defer bar.Close()
	describing := slices.Concat(schema.ContextFields, mapping.SpeedNames)
	for _, series := range found {
		key := line.EscapeKey(series.Field)
		take := func(p *line.Point) error { return r.TakeOnly(p, key) }
		if err := series.History(describing...).Read(ctx, client, span, take); err != nil {
			return nil, cmp.Or(r.Gather.Options.Budget.Refusal, err)
		}
		bar.Add(1)
	}
	return r.Gather.Finish()
}

// requiredTags are the conditions of --where that InfluxDB can test. Not all versions can test for an absent tag.
func requiredTags(where []string) map[string]string {
	tags := map[string]string{}
	for _, condition := range where {
		if key, value, _ := strings.Cut(condition, "="); value != "" {
			tags[key] = value
		}
	}
	return tags
}
