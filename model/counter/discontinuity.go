package counter

import "math"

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
	// A 32-bit counter that seems to have added more than this has really slipped back a little.
	slipAmount = 0.98 * range32
)

// These constants tell a change of the counter's base from a burst. They are
// strict, because real bursts are the very thing that is being measured.
const (
	// A jump to within this share above the value before a reset is a return to that value.
	returnTolerance = 0.01
	// Any other jump must exceed minBaseChange, and baseChangeFactor times the traffic on both sides of it.
	minBaseChange    = 1 << 28
	baseChangeFactor = 1000
	// On a link that has not idled for steadyReadings, and whose recent peak is within steadyPeakToMean of its mean, a smaller factor
	// will do, unless the link is known to be that fast. A heavy tail would have shown itself in the peak.
	steadyReadings         = 256
	steadyPeakToMean       = 4
	steadyBaseChangeFactor = 50
)

// amountIfWrapped is the amount if the counter wrapped on its way to r, and whether that is plausible.
func (d *differencer) amountIfWrapped(r Reading) (amount float64, plausible bool) {
	last := d.Last.Value
	if d.Is64Bit {
		amount = r.Value.minus(last)
	} else {
		amount = float64(range32-last.Whole+r.Value.Whole) + r.Value.Fraction - last.Fraction
		if amount > slipAmount {
			return amount, false
		}
	}
	slack := float64(wrapSlack)
	if !d.HasRates {
		slack = wrapSlackWithoutRates
	}
	// The steadier the link, the less room there is for a reboot to pass as a wrap.
	headroom := minWrapHeadroom
	if d.PeakRate > 0 {
		burstiness := 1 - d.MeanRate/d.PeakRate
		headroom += min(maxBurstHeadroom, 2*burstiness)
	}
	return amount, amount <= headroom*d.amountAtPeakRate(r)+slack
}

// resolveHeldReading decides, now that the next reading is known, whether the
// held one was a glitch, a wrap, a reset, a change of base or a real burst.
func (s *state) resolveHeldReading(held, next Reading, sink Sink) {
	d := &s.Differencer
	fell := held.Value.less(d.Last.Value)
	wrapAmount, wrapped := d.amountIfWrapped(held)
	switch {
	case d.isGlitch(held, next):
		s.Quality.Glitches++
		s.noteContradiction(sink)
	case fell && wrapped:
		s.Quality.Wraps++
		s.acceptAmount(held, wrapAmount, sink)
	case fell:
		d.BeforeReset = d.Last.Value.Whole
		s.acceptReset(held, sink)
	case s.isBaseChange(held, next):
		d.BeforeReset = 0
		s.acceptReset(held, sink)
	default:
		s.acceptAmount(held, held.Value.minus(d.Last.Value), sink)
	}
}

// isGlitch reports whether held is a single bad value, after which next carries on from the last good reading.
func (d *differencer) isGlitch(held, next Reading) bool {
	fell := held.Value.less(d.Last.Value)
	if next.Value.less(d.Last.Value) {
		// A failed read gave zero, and the counter has wrapped since.
		fellToZero := fell && held.Value.Whole == 0
		_, heldWrapped := d.amountIfWrapped(held)
		_, nextWrapped := d.amountIfWrapped(next)
		return fellToZero && !heldWrapped && nextWrapped
	}
	if !fell && !next.Value.less(held.Value) {
		return false // the counter stayed up after its jump
	}
	return !d.restartedAndCaughtUp(held, next)
}

// restartedAndCaughtUp reports whether the counter did restart at held, and next
// is back at its old value only because that was no more than one poll's traffic.
// Of the two explanations it takes the one whose rate is nearer the mean.
func (d *differencer) restartedAndCaughtUp(held, next Reading) bool {
	fellByHalf := held.Value.Whole < d.Last.Value.Whole/2
	if !d.HasRates || !fellByHalf {
		return false
	}
	rateIfRestarted := rateBetween(held, next)
	rateIfGlitch := rateBetween(d.Last, next)
	return math.Abs(rateIfRestarted-d.MeanRate) < math.Abs(rateIfGlitch-d.MeanRate)
}

// isBaseChange reports whether a jump is a change of the counter's base and not
// traffic: a return to where it stood before a run of bad readings, or a lone
// jump far larger than anything around it.
func (s *state) isBaseChange(held, next Reading) bool {
	d := &s.Differencer
	if d.BeforeReset > 0 && held.Value.Whole >= d.BeforeReset {
		excess := float64(held.Value.Whole - d.BeforeReset)
		if excess < returnTolerance*float64(d.BeforeReset) {
			return true
		}
	}
	amount := held.Value.minus(d.Last.Value)
	elapsed := held.Time - d.Last.Time
	if s.catchesUp(amount, elapsed) {
		return false
	}
	factor, least := float64(baseChangeFactor), float64(minBaseChange)
	usualRate := min(d.MeanRate, rateBetween(held, next)) // one burst can raise the mean
	steady := s.Stall.Busy >= steadyReadings && s.Stall.Still == 0 && d.PeakRate < steadyPeakToMean*usualRate
	linkCouldCarryIt := amount <= s.limit*float64(elapsed)
	if steady && !linkCouldCarryIt {
		factor, least = steadyBaseChangeFactor, minJump
	}
	exceedsEarlier := d.PeakRate > 0 && amount > factor*d.amountAtPeakRate(held)
	exceedsLater := next.Value.less(held.Value) || amount > factor*next.Value.minus(held.Value)
	return amount > least && exceedsEarlier && exceedsLater
}

// exceedsLimit reports whether an amount is more than the link can carry. A limit that is often exceeded is wrong, and is ignored.
func (s *state) exceedsLimit(amount float64, elapsed int64) bool {
	const (
		// A stamp that is off, or a device's beat, can make a full link seem this much faster, or twice its recent mean.
		margin, meanMargin = 1.1, 2.5
		// The limit is doubted from the third excess in a few hundred readings.
		doubtLevel, doubtDecay = 2.5, 1. / 512
	)
	d := &s.Differencer
	rate := amount / float64(elapsed)
	exceeds := s.limit > 0 && rate > margin*s.limit && rate > meanMargin*d.MeanRate
	switch {
	case exceeds:
		d.LimitWrong.add(1, doubtLevel)
	case d.LimitWrong.Score > 0:
		d.LimitWrong.add(-doubtDecay, doubtLevel)
	}
	return exceeds && !d.LimitWrong.On
}
