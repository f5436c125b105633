package window

import (
	"cmp"
	"math"
)

// Cause names the statistic behind an alarm.
type Cause string

// The causes. All but FineHurst are values of tail_drift_cause.
const (
	BurstSize  Cause = "burst_size"
	OnPeriods  Cause = "on_periods"
	OffPeriods Cause = "off_periods"
	FineHurst  Cause = "hurst"
)

// Drift says whether a series has left its baseline.
type Drift struct {
	Known bool // false until there is a baseline, and while the window does not give the statistic
	Alarm bool
	Cause Cause
	// Score is the evidence of a change, in spreads. It is negative where the tail index or H has fallen.
	Score float64
	// Was and Is are the usual and the present tail index, or H. Either may be NaN.
	Was, Is float64

	Baseline float64 // the usual value of the reported estimate
}

// Direction is the sign of the score during an alarm, and else 0.
func (d Drift) Direction() int {
	if !d.Alarm {
		return 0
	}
	return cmp.Compare(d.Score, 0)
}

// Verdicts are those on each statistic that is watched.
type Verdicts struct{ Hurst, Bursts, On, Off Drift }

// HurstDrift is the verdict behind hurst_drift.
func (e *Estimate) HurstDrift() Drift { return e.Verdicts.Hurst }

// TailDrift is the verdict behind tail_drift: the worst of those on burst sizes, ON periods and OFF periods.
func (e *Estimate) TailDrift() Drift {
	if e.Verdicts.Bursts.Alarm {
		return e.Verdicts.Bursts // larger bursts move the periods too
	}
	return worse(e.Verdicts.Bursts, worse(e.Verdicts.On, e.Verdicts.Off))
}

// JumpIndex is Hill's index of the largest tenth of the jumps between slots, which an alarm on burst sizes reports. It may be NaN.
func (e *Estimate) JumpIndex() float64 {
	if !e.Verdicts.Bursts.Known {
		return math.NaN()
	}
	return e.Verdicts.Bursts.Is
}

// Baselines are the usual values of a series' estimates. One that is not known is NaN.
type Baselines struct{ Hurst, JumpIndex, AlphaOn, AlphaOff float64 }

// Baselines are those that the estimate was judged against.
func (e *Estimate) Baselines() Baselines {
	return Baselines{
		Hurst:     e.Verdicts.Hurst.knownBaseline(),
		JumpIndex: e.Verdicts.Bursts.knownBaseline(),
		AlphaOn:   e.Verdicts.On.knownBaseline(),
		AlphaOff:  e.Verdicts.Off.knownBaseline(),
	}
}

func (d Drift) knownBaseline() float64 {
	if !d.Known {
		return math.NaN()
	}
	return d.Baseline
}

// worse prefers a verdict to none, then an alarm to none, and then the greater distance.
func worse(a, b Drift) Drift {
	aIsWorse := math.Abs(a.Score) > math.Abs(b.Score)
	if a.Alarm != b.Alarm {
		aIsWorse = a.Alarm
	}
	if a.Known != b.Known {
		aIsWorse = a.Known
	}
	if aIsWorse {
		return a
	}
	return b
}
