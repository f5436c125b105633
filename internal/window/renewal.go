package window

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/model/estimate"
)

// The estimates that read a whole window are most of the processor's work, and hardly move while a sixteenth of it is replaced.
// So they are renewed once for each block of the drift statistics, and repeated in between, unless
// [Estimator.stillHolds] finds a reason not to wait. What is measured and counted is always fresh.
const (
	renewalsPerWindow = 16
	// maxEstimatesPerRenewal makes renewals more frequent than renewalsPerWindow where the key every is small.
	maxEstimatesPerRenewal = 4
	// A score of periods above nearAlarmShare of the threshold may pass it before the next renewal, so it is renewed at once.
	// Few windows of a steady link get so far.
	nearAlarmShare = 0.6
)

// Character is the part of an assessment that is renewed less often than the rates.
type Character struct {
	estimate.Result
	Condition     Condition
	SeasonRemoved bool
	// UnderFloor says that even the busiest slot is under drift_floor.
	UnderFloor bool
	Verdicts   Verdicts
	// AlarmSince is the end of the first window in which the present alarm was on, or 0 without one.
	AlarmSince int64
}

// renewalSlots is the number of slots from one renewal to the next.
func (s *Settings) renewalSlots() int {
	return s.Every * max(1, min(maxEstimatesPerRenewal, s.Window/renewalsPerWindow/s.Every))
}

// stillHolds reports whether the character of the last assessment may stand for a window with this mean and so many known slots.
// If so, the window's percentiles have been measured.
func (e *Estimator) stillHolds(last *Estimate, settings *Settings, facts Facts, w estimate.Window, mean float64, known int) bool {
	step := int64(settings.renewalSlots())
	sameStep := facts.Index > last.Index && facts.Index/step == last.Index/step
	// A window that gave no estimates may give some now, and costs little to look at again.
	hadEstimates := last.Rule != ""
	wasFull := last.N+last.Missing == settings.Window
	sameWindow := wasFull && len(w.Values) == settings.Window && known == last.N
	sameLink := facts.Slot == last.Slot && facts.Sources == last.Sources && facts.mostLimit() == last.mostLimit()
	sameDoubts := facts.Growing == last.Growing && facts.Overruns == last.Overruns && facts.AwaitsBaselines == last.AwaitsBaselines
	// The other scores move only with a new block, which brings a renewal.
	nearAlarm := last.Verdicts.On.isNear(settings.AlarmThreshold()) || last.Verdicts.Off.isNear(settings.AlarmThreshold())
	mayHold := sameStep && hadEstimates && sameWindow && sameLink && sameDoubts && !nearAlarm &&
		!settings.diagnosticsAreDue(facts) && hardlyMoved(last.MeanRate, mean/w.Slot)
	if !mayHold {
		return false
	}
	e.rawSlots.MeasureTop(w.Values, known, last.Rates.P95*w.Slot)
	// One spike moves no percentile, and yet makes peak_to_mean and cv out of date.
	sameTop := hardlyMoved(last.Rates.P99, e.rawSlots.P99/w.Slot) && hardlyMoved(last.Rates.Max, e.rawSlots.Max/w.Slot)
	return sameTop && last.UnderFloor == isUnder(e.rawSlots.Max, settings.floor(facts))
}

func (d Drift) isNear(threshold float64) bool {
	return d.Known && !d.Alarm && math.Abs(d.Score) > nearAlarmShare*threshold
}

// hardlyMoved reports whether a measured rate has changed by no more than the share of the window that a renewal may leave out.
// If it has, the newest slots outweigh their number, as on a port that has just come up.
func hardlyMoved(before, now float64) bool {
	return math.Abs(now-before) <= math.Abs(before)/renewalsPerWindow
}

func (s *Settings) diagnosticsAreDue(facts Facts) bool {
	return s.Diagnostics && facts.Index%int64(s.DiagnosticsEvery) < int64(s.Every)
}

// meanOf is the mean over time of the known slots, and how many there are. lengths may be nil.
func meanOf(values []float64, lengths []Length) (mean float64, known int) {
	if lengths == nil {
		// The sum is quick to take, and mostly shows that every slot is known.
		if sum := floats.Sum(values); !math.IsNaN(sum) {
			return sum / float64(len(values)), len(values)
		}
	}
	var sum, weights float64
	for i, value := range values {
		if math.IsNaN(value) {
			continue
		}
		weight := 1.0
		if lengths != nil {
			weight = float64(lengths[i])
		}
		sum += value * weight
		weights += weight
		known++
	}
	return sum / weights, known
}
