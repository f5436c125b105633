package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/counter"
)

// heldReadings is how many readings are kept to tell their kind and order. After
// that a series that runs forward is streamed, and only its slots take memory.
const heldReadings = 4096

type item struct {
	time int64
	number
}

// collector makes one Series. It is the counter.Sink of its own resampler.
type collector struct {
	*Series
	column  *column
	options *Options

	held      []item
	streaming bool
	backwards bool // the file is newest first, or in no order, so all of it is held
	resampler *counter.Resampler

	rows, numbers, negatives int64
	unit                     string
	notices                  []counter.Notice
}

func (c *collector) isRate() bool { return strings.HasSuffix(c.unit, "/s") }

func (c *collector) add(when int64, n number, unit string) error {
	if unit != "" && unit != c.unit {
		if c.unit != "" {
			return fmt.Errorf("%q changes its unit from %s to %s; export it in one unit, or unformatted", c.Signal, c.unit, unit)
		}
		c.unit = unit
	}
	if c.rows++; !c.Timed {
		when = c.rows * int64(c.untimedSlot())
	}
	if !n.missing {
		c.numbers++
	}
	if c.streaming {
		c.take(item{when, n})
		return nil
	}
	if c.held = append(c.held, item{when, n}); len(c.held) == heldReadings {
		if c.order(); !c.backwards {
			c.begin()
		}
	}
	return nil
}

func (c *collector) untimedSlot() time.Duration { return cmp.Or(c.options.Slot, time.Second) }

// order sorts what is held, unless only the odd reading is out of place, which is the resampler's business.
func (c *collector) order() {
	times := make([]int64, len(c.held))
	for i, item := range c.held {
		times[i] = item.time
	}
	forward, back := direction(times)
	if c.backwards = c.backwards || back > 0.1*forward && back > 0; c.backwards && back > 0 {
		if back > forward {
			slices.Reverse(c.held)
		}
		slices.SortStableFunc(c.held, func(a, b item) int { return cmp.Compare(a.time, b.time) })
	}
}

func (c *collector) begin() {
	if c.column.kind == Auto {
		c.column.decide(c.options)
	}
	switch c.Kind, c.streaming = c.column.kind, true; {
	case c.Kind == Counter:
		c.resampler = counter.NewResampler(counter.Cumulative, c.options.Slot)
	case c.Kind == Count && c.Timed:
		c.resampler = counter.NewResampler(counter.PerSlot, c.options.Slot)
	}
	for _, item := range c.held {
		c.take(item)
	}
	c.held = nil
}

func (c *collector) take(i item) {
	switch {
	case c.resampler == nil:
		c.Values = append(c.Values, i.float())
	case i.negative:
		c.negatives++
	case !i.missing:
		c.resampler.Add(counter.Reading{Time: i.time, Value: i.size}, c)
	}
}

// Slot implements counter.Sink.
func (c *collector) Slot(end int64, count float64, shared bool) {
	c.Values, c.Shared, c.Ends = append(c.Values, count), append(c.Shared, shared), append(c.Ends, end)
}

// Gap implements counter.Sink. One far longer than all the data is shortened, to bound memory.
func (c *collector) Gap(end, slots int64) {
	for i := min(slots, max(1<<16, 4*c.numbers)) - 1; i >= 0; i-- {
		c.Slot(end-i*int64(c.resampler.Slot()), math.NaN(), false)
	}
}

// Restart implements counter.Sink.
func (c *collector) Restart() {
	c.options.notef("%s: the slot changes to %v, so the %d slots before that are left out (a --slot as long as the longer one keeps them)", c.Name(), c.resampler.Slot(), len(c.Values))
	c.Values, c.Shared, c.Ends = nil, nil, nil
}

// Notice implements counter.Sink.
func (c *collector) Notice(n counter.Notice) {
	if !slices.Contains(c.notices, n) {
		c.notices = append(c.notices, n)
	}
}

func (c *collector) finish() error {
	if !c.streaming {
		if c.order(); c.backwards && c == c.column.members[0] {
			c.options.notef("%q is not oldest first, and has been sorted by time", c.Signal)
		}
		c.begin()
	}
	interval := c.untimedSlot()
	if c.Length = interval; c.resampler != nil {
		c.resampler.Flush(c)
		c.Length, interval, c.Quality = c.resampler.Slot(), c.resampler.Interval(), c.resampler.Quality()
		c.Invalid, c.Growing = c.negatives, c.resampler.Growing()
	}
	if c.isRate() && c.Kind == Count {
		for i := range c.Values {
			c.Values[i] *= interval.Seconds()
		}
	}
	switch dropped := c.Quality.Repeats + c.Quality.Late; {
	case dropped*5 > c.numbers && (slices.Contains(c.notices, counter.Mixed) || c.Quality.Late*5 > c.numbers || c.Length == 0):
		return fmt.Errorf("%s: %d of %d rows repeat an earlier time with another value; if several series are mixed, name the column that tells them apart with --tag; "+
			"if the times were rounded, export them with seconds; if the rows are events, use --kind packets or --kind samples", c.Name(), dropped, c.numbers)
	case c.negatives*20 > c.numbers:
		return fmt.Errorf("%s: %d of %d values are negative, which traffic cannot be; to read them anyway, use --time-column none with --slot and --column", c.Name(), c.negatives, c.numbers)
	}
	for _, n := range c.notices {
		c.options.notef("%s: %s", c.Name(), window.Advice(n, c.Length, interval))
	}
	if !c.Timed && c.options.Slot == 0 && c.Kind != Samples && c == c.column.members[0] {
		c.options.notef("%q has no times, so a slot is taken to be 1s (--slot overrides)", c.Signal)
	}
	return nil
}
