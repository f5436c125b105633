// Package link holds the state of one link, which is one direction of a port: the feed (one field of one series) that it reads, its slots,
// speed, trouble and description, and the records that are due. It knows nothing of other links, has no goroutines, and interprets no names.
package link

import (
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/trouble"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// Settings are the keys of [[processors.lrd]] that a link goes by.
type Settings struct {
	Estimation *window.Settings
	Mapping    *mapping.Mapping

	LinkIdentity bool `toml:"link_identity"`
	Compact      bool `toml:"compact"`
}

// Shared is what the links of one processor have in common. They and it belong to one goroutine at a time.
type Shared struct {
	*Settings
	Log     childlog.Limited
	Outbox  record.Outbox
	Scratch series.Scratch
	// UnparsedLines and RefusedReadings are faults of the whole stream, which each estimate repeats.
	UnparsedLines, RefusedReadings int64
	// KeepsSlots makes each link keep every slot, and not only its window, for [Link.AllSlots].
	KeepsSlots bool

	warnedOfPeakSlot, warnedOfTag bool
}

// Link is one direction of a port, and the counter.Sink of its own resampler. A file name beside a member says where that is managed.
type Link struct {
	// What every reading touches stands together, as most of a reading's cost is memory that is not in the cache.
	shared    *Shared
	resampler *counter.Resampler
	reporter  *record.Reporter // nil without link_identity
	trouble   *trouble.Watch   // likewise; trouble.go
	// Feed gives the link's estimates their tags.
	Feed mapping.Feed
	// Awaits is what a warm start has still to bring.
	Awaits Awaited
	// IsReportedByTwin says that the link of the port's 32-bit counter writes the status and rate of this traffic.
	IsReportedByTwin bool
	overruns         bool           // as in window.Facts
	sources          schema.Sources // as the points state them
	choice           choice         // choice.go
	speed            speed          // speed.go
	kept             *window.Slots  // kept.go
	owed             owed           // records.go
	series.Series

	namedBy      line.Series // the source that gave the link its identity, which outlasts a renumbering
	identity     schema.Identity
	described    string  // the description as it last came, so that an unchanged one is not parsed again
	circuit      float64 // speed.go
	invalid      int64   // values that were no reading
	warnedFaults uint16  // a bit for each counter.Notice
}

// Init readies a zero Link.
func (l *Link) Init(shared *Shared, feed mapping.Feed) {
	l.shared = shared
	l.Feed = feed
	l.Series.Init(shared.Estimation)
	l.resampler = counter.NewResampler(feed.Field.Kind, shared.Estimation.Slot)
	l.choice.rank = feed.Field.Rank
	l.takeName(feed.Source)
	l.updateLimit()
}

// takeName names the link by one of its sources, and finds the speed that the config gives it.
func (l *Link) takeName(source *mapping.Source) {
	name := l.shared.Mapping.Name(mapping.Feed{Source: source, Field: l.Feed.Field})
	l.namedBy = source.Series
	l.identity = name.Identity
	l.circuit = name.Circuit
	if l.shared.LinkIdentity {
		l.described = ""
		l.reporter = record.NewReporter(name.Identity, name.RateFactor)
		l.reporter.Compact = l.shared.Compact
		l.trouble = new(trouble.Watch)
	}
}

// Relabel moves the link to a series of the same port with other tags, as after an edit of its alias.
func (l *Link) Relabel(source *mapping.Source) {
	if l.Feed.Source.Description != "" {
		l.describe(source.Description)
	}
	l.Feed.Source = source
	l.owed.output = ""
}

// NoteDescription takes the port's description from a field, still quoted as in the line, or from a tag if field is nil.
func (l *Link) NoteDescription(field []byte, tag string) {
	switch {
	case field != nil && string(field) != l.described:
		l.describe(line.Unquote(field))
		l.described = string(field)
	case field == nil && tag != "" && tag != l.described:
		l.describe(tag)
	}
}

func (l *Link) describe(text string) {
	l.described = text
	if l.reporter != nil {
		l.reporter.Describe(text)
	}
}

// Reading is one value of a feed, with the sources that its point states.
type Reading struct {
	mapping.Feed
	counter.Reading
	Sources schema.Sources
}

// Read reports whether it took the reading, which it does unless it has a better feed.
func (l *Link) Read(r *Reading) (taken bool) {
	if !l.chooses(r) {
		return false
	}
	l.noteSources(r.Sources)
	if l.End == 0 {
		l.End = r.Time // where a counter's first slot begins
	}
	l.resampler.Add(r.Reading, l)
	if l.reports() {
		l.report(r.Reading)
	}
	return true
}

// Reject counts an unusable value and warns of its fault, if the value is of the feed that the link reads.
func (l *Link) Reject(field *mapping.Field, fault counter.Notice) {
	if field.Rank == l.choice.rank {
		l.invalid++
		l.Notice(fault)
	}
}

// Flush processes the readings that are still held back. Call it when no more will come.
func (l *Link) Flush() {
	l.resampler.Flush(l)
	if l.reporter != nil {
		l.reporter.FlushRate(&l.shared.Outbox)
	}
}

func (l *Link) noteSources(sources schema.Sources) {
	// The fit would mistake a change of scale for a change of shape.
	if sources != l.sources && sources.Known() && l.sources.Known() {
		l.Restart()
	}
	l.sources = sources
}

// SlotLength is zero until it has been learnt.
func (l *Link) SlotLength() time.Duration { return l.resampler.Slot() }

// Interval is the time between readings, or zero until it has been learnt.
func (l *Link) Interval() time.Duration { return l.resampler.Interval() }

// Period is the time from one slot that a reading completes to the next, or zero until it has been learnt.
func (l *Link) Period() time.Duration { return max(l.SlotLength(), l.Interval()) }

// Slot implements counter.Sink.
func (l *Link) Slot(end int64, count float64, shared bool) {
	slot := l.SlotLength()
	lasted := window.TimeOfSlot(l.Feed.Field.Kind, l.End, end, slot)
	if l.reports() {
		l.reporter.AddSlot(end-lasted, end, count, slot, &l.shared.Outbox)
		l.watchSlot(end, time.Duration(lasted), count, l.limitOfSlot(l.Index+1))
	}
	l.checkWidth(count)
	l.overruns = false // or the slot would be unknown
	l.forgetOldSpeeds()
	l.keepSlots(end, 1, count)
	if due := l.AddSlot(end, count, shared, window.LengthOf(lasted, slot), &l.shared.Scratch); due {
		l.QueueEstimate()
	}
}

// Gap implements counter.Sink.
func (l *Link) Gap(end, slots int64) {
	if count, known := l.resampler.CountInGap(); known && l.reports() {
		l.reporter.AddGap(l.End, end, slots, count, l.SlotLength(), &l.shared.Outbox)
	}
	if l.reports() {
		l.reporter.SkipDrops(end, l.SlotLength())
	}
	l.keepSlots(end, slots, math.NaN())
	if due := l.AddGap(end, slots, &l.shared.Scratch); due {
		l.QueueEstimate()
	}
}

// Restart implements counter.Sink.
func (l *Link) Restart() {
	l.WriteEstimate()
	l.speed.renumber(l.Index)
	l.Series.Restart(&l.shared.Scratch)
	l.choice.DoubtedSlots = 0
	l.choice.OutgrownAt = 0
	l.kept = nil
}

// Notice implements counter.Sink.
func (l *Link) Notice(fault counter.Notice) {
	l.overruns = l.overruns || fault == counter.Overrun
	if l.trouble != nil && (fault == counter.SlowAgent || fault == counter.RefreshBeat) {
		l.trouble.ForgetPolls()
	}
	l.warn(fault)
}

// warn logs each kind of fault once.
func (l *Link) warn(fault counter.Notice) {
	bit := uint16(1) << fault
	if l.warnedFaults&bit != 0 {
		return
	}
	l.warnedFaults |= bit
	l.shared.Log.WarnSparingly(l.Feed.String() + ": " + window.Advice(fault, l.SlotLength(), l.Interval()))
}

func (l *Link) facts() window.Facts {
	facts := window.Facts{
		Slot:    l.SlotLength(),
		Sources: l.sourcesOfASlot(),
		Polled:  l.Feed.Field.Kind == counter.Cumulative,
		Quality: l.resampler.Quality(),
		Invalid: l.invalid,
		Growing: l.resampler.Growing(),
		Limit:   l.Limit(),

		Overruns:        l.overruns,
		HigherLimits:    l.higherLimits(),
		HighestLimit:    l.highestLimit(),
		AwaitsBaselines: l.Awaits.Baselines,
	}
	if !l.Feed.Field.IsAssumed {
		facts.BitsPerCount = l.Feed.Field.Bits
	}
	return facts
}

// sourcesOfASlot gives the ON/OFF sources that the points state, or else those of the config.
// What the points state is valid only if each slot holds one reading.
func (l *Link) sourcesOfASlot() schema.Sources {
	poolsReadings := l.SlotLength() > l.Interval()*5/4 // a quarter allows for jitter
	switch {
	case !l.sources.Known():
		return l.shared.Estimation.ConfiguredSources()
	case poolsReadings:
		return schema.Sources{}
	}
	return l.sources
}
