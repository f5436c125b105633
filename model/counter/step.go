package counter

import "slices"

// step is what the stages pass on: the traffic of one stretch of time, which is mostly one poll.
// A stage may hold steps back, join them or split them. The amounts that leave it add
// up to those that came, unless it marks a step unknown.
type step struct {
	End, Elapsed int64
	Amount       float64
	Unknown      bool `json:",omitzero"`
}

// rate is per nanosecond.
func (s step) rate() float64 { return s.Amount / float64(s.Elapsed) }

func (s step) isStill() bool { return s.Amount == 0 && !s.Unknown }

func (s step) asUnknown() step { return step{End: s.End, Elapsed: s.Elapsed, Unknown: true} }

// polls is the number of polls that the step spans, and at least one.
func (s step) polls(poll int64) int64 {
	if !spansMissedPoll(s.Elapsed, poll) {
		return 1
	}
	return (s.Elapsed + poll/2) / poll
}

// spansMissedPoll reports whether two readings this far apart have a missed poll
// between them. The limit is 1.75 polls, which leaves room for heavy jitter.
func spansMissedPoll(elapsed, poll int64) bool { return elapsed-poll > poll*3/4 }

const (
	// The peak rate fades over about a thousand readings, so that a bursty link's
	// peaks are still remembered at its next wrap. The mean follows the last 16 or so.
	peakDecay    = 1 - 1./1024
	meanReadings = 16
)

// recentRates are the evidence by which the stages judge a step. They are learnt from the steps
// that were believed, and are per nanosecond.
type recentRates struct {
	Peak float64
	// Mean is of the steps in which the counter moved.
	Mean  float64
	Known bool
}

// openingRates takes the rates from the opening readings. The peak is the
// second largest of them, as the largest may be a fault.
func openingRates(readings []Reading) recentRates {
	var rates []float64
	afterFall := false // the rise after a fall may be only the way back
	for i := 1; i < len(readings); i++ {
		from, to := readings[i-1], readings[i]
		fell := to.Value.less(from.Value)
		if to.Time > from.Time && !fell && !afterFall {
			rates = append(rates, riseBetween(from, to).rate())
		}
		afterFall = fell
	}
	if len(rates) == 0 {
		return recentRates{}
	}
	slices.Sort(rates)
	return recentRates{
		Peak:  rates[max(0, len(rates)-2)],
		Mean:  rates[(len(rates)-1)/2], // the lower median, for the same reason
		Known: true,
	}
}

func (r *recentRates) learn(s step) {
	if s.Unknown {
		return
	}
	rate := s.rate()
	r.Known = true
	r.Peak = max(rate, r.Peak*peakDecay)
	switch {
	case r.Mean == 0:
		r.Mean = rate
	case rate > 0:
		r.Mean += (rate - r.Mean) / meanReadings
	}
}

// riseBetween is plain subtraction.
func riseBetween(from, to Reading) step {
	return step{End: to.Time, Elapsed: to.Time - from.Time, Amount: to.Value.minus(from.Value)}
}
