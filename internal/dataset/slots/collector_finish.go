package slots

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/counter"
)

const (
	// A series is refused if more than one in so many of its numbers is dropped, or negative.
	// A few are glitches, but that many suggest that the file has been misread.
	droppedOneIn  = 5
	negativeOneIn = 20
)

func (c *Collector) finish() error {
	firstOfColumn := c == c.column.members[0] // a note on the whole column is given once
	if !c.streaming {
		c.sortHeld()
		if c.unordered && firstOfColumn {
			c.options.Notef("%q is not oldest first, and has been sorted by time", c.Signal)
		}
		c.settleKind()
		if c.mayRepeat() {
			if err := c.dropRepeats(); err != nil {
				return err
			}
		}
		c.startStreaming()
	}
	c.interval = c.flush()
	if c.isRate() && c.Kind == Count && c.resampler == nil {
		floats.Scale(c.Length.Seconds(), c.Values)
	}
	if err := cmp.Or(c.options.Budget.Refusal, c.checkDropped()); err != nil {
		return err
	}
	// A counter's rise can be shared out, but a count in too short a slot would overstate the mean.
	if c.Kind == Count && c.slotIsTooShort() {
		c.spoilt = c.explainShortSlot()
	} else {
		c.spoilt = c.checkRounding(c.interval)
	}
	if c.spoilt == nil {
		c.giveNotes(firstOfColumn)
	}
	return nil
}

func (c *Collector) giveNotes(firstOfColumn bool) {
	for _, n := range c.notices {
		c.options.Notef("%s: %s", c.Name(), c.advice(n))
	}
	slotIsAssumed := !c.Timed && c.options.Slot == 0 && c.Kind != Samples
	if slotIsAssumed && firstOfColumn {
		c.options.Notef("%q has no times, so a slot is taken to be 1s (--slot overrides)", c.Signal)
	}
}

// advice is the processor's, except where that names keys of its config.
func (c *Collector) advice(n counter.Notice) string {
	switch n {
	case counter.SlotTooShort:
		return fmt.Sprintf("some rows come too seldom to fill a slot of %v; the last are %v apart; use a longer --slot",
			c.Length, c.interval)
	case counter.Growing:
		return "it is read as counts but only grows for a long stretch; if it is cumulative, use --kind counter"
	case counter.LimitTooLow:
		return "it carries more than the link's speed, which is therefore left out; give the true one with --link-speed"
	case counter.Mixed:
		return "its readings contradict each other, so those slots are unknown; " + c.mixedRemedies()
	default:
		return window.Advice(n, c.Length, c.interval)
	}
}

func (c *Collector) mixedRemedies() string {
	remedies := "if several series are mixed, export them with a tag that tells them apart"
	if c.options.FromTable {
		remedies = "if several series are mixed, name the column that tells them apart with --tag"
	}
	remedies += "; if the times were rounded, export them in full"
	switch {
	case c.Kind == Counter:
		remedies += "; if the values are not cumulative, use --kind count"
	case c.options.FromTable:
		remedies += "; if the rows are events, use --kind packets or --kind samples"
	}
	return remedies
}

// flush completes the slots of the series, and returns the time between its readings.
func (c *Collector) flush() (interval time.Duration) {
	c.Length = c.untimedSlot()
	if c.resampler == nil {
		return c.Length
	}
	c.resampler.Flush(c)
	c.Length = c.resampler.Slot()
	c.Quality = c.resampler.Quality()
	c.Invalid = c.negatives
	c.Growing = c.resampler.Growing()
	return c.resampler.Interval()
}

// checkDropped refuses a series of which too many readings could not be used.
func (c *Collector) checkDropped() error {
	dropped := c.Quality.Repeats + c.Quality.Late
	manyDropped := dropped*droppedOneIn > c.numbers
	manyLate := c.Quality.Late*droppedOneIn > c.numbers
	looksMixed := slices.Contains(c.notices, counter.Mixed) || manyLate || c.Length == 0
	if manyDropped && looksMixed {
		return fmt.Errorf("%s: %d of %d rows repeat an earlier time with another value; %s",
			c.Name(), dropped, c.numbers, c.mixedRemedies())
	}
	if c.negatives*negativeOneIn > c.numbers {
		return fmt.Errorf("%s: %d of %d values are negative, which traffic cannot be; "+
			"export each direction as a series of its own, above the axis, or choose another series with --column", c.Name(), c.negatives, c.numbers)
	}
	return nil
}
