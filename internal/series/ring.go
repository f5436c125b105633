package series

import (
	"math"
	"slices"

	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// Slack is how many more slots a series may take while an estimate still has to read its window.
// It is the default of the key every, so that at the defaults a reading seldom waits for an estimate.
const Slack = 64

// ringGrowth reaches the default size in three allocations.
const ringGrowth = 8

// ring holds the newest slots in 4 bytes each. NaN marks an unknown slot, and the sign bit a shared one, whose count is
// a share of a rise over several slots. It grows on demand, as many series do not last.
type ring struct {
	slots []float32
	// lengths has one for each slot. It is nil until a slot is uneven, which saves its memory where stamps are exact.
	lengths []window.Length
	next    int // where the next slot goes, once slots is full
	window  int
	// signed says that there are negative values, as only a file without times has. None of its slots is shared.
	signed bool
}

var unknownSlot = float32(math.NaN())

func (r *ring) pack(count float64, shared bool) float32 {
	r.signed = r.signed || math.Signbit(count)
	if shared {
		return float32(math.Copysign(count, -1))
	}
	return float32(count)
}

func (r *ring) push(slot float32, length window.Length) {
	size := r.window + Slack
	if r.lengths == nil && length != window.EvenLength {
		r.lengths = slices.Repeat([]window.Length{window.EvenLength}, size)
	}
	isFull := len(r.slots) == size
	switch {
	case r.lengths == nil:
	case isFull:
		r.lengths[r.next] = length
	default:
		r.lengths[len(r.slots)] = length
	}
	if isFull {
		r.slots[r.next] = slot
		r.next++
		if r.next == size {
			r.next = 0
		}
		return
	}
	if len(r.slots) == cap(r.slots) {
		r.reserve(ringGrowth * len(r.slots))
	}
	r.slots = append(r.slots, slot)
}

func (r *ring) reserve(slots int) {
	capacity := min(r.window+Slack, slots+2*Slack)
	r.slots = append(make([]float32, 0, capacity), r.slots...)
}

func (r *ring) clear() {
	r.slots = r.slots[:0]
	r.next = 0
}

// ringView is the window in two pieces, oldest first. It stays valid for Slack more pushes.
type ringView struct {
	older, newer               []float32
	olderLengths, newerLengths []window.Length
	signed                     bool
}

func (r *ring) view() ringView {
	v := ringView{signed: r.signed}
	v.older, v.newer = newest(r.slots, r.next, r.window)
	if r.lengths != nil {
		v.olderLengths, v.newerLengths = newest(r.lengths[:len(r.slots)], r.next, r.window)
	}
	return v
}

// newest gives at most n of the values in a ring whose oldest is at next.
func newest[T float32 | window.Length](values []T, next, n int) (older, newer []T) {
	older = values[next:]
	newer = values[:next]
	surplus := max(0, len(values)-n)
	fromOlder := min(surplus, len(older))
	return older[fromOlder:], newer[surplus-fromOlder:]
}

func (v ringView) len() int { return len(v.older) + len(v.newer) }

// lengths puts those of the slots into buffer. It gives nil if all are even.
func (v ringView) lengths(buffer *[]window.Length) []window.Length {
	*buffer = append(append((*buffer)[:0], v.olderLengths...), v.newerLengths...)
	return window.UnlessEven(*buffer)
}

// unpacker turns a view into the window that the estimators take, in memory that it reuses.
type unpacker struct {
	values  []float64
	shared  []bool
	lengths []window.Length
}

func (u *unpacker) unpack(v ringView, slotSeconds float64) estimate.Window {
	n := v.len()
	if cap(u.values) < n {
		u.values = slices.Grow(u.values[:0], n)
		u.shared = make([]bool, cap(u.values))
	}
	w := estimate.Window{Values: u.values[:n], Slot: slotSeconds}
	olderSigned := toFloat64(w.Values, v.older)
	newerSigned := toFloat64(w.Values[len(v.older):], v.newer)
	if v.signed || !olderSigned && !newerSigned {
		return w
	}
	w.Shared = u.shared[:n]
	for i, value := range w.Values {
		w.Values[i] = math.Abs(value)
		w.Shared[i] = math.Signbit(value) && !math.IsNaN(value)
	}
	return w
}

// toFloat64 copies the slots, and reports whether any had its sign bit set.
func toFloat64(dst []float64, src []float32) (anySigned bool) {
	const signBit = 1 << 31
	var allBits uint32
	dst = dst[:len(src)]
	for i, slot := range src {
		dst[i] = float64(slot)
		allBits |= math.Float32bits(slot)
	}
	return allBits&signBit != 0
}
