package counter

import "math"

const (
	// A verdict needs this many polls and changes, which leaves a real ON/OFF
	// source about one chance in a million of looking regular.
	refreshPolls, refreshChanges = 96, 6
	maxRefreshPolls              = 64
)

// refresh is the stage that notices an agent whose value changes only every few
// polls, on a fixed beat. A source that really idles keeps no such beat.
type refresh struct {
	Interval int64 `json:",omitzero"` // the agent's beat, if it has one

	Waiting int  `json:",omitzero"` // polls since the last change
	Clean   bool `json:",omitzero"` // and none of them missed

	// The waits of this block.
	Polls, Changes    int
	Shortest, Longest int
	// Waits of 1 and 2 polls are on a beat if 2s are spread evenly: Low and High
	// bound their share as the count so far allows.
	Low, High float64

	Previous float64 `json:",omitzero"` // the last amount
}

// observe returns the beat in polls at the end of a block: 0 for none, 1 if the value changes at nearly every poll.
func (f *refresh) observe(changed, missed bool) (beat float64, decided bool) {
	f.Waiting++
	f.Clean = f.Clean && !missed
	if !changed {
		return 0, false
	}
	wait, clean := f.Waiting, f.Clean
	f.Waiting, f.Clean = 0, !missed
	if !clean {
		return 0, false
	}
	if f.Changes == 0 {
		f.Shortest, f.Longest, f.Low, f.High = wait, wait, 0, math.MaxFloat64
	}
	f.Polls, f.Changes, f.Shortest, f.Longest = f.Polls+wait, f.Changes+1, min(f.Shortest, wait), max(f.Longest, wait)
	if f.Longest > 1 {
		n := float64(f.Changes)
		f.Low, f.High = max(f.Low, float64(f.Polls-1)/n), min(f.High, float64(f.Polls+1)/n)
	}
	if f.Polls < refreshPolls || f.Changes < refreshChanges {
		return 0, false
	}
	beat = float64(f.Polls) / float64(f.Changes)
	f.Polls, f.Changes = 0, 0
	switch {
	case beat < 1.05:
		return 1, true
	case f.Longest-f.Shortest > 1+f.Shortest/12 || f.Longest > maxRefreshPolls:
		return 0, true
	case f.Shortest == 1 && (beat < 1.3 || f.Low >= f.High):
		return 0, true
	}
	return beat, true
}

// deliver passes an amount to the grid, minding a slow agent.
func (s *state) deliver(t int64, amount float64, missed bool, sink Sink) {
	f := &s.Refresh
	beat, decided := f.observe(amount > 0, missed)
	if f.Interval == 0 {
		s.Grid.addAmount(t, amount, sink)
	} else {
		s.deliverOnBeat(t, amount, sink)
	}
	switch {
	case !decided:
	case beat > 1 && f.Interval == 0:
		f.Interval = roundest(beat*float64(s.Poll), 0.03*beat*float64(s.Poll))
		s.layGrid(sink)
		sink.Notice(SlowAgent)
	case beat == 1 && f.Interval != 0:
		f.Interval = 0
		s.layGrid(sink)
		sink.Notice(IntervalChanged)
	}
}

func (s *state) deliverOnBeat(t int64, amount float64, sink Sink) {
	f := &s.Refresh
	elapsed := t - s.Grid.Last
	if amount == 0 {
		if elapsed > f.Interval+s.Poll*3/2 { // overdue, so the link is idle
			s.Grid.addAmount(t-elapsed%f.Interval, 0, sink)
		}
		return
	}
	// An agent on its own timer holds one beat's traffic, however late it is
	// read. One that refreshes when read holds the traffic of the time elapsed.
	if beats := math.Round(float64(elapsed) / float64(f.Interval)); beats == 1 {
		stretch := float64(elapsed) / float64(f.Interval)
		onTimer := math.Abs(amount-f.Previous) < math.Abs(amount/stretch-f.Previous)
		if f.Previous = amount / stretch; onTimer {
			f.Previous, amount = amount, amount*stretch
		}
	}
	s.Grid.addAmount(t, amount, sink)
}
