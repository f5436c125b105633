package window

import (
	"cmp"
	"math"
)

// Cause names the statistic behind an alarm.
type Cause string

// The causes. All but the last two are values of tail_drift_cause.
const (
	BurstSize     Cause = "burst_size"
	OnPeriods     Cause = "on_periods"
	OffPeriods    Cause = "off_periods"
	Transfers     Cause = "transfers"
	FineHurst     Cause = "hurst"
	ReportedHurst Cause = "reported_hurst"
)

// Public is the cause as reports name it. They have one name for both alarms on H.
func (c Cause) Public() string {
	if c == ReportedHurst {
		return string(FineHurst)
	}
	return string(c)
}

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
type Verdicts struct {
	// Hurst is on H at the finest scales, and ReportedHurst on the H that we show.
	Hurst, ReportedHurst Drift
	Bursts, On, Off      Drift
	// Transfers is known only during an alarm.
	Transfers Drift
}

func (v *Verdicts) onHurst() Drift {
	if v.ReportedHurst.Alarm {
		return v.ReportedHurst // it comes first, as the finest scales may move the other way
	}
	return worse(v.ReportedHurst, v.Hurst)
}

// HurstDrift is the verdict behind hurst_drift.
func (e *Estimate) HurstDrift() Drift { return e.Verdicts.onHurst() }

// TailDrift is the verdict behind tail_drift: the worst of those on burst sizes, periods and transfers.
func (e *Estimate) TailDrift() Drift {
	if e.Verdicts.Bursts.Alarm {
		return e.Verdicts.Bursts // larger bursts move the periods too
	}
	measured := worse(e.Verdicts.Bursts, worse(e.Verdicts.On, e.Verdicts.Off))
	if measured.Alarm {
		return measured
	}
	return worse(e.Verdicts.Transfers, measured)
}

// JumpIndex says how far the largest jumps between slots stand out, which an alarm on burst sizes reports. It may be NaN.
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
