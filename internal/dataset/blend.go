package dataset

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/sample"
)

// blending is how a tool averages polls into its rows, which passes for memory.
type blending int

const (
	// twoPolls is rrdtool's and MRTG's way with polls that do not fall on the rows' times.
	twoPolls blending = iota + 1
	// overRange is that of Prometheus' rate(), whose range no export states.
	overRange
)

// findBlend sets the series' Blend from the held readings.
func (c *collector) findBlend() {
	if c.declared.blending == 0 || c.Kind != Count || !c.Timed {
		return
	}
	rows := 1
	if c.declared.blending == overRange {
		rows = averagedRows(firstN(c.held, heldReadings))
	}
	// One more, as a range need be no whole number of rows.
	c.Blend = time.Duration(rows+1) * rowStep(c.held)
	if c == c.column.members[0] {
		c.options.notef("%q may have polls blended over %v, which lowers the peaks; where that shows, H is taken "+
			"from longer scales or withheld (an export of the raw counter avoids this)", c.Signal, c.Blend)
	}
}

// averagedRows finds the length of a moving average. What enters it with one change leaves it so many rows later,
// so the changes correlate most negatively at that lag: at -1/2, against a standard error of 1/√n.
func averagedRows(readings []reading) int {
	const minErrors = 4 // which chance passes at one of a thousand lags in 3% of series
	var changes []float64
	for i := 1; i < len(readings); i++ {
		changes = append(changes, readings[i].float()-readings[i-1].float())
	}
	changes = sample.Known(changes)
	n := len(changes)
	rows, lowest := 1, -minErrors*floats.Dot(changes, changes)/math.Sqrt(float64(n))
	for lag := 1; lag <= n/4; lag++ {
		if products := floats.Dot(changes[lag:], changes[:n-lag]); products < lowest {
			rows, lowest = lag, products
		}
	}
	return rows
}
