package counter

import (
	"math"
	"slices"
)

const wrap32 = 1 << 32

// odometer is the stage that turns cumulative values into amounts.
type odometer struct {
	Last Reading
	Wide bool `json:",omitzero"` // seen above 2^32

	// Recent rates, per nanosecond, by which a wrap is told from a reset.
	Peak, Mean float64
	Rated      bool

	// A reading that falls, or leaps, waits here for the next.
	Held    Reading `json:",omitzero"`
	Holding bool    `json:",omitzero"`

	BeforeReset uint64 `json:",omitzero"`
	Overrun     alarm
}

// seed takes the rates from the opening readings, less the largest, which may be a fault.
func (o *odometer) seed(readings []Reading) {
	var rates []float64
	fell := false // the rise after a fall may be only the way back
	for i := 1; i < len(readings); i++ {
		a, b, afterFall := readings[i-1], readings[i], fell
		if fell = b.Value.less(a.Value); b.Time > a.Time && !fell && !afterFall {
			rates = append(rates, b.Value.since(a.Value)/float64(b.Time-a.Time))
		}
	}
	if len(rates) > 0 {
		slices.Sort(rates)
		o.Peak, o.Mean, o.Rated = rates[max(0, len(rates)-2)], rates[(len(rates)-1)/2], true
	}
}

// usual is the most that recent traffic would have added by the time of r.
func (o *odometer) usual(r Reading) float64 { return o.Peak * float64(r.Time-o.Last.Time) }

// wrapped is the amount if the counter wrapped on its way to r, and whether that is plausible.
func (o *odometer) wrapped(r Reading) (amount float64, plausible bool) {
	amount = r.Value.since(o.Last.Value)
	if !o.Wide {
		amount = float64(wrap32-o.Last.Value.Whole+r.Value.Whole) + r.Value.Fraction - o.Last.Value.Fraction
	}
	slack := float64(1 << 16)
	if !o.Rated {
		slack = 1 << 24
	}
	slipped := !o.Wide && amount > 0.98*wrap32
	// The steadier the link, the less room there is for a reboot to pass as a wrap.
	headroom := 1.1
	if o.Peak > 0 {
		headroom += min(0.9, 2*(1-o.Mean/o.Peak))
	}
	return amount, !slipped && amount <= headroom*o.usual(r)+slack
}

func (s *state) difference(r Reading, sink Sink) {
	o := &s.Odometer
	if o.Holding {
		o.Holding = false
		s.settle(o.Held, r, sink)
	}
	if r.Value.less(o.Last.Value) {
		// An exact zero is far likelier a failed read than a wrap.
		if amount, plausible := o.wrapped(r); plausible && r.Value.Whole != 0 {
			s.Quality.Wraps++
			s.advance(r, amount, sink)
			return
		}
	} else if amount := r.Value.since(o.Last.Value); amount <= 16*o.usual(r) || amount < 1<<16 {
		s.advance(r, amount, sink)
		return
	}
	o.Held, o.Holding = r, true
}

// settle decides what the held reading meant, now that the next is known.
func (s *state) settle(held, next Reading, sink Sink) {
	o := &s.Odometer
	fell := held.Value.less(o.Last.Value)
	wrapAmount, wraps := o.wrapped(held)
	backOnTrack := !next.Value.less(o.Last.Value) && (fell || next.Value.less(held.Value))
	if _, wrapsLater := o.wrapped(next); fell && !wraps && wrapsLater && next.Value.less(o.Last.Value) && held.Value.Whole == 0 {
		backOnTrack = true
	}
	switch {
	case backOnTrack && !o.overtaken(held, next):
		s.Quality.Glitches++
		s.contradiction(sink)
	case fell && wraps:
		s.Quality.Wraps++
		s.advance(held, wrapAmount, sink)
	case fell:
		o.BeforeReset = o.Last.Value.Whole
		s.reset(held, sink)
	case o.isRebase(held, next):
		o.BeforeReset = 0
		s.reset(held, sink)
	default:
		s.advance(held, held.Value.since(o.Last.Value), sink)
	}
}

// overtaken reports whether the counter did restart, and is above its old value
// only because that was no more than one poll's traffic.
func (o *odometer) overtaken(held, next Reading) bool {
	if !o.Rated || held.Value.Whole >= o.Last.Value.Whole/2 || next.Value.less(o.Last.Value) {
		return false
	}
	ifRestarted := next.Value.since(held.Value) / float64(next.Time-held.Time)
	ifNot := next.Value.since(o.Last.Value) / float64(next.Time-o.Last.Time)
	return math.Abs(ifRestarted-o.Mean) < math.Abs(ifNot-o.Mean)
}

// isRebase reports whether a leap is a change of the counter's base and not
// traffic: a return to where it stood before a run of bad readings, or a lone
// jump a thousand times anything around it.
func (o *odometer) isRebase(held, next Reading) bool {
	if o.BeforeReset > 0 && held.Value.Whole >= o.BeforeReset && float64(held.Value.Whole-o.BeforeReset) < 0.01*float64(o.BeforeReset) {
		return true
	}
	amount := held.Value.since(o.Last.Value)
	return o.Peak > 0 && amount > 1<<28 && amount > 1000*o.usual(held) &&
		(next.Value.less(held.Value) || amount > 1000*next.Value.since(held.Value))
}

func (s *state) reset(r Reading, sink Sink) {
	s.Quality.Resets++
	s.contradiction(sink)
	s.Odometer.Last = r
	s.Refresh.Clean = false
	s.Grid.addUnknown(r.Time, sink)
}

// advance accepts that the counter moved by amount to reach r.
func (s *state) advance(r Reading, amount float64, sink Sink) {
	o := &s.Odometer
	elapsed := r.Time - o.Last.Time
	o.Last, o.Wide = r, o.Wide || r.Value.Whole >= wrap32
	missed := elapsed-s.Poll > s.Poll*3/4
	if !o.Wide && missed && o.Mean*float64(elapsed) > 0.75*wrap32 {
		s.Grid.addUnknown(r.Time, sink) // whole turns may have gone unseen
		return
	}
	rate := amount / float64(elapsed)
	o.Peak, o.Mean, o.Rated = max(rate, o.Peak*(1-1./1024)), o.Mean+(rate-o.Mean)/16, true
	if !o.Wide && !missed && amount > 0.85*wrap32 || o.Overrun.Score > 0 {
		// Amounts this close to a whole turn mean that others have passed it.
		by := -1. / 64
		if !o.Wide && amount > 0.85*wrap32 {
			by = 1
		}
		if o.Overrun.move(by, 3) {
			sink.Notice(Overrun)
		}
	}
	if s.Mixed.On || o.Overrun.On {
		s.Grid.addUnknown(r.Time, sink)
		return
	}
	s.deliver(r.Time, amount, missed, sink)
}
