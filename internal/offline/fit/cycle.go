package fit

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/window"
)

const (
	hoursPerDay  = 24
	hoursPerWeek = 7 * hoursPerDay

	// longestCycleSlot leaves four slots to a day. Fewer do not show its course.
	longestCycleSlot = 6 * time.Hour
	// A cycle must have been seen twice. The margin allows for a counter's first reading and for ragged ends.
	minHoursForDay  = 2*hoursPerDay - 2
	minHoursForWeek = 2*hoursPerWeek - hoursPerDay

	// chanceLevel is how often traffic without a cycle may pass for having one.
	chanceLevel = 0.005
	// Neighbouring hours are alike, so a day holds far fewer than 24 independent values. These are about
	// what a random walk leaves: around the mean of its day, and around that of its week.
	freeValuesInDay, freeValuesPerWeekday = 5, 2
	// A day matters if it explains minDayShare of how hours differ, and swings by minSwing of the mean.
	// A week matters if it explains minWeekShare more. Below these a chart shows no difference.
	minDayShare, minSwing, minWeekShare = 0.1, 0.02, 0.01
)

// cycle is the usual course of a day or a week, with a multiplier for each hour. Their mean is 1.
type cycle struct {
	multipliers []float64
	period      time.Duration
}

// hour is the mean of a series over an hour of the clock.
type hour struct {
	middle int64
	mean   float64
}

// hourlyMeans leaves out the hours of which nothing is known. A long slot counts in each hour that it covers.
func hourlyMeans(slots *window.Slots) (hours []hour) {
	const length = int64(time.Hour)
	pieces := int64(math.Ceil(slots.Length.Hours()))
	pieceLength := int64(slots.Length) / pieces
	count := 0.0
	for i, value := range slots.Values {
		if math.IsNaN(value) {
			continue
		}
		for piece := range pieces {
			at := slots.End(i) - int64(slots.Length) + piece*pieceLength + pieceLength/2
			middle := at - (at%length+length)%length + length/2
			if len(hours) == 0 || hours[len(hours)-1].middle != middle {
				hours = append(hours, hour{middle: middle})
				count = 0
			}
			count++
			last := &hours[len(hours)-1]
			last.mean += (value - last.mean) / count
		}
	}
	return hours
}

// localLevels are the means of the span of hours around each, so that a trend or a step does not pass for a cycle.
func localLevels(hours []hour, span int) []float64 {
	sums := make([]float64, len(hours)+1)
	for i, h := range hours {
		sums[i+1] = sums[i] + h.mean
	}
	levels := make([]float64, len(hours))
	for i := range levels {
		first := min(max(i-span/2, 0), len(hours)-span)
		levels[i] = (sums[first+span] - sums[first]) / float64(span)
	}
	return levels
}

// folding is a cycle, and the share of the hours' variance around their local levels that it explains.
type folding struct {
	cycle
	explained float64
}

// fold lays the periods on top of each other. A part that was never seen gets the multiplier 1.
func fold(hours []hour, levels []float64, period time.Duration, parts int) folding {
	partOf := func(h hour) int { return min(int(synth.Phase(h.middle, period)*float64(parts)), parts-1) }
	sums := make([]float64, parts)
	weights := make([]float64, parts)
	for i, h := range hours {
		sums[partOf(h)] += h.mean
		weights[partOf(h)] += levels[i]
	}
	multipliers := slices.Repeat([]float64{1}, parts)
	for part, weight := range weights {
		if weight > 0 {
			multipliers[part] = max(0, sums[part]/weight)
		}
	}
	// Dividing by the level keeps a few busy days from outweighing the rest.
	var total, left float64
	for i, h := range hours {
		if levels[i] > 0 {
			relative := h.mean / levels[i]
			miss := relative - multipliers[partOf(h)]
			total += (relative - 1) * (relative - 1)
			left += miss * miss
		}
	}
	floats.Scale(1/stat.Mean(multipliers, nil), multipliers)
	return folding{cycle: cycle{multipliers: multipliers, period: period}, explained: 1 - left/total}
}

// beyondChance is the F test of a share of variance gained with some free values, against the share left with the others.
func beyondChance(gained, gainedValues, left, leftValues float64) bool {
	ratio := (gained / gainedValues) / (max(left, 0) / leftValues)
	return ratio > distuv.F{D1: gainedValues, D2: leftValues}.Quantile(1-chanceLevel)
}

// findCycle returns the series' week if that adds to its day, or else its day, or nil if it has neither.
func findCycle(slots *window.Slots) *cycle {
	if slots.Length > longestCycleSlot {
		return nil
	}
	hours := hourlyMeans(slots)
	if len(hours) < minHoursForDay {
		return nil
	}
	days := float64(len(hours)) / hoursPerDay
	day := foldDays(hours)
	if len(hours) >= minHoursForWeek {
		levels := localLevels(hours, hoursPerWeek)
		week := fold(hours, levels, 7*day.period, hoursPerWeek)
		gained := week.explained - fold(hours, levels, day.period, hoursPerDay).explained
		isReal := beyondChance(gained, 6*freeValuesPerWeekday, 1-week.explained, (days-7)*freeValuesPerWeekday)
		if isReal && gained >= minWeekShare && week.matters() {
			return &week.cycle
		}
	}
	if day.matters() && beyondChance(day.explained, freeValuesInDay, 1-day.explained, (days-1)*freeValuesInDay) {
		return &day.cycle
	}
	return nil
}

func (f folding) matters() bool {
	return f.explained >= minDayShare && stat.StdDev(f.multipliers, nil) >= minSwing
}

// foldDays folds by 24 hours, unless a slightly different length is clearly the series' day. That happens where
// times were made up from a nominal interval, and lost polls or a slow poller make the day slip.
func foldDays(hours []hour) folding {
	const (
		maxSlip  = 45 * time.Minute // about 3% of a day
		slipStep = 30 * time.Second // adds up to half an hour in two months
		// The other length must leave at most this share of what 24 hours leave unexplained, which chance does not do.
		maxLeft = 0.5
	)
	levels := localLevels(hours, hoursPerDay)
	onClock := fold(hours, levels, synth.Day, hoursPerDay)
	if len(hours) < minHoursForWeek {
		return onClock
	}
	best := onClock
	for slip := -maxSlip; slip <= maxSlip; slip += slipStep {
		if other := fold(hours, levels, synth.Day+slip, hoursPerDay); other.explained > best.explained {
			best = other
		}
	}
	if 1-best.explained < maxLeft*(1-onClock.explained) {
		return best
	}
	return onClock
}

// withContrast raises the multipliers to a power, which above 1 lifts the busy hours and lowers the quiet ones.
func (c *cycle) withContrast(power float64) *cycle {
	const decimals = 1e4 // keeps printed blocks short
	multipliers := make([]float64, len(c.multipliers))
	for i, m := range c.multipliers {
		multipliers[i] = math.Pow(m, power)
	}
	mean := stat.Mean(multipliers, nil)
	for i, m := range multipliers {
		multipliers[i] = math.Round(m/mean*decimals) / decimals
	}
	return &cycle{multipliers: multipliers, period: c.period}
}

// levels are the multipliers of the slots that end at these times, as the input would apply them. Without a cycle they are 1.
func (c *cycle) levels(ends []int64, slot time.Duration) ([]float64, error) {
	if c == nil {
		return slices.Repeat([]float64{1}, len(ends)), nil
	}
	curve, err := synth.NewProfile(c.multipliers, c.period)
	if err != nil {
		return nil, err
	}
	levels := make([]float64, len(ends))
	for i, end := range ends {
		levels[i] = curve.Over(end, slot)
	}
	return levels, nil
}

func (c *cycle) correlationWith(hours []hour) (float64, error) {
	var ends []int64
	var means []float64
	for _, h := range hours {
		ends = append(ends, h.middle+int64(time.Hour/2))
		means = append(means, h.mean)
	}
	usual, err := c.levels(ends, time.Hour)
	if err != nil {
		return 0, err
	}
	return stat.Correlation(means, usual, nil), nil
}

func (c *cycle) equals(other *cycle) bool {
	if c == nil || other == nil {
		return c == other
	}
	return c.period == other.period && slices.Equal(c.multipliers, other.multipliers)
}

func (c *cycle) isWeek() bool { return len(c.multipliers) == hoursPerWeek }

func (c *cycle) isOnClock() bool { return c.period == synth.ImpliedPeriod(len(c.multipliers)) }

// HasCycle reports whether the series has a usual day or week.
func HasCycle(slots *window.Slots) bool { return findCycle(slots) != nil }
