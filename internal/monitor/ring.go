package monitor

import (
	"math"

	"github.com/heavytail/heavytail/model/estimate"
)

// slack is how far a series may run on while an estimate still has to read its window.
const slack = 64

// ring holds the newest slots in 4 bytes each: NaN for unknown, and the sign bit
// for a shared one. It grows on demand, as many series do not last.
type ring struct {
	slots  []float32
	next   int // where the next slot goes, once slots is full
	window int
}

var unknownSlot = float32(math.NaN())

func packSlot(count float64, shared bool) float32 {
	if shared {
		return float32(math.Copysign(count, -1))
	}
	return float32(count)
}

func (r *ring) push(slot float32) {
	size := r.window + slack
	if len(r.slots) == size {
		r.slots[r.next] = slot
		if r.next++; r.next == size {
			r.next = 0
		}
		return
	}
	if len(r.slots) == cap(r.slots) {
		r.reserve(8 * len(r.slots))
	}
	r.slots = append(r.slots, slot)
}

func (r *ring) reserve(slots int) {
	r.slots = append(make([]float32, 0, min(r.window+slack, slots+2*slack)), r.slots...)
}

func (r *ring) clear() { r.slots, r.next = r.slots[:0], 0 }

// view is the window in two pieces, oldest first. It stays valid for slack more pushes.
type view struct{ older, newer []float32 }

func (r *ring) view() view {
	v := view{r.slots[r.next:], r.slots[:r.next]}
	extra := max(0, len(r.slots)-r.window)
	cut := min(extra, len(v.older))
	return view{v.older[cut:], v.newer[extra-cut:]}
}

func (v view) len() int { return len(v.older) + len(v.newer) }

// unpacked is a view's slots as the estimators take them.
type unpacked struct {
	values []float64
	shared []bool
}

func (u *unpacked) window(v view, slotSeconds float64) estimate.Window {
	if n := v.len(); cap(u.values) < n {
		u.values, u.shared = make([]float64, 2*n), make([]bool, 2*n)
	}
	w := estimate.Window{Values: u.values[:v.len()], Slot: slotSeconds}
	const signBit = 1 << 31
	if (widen(w.Values, v.older)|widen(w.Values[len(v.older):], v.newer))&signBit != 0 {
		w.Shared = u.shared[:v.len()]
		for i, x := range w.Values {
			w.Values[i], w.Shared[i] = math.Abs(x), math.Signbit(x) && !math.IsNaN(x)
		}
	}
	return w
}

// widen returns all the bits that were set in any slot.
func widen(dst []float64, src []float32) (bits uint32) {
	dst = dst[:len(src)]
	for i, slot := range src {
		dst[i], bits = float64(slot), bits|math.Float32bits(slot)
	}
	return bits
}
