package fit

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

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
	// scatter is the deviation of an hour from one day to another, over its mean.
	scatter float64
}

// usualDayOf gives nil for a series that can have no cycle.
func usualDayOf(slots *window.Slots) *usualDay {
	if !mayHaveCycle(slots) {
		return nil
	}
	u := new(usualDay)
	u.means, u.days = meanByHour(sample.Known(slots.Values), knownEnds(slots), slots.Length)
	floats.Scale(min(1, slots.Length.Hours()), u.days[:])
	var deviations []float64
	for _, hour := range meansOver(slots, time.Hour) {
		if at := hourOf(hour.end, time.Hour); u.days[at] >= 2 && u.means[at] > 0 {
			deviations = append(deviations, math.Abs(hour.mean/u.means[at]-1)/math.Sqrt(1-1/u.days[at])) // a day is a part of its own mean
		}
	}
	// By the median, so that one odd day does not excuse every hour.
	if len(deviations) > 0 {
		u.scatter = sample.Median(deviations) / distuv.UnitNormal.Quantile(0.75)
	}
	return u
}

// hourMiss is how far off the worst hour is.
type hourMiss struct {
	// share is of the link's busiest hour.
	share float64
	// poorness is above 1 if that is over poorHour, and more than the link's days differ by chance.
	poorness float64
}

// worstHour compares the means of a twin with the link's.
func (u *usualDay) worstHour(twin byHour) (worst hourMiss) {
	const chanceErrors = 3 // standard errors, which one of 48 hours seldom passes
	// An hour that was seen once is not yet usual, unless all were. The factor allows for missed polls.
	leastDays := 0.75 * min(2, slices.Max(u.days[:]))
	busiest := slices.Max(u.means[:])
	for hour, mean := range u.means {
		if u.days[hour] < leastDays {
			continue
		}
		miss := math.Abs(twin[hour] - mean)
		chance := chanceErrors * u.scatter * mean / math.Sqrt(u.days[hour])
		if poorness := miss / max(poorHour*busiest, chance); poorness > worst.poorness {
			worst = hourMiss{share: miss / busiest, poorness: poorness}
		}
	}
	return worst
}

// missInLastWeek learns the mean and the cycle's multipliers without the last seven days, and judges them on those. It gives nil unless about as many are left.
func missInLastWeek(slots *window.Slots, c *cycle) *hourMiss {
	split := len(slots.Values) - int(synth.Week/slots.Length)
	if split <= 0 {
		return nil
	}
	earlier, last := between(slots, 0, split), between(slots, split, len(slots.Values))
	known, learnt, seen := sample.Known(earlier.Values), usualDayOf(earlier), usualDayOf(last)
	if learnt == nil || seen == nil || slices.Max(seen.means[:]) <= 0 || time.Duration(len(known))*slots.Length < synth.Week-synth.Day {
		return nil
	}
	if c != nil {
		c = c.layout.learn(earlier)
	}
	expected := c.levels(knownEnds(last), slots.Length)
	floats.Scale(stat.Mean(known, nil)/stat.Mean(c.levels(knownEnds(earlier), slots.Length), nil), expected)
	twin, _ := meanByHour(expected, knownEnds(last), slots.Length)
	// A week that breaks with the past must not excuse itself by its own scatter. Chance moves what was learnt, too.
	seen.scatter = learnt.scatter * math.Sqrt(1+float64(len(last.Values))/float64(len(known)))
	return new(seen.worstHour(twin))
}
