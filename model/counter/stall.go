package counter

const (
	// Standing still is evidence of a stall only in a counter that has moved at so many polls in a row.
	minBusyPolls = 32
	// A link that is known to idle needs more than its longest usual job, such as a backup of two hours at polls of 10 s.
	minBusyPollsIfIdler = 1024
	// Each stall takes back so many busy polls. A counter that stalls more often than that has a slow agent, which the next stages look for.
	stallCost = 8
	// A counter has caught up if it adds what it owed, within this factor, and clearly more than one poll's traffic.
	owedFactor      = 2
	minCatchUpPolls = 1.6
	// It must also be above any recent poll, or a link of a few sources would seem to stall whenever they all pause.
	overPeak = 1.15
)

// stallWatcher is the stage that tells a counter that stood still and then caught up from a link that idled.
// It holds back the still steps of a busy counter until the next change shows which it was.
type stallWatcher struct {
	Busy     int64 `json:",omitzero"` // polls at which the counter moved since it last idled, up to minBusyPollsIfIdler
	HasIdled bool  `json:",omitzero"`
	// Still counts the polls for which a busy counter has stood still. Held is all of them, until there are too many.
	Still int64 `json:",omitzero"`
	Held  step  `json:"HeldStep,omitzero"`
}

func (w *stallWatcher) add(s step, poll int64, recent *recentRates, f *faults, emit func(step)) {
	switch {
	case s.isStill():
		w.addStill(s, poll, emit)
	case w.Still > 0 && w.catchesUp(s, poll, recent):
		f.Quality.Stalls++
		w.catchUp(s, emit)
	default:
		w.flush(emit)
		w.Busy = min(w.Busy+1, minBusyPollsIfIdler)
		emit(s)
	}
}

func (w *stallWatcher) isBusy() bool {
	if w.HasIdled {
		return w.Busy >= minBusyPollsIfIdler
	}
	return w.Busy >= minBusyPolls
}

func (w *stallWatcher) addStill(s step, poll int64, emit func(step)) {
	if w.Still == 0 && !w.isBusy() {
		*w = stallWatcher{HasIdled: true}
		emit(s)
		return
	}
	w.Still += s.polls(poll)
	w.Held = step{End: s.End, Elapsed: w.Held.Elapsed + s.Elapsed}
	if w.Still > maxHeldReadings {
		w.release(emit)
	}
}

// catchesUp reports whether a step holds about what the counter owes for the time that it stood still.
func (w *stallWatcher) catchesUp(s step, poll int64, recent *recentRates) bool {
	usual := recent.Mean * float64(s.Elapsed)
	owed := usual + recent.Mean*float64(w.Still)*float64(poll)
	least := max(minCatchUpPolls*usual, owed/owedFactor, overPeak*recent.Peak*float64(s.Elapsed))
	return s.Amount > least && s.Amount < owedFactor*owed
}

// catchUp treats the stall as missed polls. If it has gone out as idle time, the rest is unknown.
func (w *stallWatcher) catchUp(s step, emit func(step)) {
	if w.Held.Elapsed == 0 {
		s = s.asUnknown()
	}
	s.Elapsed += w.Held.Elapsed
	w.Busy -= stallCost
	w.Still = 0
	w.Held = step{}
	emit(s)
}

// flush lets the time for which the counter stood still stand as idle.
func (w *stallWatcher) flush(emit func(step)) {
	if w.Still > 0 {
		w.release(emit)
		*w = stallWatcher{HasIdled: true}
	}
}

func (w *stallWatcher) release(emit func(step)) {
	held := w.Held
	w.Held = step{}
	if held.Elapsed > 0 {
		emit(held)
	}
}
