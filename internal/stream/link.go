package stream

import (
	"maps"
	"slices"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// estimateTags are the tags of the series' estimates under one of its labels, which all have the same identity.
func (s *watchedSeries) estimateTags(source line.Series) map[string]string {
	tags := schema.EstimateTags(source, s.field)
	if s.reporter != nil {
		s.reporter.Identity.AddTags(tags)
	}
	s.monitor.keepTagsFromFields(tags, s)
	return tags
}

// keepTagsFromFields renames the tags that have the name of one of our fields, as InfluxDB 3 refuses such a point
// and its whole batch. Without compact the series must stay as they were released, so it only warns.
func (m *Monitor) keepTagsFromFields(tags map[string]string, s *watchedSeries) {
	compact := m.settings.Compact
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		switch {
		case !record.IsFieldName(key, compact || m.settings.Estimation.Diagnostics):
		case compact:
			schema.MoveTagAside(tags, key)
		case !m.warnedOfTag:
			m.warnedOfTag = true
			m.warner.log.Warnf("%s has the tag %q, and heavytail writes a field of that name, which InfluxDB 3 refuses; "+
				"set compact = true to store the tag as %q", describe(s.source, s.field), key, "source_"+key)
		}
	}
}

// takeIdentity names the link by one of the series' sources, and finds the speed that the config gives it.
func (s *watchedSeries) takeIdentity(source line.Series) {
	settings := s.monitor.settings
	field := line.UnescapeKey(s.field)
	s.namedBy = source
	if settings.LinkIdentity {
		s.reporter = record.NewReporter(source, field)
		s.reporter.Compact = settings.Compact
		s.reporter.Describe(schema.DescriptionTag(s.source))
	}
	if len(settings.Circuits) > 0 {
		measurement, tags, _ := source.Split()
		s.speed.circuit = settings.Circuits.SpeedOf(link.Identify(measurement, tags, field))
	}
}

// noteDescription looks at a point only when a status is about to be written, which most points are spared.
func (s *watchedSeries) noteDescription(p *line.Point) {
	if s.reporter == nil || !s.reporter.StatusIsDueAt(p.Time) {
		return
	}
	if value := schema.DescriptionField(p); value != nil {
		s.reporter.DescribeByField(value)
	}
}

// reports says whether the series writes a link's status and rate.
func (s *watchedSeries) reports() bool { return s.reporter != nil && !s.repeatsNarrow() }

// report passes on a reading that the resampler has taken. A status follows the readings and not the
// estimates, which are hours apart at slow polls, so that a link without one is known to be silent.
func (s *watchedSeries) report(reading counter.Reading) {
	polling := record.Polling{Kind: s.kind, Interval: s.period(), Limit: s.limit(), Slot: s.resampler.Slot(), SlotsEnd: s.End}
	s.reporter.AddReading(reading, polling, &s.monitor.outbox)
	// Until a warm start is over, a status would say "warming up", and so end an alert.
	isWarmStarting := s.warm.liveReadings != nil || s.warm.owesEstimate
	if !s.reporter.StatusIsDue() || isWarmStarting {
		return
	}
	m := s.monitor
	// A window that was saved without link_identity has no summary, and the next estimate may be hours away.
	if s.reporter.Summary.Condition == "" && !s.due.isQueued && s.Index >= int64(m.settings.Estimation.Every) {
		m.enqueue(s)
	}
	moment := s.reporter.TakeMoment(polling)
	if !s.due.isQueued {
		s.writeStatus(moment)
		return
	}
	// The status repeats an assessment that is still queued, and leaves behind it, so that no raw line waits for either.
	m.credit += creditPerLateStatus * float64(len(s.due.statuses))
	s.due.statuses = append(s.due.statuses, moment)
}

func (s *watchedSeries) writeStatus(moment record.Moment) {
	s.reporter.WriteStatus(moment, s.monitor.settings.Estimation.AlarmThreshold(), &s.monitor.outbox)
}
