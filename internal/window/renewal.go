package window

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/model/estimate"
)

// The estimates that read a whole window are most of the processor's work, and hardly move while a sixteenth of it is replaced.
// So they are renewed once for each block of the drift statistics, and repeated in between. What is measured and counted is always fresh.
const (
	renewalsPerWindow = 16
	// maxEstimatesPerRenewal keeps the key every in charge where it asks for finer steps than that.
	maxEstimatesPerRenewal = 4
	// From nearAlarmShare of the threshold on, a score may pass it before the next renewal. Few windows of a steady link get so far.
	nearAlarmShare = 0.6
)

// Character is the part of an assessment that is renewed less often than the rates.
type Character struct {
	estimate.Result
	Condition     Condition
	SeasonRemoved bool
	Verdicts      Verdicts
	// AlarmSince is the end of the first window in which the present alarm was on, or 0 without one.
	AlarmSince int64
}

// renewalSlots is the number of slots from one renewal to the next.
func (s *Settings) renewalSlots() int {
	return s.Every * max(1, min(maxEstimatesPerRenewal, s.Window/renewalsPerWindow/s.Every))
}

// stillHolds reports whether the character of the last assessment may stand for a window with so many slots, of which so many are known.
func (e *Estimate) stillHolds(settings *Settings, facts Facts, slots, known int) bool {
	step := int64(settings.renewalSlots())
	sameStep := facts.Index > e.Index && facts.Index/step == e.Index/step
	// A window that gave no estimates may give some now, and costs little to look at again.
	hadEstimates := e.Rule != ""
	wasFull := e.N+e.Missing == settings.Window
	sameWindow := wasFull && slots == settings.Window && known == e.N
	sameLink := facts.Slot == e.Slot && facts.Sources == e.Sources && facts.Limit == e.Limit
	sameDoubts := facts.Growing == e.Growing && facts.AwaitsBaselines == e.AwaitsBaselines
	return sameStep && hadEstimates && sameWindow && sameLink && sameDoubts &&
		!settings.diagnosticsAreDue(facts) && !e.Verdicts.areNearAlarm(settings.AlarmThreshold())
}

func (v Verdicts) areNearAlarm(threshold float64) bool {
	for _, d := range [...]Drift{v.Hurst, v.Bursts, v.On, v.Off} {
		if d.Known && !d.Alarm && math.Abs(d.Score) > nearAlarmShare*threshold {
			return true
		}
	}
	return false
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
