// Package twin gives stored links their twins: it fits each, writes its past into InfluxDB, and leaves a file for the input.
package twin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/offline/fit"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// Request says which links are to have twins.
type Request struct {
	Client *influx.Client
	// Span is fitted.
	Span        influx.Range
	Measurement string // empty for all
	Links       mapping.Pattern
	// Busiest or Fullest, unless it is 0, keeps only so many of the links.
	Busiest, Fullest int
	// Refit replaces the twin of a link that has one.
	Refit bool
	// FillsCore writes the twins' past even into InfluxDB 3 Core.
	FillsCore bool

	InputConfig string // the path
	Processor   *stream.Settings
	// AgentTags are those that Telegraf adds to the input's points.
	AgentTags map[string]string
	Status    io.Writer

	past   influx.Range         // what is filled, which may be empty
	fitted map[*synth.Spec]bool // in this run, as ports of one name share a twin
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
	r.fitted = map[*synth.Spec]bool{}
	if err := r.choosePast(ctx); err != nil {
		return s, err
	}
	links, err := r.choose(ctx)
	if err != nil {
		return s, err
	}
	for i, l := range links {
		outcome, err := r.makeOne(ctx, l, &existing, &s)
		if err != nil {
			return s, fmt.Errorf("%q: %w. The twins before it are complete", l.String(), err)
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
	name := freeName("like "+l.String(), *existing)
	var old *synth.Spec
	var oldFile string
	if i := slices.IndexFunc(*existing, func(spec *synth.Spec) bool { return l.IsImitatedBy(spec.Tags) }); i >= 0 {
		old = (*existing)[i]
		name = old.Name
		if oldFile, err = fileOf(r.InputConfig, old); err != nil {
			return "", err
		}
		switch {
		case !r.Refit || r.fitted[old]:
			s.Kept++
			return fmt.Sprintf("keeps its twin %q.", name), nil
		case oldFile == "":
			s.Kept++
			return fmt.Sprintf("keeps its twin %q, whose block has no file of its own in %s; remove that block to have it fitted anew.", name, config.Folder(r.InputConfig)), nil
		}
	}
	twin, block, err := r.fit(ctx, l, name)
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
	if old != nil {
		if err := r.deletePoints(ctx, old, oldFile); err != nil {
			return "", err
		}
	}
	if err := r.fillPast(ctx, spec); err != nil {
		return "", err
	}
	if old != nil {
		err = replace(oldFile, block)
	} else {
		err = writeNew(config.Folder(r.InputConfig), l.String(), block)
	}
	if err != nil {
		return "", err
	}
	*existing = slices.Insert(*existing, 0, spec) // before the one that it replaces
	r.fitted[spec] = true
	s.Made++
	if twin.IsPoor() {
		s.Poor++
	}
	return twin.Model + ". " + twin.Verdict(), nil
}

func (r *Request) fit(ctx context.Context, l *storedLink, name string) (twin *fit.Fit, block string, err error) {
	slots, err := r.read(ctx, l)
	if err != nil {
		return nil, "", err
	}
	if twin, err = fit.Twin(&dataset.Series{Slots: slots.Slots, Kind: dataset.Count, Timed: true}); err != nil {
		return nil, "", unusableError{err}
	}
	return twin, twin.TwinBlock(name, l.TwinTags(slots.Feed.Field.Signal())), nil
}
