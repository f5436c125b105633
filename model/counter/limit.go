package counter

import "time"

const (
	// fastestLink is per second, and bounds a counter whose limit is not known: the bytes of 1.6 Tbit/s Ethernet.
	fastestLink = 2e11

	// A stamp that is off, or a device's beat, can make a full link seem faster than
	// its limit by limitMargin, or than its recent mean by meanMargin.
	limitMargin = 1.1
	meanMargin  = 2.5
	// maxStaleness is the slowest usual refresh of a counter. A step after still ones may hold the traffic of that much more time.
	maxStaleness = int64(time.Minute)

	// The third lone step beyond the limit disproves it, if each was within maxUnderstatement, as
	// between a tunnel and its port. A member that joins brings the traffic of days, and raises no doubt.
	maxDoubts         = 3
	maxUnderstatement = 1000
	// So does traffic that would have taken the link this much longer than it had. Common caches are up to 15 s old.
	maxBacklog = float64(20 * time.Second)
	// maxBacklogOfAStep makes that take three steps, so that one false count does not do it.
	maxBacklogOfAStep = 0.4 * maxBacklog
)

// speedLimit is the stage that weighs the traffic against the most that the link can carry. A lone step
// beyond that is no traffic, as when a member joins a summed counter. Traffic that stays beyond it shows the limit to be wrong.
type speedLimit struct {
	stated    float64 // per second, or zero
	Disproved float64 `json:",omitzero"` // a stated limit that the traffic has disproved

	Held     step    `json:",omitzero"` // an impossible step, until the next shows whether it stands alone
	StillFor int64   `json:",omitzero"` // up to maxStaleness
	Backlog  float64 `json:",omitzero"` // the time that the link would need to clear what it is said to have carried
	Doubts   int     `json:",omitzero"`
}

// state gives another limit a fresh start.
func (l *speedLimit) state(perSecond float64) {
	l.stated = perSecond
	if perSecond > 0 && perSecond != l.Disproved {
		l.Disproved = 0
	}
}

// believed is the stated limit, or zero.
func (l *speedLimit) believed() float64 {
	if l.Disproved != 0 {
		return 0
	}
	return l.stated
}

// timeToCarry is how long the link needs for an amount.
func (l *speedLimit) timeToCarry(amount float64) float64 {
	limit := l.believed()
	if limit == 0 {
		limit = fastestLink
	}
	return amount * float64(time.Second) / (limitMargin * limit)
}

func (l *speedLimit) isImpossible(s step, recent *recentRates) bool {
	return l.timeToCarry(s.Amount) > float64(s.Elapsed+l.StillFor) && s.rate() > meanMargin*recent.Mean
}

func (l *speedLimit) add(s step, recent *recentRates, f *faults, emit func(step)) {
	impossible := l.isImpossible(s, recent)
	switch {
	case l.Held.Elapsed > 0 && impossible:
		l.disprove(f)
		l.release(emit)
	case l.Held.Elapsed > 0:
		l.flush(f, emit)
	case impossible:
		l.Held = s
		l.StillFor = 0
		return
	}
	l.weigh(s, f)
	emit(s)
}

// flush settles a held step that stands alone.
func (l *speedLimit) flush(f *faults, emit func(step)) {
	if l.Held.Elapsed == 0 {
		return
	}
	isLikeAJob := l.believed() > 0 && l.timeToCarry(l.Held.Amount) < maxUnderstatement*float64(l.Held.Elapsed)
	if isLikeAJob {
		l.Doubts++
	}
	if isLikeAJob && l.Doubts >= maxDoubts {
		l.disprove(f)
	} else {
		f.Quality.Resets++
		l.Held = l.Held.asUnknown()
	}
	l.release(emit)
}

func (l *speedLimit) release(emit func(step)) {
	held := l.Held
	l.Held = step{}
	emit(held)
}

// weigh takes a step that is kept.
func (l *speedLimit) weigh(s step, f *faults) {
	if s.isStill() {
		l.StillFor = min(l.StillFor+min(s.Elapsed, maxStaleness), maxStaleness)
		return
	}
	excess := l.timeToCarry(s.Amount) - float64(s.Elapsed+l.StillFor)
	l.StillFor = 0
	l.Backlog = max(0, l.Backlog+min(excess, maxBacklogOfAStep))
	if l.Backlog > maxBacklog {
		l.disprove(f)
	}
}

func (l *speedLimit) disprove(f *faults) {
	l.Backlog = 0
	if l.believed() > 0 {
		l.Disproved = l.stated
		l.Doubts = 0
		f.notice(LimitTooLow)
	}
}
