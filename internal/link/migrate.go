package link

import (
	"cmp"
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// releasedSummary is what releases f7fcaa9 and 9c3a739 saved of a link's newest assessment. A number that was not known is zero.
type releasedSummary struct {
	Condition window.Condition
	// Status and LongMemory stand for Condition in f7fcaa9.
	Status     estimate.Status
	LongMemory bool

	Span                           float64 // in seconds
	Mean, P95, Max                 float64
	Peak, PeakLo, PeakHi, PeakSlot float64

	Hurst, AlphaBurst, AlphaOn, AlphaOff estimate.Interval
	JumpIndex, POn                       float64

	HurstBaseline, JumpIndexBaseline  float64
	AlphaOnBaseline, AlphaOffBaseline float64

	UnderFloor            bool
	TailDrift, HurstDrift releasedDrift
	DriftSince            int64
}

type releasedDrift struct {
	Known          bool
	Change         record.Change
	Score, Was, Is float64
}

// assessment rebuilds enough of an estimate to write the same status. It is incomplete, so the next estimate must reuse none of it.
func (s *releasedSummary) assessment(slot time.Duration) window.Estimate {
	if slot == 0 {
		return window.Estimate{}
	}
	e := window.Blank()
	e.Slot = slot
	e.N = int(math.Round(s.Span / slot.Seconds()))
	e.MeanRate = s.Mean
	e.Rates = window.Rates{P95: s.P95, Max: s.Max, Peak: s.Peak, PeakLo: s.PeakLo, PeakHi: s.PeakHi, PeakSlot: s.PeakSlot}

	e.Status = cmp.Or(s.Status, estimate.OK) // under any other, the estimates were left out
	e.LongMemory = s.LongMemory
	e.POn = s.POn
	for to, from := range map[*estimate.Interval]estimate.Interval{
		&e.Hurst: s.Hurst, &e.AlphaBurst: s.AlphaBurst, &e.On.Alpha: s.AlphaOn, &e.Off.Alpha: s.AlphaOff,
	} {
		if from.Value != 0 {
			*to = from
		}
	}
	e.Condition = s.Condition
	if s.Status != "" {
		e.Condition = window.ConditionOf(&e.Result, false)
	}

	e.UnderFloor = s.UnderFloor
	e.AlarmSince = s.DriftSince
	e.Verdicts = s.verdicts()
	return e
}

// verdicts rebuilds the verdicts on drift. Of those on bursts and periods, the summary holds only the worst.
func (s *releasedSummary) verdicts() window.Verdicts {
	known := s.TailDrift.Known
	v := window.Verdicts{
		Hurst:  s.HurstDrift.verdict(s.HurstBaseline),
		Bursts: window.Drift{Known: known, Score: s.TailDrift.Score, Is: s.JumpIndex, Baseline: s.JumpIndexBaseline},
		On:     window.Drift{Known: known, Baseline: s.AlphaOnBaseline},
		Off:    window.Drift{Known: known, Baseline: s.AlphaOffBaseline},
	}
	cause, _ := s.TailDrift.Change.Cause()
	byCause := map[window.Cause]*window.Drift{window.BurstSize: &v.Bursts, window.OnPeriods: &v.On, window.OffPeriods: &v.Off}
	if inAlarm := byCause[cause]; inAlarm != nil {
		*inAlarm = s.TailDrift.verdict(inAlarm.Baseline)
	}
	return v
}

func (d releasedDrift) verdict(baseline float64) window.Drift {
	cause, fell := d.Change.Cause()
	verdict := window.Drift{Known: d.Known, Alarm: cause != "", Cause: cause, Score: d.Score, Was: d.Was, Is: d.Is, Baseline: baseline}
	if fell {
		verdict.Score = -d.Score
	}
	return verdict
}
