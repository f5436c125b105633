package slots

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/unit"
)

const (
	// maxRoundingShare is how much of the variance of the change from slot to slot may be rounding.
	// Just under it, rounding lowered the H of 16,384 slots of fGn from 0.80 to 0.78.
	maxRoundingShare = 0.2
	// A change of more than this many printed steps is real. It counts as that many, so that a spike cannot hide the rounding.
	realChangeSteps = 4
	// minRoundedSlots is the fewest that get an estimate, and so the fewest that are judged.
	minRoundedSlots = 32
)

// printing is how the first readings of a series were printed.
type printing struct {
	step         float64   // the usual worth of the last digit, or 0 if that is not known
	nonZeroShare float64   // zeros are taken to be exact
	values       []float64 // a few that differ
}

// printingOf goes by the median, as many programs leave out trailing zeros, and so print some cells shorter.
func printingOf(readings []Reading) printing {
	const keptValues = 16 // enough to show a fraction, if there are any
	var steps []float32
	var values []float64
	numbers := 0
	for _, r := range list.First(readings, heldReadings) {
		if r.Missing {
			continue
		}
		numbers++
		if r.Float() != 0 {
			steps = append(steps, r.Step)
		}
		if len(values) < keptValues && !slices.Contains(values, r.Float()) {
			values = append(values, r.Float())
		}
	}
	if len(steps) == 0 {
		return printing{}
	}
	return printing{step: float64(sample.Median(steps)), nonZeroShare: float64(len(steps)) / float64(numbers), values: values}
}

// printsWholeCounts reports whether the digits tell each single count, so that rounding has lost nothing.
// seconds turns a reading into a count.
func (c *Collector) printsWholeCounts(seconds float64) bool {
	const float32Error = 1e-6
	step := c.printing.step * seconds
	if step > 1+float32Error || c.baseUnit() == "%" {
		return false
	}
	return !slices.ContainsFunc(c.printing.values, func(value float64) bool {
		count := value * seconds
		return math.Abs(count-math.Round(count)) > step/2*(1+float32Error)
	})
}

// checkRounding refuses a series whose changes are largely those of rounding. interval is that of its readings.
func (c *Collector) checkRounding(interval time.Duration) error {
	if c.Kind == Samples || c.printing.step == 0 || interval == 0 {
		return nil
	}
	seconds := 1.0
	if c.isRate() && c.Kind == Count {
		seconds = interval.Seconds()
	}
	if c.printsWholeCounts(seconds) {
		return nil
	}
	step := c.printing.step * seconds
	readingsPerSlot := max(1, float64(c.Length)/float64(interval))
	// A rounding error has the variance step²/12. The change between two slots holds one for each of their
	// counts, or else three of a counter's readings, with the weights 1, -2 and 1.
	noise := step * step / 12 * 2 * readingsPerSlot * c.printing.nonZeroShare
	realChange := realChangeSteps * step * math.Sqrt(readingsPerSlot)
	if c.Kind == Counter {
		noise = step * step / 12 * 6
		realChange = realChangeSteps * step
	}
	changes := measureChanges(c.Values, realChange)
	mean := stat.Mean(sample.Known(c.Values), nil)
	switch {
	case changes.pairs < minRoundedSlots:
		return nil
	case changes.small+changes.large == 0:
		if c.Kind == Counter && step > 1 && mean == 0 {
			c.options.Notef("%s: it is printed in steps of %s, so less traffic than that does not show", c.Name(), c.describeStep())
		}
		return nil
	case changes.large > changes.small, noise <= maxRoundingShare*changes.meanSquare:
		return nil
	}
	size := "which is a large part of the change from slot to slot"
	if step >= 2*mean && mean > 0 {
		size = fmt.Sprintf("and one step is %.0f slots of traffic", step/mean)
	}
	remedy := "export it unformatted or with more digits (in Grafana, turn off Formatted data)"
	if c.Kind == Counter && c.Timed {
		remedy += ", or use a far longer --slot"
	}
	return fmt.Errorf("%s is rounded to steps of %s, %s; %s", c.Name(), c.describeStep(), size, remedy)
}

func (c *Collector) describeStep() string {
	text := unit.Number(c.printing.step) + c.baseUnit()
	if c.isRate() {
		text += "/s"
	}
	return text
}

// changes are those between neighbouring slots that are both known.
type changes struct {
	pairs, small, large int
	meanSquare          float64
}

// measureChanges counts a change as no larger than realChange.
func measureChanges(values []float64, realChange float64) (c changes) {
	for i := 1; i < len(values); i++ {
		change := math.Abs(values[i] - values[i-1])
		switch {
		case math.IsNaN(change):
			continue
		case change > realChange:
			c.large++
		case change > realChange*1e-6: // less is the error of binary arithmetic
			c.small++
		}
		c.pairs++
		c.meanSquare += min(change, realChange) * min(change, realChange)
	}
	c.meanSquare /= float64(c.pairs)
	return c
}
