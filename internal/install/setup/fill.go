package setup

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/offline/backfill"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window/schema"
)

const (
	// UsualPast is how far back setup backfills by default, unless the bucket keeps less.
	UsualPast = 30 * 24 * time.Hour
	// syntheticPast fills a window, and a day of the dashboards after that.
	syntheticPast = 48 * time.Hour
)

// pastOf is the span to backfill for a link. It ends at the link's first stored status, as a backfill's records have other
// timestamps than the processor's and would not replace them. An interrupted backfill is done again in full.
func (p *plan) pastOf(id schema.Identity) influx.Range {
	span := p.span
	series := id.Series(schema.LinkStatusMeasurement)
	if first := p.firstStatus[series]; !first.IsZero() && series != p.ledger.Filling {
		span.To = first
		if first.Sub(span.From) <= record.StatusStep { // so the statuses began before the span did
			span.To = span.From
		}
	}
	return span
}

// toFill lists the links in the order in which their pasts are written: one that was interrupted, and then the busiest first.
func (p *plan) toFill(ctx context.Context) ([]mapping.Stored, error) {
	names := p.settings.Mapping
	all, err := names.Find(ctx, p.Client, "", p.span)
	rates := map[schema.Identity]float64{}
	for _, l := range p.links {
		rates[l.Identity] = l.Rate
	}
	rateOf := map[mapping.Feed]float64{}
	all = slices.DeleteFunc(all, func(s mapping.Stored) bool {
		id := names.Name(s.Feed).Identity
		rateOf[s.Feed] = rates[id]
		if id.Series(schema.LinkStatusMeasurement) == p.ledger.Filling {
			rateOf[s.Feed] = math.Inf(1)
		}
		return p.pastOf(id).Validate() != nil
	})
	slices.SortStableFunc(all, func(a, b mapping.Stored) int { return cmp.Compare(rateOf[b.Feed], rateOf[a.Feed]) })
	return all, err
}

// fill writes the past of each link that lacks it.
func (p *plan) fill(ctx context.Context) error {
	// Without link_identity, nothing would show which links have been filled, and the dashboards would not find the records.
	if p.settings == nil || !p.settings.LinkIdentity || p.span.Validate() != nil {
		return nil
	}
	if err := p.fillSynthetic(ctx); err != nil {
		return err
	}
	links, err := p.toFill(ctx)
	if err != nil || len(links) == 0 {
		return err
	}
	p.say("Filling in the results for what is stored since %s, the busiest links first. You may interrupt this, and run setup again.", p.span.From.Format("2006-01-02 15:04"))
	steps := progress.NewSteps(p.Status, len(links), "links")
	defer steps.Close()
	var refusal error
	for _, stored := range links {
		id := p.settings.Mapping.Name(stored.Feed).Identity
		span := p.pastOf(id)
		p.ledger.Filling = id.Series(schema.LinkStatusMeasurement)
		if err := p.ledger.save(); err != nil {
			return err
		}
		_, err := backfill.EstimatesOf(ctx, p.Client, p.settings, []mapping.Stored{stored}, span, io.Discard)
		if errors.Is(err, influx.ErrRefused) {
			refusal = err
		} else if err != nil {
			return err
		}
		steps.Done(line.Excerpt(id.String()))
	}
	if refusal != nil {
		p.say("Some of the past could not be stored: %v.", refusal)
	}
	p.ledger.Filling = ""
	return p.ledger.save()
}

// fillSynthetic backfills the synthetic input, unless it has stored points already.
func (p *plan) fillSynthetic(ctx context.Context) error {
	if p.dropIn.InputConfig == "" || p.inventory.Fields[schema.InputMeasurement] != nil {
		return nil
	}
	specs, err := config.Inputs(p.dropIn.InputConfig, nil)
	if err != nil {
		return err
	}
	for _, spec := range specs {
		tags := p.telegraf.AgentTags()
		maps.Copy(tags, spec.Tags)
		spec.Tags = p.dropIn.Renaming.KeptTags(tags)
	}
	span := p.span
	if from := span.To.Add(-syntheticPast); from.After(span.From) {
		span.From = from
	}
	if _, err = backfill.Synthetic(ctx, p.Client, specs, span, io.Discard); errors.Is(err, influx.ErrRefused) {
		return nil // fill reports a refusal when it backfills the links
	}
	return err
}
