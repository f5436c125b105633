package stream

import (
	"cmp"
	"context"
	"io"
	"iter"
	"slices"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/window"
)

// Replay runs the stored readings of one link through a monitor of its own, as they came live. Warm start, backfill and twin all use it.
type Replay struct {
	monitor *Monitor
	stored  mapping.Stored
}

// NewReplay uses no state file and no warm start, whatever the settings say.
func NewReplay(settings *Settings, stored mapping.Stored, log childlog.Logger) *Replay {
	m := New(settings, log)
	m.onlyStrand = stored.Field.Strand
	m.survey = nil
	return &Replay{monitor: m, stored: stored}
}

// newSilentReplay logs nothing. It is for callers that want the replayed link, and not its records.
func newSilentReplay(settings link.Settings, stored mapping.Stored) *Replay {
	return NewReplay(&Settings{Settings: settings, MaxSeries: maxSourcesPerPort}, stored, childlog.New(io.Discard))
}

// Read takes the next span of time, and emits the records that come of it. A record is valid only during its call.
func (r *Replay) Read(ctx context.Context, client *influx.Client, span influx.Range, emit func(*line.Record) error) error {
	return r.stored.History.Read(ctx, client, span, func(p *line.Point) error {
		r.monitor.Observe(p)
		return cmp.Or(r.drain(emit), ctx.Err())
	})
}

// Flush emits what comes of the readings still held back, when no more will be read.
func (r *Replay) Flush(emit func(*line.Record) error) error {
	r.monitor.Flush()
	return r.drain(emit)
}

func (r *Replay) drain(emit func(*line.Record) error) (err error) {
	r.monitor.Drain(func(record *line.Record) {
		if err == nil {
			err = emit(record)
		}
	})
	return err
}

func discard(*line.Record) error { return nil }

// link is the one that the stored feed gives, or nil if the history has none under its present tags.
func (r *Replay) link() *link.Link {
	r.monitor.settleLabels()
	_ = r.drain(discard) // which never fails
	for _, e := range r.monitor.all {
		if e.Feed.GivesLinkOf(r.stored.Feed) {
			return &e.Link
		}
	}
	return nil
}

// Slots are those of one link, in the unit of the feed that it read last.
type Slots struct {
	window.Slots
	Feed mapping.Feed
}

// StoredSlots makes slots of a stored link as the processor would. There are several series where ports share a name, and may be none.
func StoredSlots(ctx context.Context, client *influx.Client, settings *Settings, stored mapping.Stored, span influx.Range) (all []Slots, err error) {
	forSlots := settings.Settings
	forSlots.Estimation = settings.Estimation.ForSlots()
	forSlots.LinkIdentity = false
	r := newSilentReplay(forSlots, stored)
	r.monitor.shared.KeepsSlots = true
	if err := cmp.Or(r.Read(ctx, client, span, discard), r.Flush(discard)); err != nil {
		return nil, err
	}
	for _, e := range r.monitor.all {
		all = append(all, Slots{Slots: e.AllSlots(), Feed: e.Feed})
	}
	return all, nil
}

// Outlines gives the links that the processor would list for some points, which come in order of time.
func Outlines(settings *Settings, points iter.Seq[*line.Point]) (links []link.Outline) {
	m := New(&Settings{
		Settings:  link.Settings{Estimation: settings.Estimation.ForSlots(), Mapping: settings.Mapping, LinkIdentity: true},
		MaxSeries: mostSeries,
	}, childlog.New(io.Discard))
	m.survey = nil
	m.shared.KeepsSlots = true
	for p := range points {
		m.Observe(p)
		m.Drain(func(*line.Record) {})
	}
	m.Flush()
	for _, e := range m.all {
		if e.IsReportedByTwin {
			continue
		}
		outline := e.Outline()
		for _, s := range e.port.sources {
			outline.Measurements = append(outline.Measurements, s.Series.Measurement())
			if slices.ContainsFunc(s.wires, func(w wire) bool { return w.link == e && w.isRival }) && s.stamp >= e.heard.stamp-int64(e.Patience()) {
				outline.RivalTag = tellingTag(s.Series, e.Feed.Source.Series)
			}
		}
		links = append(links, outline)
	}
	return links
}
