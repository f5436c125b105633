package twin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/window/schema"
)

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
		return r.topOf(ctx, chosen, r.Busiest, r.bitsPerSecond)
	case r.Fullest > 0:
		return r.topOf(ctx, chosen, r.Fullest, shareOfSpeed)
	}
	return chosen, nil
}

// A scale gives the factor from a link's count per second to what it is ranked by. That is 0 where it cannot be ranked.
type scale func(s *stream.Slots) float64

func (r *Request) bitsPerSecond(s *stream.Slots) float64 {
	return r.Processor.Mapping.Name(s.Feed).RateFactor
}

func shareOfSpeed(s *stream.Slots) float64 {
	if s.Limit == 0 {
		return 0
	}
	return 1 / s.Limit
}

// topOf ranks by the 95th percentile of the whole range, by which a carrier would bill.
func (r *Request) topOf(ctx context.Context, links []*storedLink, count int, by scale) ([]*storedLink, error) {
	bar := progress.New(r.Status, int64(len(links)), "ranking")
	defer bar.Close()
	heights := map[*storedLink]float64{}
	var ranked []*storedLink
	for _, l := range links {
		s, err := r.read(ctx, l)
		if _, isUnusable := errors.AsType[unusableError](err); err != nil && !isUnusable {
			return nil, err
		}
		if err == nil && s.Length > 0 && by(s) > 0 {
			known := sample.Known(s.Values)
			heights[l] = sample.KthLargest(known, len(known)/20) / s.Length.Seconds() * by(s)
			ranked = append(ranked, l)
		}
		bar.Add(1)
	}
	if len(ranked) == 0 {
		return nil, errors.New("no link can be ranked: --busiest takes counters of bytes or bits, and --fullest links whose speed is known; choose by --device and --port instead")
	}
	slices.SortStableFunc(ranked, func(a, b *storedLink) int { return cmp.Compare(heights[b], heights[a]) })
	return ranked[:min(count, len(ranked))], nil
}

// unusableError says that a link's readings can have no twin, which is no reason to stop.
type unusableError struct{ error }

// read makes slots of a link as the processor would.
func (r *Request) read(ctx context.Context, l *storedLink) (*stream.Slots, error) {
	all, err := stream.StoredSlots(ctx, r.Client, r.Processor, l.stored, r.Span)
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
