package counter

const (
	// A counter is busy once it has moved at minBusyReadings polls in a row. Only a busy one can be told to have stalled.
	minBusyReadings = 32
	// A link that idles again and again must be busy for idlerReadings more, so that its slots are seldom held back.
	idlerReadings = 1024
	// maxHeldReadings bounds how long the slots of a link that has really stopped are held back.
	maxHeldReadings = 256
	// A counter has caught up if it adds what it owed, within this factor, and clearly more than one poll's traffic.
	owedFactor      = 2
	minCatchUpPolls = 1.6
	// It must also be above any recent poll, or a link of a few sources would seem to stall whenever they all pause.
	overPeak = 1.15
)

// stallWatcher is the stage that tells a counter that stood still and then caught up from a link that idled.
// It holds back the unchanged readings of a busy counter until the next change shows which it was.
type stallWatcher struct {
	Busy     int  `json:",omitzero"` // polls in a row at which the counter moved, up to steadyReadings
	HasIdled bool `json:",omitzero"`
	// Still counts the unchanged readings since then. Held of them are held back, from HeldFrom to HeldTo.
	Still, Held      int     `json:",omitzero"`
	HeldFrom, HeldTo int64   `json:",omitzero"`
	Rate             float64 `json:",omitzero"` // per nanosecond, before the counter stood still
}

// holdsBack takes every amount, and reports whether it is an unchanged reading that must wait.
func (s *state) holdsBack(t int64, amount float64, missedPoll bool, sink Sink) bool {
	w := &s.Stall
	if amount > 0 {
		return false
	}
	if w.Busy < minBusyReadings || s.Refresh.Interval != 0 {
		s.endIdle(sink)
		return false
	}
	if w.Still == 0 {
		w.Rate = s.Differencer.MeanRate
	}
	w.Still++
	if w.Still > maxHeldReadings || missedPoll {
		s.releaseHeld(sink)
		return false
	}
	if w.Held == 0 {
		w.HeldFrom = t
	}
	w.Held++
	w.HeldTo = t
	return true
}

// catchesUp reports whether an amount is about what the counter owes for the time that it stood still.
func (s *state) catchesUp(amount float64, elapsed int64) bool {
	w := &s.Stall
	onePoll := w.Rate * float64(elapsed)
	owed := onePoll + w.Rate*float64(w.Still)*float64(s.Poll)
	least := max(minCatchUpPolls*onePoll, owed/owedFactor, overPeak*s.Differencer.PeakRate*float64(elapsed))
	return w.Still > 0 && amount > least && amount < owedFactor*owed
}

// acceptCatchUp treats the stall as missed polls. If part of it has gone out as idle slots, the rest is unknown.
func (s *state) acceptCatchUp(t int64, amount float64, sink Sink) {
	s.Quality.Stalls++
	if s.Stall.Held == s.Stall.Still {
		s.Grid.addAmount(t, amount, sink)
	} else {
		s.Grid.addUnknown(t, sink)
	}
	s.Differencer.MeanRate = s.Stall.Rate
	s.Refresh.WaitIsExact = false
	s.Stall = stallWatcher{Busy: s.Stall.Busy}
}

// noteMovement follows an amount that was neither held back nor a catching up.
func (s *state) noteMovement(amount float64, sink Sink) {
	if amount == 0 {
		return
	}
	if s.Stall.Still > 0 {
		s.endIdle(sink)
	}
	s.Stall.Busy = min(s.Stall.Busy+1, steadyReadings)
}

// endIdle notes that the link has really idled.
func (s *state) endIdle(sink Sink) {
	again := s.Stall.Busy < minBusyReadings && s.Stall.HasIdled
	s.endStill(sink)
	s.Stall.HasIdled = true
	if again {
		s.Stall.Busy = -idlerReadings
	}
}

// endStill lets the unchanged readings stand as idle slots.
func (s *state) endStill(sink Sink) {
	s.releaseHeld(sink)
	s.Stall = stallWatcher{}
}

func (s *state) releaseHeld(sink Sink) {
	w := &s.Stall
	held := int64(w.Held)
	w.Held = 0
	for i := range held {
		s.deliverAmount(w.HeldFrom+(w.HeldTo-w.HeldFrom)/max(1, held-1)*i, 0, false, sink)
	}
}
