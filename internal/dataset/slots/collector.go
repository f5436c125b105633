package slots

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/counter"
)

const (
	// heldReadings is how many readings are kept to tell their kind and order. After
	// that a series that runs forward is streamed, and only its slots take memory.
	heldReadings = 4096
	// maxBackPerForward is how many steps back in time, for each step forward, are left to the resampler to drop.
	maxBackPerForward = 0.1
)

// Reading is a value and its time in nanoseconds.
type Reading struct {
	Time int64
	number.Number
}

// Collector makes one Series. It is the counter.Sink of its own resampler.
type Collector struct {
	*Series
	column   *column
	options  *Options
	link     *LinkSpeed
	gatherer *Gatherer

	held         []Reading
	streaming    bool
	unordered    bool          // the file is newest first, or in no order, so all of it is held
	repeating    bool          // its first readings repeat each value, so all of it is held
	repeatPeriod time.Duration // between the values, once their repeats are dropped
	printing     printing

	resampler *counter.Resampler
	lastTime  int64         // the end of the newest slot, or until then the time of the first reading
	lastSlot  time.Duration // the length of the newest slot
	taken     int           // readings given to it
	interval  time.Duration // between the readings, once they are all taken
	// spoilt says why the finished series would mislead, if it would.
	spoilt error

	rows, numbers, negatives int64
	hasNonZero, mirrored     bool
	unit                     string // of the cells
	declared                 Meaning
	notices                  []counter.Notice
}

func (c *Collector) isRate() bool {
	return c.column.kind == Rate || strings.HasSuffix(c.unit, "/s")
}

// Add takes the next reading. when is in nanoseconds, and is ignored in a file without times.
// A nil collector, which is that of a series that is not wanted, drops it.
func (c *Collector) Add(when int64, n number.Number, unit string) error {
	if c == nil {
		return nil
	}
	if unit != "" && unit != c.unit {
		if c.unit != "" {
			return fmt.Errorf("%q changes its unit from %s to %s; export it in one unit, or unformatted", c.Signal, c.unit, unit)
		}
		c.unit = unit
	}
	if unit == "" {
		n = c.declared.Scaled(n)
	}
	c.rows++
	if !c.Timed {
		when = c.rows * int64(c.untimedSlot())
	}
	if c.streaming && !c.hasNonZero && n.Negative {
		c.unmirror([]Reading{{when, n}})
	}
	if c.mirrored {
		n.Negative = n.Float() > 0
	}
	if !n.Missing {
		c.numbers++
		c.hasNonZero = c.hasNonZero || n.Size != counter.Value{}
	}
	switch {
	case c.streaming:
		c.take(Reading{when, n})
	case c.reserve(1):
		c.hold(Reading{when, n})
	}
	return c.options.Budget.Refusal
}

func (c *Collector) hold(r Reading) {
	c.held = append(c.held, r)
	if c.holdsAll() || len(c.held) < c.gatherer.readingsToHold() {
		return
	}
	c.sortHeld()
	if c.unordered {
		return
	}
	c.settleKind()
	if c.mayRepeat() {
		_, c.repeating = findRepetition(c.held)
	}
	if !c.repeating {
		c.startStreaming()
	}
}

// holdsAll reports whether the series can only be judged whole.
func (c *Collector) holdsAll() bool { return c.unordered || c.repeating }

func (c *Collector) untimedSlot() time.Duration {
	if c.options.Slot == 0 {
		return time.Second
	}
	return max(c.options.Slot, c.repeatPeriod)
}

// sortHeld sorts the held readings by time, unless only the odd one is out of place.
func (c *Collector) sortHeld() {
	times := make([]int64, len(c.held))
	for i, r := range c.held {
		times[i] = r.Time
	}
	forward, back := clock.Direction(times)
	if back > maxBackPerForward*forward {
		c.unordered = true
	}
	if !c.unordered || back == 0 {
		return
	}
	if back > forward {
		slices.Reverse(c.held) // so that readings of the same time end up oldest first too
	}
	slices.SortStableFunc(c.held, func(a, b Reading) int { return cmp.Compare(a.Time, b.Time) })
}

// limitReadings pass between looks at the link's speed, which are slow as they read the field's name.
const limitReadings = 256

func (c *Collector) settleKind() {
	c.unmirror(c.held)
	if c.column.kind == Auto {
		c.column.decideKind(c.options)
	}
	c.Kind = c.column.kind
	if c.Kind == Rate {
		c.Kind = Count
	}
	// A counter is not the rate that a template would have stored, so the unit in its name holds.
	if c.Kind == Counter && c.declared.UnlessGrowing && c.declared.Scale == 0 && unit.OfName(c.Signal).IsData() {
		c.declared.Unit = ""
	}
}

// startStreaming passes on the held readings, once their kind is settled.
func (c *Collector) startStreaming() {
	c.streaming = true
	c.printing = printingOf(c.held)
	c.findBlend()
	slot := c.options.Slot
	if slot < c.repeatPeriod {
		slot = c.repeatPeriod
	}
	switch {
	case c.Kind == Counter:
		c.resampler = counter.NewResampler(counter.Cumulative, slot)
	case c.Kind == Count && c.Timed && c.isRate():
		c.resampler = counter.NewResampler(counter.PerSecond, slot)
	case c.Kind == Count && c.Timed:
		c.resampler = counter.NewResampler(counter.PerSlot, slot)
	}
	if c.resampler != nil {
		c.Faults = new(window.FaultHistory)
	}
	held := c.held
	c.held = nil
	c.options.Budget.release(len(held))
	for _, r := range held {
		c.take(r)
	}
}

func (c *Collector) take(r Reading) {
	switch {
	case c.resampler == nil:
		c.takeAsSlot(r)
	case r.Negative:
		c.negatives++
	case !r.Missing:
		if c.taken%limitReadings == 0 {
			c.resampler.SetLimit(c.limitAt(c.speed().Highest()))
		}
		if c.taken == 0 {
			c.lastTime = r.Time
		}
		c.taken++
		c.resampler.Add(counter.Reading{Time: r.Time, Value: r.Size}, c)
	}
}

// takeAsSlot is for values without times, which need no resampling.
func (c *Collector) takeAsSlot(r Reading) {
	// Dropping repeats leaves out the empty rows too, which only the times then show.
	if c.repeatPeriod > 0 && c.taken > 0 {
		for range (r.Time-c.lastTime)/int64(c.repeatPeriod) - 1 {
			c.appendValue(math.NaN())
		}
	}
	c.taken++
	c.lastTime = r.Time
	c.appendValue(r.Float())
}

func (c *Collector) appendValue(value float64) {
	if c.reserve(1) {
		c.Values = append(c.Values, value)
	}
}

// AddPrinted is add for a number as a program prints it.
func (c *Collector) AddPrinted(when int64, text string) error {
	if c == nil {
		return nil
	}
	n, ok := number.ParsePrinted(text)
	if !ok {
		return fmt.Errorf("%q in %q is not a number; correct it, or export the data again", text, c.Signal)
	}
	return c.Add(when, n, "")
}
