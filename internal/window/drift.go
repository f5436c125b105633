package window

import (
	"math"

	"github.com/heavytail/heavytail/model/drift"
	"github.com/heavytail/heavytail/model/estimate"
)

// alarmThresholds are in standard deviations, by sensitivity. The drift tables of docs/accuracy.md calibrate them.
var alarmThresholds = map[string]float64{"low": 5.5, "normal": 4, "high": 3}

// idleErrorFactor widens the error of the wavelet slope on a link that idles, where a few long periods move
// it more than its coefficients suggest. It was set by the false alarms of a lone source in docs/accuracy.md.
const idleErrorFactor = 1.7

// driftDetectors are the baselines of one series.
type driftDetectors struct {
	Hurst drift.Detector
	// Each ON rule measures something else, so each has its own baselines.
	Tails map[estimate.Rule]*tailDetectors
}

type tailDetectors struct {
	On, Off drift.Detector
	// Settling is how many windows must pass before a rule that took over is
	// believed: until then the window still holds what came before.
	Settling float64 `json:",omitzero"`
}

type driftVerdicts struct{ hurst, on, off drift.Verdict }

// tail is the verdict on ON or on OFF periods: the one in alarm, or else the one further from its baseline.
func (v *driftVerdicts) tail() drift.Verdict {
	if !v.off.Known {
		return v.on
	}
	offIsWorse := math.Abs(v.off.Score) >= math.Abs(v.on.Score)
	if v.off.Alarm != v.on.Alarm {
		offIsWorse = v.off.Alarm
	}
	if offIsWorse {
		return v.off
	}
	return v.on
}

// judge watches the wavelet slope from the finest octave on, and the indices fitted to all periods. They vary
// less than the reported estimates, as they use more data and choose no threshold. step is in windows.
func (d *driftDetectors) judge(s *Settings, r *estimate.Result, step float64) driftVerdicts {
	threshold := alarmThresholds[s.Sensitivity]
	slope := r.HurstFine
	if r.Rule == estimate.Idle {
		slope.Lo = slope.Value - idleErrorFactor*(slope.Value-slope.Lo)
		slope.Hi = slope.Value + idleErrorFactor*(slope.Hi-slope.Value)
	}
	var verdicts driftVerdicts
	verdicts.hurst = observe(&d.Hurst, slope, r.Hurst, s.HurstBaseline, step, threshold)

	tails := d.tailsFor(r)
	if tails.Settling > 0 {
		tails.Settling -= step
		return verdicts
	}
	verdicts.on = observe(&tails.On, r.On.Overall, r.On.Alpha, s.AlphaOnBaseline, step, threshold)
	verdicts.off = observe(&tails.Off, r.Off.Overall, r.Off.Alpha, s.AlphaOffBaseline, step, threshold)
	return verdicts
}

func (d *driftDetectors) tailsFor(r *estimate.Result) *tailDetectors {
	rule := r.Rule
	if rule == estimate.Sources && !r.ChainFits {
		rule = estimate.Level // whose runs the overall indices then describe
	}
	if tails := d.Tails[rule]; tails != nil {
		return tails
	}
	tails := new(tailDetectors)
	if len(d.Tails) == 0 {
		d.Tails = map[estimate.Rule]*tailDetectors{}
	} else {
		tails.Settling = 1
	}
	d.Tails[rule] = tails
	return tails
}

// observe watches the statistic, unless there is a fixed baseline, which is in the reported estimate's terms.
func observe(d *drift.Detector, statistic, reported estimate.Interval, fixedBaseline, step, threshold float64) drift.Verdict {
	if fixedBaseline != 0 {
		statistic = reported
	}
	o := drift.Observation{Value: statistic.Value, StdErr: statistic.StdErr(), Shown: reported.Value, Step: step}
	usable := o.StdErr > 0 && !math.IsInf(o.StdErr, 0)
	switch {
	case !usable:
		return drift.Verdict{}
	case fixedBaseline != 0:
		return d.Compare(o, fixedBaseline, threshold)
	}
	return d.Observe(o, threshold)
}
