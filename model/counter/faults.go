package counter

// faults is where the stages report what they have met. None of them reads it.
type faults struct {
	Quality Quality
	Mixed   alarm
	// notices have not yet reached the sink.
	notices []Notice
}

func (f *faults) notice(n Notice) { f.notices = append(f.notices, n) }

func (f *faults) deliverNotices(sink Sink) {
	for _, n := range f.notices {
		sink.Notice(n)
	}
	f.notices = nil
}

// The [Mixed] alarm gains 1 for each contradiction and loses mixedDecay for each
// reading that is in order. It therefore goes on only if more than one reading
// in five contradicts its neighbours, and not for an occasional reboot.
const (
	mixedLevel = 5
	mixedDecay = 0.2
)

// noteContradiction counts a reading that cannot come from the same counter as its neighbours.
func (f *faults) noteContradiction() {
	if f.Mixed.add(1, mixedLevel) {
		f.notice(Mixed)
	}
}

func (f *faults) noteReadingInOrder() { f.Mixed.fade(mixedDecay, mixedLevel) }

// alarm adds up the evidence for and against a lasting fault. It goes off at a
// lower score than it goes on, so that a borderline series is reported only once.
type alarm struct {
	Score float64 `json:",omitzero"`
	On    bool    `json:",omitzero"`
}

// add changes the score, and reports whether the alarm has just gone on. The
// alarm goes on at onLevel and off at a quarter of it. The score is capped at
// twice onLevel, so that a long fault does not take as long to clear.
func (a *alarm) add(evidence, onLevel float64) (raised bool) {
	a.Score = min(max(a.Score+evidence, 0), 2*onLevel)
	raised = !a.On && a.Score >= onLevel
	staysOn := a.On && a.Score > onLevel/4
	a.On = raised || staysOn
	return raised
}

// fade takes evidence against the fault.
func (a *alarm) fade(evidence, onLevel float64) {
	if a.Score > 0 {
		a.add(-evidence, onLevel)
	}
}

// The [Growing] alarm gains 1 for each rise and loses growingFallPenalty for each
// fall. Real counts fall about as often as they rise, while a counter falls only
// to wrap. The level is high so that a ramp in real counts seldom reaches it.
const (
	growingLevel       = 128
	growingFallPenalty = 4
)

// growthWatcher is the stage that notices counts or rates that behave like a cumulative counter.
type growthWatcher struct {
	alarm
	Last Value `json:",omitzero"`
}

func (w *growthWatcher) observe(value Value, f *faults) {
	switch {
	case value.less(w.Last):
		w.fade(growingFallPenalty, growingLevel)
	case w.Last.less(value):
		if w.add(1, growingLevel) {
			f.notice(Growing)
		}
	}
	w.Last = value
}
