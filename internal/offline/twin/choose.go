package twin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/offline/backfill"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// rankedOver is the end of the range by which links are the busiest. It holds a night's jobs, and is quick to read for a whole fleet.
const rankedOver = 24 * time.Hour

// storedLink is one direction of a port.
type storedLink struct {
	link.Identity
	series influx.StoredSeries
}

func (l storedLink) String() string { return l.Device + " " + l.Port + " " + l.Direction }

// choose lists the links that are to have a twin.
func (r *Request) choose(ctx context.Context) ([]storedLink, error) {
	estimation := r.Processor.Estimation
	isReal := func(source line.Series, field string) bool {
		return schema.Measurement(source) != schema.InputMeasurement && estimation.Watches(source, field)
	}
	found, err := influx.Search{Measurement: r.Measurement, Span: r.Span, Wanted: isReal}.Run(ctx, r.Client)
	if err != nil {
		return nil, err
	}
	var all, chosen []storedLink
	for _, series := range backfill.Ports(found) {
		series.Field = cmp.Or(series.WideField, series.Field)
		series.WideField = ""
		measurement, tags, _ := series.Source.Split()
		l := storedLink{Identity: link.Identify(measurement, tags, series.Field), series: series}
		all = append(all, l)
		if r.Links.Matches(l.Identity) {
			chosen = append(chosen, l)
		}
	}
	switch {
	case len(all) == 0:
		return nil, errors.New("no watched counter has data in that range; check --bucket, --from and --measurement, and counters in the processor's config")
	case len(chosen) == 0:
		return nil, fmt.Errorf("none of the %d links matches; give the names as the dashboards show them, such as --device %q --port %q --direction %q",
			len(all), all[0].Device, all[0].Port, all[0].Direction)
	case r.Busiest > 0:
		return r.busiestOf(ctx, chosen)
	}
	return chosen, nil
}

// busiestOf ranks by the mean rate in bits, and so puts counters of anything else last.
func (r *Request) busiestOf(ctx context.Context, links []storedLink) ([]storedLink, error) {
	lately := r.Span
	if from := lately.To.Add(-rankedOver); from.After(lately.From) {
		lately.From = from
	}
	bar := progress.New(r.Status, int64(len(links)), "ranking")
	defer bar.Close()
	rates := map[storedLink]float64{}
	for _, l := range links {
		s, err := r.read(ctx, l, lately)
		if _, isUnusable := errors.AsType[unusableError](err); err != nil && !isUnusable {
			return nil, err
		}
		if err == nil && s.Length > 0 {
			rates[l] = stat.Mean(sample.Known(s.Values), nil) / s.Length.Seconds() * link.RateFactor(s.Origin, s.Tags, s.Signal, l.Direction)
		}
		bar.Add(1)
	}
	slices.SortStableFunc(links, func(a, b storedLink) int { return cmp.Compare(rates[b], rates[a]) })
	return links[:min(r.Busiest, len(links))], nil
}

// unusableError says that a link's readings can have no twin, which is no reason to stop.
type unusableError struct{ error }

var kinds = map[counter.Kind]dataset.Kind{counter.Cumulative: dataset.Counter, counter.PerSlot: dataset.Count, counter.PerSecond: dataset.Rate}

// read makes slots of a link as the processor would.
func (r *Request) read(ctx context.Context, l storedLink, span influx.Range) (*dataset.Series, error) {
	estimation := r.Processor.Estimation
	options := dataset.Options{
		Kind:      kinds[estimation.Role(l.series.Field).Kind()],
		Columns:   []string{l.series.Field},
		Slot:      estimation.Slot,
		LinkSpeed: estimation.LinkSpeed,
		Circuits:  r.Processor.Circuits,
	}
	all, err := dataset.ReadStored(ctx, r.Client, []influx.StoredSeries{l.series}, span, io.Discard, options)
	if _, isOfServer := errors.AsType[dataset.StoreError](err); err != nil && !isOfServer {
		return nil, unusableError{err}
	}
	if err != nil {
		return nil, err
	}
	// Several have one name and other indices.
	total := func(s *dataset.Series) float64 { return floats.Sum(sample.Known(s.Values)) }
	return slices.MaxFunc(all, func(a, b *dataset.Series) int { return cmp.Compare(total(a), total(b)) }), nil
}
