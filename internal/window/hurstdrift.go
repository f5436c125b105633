package window

import (
	"math"

	"github.com/heavytail/heavytail/internal/window/blocks"
	"github.com/heavytail/heavytail/model/estimate"
)

// The H of most real links wanders far more than chance explains. On a link whose H is steady, a much smaller change means something,
// such as a drift of its transfers' tail index. These were set by the real links and the simulated transfers of docs/evidence/accuracy*.md.
const (
	// steadyWindows must have been learnt to call a link steady.
	steadyWindows = 3
	// maxSteadyTypical bounds the typical spread of the fine-scale H, which is twice the error that the scatter of a window's blocks implies.
	// Traffic of one kind gives 0.047, and a link whose character follows the hour gives more.
	maxSteadyTypical = 0.058
	// maxSteadyScatter bounds the scatter from window to window, in multiples of that by chance.
	maxSteadyScatter = 2
	// maxErrorGrowth tells a change of the traffic from one event, such as a drain. Its two ends
	// lift H for as long as they are in the window, and being few and large, they lift its error too.
	maxErrorGrowth = 1.08
	// minSteadySpread makes 0.07 the least change of H that raises an alarm at normal sensitivity. That is 0.14 of a tail index.
	minSteadySpread = 0.0175
	// riseWidening widens the spread for a rising fine-scale H on a link whose blocks differ, as a flash crowd or a smooth ramp
	// raises H there for some hours. The spread is narrowed by the same factor while too few windows are learnt to watch the reported H.
	riseWidening = 1.15
	// impliedErrors is how many chance errors the reported H must have moved, for an alarm to be put down to the transfers.
	impliedErrors = 2
)

// hasUnevenBlocks reports whether the parts of the link's windows have differed by more than chance explains.
func (b *baselines) hasUnevenBlocks(j judgement) bool {
	return b.Hurst.TypicalSpread() > maxSteadyTypical*j.shortness
}

// isSteady reports whether those parts, and the windows themselves, have been about as alike as chance allows.
func (b *baselines) isSteady(j judgement) bool {
	w := &b.ReportedHurst
	return !b.hasUnevenBlocks(j) && w.Typical.Windows >= steadyWindows && w.OwnScatter() < maxSteadyScatter*w.TypicalSpread()
}

// judgeFineHurst watches H at the finest scales, which takes few blocks to measure.
func (b *baselines) judgeFineHurst(j judgement, e *Estimate, summary blocks.Summary) Drift {
	o := j.ofBlocks(hurstTolerance, summary.Hurst, e.Hurst.Value)
	if e.Rule == estimate.Idle && b.expectsLongPeriods() {
		for i, idles := range summary.Idles {
			j.muted[i] = j.muted[i] || !idles // such a block shows only the noise within one period
		}
	}
	switch rises := summary.Hurst.Value > b.Hurst.Centre; {
	case rises && b.Hurst.Typical.Windows < steadyWindows:
		o.Widening = 1 / riseWidening
	case rises && b.hasUnevenBlocks(j):
		o.Widening = riseWidening
	}
	v := j.observe(&b.Hurst, o)
	return newDrift(v, FineHurst, v.Usual, presentValue(summary.Hurst, v))
}

// judgeReportedHurst watches the H that we show, on busy links where it is steady.
func (b *baselines) judgeReportedHurst(j judgement, e *Estimate, summary blocks.Summary) Drift {
	w := &b.ReportedHurst
	hurst := e.Hurst.Value
	if e.Status != estimate.OK || e.Rule == estimate.Idle || summary.IsBroken {
		hurst = math.NaN()
	}
	o := tolerance{stdErrs: 1, minSpread: minSteadySpread}.observation(hurst, e.ChanceError, hurst)
	isSteady := b.isSteady(j)
	if isSteady {
		o.Spread = max(minSteadySpread, w.TypicalSpread())
	}
	holdsAnEvent := e.ChanceError > maxErrorGrowth*w.TypicalSpread()
	if (!isSteady || holdsAnEvent) && !w.Departure.Alarm {
		o.MaxScore = 0
	}
	v := j.observe(w, o)
	return newDrift(v, ReportedHurst, v.Usual, hurst)
}

// preferReportedRise restates an alarm on a falling fine-scale H, if the reported one has clearly risen.
// Heavier transfers that last some polls cause both, and it would be wrong to report that bursts fade sooner.
func (v *Verdicts) preferReportedRise(e *Estimate) {
	usual := v.Hurst.Baseline
	if v.Hurst.Direction() < 0 && !v.ReportedHurst.Alarm && e.Hurst.Value-usual > impliedErrors*e.ChanceError {
		v.ReportedHurst = Drift{Known: true, Alarm: true, Cause: ReportedHurst, Score: -v.Hurst.Score, Was: usual, Is: e.Hurst.Value, Baseline: usual}
	}
}

// judgeTransfers restates an alarm on a rising H as one on the tail index of the transfers, from the first window that shows
// long memory and a higher reported H. It raises no alarm of its own. A falling H may leave no heavy tail to give an index of.
func (b *baselines) judgeTransfers(e *Estimate, onHurst Drift) Drift {
	usualHurst := onHurst.Baseline
	rises := onHurst.Direction() > 0
	rise := e.Hurst.Value - usualHurst
	begins := rises && e.Status == estimate.OK && e.LongMemory && usualHurst < 1 && rise > impliedErrors*e.ChanceError
	goesOn := rises && b.TransfersAlarm && !(rise < 0)
	b.TransfersAlarm = begins || goesOn
	if !b.TransfersAlarm {
		return Drift{}
	}
	was, is := impliedIndex(usualHurst), impliedIndex(e.Hurst.Value)
	return Drift{Known: true, Alarm: true, Cause: Transfers, Score: -onHurst.Score, Was: was, Is: is, Baseline: was}
}

// impliedIndex is alpha_implied, also where the window does not support that.
func impliedIndex(hurst float64) float64 { return 3 - 2*hurst }
