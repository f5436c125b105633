package fit

import (
	"math"
	"slices"
	"time"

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

	// A week, and finer parts, must explain these further shares of how the traffic varies. Less hardly shows on a graph, and is not worth a longer profile.
	weekGain, finerGain = 0.01, 0.03

	// A weekend begins on a Friday or a Saturday, in any time zone. These are hours of the week in UTC.
	firstWeekendStart, lastWeekendStart, weekendStep = 3*hoursPerDay + 12, 5*hoursPerDay + 12, 3
)

// cycle is the usual course of a day or a week, as multipliers for equal parts of it. Their mean is 1.
type cycle struct {
	multipliers []float64
	layout
}

func mayHaveCycle(slots *window.Slots) bool {
	return slots.Length <= longestCycleSlot && len(meansOver(slots, time.Hour)) >= minHoursForDay
}

// findCycle returns the plainest cycle that tells the series' days as well as any, or nil if it keeps no hours.
func findCycle(slots *window.Slots) *cycle {
	if !mayHaveCycle(slots) {
		return nil
	}
	withinDays, hours := courseOf(slots, time.Hour, synth.Day), courseOf(slots, time.Hour, synth.Week)
	day := withinDays.dayLayout()
	week := layout{day: day.day, partsPerDay: hoursPerDay, days: 7}
	var workingWeeks []layout
	for from := firstWeekendStart; from <= lastWeekendStart; from += weekendStep {
		workingWeeks = append(workingWeeks, layout{day: day.day, partsPerDay: hoursPerDay, days: 7, weekendFrom: from})
	}
	best := hours.better(weekGain, day, workingWeeks...)
	if !withinDays.shows(day, 1) && !withinDays.shows(best, 2) && !hours.showsWeek(day, week) {
		return nil
	}
	best = hours.better(weekGain, best, week)

	// A job or a shift may begin sharply, and not on the hour.
	for _, part := range []time.Duration{15 * time.Minute, 5 * time.Minute} {
		finer := best
		finer.partsPerDay = int(synth.Day / part)
		if part >= slots.Length {
			best = courseOf(slots, part, synth.Week).better(finerGain, best, finer)
		}
	}
	return best.learn(slots)
}

// dayLayout is of 24 hours, unless a slightly different length is clearly the series' day. That happens where
// times were made up from a nominal interval, and lost polls or a slow poller make the day slip.
func (c course) dayLayout() layout {
	const (
		maxSlip  = 45 * time.Minute // about 3% of a day
		slipStep = 30 * time.Second // adds up to half an hour in two months
		// The other length must leave at most this share of what 24 hours leave unexplained, which chance does not do.
		maxLeft = 0.5
	)
	best := layout{day: synth.Day, partsPerDay: hoursPerDay, days: 1}
	least := maxLeft * (1 - c.fold(best).explained)
	for slip := -maxSlip; slip <= maxSlip && len(c.stretches) >= minHoursForWeek; slip += slipStep {
		other := layout{day: synth.Day + slip, partsPerDay: hoursPerDay, days: 1}
		if left := 1 - c.fold(other).explained; left < least {
			best, least = other, left
		}
	}
	return best
}

func (c course) days() float64 { return float64(len(c.stretches)) / hoursPerDay }

// shows tests a layout that has so many kinds of day.
func (c course) shows(l layout, kinds float64) bool {
	f := c.fold(l)
	return c.matters(f) && c.days() > kinds && beyondChance(f.explained, kinds*freeValuesInDay, 1-f.explained, (c.days()-kinds)*freeValuesInDay)
}

func (c course) showsWeek(day, week layout) bool {
	f := c.fold(week)
	return len(c.stretches) >= minHoursForWeek && c.matters(f) &&
		beyondChance(f.explained-c.fold(day).explained, 6*freeValuesPerWeekday, 1-f.explained, (c.days()-7)*freeValuesPerWeekday)
}

// matters is false for a cycle that a graph would not show, or that is of one odd day.
func (c course) matters(f folding) bool {
	const minSwing = 0.02 // of the mean
	return stat.StdDev(f.multipliers, nil) >= minSwing && c.better(0, flat, f.layout) != flat
}

// beyondChance is the F test of a share of variance gained with some free values, against the share left with the others.
func beyondChance(gained, gainedValues, left, leftValues float64) bool {
	ratio := (gained / gainedValues) / (max(left, 0) / leftValues)
	return ratio > distuv.F{D1: gainedValues, D2: leftValues}.Quantile(1-chanceLevel)
}

// withContrast raises the multipliers to a power, which above 1 lifts the busy hours and lowers the quiet ones.
func (c *cycle) withContrast(power float64) *cycle {
	multipliers := make([]float64, len(c.multipliers))
	for i, m := range c.multipliers {
		multipliers[i] = math.Pow(m, power)
	}
	mean := stat.Mean(multipliers, nil)
	for i, m := range multipliers {
		multipliers[i] = round(m / mean)
	}
	return &cycle{multipliers: multipliers, layout: c.layout}
}

// levels are the multipliers of the slots that end at these times, as the input would apply them. Without a cycle they are 1.
func (c *cycle) levels(ends []int64, slot time.Duration) []float64 {
	levels := slices.Repeat([]float64{1}, len(ends))
	if c == nil {
		return levels
	}
	// The input refuses only what was folded from days without traffic, which tell no hour from another.
	if curve, err := synth.NewProfile(c.multipliers, c.period()); err == nil {
		for i, end := range ends {
			levels[i] = curve.Over(end, slot)
		}
	}
	return levels
}

// HasCycle reports whether the series has a usual day or week.
func HasCycle(slots *window.Slots) bool { return findCycle(slots) != nil }
