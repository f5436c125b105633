package fit

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/window"
)

// byHour has a figure for each hour of the day from Monday to Friday in UTC, and then for each on the other two days.
type byHour [2 * hoursPerDay]float64

// hourOf is the place in a byHour of the slot that ends at a time.
func hourOf(end int64, slot time.Duration) int {
	hour := int(synth.Phase(end-int64(slot/2), synth.Week) * hoursPerWeek)
	if hour < 5*hoursPerDay {
		return hour % hoursPerDay
	}
	return hoursPerDay + hour%hoursPerDay
}

// meanByHour takes the values of the slots that end at these times. An hour without any gets 0.
func meanByHour(values []float64, ends []int64, slot time.Duration) (means, counts byHour) {
	for i, end := range ends {
		hour := hourOf(end, slot)
		counts[hour]++
		means[hour] += (values[i] - means[hour]) / counts[hour]
	}
	return means, counts
}

// usualDay is a link's mean in each hour. It takes no notice of the cycle that was found, so that it can show a wrong one.
type usualDay struct {
	means byHour
	// days says how many each mean is of.
	days byHour
}

// usualDayOf gives nil for a series that can have no cycle.
func usualDayOf(slots *window.Slots) *usualDay {
	if !mayHaveCycle(slots) {
		return nil
	}
	u := new(usualDay)
	u.means, u.days = meanByHour(sample.Known(slots.Values), knownEnds(slots), slots.Length)
	floats.Scale(min(1, slots.Length.Hours()), u.days[:])
	return u
}

// worstHour is the largest difference of a twin's means from the link's, as a share of the link's busiest hour.
func (u *usualDay) worstHour(twin byHour) (worst float64) {
	// An hour that was seen once is not yet usual, unless all were. The factor allows for missed polls.
	leastDays := 0.75 * min(2, slices.Max(u.days[:]))
	for hour, mean := range u.means {
		if u.days[hour] >= leastDays {
			worst = max(worst, math.Abs(twin[hour]-mean))
		}
	}
	return worst / slices.Max(u.means[:])
}

// missInLastWeek learns the mean and the cycle's multipliers without the last seven days, and gives their worst hour in those. It is NaN unless about as many days are left.
func missInLastWeek(slots *window.Slots, c *cycle) float64 {
	split := len(slots.Values) - int(synth.Week/slots.Length)
	if split <= 0 {
		return math.NaN()
	}
	earlier, last := between(slots, 0, split), between(slots, split, len(slots.Values))
	known, seen := sample.Known(earlier.Values), usualDayOf(last)
	if seen == nil || slices.Max(seen.means[:]) <= 0 || time.Duration(len(known))*slots.Length < synth.Week-synth.Day {
		return math.NaN()
	}
	if c != nil {
		c = c.learn(earlier)
	}
	expected := c.levels(knownEnds(last), slots.Length)
	floats.Scale(stat.Mean(known, nil)/stat.Mean(c.levels(knownEnds(earlier), slots.Length), nil), expected)
	twin, _ := meanByHour(expected, knownEnds(last), slots.Length)
	return seen.worstHour(twin)
}
