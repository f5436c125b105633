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
	// minSpread is the least spread, whatever the history says. Four of them are the least change that raises an alarm at normal sensitivity.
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
	// This one is of the logarithm of an index.
	periodTolerance = tolerance{spread: 0.02, stdErrs: 1.1}
)

// baselines are what is usual for one series.
type baselines struct {
	LearntWith    learntWith
	Hurst, Bursts watcher
	ReportedHurst watcher `json:",omitzero"`
	// TransfersAlarm says that the present alarm on H has been put down to the transfers.
	TransfersAlarm bool `json:",omitzero"`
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
	blocks    int // in a window
	// underFloor says that the link carried too little to matter, and muted marks the blocks that say nothing of a change.
	underFloor bool
	muted      [blocks.Most]bool
}

func (b *baselines) judge(s *Settings, e *Estimate, summary blocks.Summary, now baseline.Moment) Verdicts {
	if current := s.learntWith(e.Sources, e.SeasonRemoved); b.LearntWith != current {
		*b = baselines{LearntWith: current}
	}

	j := judgement{
		now:        now,
		threshold:  s.AlarmThreshold(),
		shortness:  math.Sqrt(max(1, DefaultSlots/float64(s.Window))),
		blocks:     summary.Blocks,
		underFloor: e.UnderFloor,
	}
	for i, busiest := range summary.Busiest {
		j.muted[i] = isUnder(busiest, s.floor(e.Facts))
	}
	v := Verdicts{
		Hurst:         b.judgeFineHurst(j, e, summary),
		ReportedHurst: b.judgeReportedHurst(j, e, summary),
		Bursts:        j.bursts(&b.Bursts, summary),
	}
	v.On, v.Off = b.judgePeriods(j, s, e, summary)
	j.holdTo(s.HurstBaseline, &b.Hurst, e.Hurst, &v.Hurst)
	if s.HurstBaseline != 0 {
		v.ReportedHurst = Drift{}
	}
	v.preferReportedRise(e)
	v.Transfers = b.judgeTransfers(e, v.onHurst())
	return v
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

func (j judgement) bursts(w *watcher, summary blocks.Summary) Drift {
	v := j.observe(w, j.ofBlocks(evennessTolerance, summary.Evenness, math.NaN()))
	d := newDrift(v, BurstSize, blocks.JumpIndex(v.Usual), blocks.JumpIndex(presentValue(summary.Evenness, v)))
	d.Baseline = d.Was
	return d
}

func (j judgement) ofBlocks(t tolerance, statistic blocks.Statistic, shown float64) baseline.Observation {
	t.spread *= j.shortness
	o := t.observation(statistic.Value, statistic.StdErr, shown)
	o.Blocks = statistic.Blocks
	o.WindowBlocks = j.blocks
	return o
}

func (j judgement) observe(w *watcher, o baseline.Observation) baseline.Verdict {
	o.Muted = j.muted[:]
	o.AllMuted = j.underFloor
	return w.Observe(o, j.now, j.threshold)
}

// presentValue is, during an alarm, that of the stretch which changed. The window may still be mostly of the time before.
func presentValue(statistic blocks.Statistic, v baseline.Verdict) float64 {
	if !v.Alarm {
		return statistic.Value
	}
	value := statistic.OfNewest(v.Blocks)
	if trimmedAway := (value-v.Usual)*v.Distance <= 0; trimmedAway {
		return v.Usual + v.Distance
	}
	return value
}

// holdTo replaces a verdict with one that compares the reported estimate to the config's fixed baseline. If fixed is 0, the verdict stays.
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
	if !j.underFloor {
		verdict.Alarm = v.Alarm
		verdict.Score = v.Score
	}
}

// newDrift leaves out the present figure if it contradicts the alarm, as it may late in one.
func newDrift(v baseline.Verdict, cause Cause, was, is float64) Drift {
	if v.Alarm && (is-was)*v.Score < 0 {
		is = math.NaN()
	}
	return Drift{Known: v.Known, Alarm: v.Alarm, Cause: cause, Score: v.Score, Was: was, Is: is, Baseline: v.UsualShown}
}
