package counter

import "math"

const (
	// A rise of more than jumpFactor times the peak rate waits for the next
	// reading. Waiting only delays a real burst, so the factor need not be exact.
	jumpFactor = 16
	// A rise below minJump never waits, or every packet on an idle link would.
	minJump = 1 << 16

	// maxHeldReadings bounds how long slots are held back for a verdict on a counter that reads zero or stands still.
	maxHeldReadings = 256

	// A jump to within this share above the value before a reset is a return to that value.
	returnTolerance = 0.01
	// A series that has only ever read zero shows its first real value by a jump of so many times the next rise.
	// A transfer looks the same only if just a thousandth of it falls into the next poll.
	firstValueFactor = 1000
)

// odometer is the stage that subtracts. Every rise is traffic, unless the counter falls back from it or
// only returns to where it stood before. A fall is a wrap, a bad reading or a reset.
type odometer struct {
	Last Reading
	wrapWatcher

	// A reading that falls or jumps is held until the next one shows what it meant.
	Held    Reading `json:",omitzero"`
	Holding bool    `json:",omitzero"`
	// A failed read often gives zero. If Held is zero, so many more have followed it, the last at ZerosTo.
	Zeros   int   `json:",omitzero"`
	ZerosTo int64 `json:",omitzero"`

	BeforeReset uint64 `json:",omitzero"` // the value from which the counter last fell in a reset
	Rebased     bool   `json:",omitzero"` // the next reading comes from another counter
}

// add takes a reading that is later than the last.
func (o *odometer) add(r Reading, poll int64, recent *recentRates, f *faults, emit func(step)) {
	isZero := r.Value == Value{}
	switch {
	case o.Rebased:
		emit(riseBetween(o.Last, r).asUnknown())
		*o = odometer{Last: r}
		return
	case o.Holding && isZero && o.Held.Value == r.Value && o.Zeros < maxHeldReadings:
		o.Zeros++
		o.ZerosTo = r.Time
		return
	case o.Holding:
		o.settle(r, poll, recent, f, emit)
	}

	s := riseBetween(o.Last, r)
	ordinary := s.Amount < minJump || s.rate() <= jumpFactor*recent.Peak
	if r.Value.less(o.Last.Value) {
		s, ordinary, _ = o.wrapBetween(o.Last, r, recent)
		// An exact zero is far likelier a failed read than a wrap.
		ordinary = ordinary && !isZero
	}
	if ordinary {
		o.accept(r, s, poll, recent, f, emit)
	} else {
		o.Held = r
		o.Holding = true
	}
}

func (o *odometer) accept(r Reading, s step, poll int64, recent *recentRates, f *faults, emit func(step)) {
	if r.Value.less(o.Last.Value) {
		f.Quality.Wraps++
	}
	o.Last = r
	if o.mayHideWraps(r, s, poll, recent, f) {
		s = s.asUnknown()
	}
	emit(s)
}

// settle decides, now that the next reading is known, what the held one was.
func (o *odometer) settle(next Reading, poll int64, recent *recentRates, f *faults, emit func(step)) {
	held := o.Held
	fell := held.Value.less(o.Last.Value)
	wrap, plausible, asBurst := o.wrapBetween(o.Last, held, recent)
	wrapped := (plausible || asBurst) && fell && o.Zeros == 0
	switch {
	case o.isGlitch(next, wrapped, recent):
		f.Quality.Glitches += 1 + int64(o.Zeros)
		f.noteContradiction()
	case wrapped:
		o.accept(held, wrap, poll, recent, f, emit)
	case fell:
		o.BeforeReset = o.Last.Value.Whole
		o.reset(f, emit)
	case o.isReturn(next):
		o.BeforeReset = 0
		o.reset(f, emit)
	default:
		o.accept(held, riseBetween(o.Last, held), poll, recent, f, emit)
	}
	o.forgetHeld()
}

// flush has no next reading to judge by, so it believes a jump, drops a fall, and leaves a run of zeros unknown.
func (o *odometer) flush(poll int64, recent *recentRates, f *faults, emit func(step)) {
	switch {
	case o.Zeros > 0:
		f.Quality.Glitches += 1 + int64(o.Zeros)
		emit(riseBetween(o.Last, o.newestHeld()).asUnknown())
		o.Last.Time = o.ZerosTo
	case o.Holding && o.Last.Value.less(o.Held.Value):
		o.accept(o.Held, riseBetween(o.Last, o.Held), poll, recent, f, emit)
	}
	o.forgetHeld()
}

func (o *odometer) forgetHeld() {
	o.Held = Reading{}
	o.Holding = false
	o.Zeros = 0
	o.ZerosTo = 0
}

// newestHeld is the last of a run of zeros, or else the one held reading.
func (o *odometer) newestHeld() Reading {
	if o.Zeros > 0 {
		return Reading{Time: o.ZerosTo}
	}
	return o.Held
}

// reset carries on from the held readings, and leaves the traffic up to the first of them unknown.
func (o *odometer) reset(f *faults, emit func(step)) {
	f.Quality.Resets++
	f.noteContradiction()
	emit(riseBetween(o.Last, o.Held).asUnknown())
	o.Last = o.newestHeld()
	if o.Zeros > 0 {
		emit(riseBetween(o.Held, o.Last))
	}
}

// isGlitch reports whether what is held is bad, so that next carries on from the last good reading.
func (o *odometer) isGlitch(next Reading, heldWrapped bool, recent *recentRates) bool {
	held := o.newestHeld()
	if next.Value.less(o.Last.Value) {
		// Failed reads gave zero, and the counter has wrapped since.
		onlyHeldIsZero := held.Value == Value{} && next.Value != Value{}
		_, nextWrapped, _ := o.wrapBetween(o.Last, next, recent)
		return onlyHeldIsZero && !heldWrapped && nextWrapped
	}
	if o.Last.Value.less(held.Value) {
		return next.Value.less(held.Value)
	}
	if held.Value == (Value{}) {
		return true
	}
	// The counter may have restarted, and be back at its old value because that was no more than one poll's traffic.
	// Of the two explanations, the one whose rate is nearer the mean is taken.
	fellByHalf := held.Value.Whole < o.Last.Value.Whole/2
	errorIfRestarted := math.Abs(riseBetween(held, next).rate() - recent.Mean)
	errorIfGlitch := math.Abs(riseBetween(o.Last, next).rate() - recent.Mean)
	restarted := recent.Known && fellByHalf && errorIfRestarted < errorIfGlitch
	return !restarted
}

// isReturn reports whether the held jump only ends a run of bad readings.
func (o *odometer) isReturn(next Reading) bool {
	value := o.Held.Value.Whole
	fromZero := o.Last.Value == Value{}
	if o.BeforeReset == 0 {
		following := next.Value.minus(o.Held.Value)
		return fromZero && o.Held.Value.less(next.Value) && float64(value) > firstValueFactor*following
	}
	if value < o.BeforeReset {
		return false
	}
	return fromZero || float64(value-o.BeforeReset) < returnTolerance*float64(o.BeforeReset)
}
