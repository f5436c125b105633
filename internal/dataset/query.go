package dataset

import (
	"cmp"
	"context"
	"io"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/progress"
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
	found, err := influx.FindSeries(ctx, client, measurement, span, wantsField)
	if err != nil {
		return nil, err
	}
	bar := progress.New(status, int64(len(found)), "reading")
	defer bar.Close()
	for _, series := range found {
		_, tags, _ := series.Source.Split()
		if o.wantsTags(tags) {
			key := line.EscapeKey(series.Field)
			take := func(p *line.Point) error { return r.takeOnly(p, key) }
			if err := series.Read(ctx, client, span, take); err != nil {
				return nil, err
			}
		}
		bar.Add(1)
	}
	return r.gather.finish()
}
