package link

import (
	"maps"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
	"github.com/heavytail/heavytail/model/estimate"
)

// An estimate is prepared when it comes due, made by any goroutine, and written when the link's owner finds time for that.

// owed are the records that have come due, and are not yet written.
type owed struct {
	output line.Series // the series key of the link's estimates; empty until one is queued under its present tags

	hasEstimate bool
	// estimateFeed and estimateOutput are as they were when the estimate came due, since a tag may be edited before it is written.
	estimateFeed   mapping.Feed
	estimateOutput line.Series
	// statuses came due after the queued estimate, and are written after it.
	statuses []record.Moment

	news News
}

// News is what a link's owner must act on.
type News struct {
	// HasEstimate says that one has been prepared, for Assess to make and WriteEstimate to write.
	HasEstimate bool
	// LateStatuses counts the statuses that were still waiting for the estimate when a further status came due.
	LateStatuses int
}

// TakeNews gives what has happened since the last call.
func (l *Link) TakeNews() News {
	news := l.owed.news
	l.owed.news = News{}
	return news
}

// QueueEstimate prepares an estimate of the present window, which is made and written later.
func (l *Link) QueueEstimate() {
	l.checkPeakSlot()
	l.WriteEstimate() // gaps can make an estimate due before the last one is written
	// The last assessment is read here, as the moment at which it is written depends on the load.
	if l.trouble != nil {
		l.trouble.NoteTimingNoise(l.Assessment.TimingNoise)
	}
	o := &l.owed
	if o.output == "" {
		o.output = line.NewSeries(schema.EstimateMeasurement, l.estimateTags(l.Feed))
	}
	o.hasEstimate = true
	o.estimateFeed = l.Feed
	o.estimateOutput = o.output
	o.news.HasEstimate = true
	l.Awaits.Estimate = l.Awaits.Estimate && l.Awaits.Baselines // one made without baselines has no verdict on drift, so another must follow
	l.Prepare(l.facts())
}

// WriteEstimate puts the queued estimate into the outbox, with the statuses that wait for it, and reports whether there was one.
func (l *Link) WriteEstimate() bool {
	o := &l.owed
	if !o.hasEstimate {
		return false
	}
	o.hasEstimate = false
	l.Finish(&l.shared.Scratch)
	e := &l.Assessment
	if e.Condition == window.Mistimed && e.Status == estimate.Sparse {
		l.Notice(window.ReadAtWrongTimes)
	}
	out := &l.shared.Outbox
	settings := l.shared.Estimation
	first := out.Len()
	r := out.Add(o.estimateOutput, e.End)
	record.AddEstimate(r, e)
	record.AddStreamFaults(r, l.shared.UnparsedLines, l.shared.RefusedReadings)
	if e.Diagnostics != nil {
		record.AddDiagnostics(out, e, settings.Window, l.estimateTags(o.estimateFeed))
		e.Diagnostics = nil // the curves are large, and written only once
	}
	if l.shared.Compact {
		// The cap keeps the product from overflowing.
		out.Compact(first, line.GridFor(e.Slot*time.Duration(min(settings.Every, window.DefaultSlots))))
	}
	for _, moment := range o.statuses {
		l.writeStatus(moment)
	}
	o.statuses = o.statuses[:0]
	return true
}

// estimateTags are those of the link's estimates under one of its labels, which all have the same identity.
func (l *Link) estimateTags(feed mapping.Feed) map[string]string {
	tags := schema.EstimateTags(feed.Source.Series, feed.Field.Key)
	if l.reporter != nil {
		l.identity.AddTags(tags)
	}
	l.keepTagsFromFields(tags)
	return tags
}

// keepTagsFromFields renames the tags that have the name of one of our fields, as InfluxDB 3 refuses such a point
// and its whole batch. Without compact the series must stay as they were released, so it only warns.
func (l *Link) keepTagsFromFields(tags map[string]string) {
	shared := l.shared
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		switch {
		case !record.IsFieldName(key, shared.Compact || shared.Estimation.Diagnostics):
		case shared.Compact:
			schema.MoveTagAside(tags, key)
		case !shared.warnedOfTag:
			shared.warnedOfTag = true
			shared.Log.Warnf("%s has the tag %q, and heavytail writes a field of that name, which InfluxDB 3 refuses; "+
				"set compact = true to store the tag as %q", l.Feed, key, "source_"+key)
		}
	}
}

// checkPeakSlot warns of the first link whose peak is left out. One warning is enough, as a fleet's links mostly have the same slot.
func (l *Link) checkPeakSlot() {
	estimation := l.shared.Estimation
	slot := l.SlotLength()
	if l.shared.warnedOfPeakSlot || slot == 0 || estimation.PeakSlotSuits(slot.Seconds()) {
		return
	}
	l.shared.warnedOfPeakSlot = true
	shortest := slot / window.MaxPeakRatio
	if shortest > time.Millisecond {
		shortest = (shortest + time.Millisecond - 1).Truncate(time.Millisecond)
	}
	l.shared.Log.Warnf("%s and any others like it get no peak_rate, as peak_slot = %q does not suit a slot of %s; "+
		"set peak_slot between %q and %q, or leave it unset",
		l.Feed, estimation.PeakSlot, slot, shortest, slot)
}

// reports says whether the link writes a status and a rate.
func (l *Link) reports() bool { return l.reporter != nil && !l.IsReportedByTwin }

// report passes on a reading that the resampler has taken. A status follows the readings and not the
// estimates, which are hours apart at slow polls, so that a link without one is known to be silent.
func (l *Link) report(reading counter.Reading) {
	polling := record.Polling{Kind: l.Feed.Field.Kind, Interval: l.Period(), Slot: l.SlotLength(), SlotsEnd: l.End}
	l.reporter.AddReading(reading, polling, &l.shared.Outbox)
	// Until a warm start is over, a status would say "warming up", and so end an alert.
	if !l.reporter.StatusIsDue() || l.Awaits.Window || l.Awaits.Estimate {
		return
	}
	o := &l.owed
	// A window may have been saved without its assessment, and the next may be hours away.
	if !o.hasEstimate && l.Assessment.Condition == "" && l.Index >= int64(l.shared.Estimation.Every) {
		l.QueueEstimate()
	}
	polling.Limit = l.Limit()
	polling.HighestLimit = l.highestLimit()
	moment := l.reporter.TakeMoment(polling)
	moment.Trouble = l.judge()
	moment.AwaitsHistory = l.Awaits.Baselines
	if !o.hasEstimate {
		l.writeStatus(moment)
		return
	}
	// The status repeats an assessment that is still queued. It is written after that, so that no raw line waits for either.
	o.news.LateStatuses += len(o.statuses)
	o.statuses = append(o.statuses, moment)
}

func (l *Link) writeStatus(moment record.Moment) {
	l.reporter.WriteStatus(moment, &l.Assessment, l.shared.Estimation, &l.shared.Outbox)
}
