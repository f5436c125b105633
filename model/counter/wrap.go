package counter

// range32 is the number of values that a 32-bit counter can take.
const range32 = 1 << 32

// These constants tell a wrap from a reset. Looser values let a reboot pass as a
// wrap, which makes a false spike. Tighter ones cost an unknown slot at a real wrap.
const (
	// A wrap may imply a rate of minWrapHeadroom times the peak on a steady link.
	// A bursty link is allowed up to maxBurstHeadroom times the peak on top of that.
	minWrapHeadroom  = 1.1
	maxBurstHeadroom = 0.9
	// wrapSlack is allowed at any rate, so that a nearly idle counter can wrap.
	wrapSlack = 1 << 16
	// wrapSlackWithoutRates takes its place while no rate is known.
	wrapSlackWithoutRates = 1 << 24
	// A fall to a value far above the usual traffic holds a burst either way. It is a wrap if
	// that value is at least an eighth of what the wrap implies, as it is for most bursts that cross the top.
	burstWrapFactor = 8
	// A 32-bit counter that seems to have added more than this has really slipped back a little.
	slipAmount = 0.98 * range32
)

const (
	// If the mean rate would add more than this over missed polls, a 32-bit counter
	// may have wrapped unseen. It is below 2^32 because the rate may have risen meanwhile.
	unseenWrapAmount = 0.75 * range32

	// The [Overrun] alarm gains 1 for each amount above overrunAmount and loses
	// overrunDecay for any other. A counter that wraps several times between polls
	// gives amounts spread over all 32 bits, about one in seven of them that large.
	overrunAmount = 0.85 * range32
	overrunLevel  = 3
	overrunDecay  = 1. / 64
)

// wrapWatcher is the part of the odometer that knows how wide the counter is.
type wrapWatcher struct {
	Is64Bit bool `json:"Wide,omitzero"` // a value of 2^32 or more has been seen
	Overrun alarm
}

// wrapBetween is the step if the counter wrapped on its way from one reading to a lower one, and whether that is
// plausible at the recent rates, or else as a burst.
func (w *wrapWatcher) wrapBetween(from, to Reading, recent *recentRates) (s step, plausible, asBurst bool) {
	s = riseBetween(from, to)
	if !w.Is64Bit && from.Value.Whole < range32 {
		s.Amount = float64(range32-from.Value.Whole+to.Value.Whole) + to.Value.Fraction - from.Value.Fraction
		if s.Amount > slipAmount {
			return s, false, false
		}
	}
	slack := float64(wrapSlack)
	if !recent.Known {
		slack = wrapSlackWithoutRates
	}
	// The steadier the link, the less room there is for a reboot to pass as a wrap.
	headroom := minWrapHeadroom
	if recent.Peak > 0 {
		burstiness := max(0, 1-recent.Mean/recent.Peak)
		headroom += min(maxBurstHeadroom, 2*burstiness)
	}
	usual := headroom*recent.Peak*float64(s.Elapsed) + slack
	return s, s.Amount <= usual, s.Amount <= burstWrapFactor*(to.Value.Float()-usual)
}

// mayHideWraps takes each step that ends at r, and reports whether it may lack whole turns of a 32-bit counter.
func (w *wrapWatcher) mayHideWraps(r Reading, s step, poll int64, recent *recentRates, f *faults) bool {
	if w.Is64Bit || r.Value.Whole >= range32 {
		*w = wrapWatcher{Is64Bit: true}
		return false
	}
	switch {
	case spansMissedPoll(s.Elapsed, poll): // which explains a large amount, so that raises no suspicion
		if s.Amount > 0 && recent.Mean*float64(s.Elapsed) > unseenWrapAmount {
			return true
		}
	case s.Amount <= overrunAmount:
		w.Overrun.fade(overrunDecay, overrunLevel)
	case w.Overrun.add(1, overrunLevel):
		f.notice(Overrun)
	}
	return w.Overrun.On
}
