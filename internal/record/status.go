package record

import (
	"cmp"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/trouble"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// minViewBefore shows yesterday beside today, also where a window is short.
const minViewBefore = 24 * time.Hour

// Moment is what a status says of the readings, as they stood when it came due.
type Moment struct {
	time                int64
	poll                time.Duration
	limit, highestLimit float64
	hasNoTraffic        bool
	description         string
	// Trouble is the link's condition. AwaitsHistory says that a warm start may yet bring an alarm, so the status must not say that there is none.
	Trouble       trouble.Condition
	AwaitsHistory bool
}

// TakeMoment captures the readings' part of the status that is due, so that it can be written later.
func (r *Reporter) TakeMoment(polling Polling) Moment {
	r.StatusStep = stepOf(r.Last.Time)
	poll := cmp.Or(polling.Interval, max(0, r.LastSpacing))
	return Moment{
		time:         r.Last.Time,
		poll:         poll,
		limit:        polling.Limit,
		highestLimit: polling.HighestLimit,
		description:  r.Description,
		hasNoTraffic: r.isStillFor(StatusStep, poll),
	}
}

// WriteStatus writes the link's status, which repeats its newest assessment. That is the zero value until there is one.
// Every field is named in this file, trouble.go or attention.go. Times are in milliseconds since the epoch, as Grafana takes them.
func (r *Reporter) WriteStatus(at Moment, e *window.Estimate, settings *window.Settings, out *Outbox) {
	now := r.stamp(at.time)
	alarms := alarmsOf(e)
	record := out.Add(r.statusSeries, at.time)

	record.AddInt("heard", now.UnixMilli())
	record.AddInt("silent_from", now.Add(max(SilentAfter, SilentPolls*at.poll)).UnixMilli())
	record.AddExact("poll", at.poll.Seconds())
	record.AddText("verdict", r.verdict(at, e, alarms))
	addText(record, "description", at.description)
	addText(record, "withheld", r.withheld(e))
	if span := float64(e.N+e.Missing) * e.Slot.Seconds(); span > 0 {
		record.AddExact("span", span)
	}
	record.AddFlag("warming_up", isWarmingUp(e))
	if alarms.anyIsOn() || !at.AwaitsHistory {
		record.AddFlag("drifting", alarms.anyIsOn())
	}
	addTrouble(record, &at.Trouble)
	if at.Trouble.IsAny() || alarms.anyIsOn() || !at.AwaitsHistory {
		addAttention(record, &at.Trouble, alarms, e.AlarmSince, viewBefore(e, settings))
	}
	record.AddFlag("under_floor", e.UnderFloor)

	r.addRates(record, e, at)
	addStatusEstimates(record, e)
	addStatusDrift(record, e, alarms, settings)
	r.finish(record)
}

func isWarmingUp(e *window.Estimate) bool {
	return e.Condition == "" || e.Condition == window.WarmingUp
}

func addText(record *line.Record, key, text string) {
	if text != "" {
		record.AddText(key, text)
	}
}

// addKnown leaves out zero, as well as NaN.
func addKnown(record *line.Record, key string, value float64) {
	if value != 0 {
		record.AddFloat(key, value)
	}
}

func (r *Reporter) addRates(record *line.Record, e *window.Estimate, at Moment) {
	rates := &e.Rates
	addKnown(record, "mean_bps", e.MeanRate*r.bitsPerCount)
	addKnown(record, "p95_bps", rates.P95*r.bitsPerCount)
	addKnown(record, "max_bps", rates.Max*r.bitsPerCount)
	addKnown(record, "peak_bps", rates.Peak*r.bitsPerCount)
	if rates.PeakHi*r.bitsPerCount > 0 {
		record.AddFloat("peak_bps_lo", rates.PeakLo*r.bitsPerCount) // which may be 0
		record.AddFloat("peak_bps_hi", rates.PeakHi*r.bitsPerCount)
		record.AddExact("peak_slot", rates.PeakSlot)
	}
	if speed := at.limit * r.bitsPerCount; speed > 0 {
		record.AddExact("speed_bps", speed)
	}
	used := e.Utilization(at.limit, at.highestLimit)
	addKnown(record, "utilization_p95", used.P95)
	addKnown(record, "utilization_peak", used.Peak)
	if e.MeanRate > 0 {
		addKnown(record, "burstiness", rates.Peak/e.MeanRate)
	}
}

func addKnownInterval(record *line.Record, valueKey, loKey, hiKey string, i estimate.Interval) {
	addKnown(record, valueKey, i.Value)
	addKnown(record, loKey, i.Lo)
	addKnown(record, hiKey, i.Hi)
}

func addStatusEstimates(record *line.Record, e *window.Estimate) {
	baselines := e.Baselines()
	// A graph cannot say that a number is not to be used, so it gets none.
	isOK := e.Status == estimate.OK
	if isOK {
		addKnownInterval(record, "hurst", "hurst_lo", "hurst_hi", e.Hurst)
		addKnownInterval(record, "alpha_implied", "alpha_implied_lo", "alpha_implied_hi", e.AlphaImplied)
		addKnownInterval(record, "alpha_burst", "alpha_burst_lo", "alpha_burst_hi", e.AlphaBurst)
		addKnownInterval(record, "alpha_on", "alpha_on_lo", "alpha_on_hi", e.On.Alpha)
		addKnownInterval(record, "alpha_off", "alpha_off_lo", "alpha_off_hi", e.Off.Alpha)
	}
	addKnown(record, "jump_index", e.JumpIndex())
	fine := e.Verdicts.Hurst
	if fine.Known {
		addKnown(record, "hurst_fine", fine.Is)
	}
	if isOK {
		addText(record, "on_rule", string(e.Rule))
		addKnown(record, "p_on", e.POn)
		addKnown(record, "hurst_baseline", baselines.Hurst)
	}
	if fine.Known {
		addKnown(record, "hurst_fine_baseline", fine.Was)
	}
	addKnown(record, "jump_index_baseline", baselines.JumpIndex)
	if isOK {
		addKnown(record, "alpha_on_baseline", baselines.AlphaOn)
		addKnown(record, "alpha_off_baseline", baselines.AlphaOff)
	}
}

type statusDriftKeys struct{ score, change, was, is string }

var (
	tailStatusKeys  = statusDriftKeys{"tail_drift_score", "tail_drift_change", "tail_drift_was", "tail_drift_is"}
	hurstStatusKeys = statusDriftKeys{"hurst_drift_score", "hurst_drift_change", "hurst_drift_was", "hurst_drift_is"}
)

func addStatusDrift(record *line.Record, e *window.Estimate, alarms alarms, settings *window.Settings) {
	alarms.tail.addFields(record, tailStatusKeys)
	alarms.hurst.addFields(record, hurstStatusKeys)
	if alarms.anyIsKnown() {
		record.AddExact("drift_threshold", settings.AlarmThreshold())
	}
	if !alarms.anyIsOn() {
		return
	}
	since := time.Unix(0, e.AlarmSince)
	record.AddText("drift_change", alarms.changes(false))
	record.AddInt("drift_since", since.UnixMilli())
	record.AddInt("drift_view_from", since.Add(-viewBefore(e, settings)).UnixMilli())

	// The one alert rule reads these. None is ever left out, as Grafana drops all of a rule's alerts when one of its queries finds nothing.
	main, other := alarms.inOrder()
	was, is := main.quoted()
	record.AddInt("drift_main", int64(main.change))
	record.AddFloat("drift_main_was", was)
	record.AddFloat("drift_main_is", is)
	record.AddInt("drift_other", int64(other.change))
}

// viewBefore is how long before an alarm a graph must begin to show the change, which lies within the window before the alarm.
func viewBefore(e *window.Estimate, settings *window.Settings) time.Duration {
	return max(minViewBefore, time.Duration(float64(settings.Window)*e.Slot.Seconds()*float64(time.Second)))
}

func (a alarm) addFields(record *line.Record, keys statusDriftKeys) {
	if a.known {
		record.AddFloat(keys.score, a.score)
	}
	if a.change == NoChange {
		return
	}
	record.AddInt(keys.change, int64(a.change))
	record.AddFloat(keys.was, a.was)
	record.AddFloat(keys.is, a.is)
}
