// Package drift tells when a sliding estimate has really left its baseline.
//
// Time is counted in window lengths, because estimates from overlapping windows
// are nearly the same estimate. The spread to expect is the estimate's own
// standard error, widened to what the series' history has shown.
package drift

import "math"

const (
	// The baseline learns from this many estimates a window. More would add little, as they overlap.
	samplesPerWindow = 4
	// The baseline forgets over this many windows. More would steady it, but follow slow growth less well.
	memoryWindows = 16
	// A departure must last this many windows, which one odd slot cannot bring about.
	minDepartureWindows = 1. / 16
	// After this long in alarm the window holds only the new normal, which becomes the baseline.
	relearnAfterWindows = 2
	// An alarm is weighed against at least two windows of samples, so that an
	// early one does not widen the spread too much.
	minScatterWeight = 2 * samplesPerWindow
)

// Observation is one sliding estimate.
type Observation struct {
	// Value is the statistic to watch, with its standard error.
	// Both must be finite and StdErr positive, as a score that is not a number counts as beyond the threshold.
	Value, StdErr float64
	// Shown is the figure that users know it by, or NaN. Its usual value is reported as the baseline.
	Shown float64
	// Step is how far the window has moved since the last observation, in windows. It must not be negative.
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

// sample is an observation as the baseline learns it. It holds no NaN for Shown, which JSON cannot store.
type sample struct {
	Value, Variance float64
	Shown           float64
	HasShown        bool `json:",omitzero"`
}

// Detector watches one statistic. The zero value is ready for use, and survives a round trip through JSON.
//
// Each field is saved state. It is exported for heavytail's own use; other programs should not need it.
type Detector struct {
	// Mean is the baseline, and Weight counts the samples behind it and behind Expected.
	Weight, Mean float64
	// Scatter and Expected are the mean squares of the samples' deviations, and of their standard errors.
	Scatter, Expected float64
	// ScatterWeight counts the samples behind Scatter.
	ScatterWeight float64
	// Shown is the mean of the observations' Shown, over ShownWeight samples.
	Shown, ShownWeight float64

	// Samples wait a window before they are learnt, so that a change that is
	// still sliding in does not become part of the baseline.
	Waiting     [samplesPerWindow]sample
	WaitingN    int     // how many of Waiting are in use
	SinceSample float64 // windows since the last sample was taken

	Beyond  float64 `json:",omitzero"` // windows for which the score has been past the threshold
	Alarmed float64 `json:",omitzero"` // windows for which the alarm has been on
}

// Observe learns the baseline, and alarms when the score stays beyond threshold.
// The alarm ends when the score falls to half of that, or after two windows,
// when the baseline is learnt afresh.
//
// The score is (Value - baseline) / sqrt(k (StdErr² + E/n)). E is the mean of the
// earlier StdErr², n the number of independent windows behind the baseline, and
// k ≥ 1 the factor by which the series has varied more than its errors predict.
//
// Deprecated: heavytail no longer learns baselines with it, as real links wander more than it allows for. [Detector.Compare] is still in use.
func (d *Detector) Observe(o Observation, threshold float64) Verdict {
	if d.Alarmed >= relearnAfterWindows {
		// The baseline is forgotten, but the spread is kept.
		d.endAlarm(threshold)
		d.Weight, d.ShownWeight = 0, 0
	}
	current := o.sample()
	if d.Weight == 0 {
		d.learn(current)
		d.WaitingN = 0
		d.SinceSample = 0
	}
	baselineVariance := d.Expected / independentWindows(d.Weight)
	score := (o.Value - d.Mean) / math.Sqrt(d.varianceInflation()*(current.Variance+baselineVariance))
	baseline := math.NaN()
	if d.ShownWeight > 0 {
		baseline = d.Shown
	}
	alarm := d.update(o, score, threshold)
	return Verdict{Known: true, Score: score, Alarm: alarm, Baseline: baseline}
}

// Compare is Observe against a fixed baseline, which is never relearnt. The
// spread is still learnt from the series.
// The threshold is in standard deviations, and must be positive.
func (d *Detector) Compare(o Observation, baseline, threshold float64) Verdict {
	score := (o.Value - baseline) / (math.Sqrt(d.varianceInflation()) * o.StdErr)
	alarm := d.update(o, score, threshold)
	return Verdict{Known: true, Score: score, Alarm: alarm, Baseline: baseline}
}

func (o Observation) sample() sample {
	s := sample{Value: o.Value, Variance: o.StdErr * o.StdErr}
	if !math.IsNaN(o.Shown) {
		s.Shown = o.Shown
		s.HasShown = true
	}
	return s
}

// independentWindows is how many independent windows so many samples are worth.
func independentWindows(samples float64) float64 { return 1 + max(0, samples-1)/samplesPerWindow }

// varianceInflation is the series' variance over the theoretical one, and at least 1.
// A few windows understate the variance, so for n of them the ratio is multiplied by 1 + 1/n.
func (d *Detector) varianceInflation() float64 {
	if d.Expected == 0 {
		return 1
	}
	return max(1, d.Scatter/d.Expected*(1+1/independentWindows(d.ScatterWeight)))
}

// update moves the alarm on by one observation, and samples the series while there is no alarm.
func (d *Detector) update(o Observation, score, threshold float64) (alarm bool) {
	d.updateAlarm(math.Abs(score), threshold, o.Step)
	if d.Alarmed > 0 {
		d.WaitingN = 0 // the waiting samples already hold part of the change
		return true
	}
	d.SinceSample += o.Step
	if d.SinceSample >= 1./samplesPerWindow {
		d.SinceSample = 0
		d.enqueue(o.sample())
	}
	return false
}

// updateAlarm starts, continues or ends the alarm. It ends only at half the
// threshold, so that a score near the threshold does not make it flap.
func (d *Detector) updateAlarm(size, threshold, step float64) {
	switch {
	case d.Alarmed > 0 && size > threshold/2:
		d.Alarmed += step
	case d.Alarmed > 0:
		d.endAlarm(threshold)
	case size <= threshold:
		d.Beyond = 0
	case d.Beyond+step > minDepartureWindows:
		d.Alarmed = minDepartureWindows
	default:
		d.Beyond += step
	}
}

// endAlarm counts the whole alarm as one sample at the threshold. One real change
// then costs little sensitivity, and a link that keeps jumping stops raising alarms.
func (d *Detector) endAlarm(threshold float64) {
	variance := d.Expected * d.varianceInflation()
	d.ScatterWeight = max(d.ScatterWeight, minScatterWeight)
	d.Scatter = max(d.Scatter, d.Expected) + threshold*threshold*variance/d.ScatterWeight
	d.Alarmed, d.Beyond = 0, 0
}

// enqueue makes s wait, and learns the oldest sample if the queue is full. Only damaged state has a negative WaitingN.
func (d *Detector) enqueue(s sample) {
	if d.WaitingN < 0 || d.WaitingN >= len(d.Waiting) {
		d.learn(d.Waiting[0])
		d.WaitingN = copy(d.Waiting[:], d.Waiting[1:])
	}
	d.Waiting[d.WaitingN] = s
	d.WaitingN++
}

// learn adds s to the running means, and to Scatter by Welford's update. The
// weights are capped, after which older samples fade exponentially.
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
