package twin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// rankedOver is the end of the range by which links are the busiest. It holds a night's jobs, and is quick to read for a whole fleet.
const rankedOver = 24 * time.Hour

// storedLink is one direction of a port.
type storedLink struct {
	schema.Identity
	stored mapping.Stored
}

// choose lists the links that are to have a twin.
func (r *Request) choose(ctx context.Context) ([]*storedLink, error) {
	names := r.Processor.Mapping
	found, err := names.Find(ctx, r.Client, r.Measurement, r.Span)
	if err != nil {
		return nil, err
	}
	var all, chosen []*storedLink
	for _, stored := range found {
		if stored.Source.Series.Measurement() == schema.InputMeasurement {
			continue
		}
		l := &storedLink{Identity: names.Name(stored.Feed).Identity, stored: stored}
		all = append(all, l)
		if r.Links.Matches(l.Identity) {
			chosen = append(chosen, l)
		}
	}
	switch {
	case len(all) == 0:
		return nil, errors.New("no watched counter has data in that range; check --bucket, --from and --measurement, and what is watched in the processor's config")
	case len(chosen) == 0:
		return nil, fmt.Errorf("none of the %d links matches; give the names as the dashboards show them, such as --device %q --port %q --direction %q",
			len(all), all[0].Device, all[0].Port, all[0].Direction)
	case r.Busiest > 0:
		return r.busiestOf(ctx, chosen)
	}
	return chosen, nil
}

// busiestOf ranks by the mean rate in bits, and so puts counters of anything else last.
func (r *Request) busiestOf(ctx context.Context, links []*storedLink) ([]*storedLink, error) {
	lately := r.Span
	if from := lately.To.Add(-rankedOver); from.After(lately.From) {
		lately.From = from
	}
	bar := progress.New(r.Status, int64(len(links)), "ranking")
	defer bar.Close()
	rates := map[*storedLink]float64{}
	for _, l := range links {
		s, err := r.read(ctx, l, lately)
		if _, isUnusable := errors.AsType[unusableError](err); err != nil && !isUnusable {
			return nil, err
		}
		if err == nil && s.Length > 0 {
			rates[l] = stat.Mean(sample.Known(s.Values), nil) / s.Length.Seconds() * r.Processor.Mapping.Name(s.Feed).RateFactor
		}
		bar.Add(1)
	}
	slices.SortStableFunc(links, func(a, b *storedLink) int { return cmp.Compare(rates[b], rates[a]) })
	return links[:min(r.Busiest, len(links))], nil
}

// unusableError says that a link's readings can have no twin, which is no reason to stop.
type unusableError struct{ error }

// read makes slots of a link as the processor would.
func (r *Request) read(ctx context.Context, l *storedLink, span influx.Range) (*stream.Slots, error) {
	all, err := stream.StoredSlots(ctx, r.Client, r.Processor, l.stored, span)
	if err != nil {
		return nil, err
	}
	all = slices.DeleteFunc(all, func(s stream.Slots) bool { return len(sample.Known(s.Values)) == 0 })
	if len(all) == 0 {
		return nil, unusableError{errors.New("it has no readings that give a rate")}
	}
	// Several have one name and other indices.
	total := func(s stream.Slots) float64 { return floats.Sum(sample.Known(s.Values)) }
	slots := slices.MaxFunc(all, func(a, b stream.Slots) int { return cmp.Compare(total(a), total(b)) })
	switch {
	case slots.Growing:
		return nil, unusableError{errors.New("its values only grow, so they are a counter and not counts")}
	case len(slots.Values) == link.MaxKeptSlots:
		return nil, unusableError{fmt.Errorf("it has %d slots or more, which is the limit; give a shorter range", link.MaxKeptSlots)}
	}
	return &slots, nil
}
