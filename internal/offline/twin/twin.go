// Package twin gives stored links their twins: it fits each, writes its past into InfluxDB, and leaves a file for the input.
package twin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/offline/backfill"
	"github.com/heavytail/heavytail/internal/offline/fit"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Request says which links are to have twins.
type Request struct {
	Client *influx.Client
	// Span is fitted, and then filled.
	Span        influx.Range
	Measurement string // empty for all
	Links       mapping.Pattern
	// Busiest, unless it is 0, keeps only so many of the links.
	Busiest int

	InputConfig string // the path
	Processor   *stream.Settings
	// AgentTags are those that Telegraf adds to the input's points.
	AgentTags map[string]string
	Status    io.Writer
}

// Summary counts the links by what became of them. Poor twins are among those made.
type Summary struct{ Made, Poor, Kept, Skipped int }

// Make tells Status of each link. A twin's file is written last, so a run that was cut short is finished by the next.
func (r *Request) Make(ctx context.Context) (s Summary, err error) {
	if err := r.validate(); err != nil {
		return s, err
	}
	lock, err := claim(config.Folder(r.InputConfig))
	if err != nil {
		return s, err
	}
	defer func() { _ = lock.Close() }() // the lock ends with the process anyway
	existing, err := config.InputsWithFolder(r.InputConfig, nil)
	if err != nil {
		return s, err
	}
	links, err := r.choose(ctx)
	if err != nil {
		return s, err
	}
	for i, l := range links {
		outcome, err := r.makeOne(ctx, l, &existing, &s)
		if err != nil {
			return s, fmt.Errorf("%q: %w; the twins before it are complete, so run the same command again", l.String(), err)
		}
		if _, err := fmt.Fprintf(r.Status, "[%d/%d] %q: %s\n", i+1, len(links), l.String(), outcome); err != nil {
			return s, err
		}
	}
	if s.Made+s.Kept == 0 {
		return s, errors.New("no link could be given a twin; the lines above give the reason for each")
	}
	return s, nil
}

// validate finds what would spoil the work before any is done.
func (r *Request) validate() error {
	switch {
	case !r.Processor.LinkIdentity:
		return errors.New("the dashboards would not find the twins; add link_identity = true to the processor's config")
	case !r.Processor.Mapping.Watches(schema.InputMeasurement, schema.CountField):
		return fmt.Errorf("the processor would not watch the twins; add %q to counts in its config", schema.CountField)
	}
	_, err := config.Inputs(r.InputConfig, nil)
	return cmp.Or(err, r.Span.Validate(), r.Links.Compile())
}

// freeName is one that no block has, as the dashboards tell synthetic series apart by it.
func freeName(wanted string, existing []*synth.Spec) string {
	name := wanted
	for n := 2; slices.ContainsFunc(existing, func(spec *synth.Spec) bool { return spec.Name == name }); n++ {
		name = fmt.Sprintf("%s (%d)", wanted, n)
	}
	return name
}

func (r *Request) makeOne(ctx context.Context, l *storedLink, existing *[]*synth.Spec, s *Summary) (outcome string, err error) {
	if i := slices.IndexFunc(*existing, func(spec *synth.Spec) bool { return l.IsImitatedBy(spec.Tags) }); i >= 0 {
		s.Kept++
		return fmt.Sprintf("keeps its twin %q.", (*existing)[i].Name), nil
	}
	twin, block, err := r.fit(ctx, l, freeName("like "+l.String(), *existing))
	if unusable, isUnusable := errors.AsType[unusableError](err); isUnusable {
		s.Skipped++
		return fmt.Sprintf("skipped, as %v.", unusable.error), nil
	}
	if err != nil {
		return "", err
	}
	spec, err := config.InputOfText(block)
	if err != nil {
		return "", err
	}
	if err := r.fillPast(ctx, *spec); err != nil {
		return "", err
	}
	if err := writeNew(config.Folder(r.InputConfig), l.String(), block); err != nil {
		return "", err
	}
	*existing = append(*existing, spec)
	s.Made++
	if twin.IsPoor() {
		s.Poor++
	}
	return twin.Model + ". " + twin.Verdict(), nil
}

func (r *Request) fit(ctx context.Context, l *storedLink, name string) (twin *fit.Fit, block string, err error) {
	slots, err := r.read(ctx, l, r.Span)
	if err != nil {
		return nil, "", err
	}
	if twin, err = fit.Twin(&dataset.Series{Slots: slots.Slots, Kind: dataset.Count, Timed: true}); err != nil {
		return nil, "", unusableError{err}
	}
	return twin, twin.TwinBlock(name, l.TwinTags(slots.Feed.Field.Signal())), nil
}

// fillPast writes the twin's traffic, and then its estimates.
func (r *Request) fillPast(ctx context.Context, spec synth.Spec) error {
	own := spec.Tags
	spec.Tags = maps.Clone(r.AgentTags)
	maps.Copy(spec.Tags, own)
	if _, err := backfill.Synthetic(ctx, r.Client, []*synth.Spec{&spec}, r.Span, r.Status); err != nil {
		return err
	}
	series := influx.StoredSeries{Source: spec.Series(schema.InputMeasurement), Field: schema.CountField}
	_, err := backfill.EstimatesOf(ctx, r.Client, r.Processor, r.Processor.Mapping.Links([]influx.StoredSeries{series}, nil), r.Span, r.Status)
	return err
}
