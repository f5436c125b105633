package record

import (
	"encoding/json"
	"math"

	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// Summary is what a link's status repeats of its newest estimate. It is saved in the state
// file as JSON, which has no NaN, so a number that is not known is zero. Rates are in the series' own unit.
type Summary struct {
	Condition window.Condition `json:",omitzero"`
	// Window is its length when it is full, and Span what it holds so far, in seconds.
	Window, Span float64 `json:",omitzero"`

	Mean, P95, Max       float64 `json:",omitzero"`
	Peak, PeakLo, PeakHi float64 `json:",omitzero"`
	PeakSlot             float64 `json:",omitzero"` // in seconds

	Hurst, AlphaBurst, AlphaOn, AlphaOff interval `json:",omitzero"`
	JumpIndex                            float64  `json:",omitzero"`
	POn                                  float64  `json:",omitzero"`

	HurstBaseline, JumpIndexBaseline  float64 `json:",omitzero"`
	AlphaOnBaseline, AlphaOffBaseline float64 `json:",omitzero"`

	UnderFloor            bool  `json:",omitzero"`
	TailDrift, HurstDrift drift `json:",omitzero"`
	// DriftSince is the end of the first window in which an alarm was on, in nanoseconds since the epoch.
	DriftSince int64 `json:",omitzero"`
}

// UnmarshalJSON also reads a summary of release f7fcaa9, which saved what a condition follows from.
func (s *Summary) UnmarshalJSON(data []byte) error {
	type plain Summary
	saved := struct {
		*plain
		Status     estimate.Status
		LongMemory bool
	}{plain: (*plain)(s)}
	if err := json.Unmarshal(data, &saved); err != nil || saved.Status == "" {
		return err
	}
	result := estimate.Result{Status: saved.Status, Hurst: estimate.Interval(s.Hurst)}
	result.LongMemory = saved.LongMemory
	s.Condition = window.ConditionOf(&result, false)
	return nil
}

type interval struct{ Value, Lo, Hi float64 }

type drift struct {
	Known          bool
	Change         Change  `json:",omitzero"`
	Score, Was, Is float64 `json:",omitzero"`
}

// quoted gives the figures that bear the change out, or zeros. Late in an alarm the traffic may be back where it was.
func (d drift) quoted() (was, is float64) {
	if d.Was == 0 || d.Is == 0 || d.Change.isFall() != (d.Is < d.Was) {
		return 0, 0
	}
	return d.Was, d.Is
}

func zeroIfUnknown(x float64) float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return 0
	}
	return x
}

func newInterval(i estimate.Interval) interval {
	return interval{Value: zeroIfUnknown(i.Value), Lo: zeroIfUnknown(i.Lo), Hi: zeroIfUnknown(i.Hi)}
}

func newDrift(d window.Drift) drift {
	if !d.Known {
		return drift{}
	}
	return drift{
		Known:  true,
		Change: changeOf(d),
		Score:  zeroIfUnknown(math.Abs(d.Score)),
		Was:    zeroIfUnknown(d.Was),
		Is:     zeroIfUnknown(d.Is),
	}
}

// Update takes the series' next estimate, made over a window of so many slots.
func (s *Summary) Update(e *window.Estimate, windowSlots int) {
	baselines := e.Baselines()
	*s = Summary{
		Condition: e.Condition,
		Window:    float64(windowSlots) * e.Slot.Seconds(),
		Span:      float64(e.N+e.Missing) * e.Slot.Seconds(),

		Mean: zeroIfUnknown(e.MeanRate),
		P95:  zeroIfUnknown(e.Rates.P95),
		Max:  zeroIfUnknown(e.Rates.Max),

		Peak:     zeroIfUnknown(e.Rates.Peak),
		PeakLo:   zeroIfUnknown(e.Rates.PeakLo),
		PeakHi:   zeroIfUnknown(e.Rates.PeakHi),
		PeakSlot: zeroIfUnknown(e.Rates.PeakSlot),

		JumpIndex:         zeroIfUnknown(e.JumpIndex()),
		JumpIndexBaseline: zeroIfUnknown(baselines.JumpIndex),

		UnderFloor: e.UnderFloor,
		TailDrift:  newDrift(e.TailDrift()),
		HurstDrift: newDrift(e.HurstDrift()),
		DriftSince: e.AlarmSince,
	}
	// A graph cannot say that a number is not to be used, so it gets none.
	if e.Status == estimate.OK {
		s.Hurst = newInterval(e.Hurst)
		s.AlphaBurst = newInterval(e.AlphaBurst)
		s.AlphaOn = newInterval(e.On.Alpha)
		s.AlphaOff = newInterval(e.Off.Alpha)
		s.POn = zeroIfUnknown(e.POn)
		s.HurstBaseline = zeroIfUnknown(baselines.Hurst)
		s.AlphaOnBaseline = zeroIfUnknown(baselines.AlphaOn)
		s.AlphaOffBaseline = zeroIfUnknown(baselines.AlphaOff)
	}
}

// ScaleRates corrects rates that were wrong by a known factor.
func (s *Summary) ScaleRates(factor float64) {
	s.Mean *= factor
	s.P95 *= factor
	s.Max *= factor
	s.Peak *= factor
	s.PeakLo *= factor
	s.PeakHi *= factor
}

func (s *Summary) isDrifting() bool {
	return s.TailDrift.Change != NoChange || s.HurstDrift.Change != NoChange
}

// alarms gives the one to name first, and the other. Either may be no change.
func (s *Summary) alarms() (main, other drift) {
	if s.TailDrift.Change == NoChange {
		return s.HurstDrift, s.TailDrift
	}
	return s.TailDrift, s.HurstDrift
}

func (s *Summary) isWarmingUp() bool {
	return s.Condition == "" || s.Condition == window.WarmingUp
}
