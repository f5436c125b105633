package counter

import (
	"math"
	"slices"
	"time"
)

const (
	cadenceBlock    = 16
	longestInterval = int64(2 * 366 * 24 * time.Hour)
)

// cadence is the stage that notices a lasting change in the readings' interval.
type cadence struct {
	Intervals [cadenceBlock]int64
	N         int
	Candidate int64 `json:",omitzero"` // what the previous block said, if it disagreed
}

// observe reports a new interval once two blocks in a row agree on it.
func (c *cadence) observe(interval, current int64) (learnt int64, changed bool) {
	c.Intervals[c.N] = interval
	if c.N++; c.N < cadenceBlock {
		return 0, false
	}
	candidate := c.Candidate
	c.N, c.Candidate = 0, 0
	var sum float64
	for _, d := range &c.Intervals {
		sum += float64(d)
	}
	if near(sum/cadenceBlock, float64(current), 0.07) {
		return 0, false
	}
	block := c.Intervals
	learnt, support := learnInterval(block[:])
	if support < cadenceBlock*3/4 || near(float64(learnt), float64(current), 0.08) {
		return 0, false
	}
	if near(float64(learnt), float64(candidate), 0.05) {
		return learnt, true
	}
	c.Candidate = learnt
	return 0, false
}

func near(x, y, tolerance float64) bool { return math.Abs(x-y) <= tolerance*y }

// intervals lists the non-zero distances between consecutive readings.
func intervals(readings []Reading) []int64 {
	var list []int64
	for i := 1; i < len(readings); i++ {
		if d := readings[i].Time - readings[i-1].Time; d != 0 {
			list = append(list, max(d, -d))
		}
	}
	return list
}

// learnInterval finds the basic interval, and how many of the given ones agree
// with it. It starts low, as missed polls only make intervals longer. It sorts its argument.
func learnInterval(list []int64) (interval int64, support int) {
	slices.Sort(list)
	mean, spread := float64(list[len(list)/3]), 0.0
	for range 3 {
		var sum, squares, n float64
		for _, d := range list {
			if offset := float64(d) - mean; math.Abs(offset) < 0.5*mean {
				sum, squares, n = sum+offset, squares+offset*offset, n+1
			}
		}
		if n == 0 {
			break
		}
		mean, spread, support = mean+sum/n, math.Sqrt(max(0, squares-sum*sum/n))/n, int(n)
	}
	return roundest(mean, min(2.5*spread, 0.1*mean)), support
}

// roundest is the interval an operator is likeliest to have set, among those within tolerance of x.
func roundest(x, tolerance float64) int64 {
	x = min(max(x, 1), float64(longestInterval))
	for _, unit := range [...]time.Duration{
		time.Hour, 5 * time.Minute, time.Minute, 10 * time.Second, 5 * time.Second, time.Second,
		500 * time.Millisecond, 100 * time.Millisecond, 10 * time.Millisecond, time.Millisecond, time.Microsecond,
	} {
		if rounded := math.Round(x/float64(unit)) * float64(unit); rounded > 0 && math.Abs(rounded-x) <= tolerance {
			return int64(rounded)
		}
	}
	return int64(math.Round(x))
}
