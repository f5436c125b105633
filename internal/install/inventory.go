package install

import (
	"cmp"
	"context"
	"io"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/mapping/guess"
	"github.com/heavytail/heavytail/internal/mapping/vocabulary"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// pollsPerSeries is how many points are read of each series: enough to show how a field behaves, and to give its current rate.
const pollsPerSeries = 12

// Inventory is the newest stored points of each series that may be a port's.
type Inventory struct {
	// Fields lists every stored field, however old its points are.
	Fields influx.FieldKeys
	// Newest is the time of the newest point, or zero without any.
	Newest time.Time
	lines  []influx.TimedLine // in order of time
}

// TakeInventory reads the fields that a mapping uses, and those whose names suggest a port. It
// looks at the last two days of the span, and further back only if those have nothing.
func TakeInventory(ctx context.Context, client *influx.Client, names *mapping.Mapping, span influx.Range, status io.Writer) (*Inventory, error) {
	stored, err := client.FieldKeys(ctx, "")
	if err != nil {
		return nil, err
	}
	wanted := influx.FieldKeys{}
	for measurement, fields := range stored {
		if schema.IsOwnOutput(measurement) || measurement == schema.InputMeasurement {
			continue
		}
		fields = slices.DeleteFunc(slices.Clone(fields), func(field string) bool {
			return !names.Field(measurement, field).IsUsed() && vocabulary.OfField(measurement, field).Role == vocabulary.Other
		})
		if len(fields) > 0 {
			slices.Sort(fields)
			wanted[measurement] = slices.Compact(fields) // a field is listed once for each type that it has had
		}
	}
	v := &Inventory{Fields: stored}
	for span.From.Before(span.To) && len(v.lines) == 0 && len(wanted) > 0 {
		if err := v.read(ctx, client, wanted, span, status); err != nil {
			return nil, err
		}
		span.To = span.To.Add(-influx.LongestPage)
	}
	slices.SortStableFunc(v.lines, func(a, b influx.TimedLine) int { return cmp.Compare(a.Time, b.Time) })
	if len(v.lines) > 0 {
		v.Newest = time.Unix(0, v.lines[len(v.lines)-1].Time)
	}
	return v, nil
}

func (v *Inventory) read(ctx context.Context, client *influx.Client, wanted influx.FieldKeys, span influx.Range, status io.Writer) error {
	bar := progress.New(status, int64(len(wanted)), "looking for links")
	defer bar.Close()
	for _, measurement := range slices.Sorted(maps.Keys(wanted)) {
		lines, err := client.Newest(ctx, measurement, wanted[measurement], span, pollsPerSeries)
		if err != nil {
			return err
		}
		v.lines = append(v.lines, lines...)
		bar.Add(1)
	}
	return nil
}

// points yields the points in order of time. Each is valid only until the next is yielded.
func (v *Inventory) points(yield func(*line.Point) bool) {
	var p line.Point
	for _, l := range v.lines {
		if _, verdict := p.Scan(l.Text); verdict == line.Parsed && !yield(&p) {
			return
		}
	}
}

// Guess gives the tables that suit what is stored.
func (v *Inventory) Guess() guess.Result {
	sample := guess.NewSample()
	for p := range v.points {
		sample.Add(p)
	}
	return sample.Guess()
}

// Links are those that a processor with these settings would list, the busiest first.
func (v *Inventory) Links(settings *stream.Settings) []link.Outline {
	links := stream.Outlines(settings, v.points)
	for i := range links {
		if v.IsSilent(&links[i]) {
			links[i].Rate = math.NaN()
		}
	}
	slices.SortStableFunc(links, func(a, b link.Outline) int {
		return cmp.Or(cmp.Compare(b.Rate, a.Rate), cmp.Compare(a.String(), b.String()))
	})
	return links
}

// IsSilent reports whether a link has stopped while others go on.
func (v *Inventory) IsSilent(l *link.Outline) bool {
	return v.Newest.Sub(l.Heard) > max(record.SilentAfter, record.SilentPolls*l.Interval)
}

// Doubled lists the links that share their device, port and direction with another that is not silent either.
func (v *Inventory) Doubled(links []link.Outline) []link.Outline {
	live := slices.DeleteFunc(slices.Clone(links), func(l link.Outline) bool { return v.IsSilent(&l) })
	count := map[string]int{}
	for _, l := range live {
		count[l.String()]++
	}
	return slices.DeleteFunc(live, func(l link.Outline) bool { return count[l.String()] < 2 })
}
