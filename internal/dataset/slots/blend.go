package slots

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/sample"
)

// Blending is how a tool averages polls into its rows, which passes for memory.
type Blending int

const (
	// TwoPolls is rrdtool's and MRTG's way with polls that do not fall on the rows' times.
	TwoPolls Blending = iota + 1
	// OverRange is that of Prometheus' rate(), whose range no export states.
	OverRange
)

// findBlend sets the series' Blend from the held readings.
func (c *Collector) findBlend() {
	if c.declared.Blending == 0 || c.Kind != Count || !c.Timed {
		return
	}
	rows := 1
	if c.declared.Blending == OverRange {
		rows = averagedRows(list.First(c.held, heldReadings))
	}
	// One more, as a range need be no whole number of rows.
	c.Blend = time.Duration(rows+1) * rowStep(c.held)
	if c == c.column.members[0] {
		c.options.Notef("%q may have polls blended over %v, which lowers the peaks and raises H; analyze allows for that in H, "+
			"but fit and capacity do not (an export of the raw counter avoids it)", c.Signal, c.Blend)
	}
}

// averagedRows finds the length of a moving average. What enters it with one change leaves it so many rows later,
// so the changes correlate most negatively at that lag: at -1/2, against a standard error of 1/√n.
func averagedRows(readings []Reading) int {
	const minErrors = 4 // which chance passes at one of a thousand lags in 3% of series
	var changes []float64
	for i := 1; i < len(readings); i++ {
		changes = append(changes, readings[i].Float()-readings[i-1].Float())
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
