package trouble

import "math"

// maxWrappedRise tells a wrap from a reset. No port discards so many packets in a poll, and
// few counters are this near their end when they are reset.
const maxWrappedRise = 1 << 28

// odometer takes the differences of a counter of discards. Such a counter stands still for days and then leaps,
// which counter.Resampler would take for a stalled agent or a glitch.
type odometer struct {
	Last uint64 `json:",omitzero"`
	// BeforeFall is what it read before it fell, until a later reading shows whether that was a reset or a failed read.
	BeforeFall uint64 `json:",omitzero"`
}

// advance gives the rise to a new value. That is not known across a reset.
func (o *odometer) advance(value uint64) (rise float64, known bool) {
	last := o.Last
	o.Last = value
	if o.BeforeFall > 0 && value >= o.BeforeFall {
		last = o.BeforeFall
	}
	if value > 0 { // failed reads give runs of zeros
		o.BeforeFall = 0
	}
	wrapped := value - last
	if last <= math.MaxUint32 {
		wrapped = uint64(uint32(wrapped))
	}
	switch {
	case value >= last:
		return float64(value - last), true
	case value > 0 && wrapped < maxWrappedRise:
		return float64(wrapped), true
	}
	o.BeforeFall = last
	return 0, false
}
