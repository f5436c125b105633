package counter

import "slices"

// range32 is the number of values that a 32-bit counter can take.
const range32 = 1 << 32

const (
	// The peak rate fades over about a thousand readings, so that a bursty link's
	// peaks are still remembered at its next wrap. The mean follows the last 16 or so.
	peakDecay    = 1 - 1./1024
	meanReadings = 16

	// A rise of more than jumpFactor times the peak rate waits for the next
	// reading. Waiting only delays a real burst, so the factor need not be exact.
	jumpFactor = 16
	// A rise below minJump never waits, or every packet on an idle link would.
	minJump = 1 << 16

	// If the mean rate would add more than this over missed polls, a 32-bit counter
	// may have wrapped unseen. It is below 2^32 because the rate may have risen meanwhile.
	unseenWrapAmount = 0.75 * range32
)

// differencer is the stage that turns cumulative values into amounts of traffic.
type differencer struct {
	Last    Reading
	Is64Bit bool `json:"Wide,omitzero"` // a value of 2^32 or more has been seen

	// Recent rates, per nanosecond, by which a wrap is told from a reset.
	PeakRate float64 `json:"Peak"`
	MeanRate float64 `json:"Mean"`
	HasRates bool    `json:"Rated"`

	// A reading that falls or jumps is held until the next one shows what it meant.
	Held    Reading `json:",omitzero"`
	Holding bool    `json:",omitzero"`

	BeforeReset uint64 `json:",omitzero"` // the value from which the counter last fell in a reset
	Overrun     alarm
	LimitWrong  alarm `json:",omitzero"`
}

// learnInitialRates takes the rates from the opening readings. The peak is the
// second largest of them, as the largest may be a fault.
func (d *differencer) learnInitialRates(readings []Reading) {
	var rates []float64
	afterFall := false // the rise after a fall may be only the way back
	for i := 1; i < len(readings); i++ {
		from, to := readings[i-1], readings[i]
		fell := to.Value.less(from.Value)
		if to.Time > from.Time && !fell && !afterFall {
			rates = append(rates, rateBetween(from, to))
		}
		afterFall = fell
	}
	if len(rates) == 0 {
		return
	}
	slices.Sort(rates)
	d.PeakRate = rates[max(0, len(rates)-2)]
	d.MeanRate = rates[(len(rates)-1)/2] // the lower median, for the same reason
	d.HasRates = true
}

// rateBetween is the counter's rise per nanosecond.
func rateBetween(from, to Reading) float64 {
	return to.Value.minus(from.Value) / float64(to.Time-from.Time)
}

func (d *differencer) updateRates(rate float64) {
	d.PeakRate = max(rate, d.PeakRate*peakDecay)
	d.MeanRate += (rate - d.MeanRate) / meanReadings
	d.HasRates = true
}

// amountAtPeakRate is the most that recent traffic would have added by the time of r.
func (d *differencer) amountAtPeakRate(r Reading) float64 {
	return d.PeakRate * float64(r.Time-d.Last.Time)
}

// addCumulative takes a Cumulative reading. It accepts an ordinary rise or a plausible wrap, and holds anything else.
func (s *state) addCumulative(r Reading, sink Sink) {
	d := &s.Differencer
	if d.Holding {
		d.Holding = false
		s.resolveHeldReading(d.Held, r, sink)
	}
	if r.Value.less(d.Last.Value) {
		amount, plausible := d.amountIfWrapped(r)
		// An exact zero is far likelier a failed read than a wrap.
		if plausible && r.Value.Whole != 0 {
			s.Quality.Wraps++
			s.acceptAmount(r, amount, sink)
			return
		}
	} else {
		amount := r.Value.minus(d.Last.Value)
		if amount <= jumpFactor*d.amountAtPeakRate(r) || amount < minJump {
			s.acceptAmount(r, amount, sink)
			return
		}
	}
	d.Held = r
	d.Holding = true
}

// acceptAmount accepts that the counter moved by amount to reach r.
func (s *state) acceptAmount(r Reading, amount float64, sink Sink) {
	d := &s.Differencer
	elapsed := r.Time - d.Last.Time
	d.Last = r
	if r.Value.Whole >= range32 {
		d.Is64Bit = true
	}
	missedPoll := s.spansMissedPoll(elapsed)
	if !d.Is64Bit && missedPoll && d.MeanRate*float64(elapsed) > unseenWrapAmount {
		s.acceptUnknown(r.Time, sink)
		return
	}
	if s.catchesUp(amount, elapsed) {
		s.acceptCatchUp(r.Time, amount, sink)
		return
	}
	if s.exceedsLimit(amount, elapsed) {
		s.Quality.Resets++
		s.acceptUnknown(r.Time, sink)
		return
	}
	held := s.holdsBack(r.Time, amount, missedPoll, sink)
	d.updateRates(amount / float64(elapsed))
	d.watchForOverrun(amount, missedPoll, sink)
	switch {
	case s.Mixed.On || d.Overrun.On:
		s.acceptUnknown(r.Time, sink)
	case !held:
		s.noteMovement(amount, sink)
		s.deliverAmount(r.Time, amount, missedPoll, sink)
	}
}

// acceptUnknown leaves the traffic up to t unknown.
func (s *state) acceptUnknown(t int64, sink Sink) {
	if s.Stall.Still > 0 {
		s.endStill(sink)
	}
	s.Grid.addUnknown(t, sink)
}

// acceptReset carries on from r, and leaves the traffic up to it unknown.
func (s *state) acceptReset(r Reading, sink Sink) {
	s.Quality.Resets++
	s.noteContradiction(sink)
	s.Differencer.Last = r
	s.acceptUnknown(r.Time, sink)
	s.Refresh.WaitIsExact = false
}
