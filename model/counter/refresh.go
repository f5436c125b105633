package counter

import "math"

const (
	// A verdict needs this many polls and changes, which leaves a real ON/OFF
	// source about one chance in a million of looking regular.
	minBlockPolls   = 96
	minBlockChanges = 6
	// A wait of more polls than this is taken for an idle link, not a slow agent.
	maxRefreshPolls = 64

	// minSkips is the fewest polls without a change that show an even rhythm. A block waits
	// for them up to maxBlockPolls, so it finds a beat that is 1% slower than the poll.
	minSkips      = 10
	maxBlockPolls = 1024
	// Below this mean wait, polls without a change must also be evenly spaced, within a poll and this share.
	rareSkipsPeriod  = 1.3
	skipSpacingShare = 0.2
	// The waits of a fixed period differ by one poll. One more is allowed for every so many polls, for the timer's jitter.
	pollsPerJitterPoll = 12

	// Rounding may move the refresh interval by this share, which covers the error of a poll or two in a block.
	refreshRoundingShare = 0.03
)

// refreshDetector is the stage that notices an agent whose value changes only every
// few polls, with a fixed period. A source that really idles has no such period.
//
// A wait is the number of polls from one change of the value to the next. Waits are judged in blocks.
type refreshDetector struct {
	Interval int64 `json:",omitzero"` // between the agent's refreshes, if it is slow

	Wait        int  `json:"Waiting,omitzero"` // polls since the last change
	WaitIsExact bool `json:"Clean,omitzero"`   // no missed poll or reset has disturbed Wait

	// The waits of this block.
	Polls, Changes    int
	Shortest, Longest int
	// With a fixed period, n waits add up to n periods, give or take one poll.
	// These are the bounds that the block's waits so far put on such a period.
	MinPeriod float64 `json:"Low"`
	MaxPeriod float64 `json:"High"`

	// The changes since the last wait of over one poll, and the fewest and the most between two such waits.
	SinceSkip, LeastSpacing, MostSpacing int `json:",omitzero"`

	// TimerVotes is positive for an agent that refreshes on its own timer. LastAmount came after LastWait polls.
	TimerVotes, LastWait int     `json:",omitzero"`
	LastAmount           float64 `json:",omitzero"`

	PreviousAmount float64 `json:"Previous,omitzero"` // the traffic of the last refresh interval
}

// observe counts a poll. At the end of a block it returns the result of [refreshDetector.endBlock].
func (f *refreshDetector) observe(changed, missedPoll bool) (period float64, decided bool) {
	f.Wait++
	if missedPoll {
		f.WaitIsExact = false
	}
	if !changed {
		return 0, false
	}
	wait, exact := f.Wait, f.WaitIsExact
	f.Wait = 0
	f.WaitIsExact = !missedPoll
	if !exact {
		return 0, false
	}
	f.addWait(wait)
	skips := f.Polls - f.Changes
	awaitsSkips := (skips > 0 || f.Interval != 0) && skips < minSkips && f.Polls < maxBlockPolls
	if f.Polls < minBlockPolls || f.Changes < minBlockChanges || awaitsSkips {
		return 0, false
	}
	return f.endBlock(), true
}

// voteOnTimer takes a change of the value, before it is observed. On a timer its size does not depend on the wait.
func (f *refreshDetector) voteOnTimer(amount float64) {
	const maxVotes = 8 // so that one burst does not turn the vote
	wait := f.Wait + 1
	if wait != f.LastWait && f.LastWait > 0 {
		ratio := amount / f.LastAmount
		ratioOfWaits := float64(wait) / float64(f.LastWait)
		vote := 1
		if math.Abs(math.Log(ratio/ratioOfWaits)) < math.Abs(math.Log(ratio)) {
			vote = -1
		}
		f.TimerVotes = min(max(f.TimerVotes+vote, -maxVotes), maxVotes)
	}
	f.LastWait = wait
	f.LastAmount = amount
}

func (f *refreshDetector) addWait(wait int) {
	if f.Changes == 0 {
		f.Shortest, f.Longest = wait, wait
		f.MinPeriod, f.MaxPeriod = 0, math.MaxFloat64
		f.LeastSpacing, f.MostSpacing = maxBlockPolls, 0
	}
	f.SinceSkip++
	if wait > 1 {
		if f.Polls > f.Changes { // the block has had a skip before
			f.LeastSpacing = min(f.LeastSpacing, f.SinceSkip)
			f.MostSpacing = max(f.MostSpacing, f.SinceSkip)
		}
		f.SinceSkip = 0
	}
	f.Polls += wait
	f.Changes++
	f.Shortest = min(f.Shortest, wait)
	f.Longest = max(f.Longest, wait)
	if f.Longest > 1 {
		n := float64(f.Changes)
		f.MinPeriod = max(f.MinPeriod, float64(f.Polls-1)/n)
		f.MaxPeriod = min(f.MaxPeriod, float64(f.Polls+1)/n)
	}
}

// endBlock returns the refresh period in polls: 0 if there is none, and 1 if the value changes at nearly every poll.
func (f *refreshDetector) endBlock() float64 {
	period := float64(f.Polls) / float64(f.Changes)
	skips := f.Polls - f.Changes
	f.Polls, f.Changes = 0, 0
	if skips == 0 {
		return 1
	}
	if skips < minSkips {
		return 0
	}
	irregular := f.Longest-f.Shortest > 1+f.Shortest/pollsPerJitterPoll
	if irregular || f.Longest > maxRefreshPolls {
		return 0
	}
	// Waits of 1 and 2 polls also arise by chance. They show a period only if the 2s are evenly spread.
	evenlySpread := f.MinPeriod < f.MaxPeriod
	if period < rareSkipsPeriod {
		meanSpacing := 1 / (period - 1) // which also counts the stretches before the first skip and after the last
		evenlySpread = max(meanSpacing, float64(f.MostSpacing)) <= 1+(1+skipSpacingShare)*float64(f.LeastSpacing)
	}
	if f.Shortest == 1 && !evenlySpread {
		return 0
	}
	return period
}

// deliverAmount passes an amount to the grid, and changes the slot when the agent turns out to be slow or no longer slow.
func (s *state) deliverAmount(t int64, amount float64, missedPoll bool, sink Sink) {
	f := &s.Refresh
	if amount > 0 {
		f.voteOnTimer(amount)
	}
	period, decided := f.observe(amount > 0, missedPoll)
	slow := f.Interval != 0
	if slow {
		s.deliverFromSlowAgent(t, amount, missedPoll, sink)
	} else {
		s.deliverEachPoll(t, amount, missedPoll, sink)
	}
	if !decided {
		return
	}
	switch {
	case period > 1 && !slow:
		poll := float64(s.Poll)
		f.Interval = roundInterval(period*poll, min(refreshRoundingShare*period, (period-1)/4)*poll)
		s.chooseSlot(sink)
		sink.Notice(SlowAgent)
	case period == 1 && slow:
		f.Interval = 0
		s.chooseSlot(sink)
		sink.Notice(IntervalChanged)
	}
}

// deliverFromSlowAgent skips the unchanged readings between refreshes, which say nothing of the traffic.
func (s *state) deliverFromSlowAgent(t int64, amount float64, missedPoll bool, sink Sink) {
	f := &s.Refresh
	elapsed := t - s.Grid.Last
	if amount == 0 {
		// If a refresh is overdue by more than a poll and a half, it came and the link was idle.
		if elapsed > f.Interval+s.Poll*3/2 {
			lastRefresh := t - elapsed%f.Interval
			s.Grid.addAmount(lastRefresh, 0, sink)
		}
		return
	}
	if f.TimerVotes > 0 && !missedPoll && elapsed < f.Interval+2*s.Poll {
		s.deliverOneRefresh(t, amount, sink)
		return
	}
	s.Grid.addAmount(t, f.scaleToElapsed(amount, elapsed), sink)
}

// deliverOneRefresh dates a change back to the refresh, which came within the last poll.
// The readings' own times are too uneven to give each refresh its slot.
func (s *state) deliverOneRefresh(t int64, amount float64, sink Sink) {
	interval := s.Refresh.Interval
	refreshed := min(max(s.Grid.Last+interval, t-s.Poll), t)
	s.Grid.addAmount(refreshed, amount*float64(refreshed-s.Grid.Last)/float64(interval), sink)
}

// scaleToElapsed returns the traffic of the time elapsed, given the amount of one refresh.
//
// An agent on its own timer reports one interval's traffic, however late it is
// read. One that refreshes when read reports the traffic of the time elapsed.
// The explanation that is nearer the previous amount is taken.
func (f *refreshDetector) scaleToElapsed(amount float64, elapsed int64) float64 {
	intervals := float64(elapsed) / float64(f.Interval)
	if math.Round(intervals) != 1 {
		return amount
	}
	perInterval := amount / intervals
	onTimer := math.Abs(amount-f.PreviousAmount) < math.Abs(perInterval-f.PreviousAmount)
	if onTimer {
		f.PreviousAmount = amount
		return amount * intervals
	}
	f.PreviousAmount = perInterval
	return amount
}
