// Package counter turns polled readings into evenly spaced slots.
//
// Real readings wrap, reset, repeat, arrive late, go missing and come from
// agents that refresh more slowly than they are polled. A [Resampler] holds to
// one rule through all of that: the slots of a counter add up to its rise, or are
// reported as unknown. It repairs a reading only on evidence that the value is
// impossible or that the reader is at fault, and never because a burst is unusual.
//
// Where stamps are uneven, a slot holds the measured rate times the slot's length. Such
// slots add up once each is weighted by the time from the end of the one before to its own.
//
// A Resampler needs under 3 KiB and runs on the readings' own timestamps.
package counter

import "math"

// Kind says what a reading's value means.
type Kind int

const (
	// Cumulative values only grow, like an interface's octet counter.
	Cumulative Kind = iota
	// PerSlot values are already the count of one interval.
	PerSlot
	// PerSecond values are the mean rate of one interval.
	PerSecond
)

// Value is a non-negative number that keeps all 64 bits of an integer.
type Value struct {
	Whole    uint64
	Fraction float64 `json:",omitzero"`
}

// FromFloat converts x, and reports false if it is negative, too large or not a number.
func FromFloat(x float64) (Value, bool) {
	if !(x >= 0 && x < 1<<64) {
		return Value{}, false
	}
	whole, fraction := math.Modf(x)
	return Value{Whole: uint64(whole), Fraction: fraction}, true
}

// Float is the value, rounded if it is above 2^53.
func (v Value) Float() float64 { return float64(v.Whole) + v.Fraction }

func (v Value) less(w Value) bool {
	if v.Whole != w.Whole {
		return v.Whole < w.Whole
	}
	return v.Fraction < w.Fraction
}

// minus is v - w modulo 2^64. The whole parts are subtracted as integers, so that large counters lose no digits.
func (v Value) minus(w Value) float64 { return float64(v.Whole-w.Whole) + (v.Fraction - w.Fraction) }

// Reading is one observation. Times are nanoseconds since the Unix epoch.
type Reading struct {
	Time  int64
	Value Value
}

// Sink receives what a [Resampler] makes of its readings.
type Sink interface {
	// Slot delivers the next slot. shared marks a share of a total that is known
	// only for several slots together.
	Slot(end int64, count float64, shared bool)
	// Gap stands for that many slots whose counts are unknown.
	Gap(end, slots int64)
	// Restart says that later slots do not continue the earlier ones.
	Restart()
	// Notice reports a lasting fault, when it sets in.
	Notice(n Notice)
}

// Notice is a lasting fault that an operator should hear of.
type Notice int

// The notices.
const (
	IntervalChanged Notice = iota + 1 // readings now come at another pace
	SlowAgent                         // the value is refreshed less often than it is read
	SlotTooShort                      // the configured slot is shorter than the readings' interval
	ClockStepped                      // timestamps went back for good
	Mixed                             // the readings come from more than one counter
	Overrun                           // a 32-bit counter may wrap more than once between readings
	Growing                           // PerSlot values behave like a cumulative counter
	RefreshBeat                       // the value is refreshed on a beat that is out of step with the readings
	LimitTooLow                       // the traffic has disproved the limit, which is dropped
	MayOverrun                        // the limit lets a 32-bit counter wrap twice between readings, which would not show
)

// Quality counts what was repaired or dropped since the first reading.
type Quality struct {
	Wraps    int64 // counter wraps, repaired
	Resets   int64 // restarts of the counter, and rises that the link could not carry; the slot is unknown
	Gaps     int64 // runs of missed readings
	Late     int64 // readings older than the one before, dropped
	Repeats  int64 // readings with the time of the one before, dropped
	Glitches int64 // readings with an impossible value or time, dropped
	Stalls   int64 `json:",omitzero"` // times the counter stood still and then caught up; treated as missed readings
}
