package window

import (
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/window/baseline"
	"github.com/heavytail/heavytail/internal/window/blocks"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/drift"
	"github.com/heavytail/heavytail/model/estimate"
)

// Sensitivities are the values that the key sensitivity takes, from the quietest up.
var Sensitivities = []string{"low", "normal", "high"}

// alarmThresholds are in spreads, by sensitivity.
var alarmThresholds = map[string]float64{"low": 7, "normal": 4, "high": 3}

// AlarmThreshold is the score above which an alarm begins.
func (s *Settings) AlarmThreshold() float64 { return alarmThresholds[s.Sensitivity] }

// tolerance says how far a statistic may wander on a link whose history does not say yet.
type tolerance struct {
	// The typical spread is the greater of spread, and so many of the statistic's standard errors.
	spread, stdErrs float64
	// minSpread holds for ever. Four of them are the least change that raises an alarm at normal sensitivity.
	minSpread float64
	// overshoot is how many spreads beyond the threshold a block may count for. It decides how few blocks can raise an alarm.
	overshoot float64
}

// These were set, with the thresholds, by the real links and the synthetic cases of docs/evidence/accuracy*.md.
// A change of a fifth in a spread moves those figures by about as much as chance does. At normal sensitivity,
// the overshoots let three blocks raise an alarm on bursts, and four on H: three doubled the false alarms.
var (
	hurstTolerance    = tolerance{spread: 0.04, stdErrs: 2, minSpread: 0.035, overshoot: 3}
	evennessTolerance = tolerance{spread: 0.07, stdErrs: 2.5, minSpread: 0.055, overshoot: 4.25}
	// These two are of the logarithm of an index, which counts by itself or only with H.
	ownPeriodTolerance          = tolerance{spread: 0.02, stdErrs: 1.1}
	corroboratedPeriodTolerance = tolerance{spread: 0.02, stdErrs: 0.9}
)

const (
	// Unless one source makes them, periods wander with the load far more than their errors say, and one outage can dominate
	// them. So their score is limited to agreement times that of H. On real links this catches more new tenants
	// than 1 does, and from 1.2 on there are more false alarms.
	agreement = 1.15
	// loneSwitchingShare of the movement must begin or end an idle period in a lone source. Two sources show about half.
	loneSwitchingShare = 0.9
	// loneSource is the kind of periods that a lone source has. The other kinds are the ON rules.
	loneSource estimate.Rule = "lone"
)

// baselines are what is usual for one series.
type baselines struct {
	LearntWith    learntWith
	Hurst, Bursts watcher
	// Each kind of period measures something else, so each has its own baselines.
	Periods map[estimate.Rule]*periodWatchers `json:",omitempty"`
}

// learntWith holds the settings, besides the slot, that bear on the statistics. Baselines hold only under the same.
type learntWith struct {
	Window      int
	OnThreshold float64        `json:",omitzero"`
	Sources     schema.Sources `json:",omitzero"`
	Season      time.Duration  `json:",omitzero"` // that was divided out
}

func (s *Settings) learntWith(sources schema.Sources, seasonRemoved bool) learntWith {
	with := learntWith{Window: s.Window, OnThreshold: s.OnThreshold}
	if sources.Count > 0 {
		with.Sources = sources
	}
	if seasonRemoved {
		with.Season = s.seasonPeriod
	}
	return with
}

type periodWatchers struct {
	On, Off watcher
	// Settling is how many windows must pass before a kind that took over is
	// believed: until then the window still holds what came before.
	Settling float64 `json:",omitzero"`
}

// watcher watches one statistic against what it has learnt, and against the config's baseline if there is one.
type watcher struct {
	baseline.Detector
	Fixed *drift.Detector `json:",omitempty"`
}

// judgement is what all the watchers of one window share.
type judgement struct {
	now       baseline.Moment
	threshold float64
	// shortness widens the tolerances of a window shorter than the default, whose few blocks may agree by chance.
	shortness float64
	// These say that the link carried too little to matter.
	windowUnderFloor bool
	blocksUnderFloor []bool
}

func (b *baselines) judge(s *Settings, e *Estimate, summary blocks.Summary, now baseline.Moment) Verdicts {
	if current := s.learntWith(e.Sources, e.SeasonRemoved); b.LearntWith != current {
		*b = baselines{LearntWith: current}
	}

	var underFloor [blocks.Most]bool
	for i, busiest := range summary.Busiest {
		underFloor[i] = isUnder(busiest, s.floor(e.Facts))
	}
	j := judgement{
		now:              now,
		threshold:        s.AlarmThreshold(),
		shortness:        math.Sqrt(max(1, DefaultSlots/float64(s.Window))),
		windowUnderFloor: e.UnderFloor,
		blocksUnderFloor: underFloor[:],
	}
	v := Verdicts{
		Hurst:  j.hurst(&b.Hurst, summary, e.Hurst),
		Bursts: j.bursts(&b.Bursts, summary),
	}
	kind := periodKind(e, summary)
	if periods := b.settledPeriods(kind, now); periods != nil {
		maxScore := agreement * math.Abs(v.Hurst.Score)
		errorsHold := e.ChainFits || (kind == loneSource && (e.On.PowerLaw || e.Off.PowerLaw))
		if errorsHold {
			maxScore = math.Inf(1)
		}
		v.On = j.periods(&periods.On, OnPeriods, e.On, maxScore)
		v.Off = j.periods(&periods.Off, OffPeriods, e.Off, maxScore)
		j.holdTo(s.AlphaOnBaseline, &periods.On, e.On.Alpha, &v.On)
		j.holdTo(s.AlphaOffBaseline, &periods.Off, e.Off.Alpha, &v.Off)
	}
	j.holdTo(s.HurstBaseline, &b.Hurst, e.Hurst, &v.Hurst)
	return v
}

func periodKind(e *Estimate, summary blocks.Summary) estimate.Rule {
	switch {
	case e.Rule == estimate.Sources && !e.ChainFits:
		return estimate.Level // whose runs the overall indices then describe
	case e.Rule == estimate.Idle && (e.Sources.Count == 1 || summary.SwitchingShare > loneSwitchingShare):
		return loneSource
	}
	return e.Rule
}

// settledPeriods is nil for a window without periods, and while their kind is new.
func (b *baselines) settledPeriods(kind estimate.Rule, now baseline.Moment) *periodWatchers {
	if kind == "" {
		return nil
	}
	periods := b.Periods[kind]
	if periods == nil {
		periods = new(periodWatchers)
		if len(b.Periods) == 0 {
			b.Periods = map[estimate.Rule]*periodWatchers{}
		} else {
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

func (t tolerance) observation(value, stdErr, shown float64) baseline.Observation {
	if math.IsNaN(stdErr) || math.IsInf(stdErr, 0) {
		value = math.NaN()
	}
	return baseline.Observation{
		Value:         value,
		Shown:         shown,
		TypicalSpread: max(t.spread, t.stdErrs*stdErr),
		MinSpread:     t.minSpread,
		Overshoot:     t.overshoot,
		MaxScore:      math.Inf(1),
	}
}

func (j judgement) hurst(w *watcher, summary blocks.Summary, reported estimate.Interval) Drift {
	v := j.observeBlocks(w, hurstTolerance, summary.Hurst, reported.Value)
	return newDrift(v, FineHurst, v.Usual, presentValue(summary.Hurst, v))
}

func (j judgement) bursts(w *watcher, summary blocks.Summary) Drift {
	v := j.observeBlocks(w, evennessTolerance, summary.Evenness, summary.JumpIndex.Value)
	return newDrift(v, BurstSize, v.UsualShown, presentValue(summary.JumpIndex, v))
}

func (j judgement) observeBlocks(w *watcher, t tolerance, statistic blocks.Statistic, shown float64) baseline.Verdict {
	t.spread *= j.shortness
	o := t.observation(statistic.Value, statistic.StdErr, shown)
	o.Blocks = statistic.Blocks
	return j.observe(w, o)
}

func (j judgement) observe(w *watcher, o baseline.Observation) baseline.Verdict {
	o.Muted = j.blocksUnderFloor
	o.AllMuted = j.windowUnderFloor
	return w.Observe(o, j.now, j.threshold)
}

// presentValue is, during an alarm, that of the stretch which changed. The window may still be mostly of the time before.
func presentValue(statistic blocks.Statistic, v baseline.Verdict) float64 {
	if v.Alarm {
		return statistic.OfNewest(v.Blocks)
	}
	return statistic.Value
}

// periods watches the index fitted to all periods, which varies less than the reported one as it chooses no threshold.
func (j judgement) periods(w *watcher, cause Cause, tail estimate.Tail, maxScore float64) Drift {
	index := tail.Overall
	t := corroboratedPeriodTolerance
	if math.IsInf(maxScore, 1) {
		t = ownPeriodTolerance
	}
	o := t.observation(math.Log(index.Value), index.StdErr()/index.Value, tail.Alpha.Value)
	o.MinSpread = o.TypicalSpread // a window with few periods says little, whatever the others held
	o.MaxScore = maxScore
	v := j.observe(w, o)
	return newDrift(v, cause, math.Exp(v.Usual), index.Value)
}

// holdTo replaces a verdict by the one on the reported estimate against a fixed baseline, unless that is zero.
func (j judgement) holdTo(fixed float64, w *watcher, reported estimate.Interval, verdict *Drift) {
	if fixed == 0 {
		w.Fixed = nil
		return
	}
	*verdict = Drift{Cause: verdict.Cause, Was: fixed, Is: reported.Value, Baseline: fixed}
	o := drift.Observation{Value: reported.Value, StdErr: reported.StdErr(), Shown: reported.Value, Step: j.now.Step}
	if usable := o.StdErr > 0 && !math.IsInf(o.StdErr, 0); !usable {
		return
	}
	if w.Fixed == nil {
		w.Fixed = new(drift.Detector)
	}
	v := w.Fixed.Compare(o, fixed, j.threshold)
	verdict.Known = true
	if !j.windowUnderFloor {
		verdict.Alarm = v.Alarm
		verdict.Score = v.Score
	}
}

func newDrift(v baseline.Verdict, cause Cause, was, is float64) Drift {
	return Drift{Known: v.Known, Alarm: v.Alarm, Cause: cause, Score: v.Score, Was: was, Is: is, Baseline: v.UsualShown}
}
