package counter

import (
	"math"
	"time"
)

// Periodic traffic moves a counter just as a slow agent does. These constants say which rhythms are the traffic's own.
const (
	// maxKeepAlive is more than one keep-alive holds, such as a frame of LLDP, CDP or spanning tree.
	maxKeepAlive = 1024
	// An agent leaves the traffic as it is. A port that carries this many times more or less has begun or ended a job.
	jobFactor = 16
	// A rhythm slower than both of these is a job on a timer. The slowest usual agents refresh each minute.
	slowestAgent      = float64(2 * time.Minute)
	slowestAgentPolls = 3
	// Once a slow agent has been disproved, it takes this many blocks in a row to believe
	// in one again. They outlast a default window, which each change of the slot costs.
	blocksAfterDisproof = 64
)

const (
	// Rounding may move the refresh interval by this share, which covers the error of a poll or two in a block.
	refreshRoundingShare = 0.03

	// A change is early by what its wait lacks of one poll plus leastWaitShare of the rest of the period. The share allows
	// for the error of the period. An agent's changes are never early by maxLead polls in all. With a period
	// of three polls or more, two polls in a row that both move are.
	leastWaitShare = 0.6
	maxLead        = 1.1
)

// slowAgent is the stage that notices an agent whose value changes only every
// few polls, and then makes one step of each refresh.
type slowAgent struct {
	Interval  int64   `json:",omitzero"` // between the agent's refreshes, if it is slow
	Refreshed int64   `json:",omitzero"` // the end of the last step that was passed on, while it is
	Lead      float64 `json:",omitzero"` // how early its changes have come, in polls

	Wait        int  `json:"Waiting,omitzero"` // polls since the last change
	WaitIsExact bool `json:"Clean,omitzero"`   // no missed poll or unknown step has disturbed Wait
	waitBlock
	// BlocksWanted is the evidence that a disproof has asked for, and Blocks how much of it is there.
	BlocksWanted, Blocks int `json:",omitzero"`
	// Busiest is the most that each of two polls in a row has held.
	Busiest float64 `json:",omitzero"`

	// TimerVotes is positive for an agent that refreshes on its own timer. LastAmount came after LastWait polls.
	TimerVotes, LastWait int     `json:",omitzero"`
	LastAmount           float64 `json:",omitzero"`
}

// add calls intervalChanged between the steps for which the old Interval holds and those for which the new one does.
func (a *slowAgent) add(s step, poll int64, emit func(step), intervalChanged func()) {
	previous := a.LastAmount
	wait := a.countWait(s, poll)
	if a.Interval != 0 && wait > 0 && a.isDisproved(wait, s.Amount/previous, poll) {
		if began := s.End - s.Elapsed; began > a.Refreshed {
			emit(a.endAt(began, step{}))
		}
		*a = slowAgent{Busiest: a.Busiest, BlocksWanted: blocksAfterDisproof}
		intervalChanged()
	}
	if a.Interval != 0 {
		a.passRefresh(s, poll, emit)
		return
	}
	emit(s)
	if wait > 0 && a.findsPeriod(s, wait, poll) {
		intervalChanged()
	}
}

// countWait gives the polls for which a change was awaited. It is 0 if the step is no change, or the wait is not known.
func (a *slowAgent) countWait(s step, poll int64) (wait int) {
	polls := s.polls(poll)
	a.Wait += int(min(polls, maxBlockPolls))
	if s.isStill() {
		return 0
	}
	wait = a.Wait
	seenAsItCame := polls == 1 && !s.Unknown
	exact := a.WaitIsExact && seenAsItCame
	a.Wait = 0
	a.WaitIsExact = seenAsItCame
	if !exact {
		a.LastWait = 0
		return 0
	}
	if wait == 1 && a.LastWait > 0 {
		a.Busiest = max(a.Busiest, min(s.Amount, a.LastAmount))
	}
	a.voteOnTimer(s.Amount, wait)
	return wait
}

// voteOnTimer takes a change of the value. On a timer its size does not depend on the wait.
func (a *slowAgent) voteOnTimer(amount float64, wait int) {
	const maxVotes = 8 // so that one burst does not turn the vote
	if wait != a.LastWait && a.LastWait > 0 {
		ratio := amount / a.LastAmount
		ratioOfWaits := float64(wait) / float64(a.LastWait)
		vote := 1
		if math.Abs(math.Log(ratio/ratioOfWaits)) < math.Abs(math.Log(ratio)) {
			vote = -1
		}
		a.TimerVotes = min(max(a.TimerVotes+vote, -maxVotes), maxVotes)
	}
	a.LastWait = wait
	a.LastAmount = amount
}

// findsPeriod takes a wait, and sets Interval once the evidence is there.
func (a *slowAgent) findsPeriod(s step, wait int, poll int64) bool {
	slight := s.Amount < max(maxKeepAlive, a.Busiest/jobFactor)
	period, ended := a.waitBlock.add(wait, slight)
	if !ended {
		return false
	}
	interval := period * float64(poll)
	if period == 0 || (interval > slowestAgent && period > slowestAgentPolls) {
		a.Blocks = 0
		return false
	}
	a.Blocks++
	if a.Blocks < a.BlocksWanted {
		return false
	}
	a.Interval = roundInterval(interval, min(refreshRoundingShare*period, (period-1)/4)*float64(poll))
	a.Refreshed = s.End
	return true
}

// isDisproved takes a change's wait, and its size over that of the one before. It reports whether the counter has
// changed more often than the agent could refresh it, or a job has begun when no refresh was due.
func (a *slowAgent) isDisproved(wait int, growth float64, poll int64) bool {
	period := float64(a.Interval) / float64(poll)
	a.Lead = max(0, a.Lead+1+leastWaitShare*(period-1)-float64(wait))
	return a.Lead > maxLead || growth > jobFactor && float64(wait+1) <= period
}

// passRefresh skips the still steps between refreshes, which say nothing of the traffic.
func (a *slowAgent) passRefresh(s step, poll int64, emit func(step)) {
	waited := s.End - a.Refreshed
	onTimer := a.TimerVotes > 0 && !s.Unknown
	switch {
	case s.isStill():
		// If a refresh is overdue by more than a poll and a half, it came and the link was idle.
		if waited > a.Interval+poll*3/2 {
			emit(a.endAt(s.End-waited%a.Interval, s))
		}
	case !onTimer: // the agent refreshes when it is read
		emit(a.endAt(s.End, s))
	default:
		// The amount is that of whole intervals, however late it is read. The stamps are
		// too uneven to give each refresh its slot, so it is dated back, to within the last step.
		covered := a.Interval
		if spansMissedPoll(s.Elapsed, poll) {
			covered *= max(1, waited/a.Interval)
		}
		refresh := a.endAt(min(max(a.Refreshed+covered, s.End-s.Elapsed), s.End), s)
		refresh.Elapsed = covered
		emit(refresh)
	}
}

// endAt makes a step reach from the last refresh to the given time.
func (a *slowAgent) endAt(end int64, s step) step {
	s.End = end
	s.Elapsed = end - a.Refreshed
	a.Refreshed = end
	return s
}
