package link

import "github.com/heavytail/heavytail/internal/window"

// MaxKeptSlots bounds the slots that a link keeps to 160 MB, which is over three years at polls of 10 s.
const MaxKeptSlots = 10_000_000

// keepSlots stores a run of slots that all have the same count. The last one ends at end.
func (l *Link) keepSlots(end, slots int64, count float64) {
	if !l.shared.KeepsSlots {
		return
	}
	if l.kept == nil {
		l.kept = new(window.Slots)
	}
	l.kept.Limit = max(l.kept.Limit, l.Limit())
	for i := min(slots, MaxKeptSlots-int64(len(l.kept.Values))) - 1; i >= 0; i-- {
		l.kept.Values = append(l.kept.Values, count)
		l.kept.Ends = append(l.kept.Ends, end-i*int64(l.SlotLength()))
	}
}

// AllSlots are those since the window last began, up to MaxKeptSlots. There are none unless [Shared.KeepsSlots] is set.
// Their limit is the highest that the link had, so that a port which slows down at night does not look full.
func (l *Link) AllSlots() window.Slots {
	var slots window.Slots
	if l.kept != nil {
		slots = *l.kept
	}
	slots.Length = l.SlotLength()
	if l.Limit() == 0 {
		slots.Limit = 0 // the traffic may have disproved it
	}
	slots.Growing = l.resampler.Growing()
	return slots
}
