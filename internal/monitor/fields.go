package monitor

import (
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/model/counter"
	"github.com/heavytail/heavytail/model/estimate"
)

func (m *Monitor) write(t *task, emit func(*line.Record)) {
	s, r := t.series, &m.record
	if s.output == "" {
		s.output = line.NewSeries(Measurement, OutputTags(s.source, s.field))
	}
	r.Reset(s.output, t.End)
	t.addFields(m.settings, r)
	if m.unparsed.count > 0 {
		r.AddInt("unparsed_lines", m.unparsed.count)
	}
	if m.refused.count > 0 {
		r.AddInt("refused_readings", m.refused.count)
	}
	emit(r)
	if t.result.Diagnostics != nil {
		m.writeDiagnostics(t, emit)
	}
}

func (t *task) addFields(settings *Settings, r *line.Record) {
	addResult(r, &t.result, t.slot.Seconds())
	addDrift(r, &t.verdicts)
	if settings.season > 0 {
		r.AddFlag("season_removed", t.deseasonized)
	}
	addQuality(r, t.quality, t.Invalid, t.missing)
}

func addResult(r *line.Record, e *estimate.Result, slotSeconds float64) {
	r.AddText("status", string(e.Status))
	r.AddInt("n", int64(e.N))
	if slotSeconds > 0 {
		r.AddFloat("slot", slotSeconds)
	}
	r.AddFloat("mean_rate", e.MeanRate)
	if e.Rule == "" {
		return
	}
	addInterval(r, "hurst", "hurst_lo", "hurst_hi", e.Hurst)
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
	for m, keys := range methodKeys {
		addInterval(r, keys[0], keys[1], keys[2], e.ByMethod[m])
	}
	r.AddFloat("onset", e.Onset)
}

var methodKeys = func() (keys [][3]string) {
	for _, name := range MethodNames() {
		keys = append(keys, [3]string{"hurst_" + name, "hurst_" + name + "_lo", "hurst_" + name + "_hi"})
	}
	return keys
}()

func addInterval(r *line.Record, key, lo, hi string, i estimate.Interval) {
	r.AddFloat(key, i.Value)
	r.AddFloat(lo, i.Lo)
	r.AddFloat(hi, i.Hi)
}

func addQuality(r *line.Record, q counter.Quality, invalid int64, missing int) {
	r.AddInt("missing", int64(missing))
	r.AddInt("wraps", q.Wraps)
	r.AddInt("resets", q.Resets)
	r.AddInt("gaps", q.Gaps)
	r.AddInt("late", q.Late)
	r.AddInt("repeats", q.Repeats)
	r.AddInt("glitches", q.Glitches)
	r.AddInt("invalid", invalid)
}
