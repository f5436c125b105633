// Package record renders assessments: as the measurements lrd, lrd_link and lrd_rate, and in words. It decides nothing.
package record

import (
	"math"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// AddEstimate writes the estimate as the fields of the lrd measurement. Every one of them is named in this file.
func AddEstimate(r *line.Record, e *window.Estimate) {
	r.AddText("status", string(e.Status))
	r.AddInt("n", int64(e.N))
	if e.Slot > 0 {
		r.AddExact("slot", e.Slot.Seconds())
	}
	r.AddFloat("mean_rate", e.MeanRate)
	addRates(r, e)
	if e.Rule != "" {
		addEstimates(r, e)
	}
	addAlarms(r, e)
	if e.WantsSeason {
		r.AddFlag("season_removed", e.SeasonRemoved)
	}
	addQuality(r, e)
}

// AddStreamFaults writes the counts that belong to the whole process, once there are any.
func AddStreamFaults(r *line.Record, unparsedLines, refusedReadings int64) {
	if unparsedLines > 0 {
		r.AddInt("unparsed_lines", unparsedLines)
	}
	if refusedReadings > 0 {
		r.AddInt("refused_readings", refusedReadings)
	}
}

func addRates(r *line.Record, e *window.Estimate) {
	r.AddFloat("rate_p95", e.Rates.P95)
	r.AddFloat("rate_p99", e.Rates.P99)
	r.AddFloat("rate_max", e.Rates.Max)
	r.AddFloat("peak_rate", e.Rates.Peak)
	r.AddFloat("peak_rate_lo", e.Rates.PeakLo)
	r.AddFloat("peak_rate_hi", e.Rates.PeakHi)
	if !math.IsNaN(e.Rates.PeakSlot) {
		r.AddExact("peak_slot", e.Rates.PeakSlot)
	}
	used := e.Utilization(e.Limit, e.HighestLimit)
	r.AddFloat("utilization_p95", used.P95)
	r.AddFloat("utilization_peak", used.Peak)
}

func addEstimates(r *line.Record, e *window.Estimate) {
	addInterval(r, "hurst", "hurst_lo", "hurst_hi", e.Hurst)
	if e.Hurst.Known() {
		r.AddExact("scale_lo", e.ScaleLo)
		r.AddExact("scale_hi", e.ScaleHi)
		r.AddFlag("slow_change", e.SlowChange)
		r.AddFlag("long_memory", e.LongMemory)
	}
	addInterval(r, "alpha_implied", "alpha_implied_lo", "alpha_implied_hi", e.AlphaImplied)
	addInterval(r, "alpha_burst", "alpha_burst_lo", "alpha_burst_hi", e.AlphaBurst)
	r.AddText("on_rule", string(e.Rule))
	r.AddFloat("p_on", e.POn)
	addInterval(r, "alpha_on", "alpha_on_lo", "alpha_on_hi", e.On.Alpha)
	addInterval(r, "alpha_off", "alpha_off_lo", "alpha_off_hi", e.Off.Alpha)
	if e.On.Alpha.Known() {
		r.AddFlag("power_law_on", e.On.PowerLaw)
	}
	if e.Off.Alpha.Known() {
		r.AddFlag("power_law_off", e.Off.PowerLaw)
	}
	if e.Rule == estimate.Sources {
		r.AddFlag("chain_fits", e.ChainFits)
	}
	r.AddFloat("alpha_count", e.AlphaCount)
	r.AddFloat("p_on_model", e.POnModel)
	r.AddFloat("hurst_implied", e.HurstImplied)
	r.AddFloat("peak_to_mean", e.PeakToMean)
	r.AddFloat("cv", e.Variation)
	r.AddFloat("dispersion", e.Dispersion)
	r.AddFloat("autocorrelation", e.Autocorrelation)
	for method, keys := range methodKeys {
		addInterval(r, keys.value, keys.lo, keys.hi, e.ByMethod[method])
	}
	r.AddFloat("onset", e.Onset)
}

func addAlarms(r *line.Record, e *window.Estimate) {
	tail := e.TailDrift()
	addDrift(r, tailDriftKeys, tail)
	if tail.Alarm {
		r.AddText("tail_drift_cause", string(tail.Cause))
	}
	baselines := e.Baselines()
	r.AddFloat("alpha_on_baseline", baselines.AlphaOn)
	r.AddFloat("alpha_off_baseline", baselines.AlphaOff)
	addDrift(r, hurstDriftKeys, e.HurstDrift())
	r.AddFloat("hurst_baseline", baselines.Hurst)
}

func addQuality(r *line.Record, e *window.Estimate) {
	r.AddInt("missing", int64(e.Missing))
	r.AddInt("wraps", e.Quality.Wraps)
	r.AddInt("resets", e.Quality.Resets)
	r.AddInt("gaps", e.Quality.Gaps)
	r.AddInt("late", e.Quality.Late)
	r.AddInt("repeats", e.Quality.Repeats)
	r.AddInt("glitches", e.Quality.Glitches)
	r.AddInt("stalls", e.Quality.Stalls)
	r.AddInt("invalid", e.Invalid)
}

type intervalKeys struct{ value, lo, hi string }

// methodKeys are indexed by estimate.Method. They are made once, so that writing a record allocates nothing.
var methodKeys = func() (keys []intervalKeys) {
	for _, name := range window.MethodNames() {
		key := "hurst_" + name
		keys = append(keys, intervalKeys{value: key, lo: key + "_lo", hi: key + "_hi"})
	}
	return keys
}()

func addInterval(r *line.Record, valueKey, loKey, hiKey string, i estimate.Interval) {
	r.AddFloat(valueKey, i.Value)
	r.AddFloat(loKey, i.Lo)
	r.AddFloat(hiKey, i.Hi)
}

type driftKeys struct{ alarm, score, direction, was, is string }

var (
	tailDriftKeys  = driftKeys{"tail_drift", "tail_drift_score", "tail_drift_direction", "tail_drift_was", "tail_drift_is"}
	hurstDriftKeys = driftKeys{"hurst_drift", "hurst_drift_score", "hurst_drift_direction", "hurst_drift_was", "hurst_drift_is"}
)

func addDrift(r *line.Record, keys driftKeys, d window.Drift) {
	if !d.Known {
		return
	}
	r.AddFlag(keys.alarm, d.Alarm)
	r.AddFloat(keys.score, math.Abs(d.Score))
	r.AddInt(keys.direction, int64(d.Direction()))
	if d.Alarm {
		r.AddFloat(keys.was, d.Was)
		r.AddFloat(keys.is, d.Is)
	}
}
