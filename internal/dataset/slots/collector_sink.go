package slots

import (
	"math"
	"slices"

	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/counter"
)

const (
	// To bound memory, a gap is cut to gapSlotsPerNumber slots for each number read, but not below uncutGapSlots.
	gapSlotsPerNumber = 4
	uncutGapSlots     = 1 << 16
)

// Slot implements counter.Sink.
func (c *Collector) Slot(end int64, count float64, shared bool) {
	if c.reserve(1) {
		c.noteProgress()
		c.appendSlot(end, count, shared)
	}
}

// Gap implements counter.Sink. A gap far longer than all the data is shortened.
func (c *Collector) Gap(end, slots int64) {
	slots = min(slots, max(uncutGapSlots, gapSlotsPerNumber*c.numbers))
	c.options.Budget.gapSlots += slots
	if !c.reserve(slots) {
		return
	}
	c.noteProgress()
	for i := slots - 1; i >= 0; i-- {
		c.appendSlot(end-i*int64(c.resampler.Slot()), math.NaN(), false)
	}
}

func (c *Collector) appendSlot(end int64, count float64, shared bool) {
	c.Values = append(c.Values, count)
	c.Shared = append(c.Shared, shared)
	c.Ends = append(c.Ends, end)
	if slot := c.resampler.Slot(); c.Kind == Counter {
		c.Lengths = append(c.Lengths, window.LengthOf(window.TimeOfSlot(counter.Cumulative, c.lastTime, end, slot), slot))
	}
	c.lastTime = end
}

// noteProgress records what holds from the next slot on.
func (c *Collector) noteProgress() {
	c.Faults.Note(len(c.Values), c.resampler.Quality(), c.negatives)
	c.lastSlot = c.resampler.Slot()
}

// Restart implements counter.Sink.
func (c *Collector) Restart() {
	if slot := c.resampler.Slot(); slot == c.lastSlot {
		c.options.Notef("%s: the %d slots before the correction of its readings are left out", c.Name(), len(c.Values))
	} else {
		c.options.Notef("%s: the slot changes to %v, so the %d slots before that are left out "+
			"(a --slot as long as the longer one keeps them)", c.Name(), slot, len(c.Values))
	}
	c.options.Budget.release(len(c.Values))
	c.Values, c.Shared, c.Ends, c.Lengths = nil, nil, nil, nil
	c.Faults = new(window.FaultHistory)
}

// Notice implements counter.Sink.
func (c *Collector) Notice(n counter.Notice) {
	c.checkSlippedUnit(n)
	if !slices.Contains(c.notices, n) {
		c.notices = append(c.notices, n)
	}
}
