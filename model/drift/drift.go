// Package drift tells when a sliding estimate has really left its baseline.
//
// Time is counted in window lengths, because estimates from overlapping windows
// are nearly the same estimate. The spread to expect is the estimate's own
// standard error, widened to what the series' history has shown.
package drift

import "math"

const (
	samplesPerWindow = 4
	// The baseline forgets over this many windows.
	memoryWindows = 16
	// A departure must last this long, which one odd slot cannot bring about.
	persistence = 1. / 16
	// After this long in alarm the window holds only the new normal, which becomes the baseline.
	relearnAfter = 2
)

// Observation is one sliding estimate.
type Observation struct {
	// Value is the statistic to watch, with its standard error.
	Value, StdErr float64
	// Shown is the figure that users know it by, or NaN. Its usual value is reported as the baseline.
	Shown float64
	// Step is how far the window has moved since the last observation, in windows.
	Step float64
}

// Verdict is the state of a [Detector] after an observation.
type Verdict struct {
	// Known is false until there is a baseline.
	Known bool
	// Score is the signed distance from the baseline, in standard deviations.
	Score    float64
	Alarm    bool
	Baseline float64 // in the terms of Shown, or NaN
}

type sample struct {
	Value, Variance float64
	Shown           float64
	HasShown        bool `json:",omitzero"`
}

// Detector watches one statistic. The zero value is ready for use, and survives a round trip through JSON.
type Detector struct {
	// Weight counts the samples behind the averages.
	Weight, Mean float64
	// Scatter and Expected are the mean squares of the samples' deviations, and of their standard errors.
	Scatter, Expected  float64
	ScatterWeight      float64
	Shown, ShownWeight float64

	// Samples wait a window before they are learnt, so that a change that is
	// still sliding in does not become part of the baseline.
	Waiting     [samplesPerWindow]sample
	WaitingN    int
	SinceSample float64

	Beyond  float64 `json:",omitzero"` // windows for which the score has been past the threshold
	Alarmed float64 `json:",omitzero"` // windows for which the alarm has been on
}

// Observe learns the baseline, and alarms when the score stays beyond threshold.
// The alarm ends when the score falls to half of that, or after two windows,
// when the baseline is learnt afresh.
func (d *Detector) Observe(o Observation, threshold float64) Verdict {
	if d.Alarmed >= relearnAfter {
		// How much the link varies is kept; only where it stands is forgotten.
		d.endEpisode(threshold)
		d.Weight, d.ShownWeight = 0, 0
	}
	now := o.sample()
	if d.Weight == 0 {
		d.learn(now)
		d.WaitingN, d.SinceSample = 0, 0
	}
	v := Verdict{Known: true, Baseline: math.NaN()}
	v.Score = (o.Value - d.Mean) / math.Sqrt(d.inflation()*(now.Variance+d.Expected/inWindows(d.Weight)))
	if d.ShownWeight > 0 {
		v.Baseline = d.Shown
	}
	v.Alarm = d.advance(o, v.Score, threshold)
	return v
}

// Compare is Observe against a fixed baseline, which is never relearnt. The
// spread is still learnt from the series.
func (d *Detector) Compare(o Observation, baseline, threshold float64) Verdict {
	score := (o.Value - baseline) / (math.Sqrt(d.inflation()) * o.StdErr)
	return Verdict{Known: true, Score: score, Alarm: d.advance(o, score, threshold), Baseline: baseline}
}

func (o Observation) sample() sample {
	if math.IsNaN(o.Shown) {
		return sample{Value: o.Value, Variance: o.StdErr * o.StdErr}
	}
	return sample{o.Value, o.StdErr * o.StdErr, o.Shown, true}
}

// inWindows is how many independent windows so many samples are worth.
func inWindows(samples float64) float64 { return 1 + max(0, samples-1)/samplesPerWindow }

// inflation is the series' variance over the theoretical one, and at least 1.
// Few windows show too little of it, so the ratio is corrected for their number.
func (d *Detector) inflation() float64 {
	if d.Expected == 0 {
		return 1
	}
	return max(1, d.Scatter/d.Expected*(1+1/inWindows(d.ScatterWeight)))
}

func (d *Detector) advance(o Observation, score, threshold float64) (alarm bool) {
	switch size := math.Abs(score); {
	case d.Alarmed > 0 && size > threshold/2:
		d.Alarmed += o.Step
	case d.Alarmed > 0:
		d.endEpisode(threshold)
	case size <= threshold:
		d.Beyond = 0
	case d.Beyond+o.Step > persistence:
		d.Alarmed = persistence
	default:
		d.Beyond += o.Step
	}
	if d.Alarmed > 0 {
		d.WaitingN = 0
	} else if d.SinceSample += o.Step; d.SinceSample >= 1./samplesPerWindow {
		d.SinceSample = 0
		d.queue(o.sample())
	}
	return d.Alarmed > 0
}

// endEpisode counts the whole episode as one sample at the threshold. One real
// change then costs little sensitivity, and a link that keeps jumping stops paging.
func (d *Detector) endEpisode(threshold float64) {
	variance := d.Expected * d.inflation()
	d.ScatterWeight = max(d.ScatterWeight, 2*samplesPerWindow)
	d.Scatter = max(d.Scatter, d.Expected) + threshold*threshold*variance/d.ScatterWeight
	d.Alarmed, d.Beyond = 0, 0
}

func (d *Detector) queue(s sample) {
	if d.WaitingN < 0 || d.WaitingN >= len(d.Waiting) {
		d.learn(d.Waiting[0])
		d.WaitingN = copy(d.Waiting[:], d.Waiting[1:])
	}
	d.Waiting[d.WaitingN] = s
	d.WaitingN++
}

func (d *Detector) learn(s sample) {
	const memory = memoryWindows * samplesPerWindow
	d.Weight = min(d.Weight+1, memory)
	deviation := s.Value - d.Mean
	d.Mean += deviation / d.Weight
	if d.Weight > 1 {
		d.ScatterWeight = min(max(d.ScatterWeight, 1)+1, memory)
		d.Scatter += (deviation*(s.Value-d.Mean) - d.Scatter) / d.ScatterWeight
	}
	d.Expected += (s.Variance - d.Expected) / d.Weight
	if s.HasShown {
		d.ShownWeight = min(d.ShownWeight+1, memory)
		d.Shown += (s.Shown - d.Shown) / d.ShownWeight
	}
}
