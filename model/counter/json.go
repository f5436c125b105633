package counter

import (
	"encoding/json"
	"errors"
	"time"
)

// MarshalJSON saves everything needed to carry on exactly.
func (r *Resampler) MarshalJSON() ([]byte, error) { return json.Marshal(&r.s) }

// ErrOtherSettings means that saved state is for another Kind or slot than the Resampler's.
var ErrOtherSettings = errors.New("the state was saved for another kind of reading or another slot")

// UnmarshalJSON restores saved state into a Resampler made with the same arguments.
// State that was saved as PerSlot also suits PerSecond.
func (r *Resampler) UnmarshalJSON(data []byte) error {
	var saved state
	if err := json.Unmarshal(data, &saved); err != nil {
		return err
	}
	if err := saved.migrate(data); err != nil {
		return err
	}
	if !saved.consistent() {
		return errors.New("the saved state contradicts itself")
	}
	if saved.Kind == PerSlot && r.s.Kind == PerSecond {
		saved.Kind = PerSecond
		saved.Grid.Amount *= time.Duration(saved.Poll).Seconds()
	}
	// Asking for the slot that was in use anyway changes nothing.
	wanted := r.s.ConfiguredSlot
	sameSlot := saved.ConfiguredSlot == wanted || saved.Grid.Slot == wanted
	if saved.Kind != r.s.Kind || !sameSlot {
		return ErrOtherSettings
	}
	saved.ConfiguredSlot = wanted
	saved.Limit.state(r.s.Limit.stated)
	r.s = saved
	return nil
}

// olderState has the keys that the releases 851f613 and f7fcaa9 wrote, and that have moved since.
type olderState struct {
	Recent   *recentRates // which they lack
	Odometer struct {
		Peak, Mean float64
		Rated      bool
	}
	Stall struct {
		Held             int
		HeldFrom, HeldTo int64
		Rate             float64
	}
}

// migrate completes a state that has been read from data, if one of those releases wrote it.
func (s *state) migrate(data []byte) error {
	if s.Recent.Known {
		return nil // which saves reading it again
	}
	var older olderState
	if err := json.Unmarshal(data, &older); err != nil || older.Recent != nil {
		return err
	}
	s.Recent = recentRates{Peak: older.Odometer.Peak, Mean: older.Odometer.Mean, Known: older.Odometer.Rated}
	if s.Stall.Still > 0 {
		s.Recent.Mean = older.Stall.Rate // the other has faded since
	}
	if stall := older.Stall; stall.Held > 0 {
		s.Stall.Held = step{End: stall.HeldTo, Elapsed: stall.HeldTo - stall.HeldFrom + s.Poll}
	}
	s.Stall.Busy = max(0, s.Stall.Busy)
	if beat := s.Beats.Beat; beat != nil {
		beat.Usual = beat.Level
	}
	s.Refresh.Refreshed = s.Grid.Last
	s.Growing.Last = s.Order.Last.Value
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
	if s.Stall.Held.Elapsed < 0 || s.Limit.Held.Elapsed < 0 || !s.Beats.consistent() {
		return false
	}
	if s.Poll == 0 {
		holdsNothing := !s.Odometer.Holding && s.Stall == stallWatcher{} && s.Limit.Held == step{}
		return s.Grid.Slot == 0 && holdsNothing
	}
	validPoll := s.Poll > 0 && s.Poll <= longestInterval
	validGrid := s.Grid.Interval > 0 && s.Grid.Slot >= s.Grid.Interval
	return validPoll && validGrid
}
