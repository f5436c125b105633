package counter

import "math"

// A link was idle through a long step if the counter rose by no more than maxBusyPolls polls' worth, and
// by no more than maxBusyShare of what it would have at its usual rate. Traffic seldom dips that far by chance.
const (
	maxBusyPolls = 4
	maxBusyShare = 0.25
)

// splitIdle is the stage for devices that say nothing of a counter while it stands still. A step that is too long
// to share out would become a gap, which leaves the idle time out of the mean. If the counter shows that there was
// next to no traffic, the step becomes idle time, followed by the polls that the amount takes at the peak rate.
func splitIdle(s step, poll int64, recent *recentRates, emit func(step)) {
	polls := s.polls(poll)
	if polls <= maxSharedSlots || s.Amount == 0 {
		emit(s)
		return
	}
	usualPolls := s.Amount / (recent.Mean * float64(poll))
	if usualPolls > min(maxBusyPolls, maxBusyShare*float64(polls)) {
		emit(s)
		return
	}
	busy := poll * int64(max(1, math.Ceil(s.Amount/(max(recent.Peak, recent.Mean)*float64(poll)))))
	emit(step{End: s.End - busy, Elapsed: s.Elapsed - busy})
	emit(step{End: s.End, Elapsed: busy, Amount: s.Amount})
}
