package window

import (
	"math"

	"github.com/heavytail/heavytail/internal/window/baseline"
	"github.com/heavytail/heavytail/internal/window/blocks"
	"github.com/heavytail/heavytail/model/estimate"
)

const (
	// A link counts as one ON/OFF source if over loneSwitchingShare of its movement begins or ends an idle period. Two sources show about half.
	loneSwitchingShare = 0.9
	// loneSource is the kind of periods that a lone source has, if they fill whole slots, and
	// realSender that of periods which begin and end within slots. The other kinds are the ON rules.
	loneSource estimate.Rule = "lone"
	realSender estimate.Rule = "sender"
)

type periodWatchers struct {
	On, Off watcher
	// Settling is how many windows must pass before a kind that took over is
	// believed: until then the window still holds what came before.
	Settling float64 `json:",omitzero"`
}

// judgePeriods gives no verdicts for a window without periods, or while their kind is new.
func (b *baselines) judgePeriods(j judgement, s *Settings, e *Estimate, summary blocks.Summary) (on, off Drift) {
	kind := b.periodKind(e, summary)
	periods := b.settledPeriods(kind, j.now)
	if periods == nil {
		return on, off
	}
	isChain := e.ChainFits || (kind == loneSource && (e.On.PowerLaw || e.Off.PowerLaw))
	watch := func(w *watcher, cause Cause, tail estimate.Tail, fixed float64) Drift {
		// The index of all periods varies less, as it chooses no threshold. It does not suit a real sender, whose periods fill slots only in part.
		index, errorsHold := tail.Overall, isChain
		if kind == realSender {
			index, errorsHold = tail.Alpha, tail.PowerLaw
		}
		d := j.periods(w, cause, index, tail.Alpha.Value, errorsHold)
		j.holdTo(fixed, w, tail.Alpha, &d)
		return d
	}
	return watch(&periods.On, OnPeriods, e.On, s.AlphaOnBaseline), watch(&periods.Off, OffPeriods, e.Off, s.AlphaOffBaseline)
}

// periods begins an alarm only where a power law holds. Other periods wander with the load, and are only learnt.
func (j judgement) periods(w *watcher, cause Cause, index estimate.Interval, shown float64, errorsHold bool) Drift {
	o := periodTolerance.observation(math.Log(index.Value), index.StdErr()/index.Value, shown)
	o.MinSpread = o.TypicalSpread // a window with few periods says little, whatever the others held
	if !errorsHold && !w.Departure.Alarm {
		o.MaxScore = 0
	}
	v := j.observe(w, o)
	return newDrift(v, cause, math.Exp(v.Usual), index.Value)
}

// expectsLongPeriods reports whether the link has been a real sender whose busy periods have infinite variance.
func (b *baselines) expectsLongPeriods() bool {
	periods := b.Periods[realSender]
	return periods != nil && periods.On.Shown.Windows > 0 && periods.On.Shown.Mean < 2
}

func (b *baselines) periodKind(e *Estimate, summary blocks.Summary) estimate.Rule {
	kind := e.Rule
	switch {
	case e.Rule == estimate.Sources && !e.ChainFits:
		kind = estimate.Level // whose runs the overall indices then describe
	case e.Rule == estimate.Idle && (e.Sources.Count == 1 || summary.SwitchingShare > loneSwitchingShare):
		kind = loneSource
	}
	// Release 9c3a739 knew no real senders, and an alarm that it began on one runs its course.
	former := b.Periods[kind]
	inAlarm := former != nil && (former.On.Departure.Alarm || former.Off.Departure.Alarm)
	if e.Sender.WithinSlots && !inAlarm {
		return realSender
	}
	return kind
}

func (b *baselines) settledPeriods(kind estimate.Rule, now baseline.Moment) *periodWatchers {
	if kind == "" {
		return nil
	}
	periods := b.Periods[kind]
	if periods == nil {
		periods = new(periodWatchers)
		onlyMeasuredAnew := kind == realSender && b.Periods[estimate.Idle] != nil
		if len(b.Periods) == 0 {
			b.Periods = map[estimate.Rule]*periodWatchers{}
		} else if !onlyMeasuredAnew {
			periods.Settling = 1
		}
		b.Periods[kind] = periods
	}
	if periods.Settling > 0 {
		periods.Settling -= now.Step
		return nil
	}
	return periods
}
