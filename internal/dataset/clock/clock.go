// Package clock reads times: dates in any layout and zone, epochs in any unit, and the days of spreadsheets.
package clock

import (
	"math"

	"github.com/heavytail/heavytail/internal/sample"
)

// Clock reads a time column's cells as nanoseconds since 1970, and reports whether it could.
type Clock func(cell string) (int64, bool)

// notef is told of each guess, with the arguments of fmt.Sprintf.
type notef func(format string, args ...any)

// ReadTimes leaves out the cells that are not times.
func ReadTimes(cells []string, read Clock) (times []int64) {
	for _, cell := range cells {
		if t, ok := read(cell); ok {
			times = append(times, t)
		}
	}
	return times
}

// MedianStep is the median of the steps that are not zero, and the share of them within a relative tolerance of it.
func MedianStep(times []int64, tolerance float64) (step, share float64) {
	var steps []float64
	for i := 1; i < len(times); i++ {
		if times[i] != times[i-1] {
			steps = append(steps, float64(times[i]-times[i-1]))
		}
	}
	if len(steps) == 0 {
		return 0, 0
	}
	step = sample.Median(steps)
	for _, s := range steps {
		if math.Abs(s-step) <= tolerance*math.Abs(step) {
			share += 1 / float64(len(steps))
		}
	}
	return step, share
}

// Direction is the share of steps that go forward, and the share that go back.
func Direction(times []int64) (forward, back float64) {
	for i := 1; i < len(times); i++ {
		if times[i] > times[i-1] {
			forward += 1 / float64(len(times)-1)
		} else if times[i] < times[i-1] {
			back += 1 / float64(len(times)-1)
		}
	}
	return forward, back
}
