package slots

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/heavytail/heavytail/model/counter"
)

const (
	// MaxSlots is the budget of one run: the slots of all series with their gaps, and the readings still held.
	// The commands take up to 200 bytes for a slot of one long series, so this keeps them near 2 GB.
	MaxSlots = 10_000_000
	// MaxSeries bounds what series cost besides their slots, which is about 10 KB each with their findings.
	MaxSeries = 100_000
	// maxTagSets also counts those that --where leaves out, of which a reader remembers up to 800 bytes each.
	maxTagSets = 1_500_000

	// A slot that is this many times shorter than the rows' step is taken for a slip of the unit, such as 5ms for 5m.
	slippedUnitFactor = 1000
)

// Budget is what a run has used. Sinks cannot fail, so the first refusal is kept here, and ends the reading.
type Budget struct {
	slots    int64
	gapSlots int64 // of those
	Refusal  error
}

// take reports whether there was room for so many more slots.
func (b *Budget) take(slots int64) bool {
	if b.Refusal != nil || slots > MaxSlots-b.slots {
		return false
	}
	b.slots += slots
	return true
}

func (b *Budget) release(slots int) { b.slots -= int64(slots) }

// Refuse ends the run. The first cause stands.
func (b *Budget) Refuse(err error) {
	if b.Refusal == nil {
		b.Refusal = err
	}
}

var overBudget = fmt.Sprintf("over %d million slots, which is the limit for one run", MaxSlots/1_000_000)

// reserve reports whether the series may grow by so many slots, and otherwise refuses the run.
func (c *Collector) reserve(slots int64) bool {
	b := &c.options.Budget
	if b.take(slots) {
		return true
	}
	if b.Refusal == nil {
		b.Refuse(c.explainOverBudget())
	}
	return false
}

func (c *Collector) explainOverBudget() error {
	o := c.options
	several := o.Budget.slots > c.ownSlots()
	choose := ""
	if several {
		choose = "choose series with --column or --where, or "
	}
	switch {
	case c.slotIsTooShort():
		return fmt.Errorf("it makes %s: %w", overBudget, c.explainShortSlot())
	case c.resampler != nil && 2*o.Budget.gapSlots > o.Budget.slots:
		return c.explainLongGaps(choose)
	case !c.Timed || c.Kind == Samples:
		return fmt.Errorf("its values make %s; %sgive a part of the file", overBudget, choose)
	case c.holdsAll() && !c.streaming:
		return fmt.Errorf("its rows are held whole, as they are not oldest first or repeat their values, and so make %s; "+
			"%sexport a shorter time, oldest first", overBudget, choose)
	}
	return fmt.Errorf("it makes %s; %spool the rows with a longer --slot, or read a shorter time", overBudget, choose)
}

func (c *Collector) ownSlots() int64 { return int64(len(c.Values) + len(c.held)) }

func (c *Collector) explainLongGaps(choose string) error {
	remedy := choose + "read one stretch at a time"
	switch {
	case c.Kind == Counter:
		remedy += ", or use a longer --slot"
	case c.options.FromTable:
		remedy += "; if the rows are single packets or requests, use --kind packets"
	}
	return fmt.Errorf("%s comes in stretches of rows %v apart with long gaps between them, and with the gaps there are %s; %s",
		c.Name(), c.resampler.Interval(), overBudget, remedy)
}

// slotIsTooShort reports whether the rows come too seldom to fill the slot that --slot asks for.
func (c *Collector) slotIsTooShort() bool {
	const maxStepPerSlot = 1.2 // as in the resampler, which allows for jitter
	return c.resampler != nil && float64(c.resampler.Interval()) > maxStepPerSlot*float64(c.resampler.Slot())
}

func (c *Collector) explainShortSlot() error {
	step, slot := c.resampler.Interval(), c.options.Slot
	degree := "shorter"
	if step >= 10*slot {
		degree = "far shorter"
	}
	return fmt.Errorf("--slot %v is %s than the %v between the rows of %s; use --slot %v or longer, or leave it out",
		slot, degree, step, c.Name(), step)
}

// checkSlippedUnit refuses a slot that can only be a typing error, before any is made.
func (c *Collector) checkSlippedUnit(n counter.Notice) {
	if n == counter.SlotTooShort && c.resampler.Interval()/slippedUnitFactor >= c.options.Slot {
		c.options.Budget.Refuse(c.explainShortSlot())
	}
}

// explainLongSpan is for packets that lie so many slots apart.
func explainLongSpan(slots int64, slot time.Duration) error {
	span := time.Duration(min(float64(slots)*float64(slot), math.MaxInt64/2))
	if span > time.Minute {
		span = span.Round(time.Second)
	}
	return fmt.Errorf("its times span %v or more, so at --slot %v its bytes and packets make %s; "+
		"use a longer --slot or leave it out, and check for a stray time", span, slot, overBudget)
}

func (o *Options) explainManySeries(example string) error {
	remedy := "choose some with --where tag=value or --column"
	if o.FromTable {
		remedy += "; if a column differs in every row, name those that tell series apart with --tag, or use --tag none"
	}
	return fmt.Errorf("it has over %d series, which is the limit for one run, such as %q; %s", MaxSeries, example, remedy)
}

var errManyTagSets = errors.New("it has over a million different tag sets, too many even to choose from; " +
	"export fewer, or filter the file first")
