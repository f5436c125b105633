package counter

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

// The [Mixed] alarm gains 1 for each contradiction and loses mixedDecay for each
// reading that is in order. It therefore goes on only if more than one reading
// in five contradicts its neighbours, and not for an occasional reboot.
const (
	mixedLevel = 5
	mixedDecay = 0.2
)

// noteContradiction counts a reading that cannot come from the same counter as its neighbours.
func (s *state) noteContradiction(sink Sink) {
	if s.Mixed.add(1, mixedLevel) {
		sink.Notice(Mixed)
	}
}

// The [Growing] alarm gains 1 for each rise and loses growingFallPenalty for each
// fall. Real counts fall about as often as they rise, while a counter falls only
// to wrap. The level is high so that a ramp in real counts seldom reaches it.
const (
	growingLevel       = 128
	growingFallPenalty = 4
)

// watchForGrowth notices PerSlot values that behave like a cumulative counter.
func (s *state) watchForGrowth(previous, current Value, sink Sink) {
	switch {
	case current.less(previous):
		s.Growing.add(-growingFallPenalty, growingLevel)
	case previous.less(current):
		if s.Growing.add(1, growingLevel) {
			sink.Notice(Growing)
		}
	}
}

// The [Overrun] alarm gains 1 for each amount above overrunAmount and loses
// overrunDecay for any other. A counter that wraps several times between polls
// gives amounts spread over all 32 bits, about one in seven of them that large.
const (
	overrunAmount = 0.85 * range32
	overrunLevel  = 3
	overrunDecay  = 1. / 64
)

// watchForOverrun notices a 32-bit counter whose amounts come so close to 2^32 that others must have passed it.
func (d *differencer) watchForOverrun(amount float64, missedPoll bool, sink Sink) {
	large := !d.Is64Bit && amount > overrunAmount
	// A missed poll explains a large amount, so that alone raises no suspicion.
	suspicious := large && !missedPoll
	if suspicious || d.Overrun.Score > 0 {
		evidence := -overrunDecay
		if large {
			evidence = 1
		}
		if d.Overrun.add(evidence, overrunLevel) {
			sink.Notice(Overrun)
		}
	}
}
