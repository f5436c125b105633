package record

import (
	"cmp"
	"time"

	"github.com/heavytail/heavytail/internal/line"
)

// minViewBefore shows yesterday beside today, also where a window is short.
const minViewBefore = 24 * time.Hour

// Moment is what a status says of the readings, as they stood when it came due.
type Moment struct {
	time         int64
	poll         time.Duration
	limit        float64
	hasNoTraffic bool
}

// TakeMoment fixes the status that is due, which may be written later.
func (r *Reporter) TakeMoment(polling Polling) Moment {
	r.StatusStep = stepOf(r.Last.Time)
	poll := cmp.Or(polling.Interval, max(0, r.LastSpacing))
	return Moment{
		time:         r.Last.Time,
		poll:         poll,
		limit:        polling.Limit,
		hasNoTraffic: r.isStillFor(StatusStep, poll),
	}
}

// WriteStatus writes the link's status. Every field of it is named in this file. Times are in milliseconds since the epoch, as Grafana takes them.
func (r *Reporter) WriteStatus(at Moment, driftThreshold float64, out *Outbox) {
	s := &r.Summary
	now := r.stamp(at.time)
	poll := at.poll
	record := out.Add(r.statusSeries, at.time)

	record.AddInt("heard", now.UnixMilli())
	record.AddInt("silent_from", now.Add(max(SilentAfter, SilentPolls*poll)).UnixMilli())
	record.AddExact("poll", poll.Seconds())
	record.AddText("verdict", r.verdict(at))
	addText(record, "description", r.description)
	addText(record, "withheld", s.whyWithheld())
	if s.Span > 0 {
		record.AddExact("span", s.Span)
	}
	record.AddFlag("warming_up", s.isWarmingUp())
	record.AddFlag("drifting", s.isDrifting())
	record.AddFlag("under_floor", s.UnderFloor)

	r.addRates(record, at.limit)
	s.addEstimates(record)
	s.addDrift(record, driftThreshold)
	r.finish(record)
}

func addText(record *line.Record, key, text string) {
	if text != "" {
		record.AddText(key, text)
	}
}

func addKnown(record *line.Record, key string, value float64) {
	if value != 0 {
		record.AddFloat(key, value)
	}
}

func (r *Reporter) addRates(record *line.Record, limit float64) {
	s := &r.Summary
	addKnown(record, "mean_bps", s.Mean*r.bitsPerCount)
	addKnown(record, "p95_bps", s.P95*r.bitsPerCount)
	addKnown(record, "max_bps", s.Max*r.bitsPerCount)
	addKnown(record, "peak_bps", s.Peak*r.bitsPerCount)
	if s.PeakHi*r.bitsPerCount > 0 {
		record.AddFloat("peak_bps_lo", s.PeakLo*r.bitsPerCount) // which may be 0
		record.AddFloat("peak_bps_hi", s.PeakHi*r.bitsPerCount)
		record.AddExact("peak_slot", s.PeakSlot)
	}
	if speed := limit * r.bitsPerCount; speed > 0 {
		record.AddExact("speed_bps", speed)
	}
	if limit > 0 {
		addKnown(record, "utilization_p95", s.P95/limit)
		addKnown(record, "utilization_peak", s.Peak/limit)
	}
	if s.Mean > 0 {
		addKnown(record, "burstiness", s.Peak/s.Mean)
	}
}

func addKnownInterval(record *line.Record, valueKey, loKey, hiKey string, i interval) {
	addKnown(record, valueKey, i.Value)
	addKnown(record, loKey, i.Lo)
	addKnown(record, hiKey, i.Hi)
}

func (s *Summary) addEstimates(record *line.Record) {
	addKnownInterval(record, "hurst", "hurst_lo", "hurst_hi", s.Hurst)
	addKnownInterval(record, "alpha_burst", "alpha_burst_lo", "alpha_burst_hi", s.AlphaBurst)
	addKnownInterval(record, "alpha_on", "alpha_on_lo", "alpha_on_hi", s.AlphaOn)
	addKnownInterval(record, "alpha_off", "alpha_off_lo", "alpha_off_hi", s.AlphaOff)
	addKnown(record, "jump_index", s.JumpIndex)
	addKnown(record, "hurst_fine", s.HurstDrift.Is)
	addKnown(record, "p_on", s.POn)
	addKnown(record, "hurst_baseline", s.HurstBaseline)
	addKnown(record, "hurst_fine_baseline", s.HurstDrift.Was)
	addKnown(record, "jump_index_baseline", s.JumpIndexBaseline)
	addKnown(record, "alpha_on_baseline", s.AlphaOnBaseline)
	addKnown(record, "alpha_off_baseline", s.AlphaOffBaseline)
}

type statusDriftKeys struct{ score, change, was, is string }

var (
	tailStatusKeys  = statusDriftKeys{"tail_drift_score", "tail_drift_change", "tail_drift_was", "tail_drift_is"}
	hurstStatusKeys = statusDriftKeys{"hurst_drift_score", "hurst_drift_change", "hurst_drift_was", "hurst_drift_is"}
)

func (s *Summary) addDrift(record *line.Record, threshold float64) {
	s.TailDrift.addFields(record, tailStatusKeys)
	s.HurstDrift.addFields(record, hurstStatusKeys)
	if s.TailDrift.Known || s.HurstDrift.Known {
		record.AddExact("drift_threshold", threshold)
	}
	if !s.isDrifting() {
		return
	}
	since := time.Unix(0, s.DriftSince)
	// The change itself lies within the window before the alarm.
	viewBefore := max(minViewBefore, time.Duration(s.Window*float64(time.Second)))
	record.AddText("drift_change", s.changes(false))
	record.AddInt("drift_since", since.UnixMilli())
	record.AddInt("drift_view_from", since.Add(-viewBefore).UnixMilli())

	// The one alert rule reads these. None is ever left out, as Grafana drops all of a rule's alerts when one of its queries finds nothing.
	main, other := s.alarms()
	was, is := main.quoted()
	record.AddInt("drift_main", int64(main.Change))
	record.AddFloat("drift_main_was", was)
	record.AddFloat("drift_main_is", is)
	record.AddInt("drift_other", int64(other.Change))
}

func (d drift) addFields(record *line.Record, keys statusDriftKeys) {
	if d.Known {
		record.AddFloat(keys.score, d.Score)
	}
	if d.Change == NoChange {
		return
	}
	record.AddInt(keys.change, int64(d.Change))
	record.AddFloat(keys.was, d.Was)
	record.AddFloat(keys.is, d.Is)
}
