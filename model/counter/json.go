package counter

import (
	"encoding/json"
	"errors"
)

// MarshalJSON saves everything needed to carry on exactly.
func (r *Resampler) MarshalJSON() ([]byte, error) { return json.Marshal(&r.s) }

// ErrOtherSettings means that saved state is for another Kind or slot than the Resampler's.
var ErrOtherSettings = errors.New("the state was saved for another kind of reading or another slot")

// UnmarshalJSON restores saved state into a Resampler made with the same arguments.
func (r *Resampler) UnmarshalJSON(data []byte) error {
	var saved state
	if err := json.Unmarshal(data, &saved); err != nil {
		return err
	}
	if !saved.consistent() {
		return errors.New("the saved state contradicts itself")
	}
	// Asking for the slot that was in use anyway changes nothing.
	wanted := r.s.ConfiguredSlot
	sameSlot := saved.ConfiguredSlot == wanted || saved.Grid.Slot == wanted
	if saved.Kind != r.s.Kind || !sameSlot {
		return ErrOtherSettings
	}
	saved.ConfiguredSlot = wanted
	saved.limit = r.s.limit
	r.s = saved
	return nil
}

// consistent checks the saved values that are used as indexes, divisors and lengths of time.
func (s *state) consistent() bool {
	if filled := s.IntervalTracker.Filled; filled < 0 || filled >= intervalsPerBlock {
		return false
	}
	if s.Refresh.Interval < 0 || s.Refresh.Interval > longestInterval*maxRefreshPolls {
		return false
	}
	if s.Stall.Held < 0 || s.Stall.Held > maxHeldReadings || !s.Beats.consistent() {
		return false
	}
	if s.Poll == 0 {
		return s.Grid.Slot == 0
	}
	validPoll := s.Poll > 0 && s.Poll <= longestInterval
	validGrid := s.Grid.Interval > 0 && s.Grid.Slot >= s.Grid.Interval
	return validPoll && validGrid
}
