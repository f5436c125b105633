package monitor

import (
	"cmp"
	"math"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/model/drift"
	"github.com/heavytail/heavytail/model/estimate"
)

// thresholds are in standard deviations, calibrated by the drift tables of docs/accuracy.md.
var thresholds = map[string]float64{"low": 5.5, "normal": 4, "high": 3}

// watch is a series' drift state.
type watch struct {
	Hurst drift.Detector
	// Each ON rule measures something else, so each has its own baselines.
	Tails map[estimate.Rule]*tailWatch
}

type tailWatch struct {
	On, Off drift.Detector
	// Settling is how many windows must pass before a rule that took over is
	// believed: until then the window still holds what came before.
	Settling float64 `json:",omitzero"`
}

type verdicts struct{ hurst, on, off drift.Verdict }

// judge watches the steadier cousins of the reported estimates, unless a fixed
// baseline is given in the reported ones' terms. step is in windows.
func (w *watch) judge(s *Settings, r *estimate.Result, step float64) (v verdicts) {
	threshold := thresholds[s.Sensitivity]
	fine := r.HurstFine
	if r.Rule == estimate.Idle {
		// A lone source's few long periods move the slope more than its coefficients suggest.
		const wider = 1.7
		fine.Lo, fine.Hi = fine.Value-wider*(fine.Value-fine.Lo), fine.Value+wider*(fine.Hi-fine.Value)
	}
	v.hurst = follow(&w.Hurst, fine, r.Hurst, s.HurstBaseline, step, threshold)

	rule := r.Rule
	if rule == estimate.Sources && !r.ChainFits {
		rule = estimate.Level // whose runs the steady indices then describe
	}
	tails := w.Tails[rule]
	if tails == nil {
		if tails = new(tailWatch); len(w.Tails) > 0 {
			tails.Settling = 1
		} else {
			w.Tails = map[estimate.Rule]*tailWatch{}
		}
		w.Tails[rule] = tails
	}
	if tails.Settling > 0 {
		tails.Settling -= step
		return v
	}
	v.on = follow(&tails.On, r.On.Overall, r.On.Alpha, s.AlphaOnBaseline, step, threshold)
	v.off = follow(&tails.Off, r.Off.Overall, r.Off.Alpha, s.AlphaOffBaseline, step, threshold)
	return v
}

func follow(d *drift.Detector, steady, shown estimate.Interval, fixed, step, threshold float64) drift.Verdict {
	watched := steady
	if fixed != 0 {
		watched = shown
	}
	o := drift.Observation{Value: watched.Value, StdErr: watched.StdErr(), Shown: shown.Value, Step: step}
	switch {
	case !(o.StdErr > 0) || math.IsInf(o.StdErr, 0):
		return drift.Verdict{}
	case fixed != 0:
		return d.Compare(o, fixed, threshold)
	}
	return d.Observe(o, threshold)
}

func addDrift(r *line.Record, v *verdicts) {
	add := func(flag, score, direction string, v drift.Verdict) {
		if v.Known {
			r.AddFlag(flag, v.Alarm)
			r.AddFloat(score, math.Abs(v.Score))
			r.AddInt(direction, int64(cmp.Compare(v.Score, 0))*asInt(v.Alarm))
		}
	}
	baseline := func(key string, v drift.Verdict) {
		if v.Known {
			r.AddFloat(key, v.Baseline)
		}
	}
	tail := v.on
	if v.off.Known && cmp.Or(cmp.Compare(asInt(v.off.Alarm), asInt(tail.Alarm)), cmp.Compare(math.Abs(v.off.Score), math.Abs(tail.Score))) >= 0 {
		tail = v.off
	}
	add("tail_drift", "tail_drift_score", "tail_drift_direction", tail)
	baseline("alpha_on_baseline", v.on)
	baseline("alpha_off_baseline", v.off)
	add("hurst_drift", "hurst_drift_score", "hurst_drift_direction", v.hurst)
	baseline("hurst_baseline", v.hurst)
}

func asInt(b bool) int64 {
	if b {
		return 1
	}
	return 0
}
