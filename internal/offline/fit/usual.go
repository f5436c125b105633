package fit

import (
	"math"
	"slices"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/window"
)

const (
	// A slot is idle under idleLevel of what a busy day typically carries. The night of a busy link stays well above that.
	idleLevel = 0.01
	// A day has an outage if over outageShare of its slots are idle in a row, which is half an hour. A quiet night has idle slots here and there.
	outageShare = 0.02
	// fewestDays are needed to say what is usual. A shorter series is cut into shortSeriesParts instead.
	fewestDays       = 4
	shortSeriesParts = 12
)

// UsualDays makes unknown the days on which a link that is seldom idle was so, unless it is on that day of every week.
// It gives the share of the known slots that it has left out.
func UsualDays(slots *window.Slots) (usual *window.Slots, leftOut float64) {
	usual = between(slots, 0, len(slots.Values))
	usual.Values = slices.Clone(usual.Values)
	perDay := max(1, int(synth.Day/slots.Length))
	if len(slots.Values) < fewestDays*perDay {
		perDay = max(1, len(slots.Values)/shortSeriesParts)
	}
	forget(usual.Values[:slotsBeforeUse(usual.Values, perDay)])
	days := slices.Collect(slices.Chunk(usual.Values, perDay))
	wasIdle, seldomIdle := idleDays(days)
	for i, day := range days {
		if seldomIdle && wasIdle[i] && !isSoEveryWeek(wasIdle, i) {
			forget(day)
		}
	}
	kept := len(sample.Known(usual.Values))
	if kept == 0 {
		return usual, 0
	}
	return withoutUnknownEnds(usual), 1 - float64(kept)/float64(len(sample.Known(slots.Values)))
}

func forget(values []float64) {
	for i := range values {
		values[i] = math.NaN()
	}
}

// slotsBeforeUse counts the slots before the first traffic, if they are a day or more, and the port is never again idle for half as long.
func slotsBeforeUse(values []float64, perDay int) int {
	first := slices.IndexFunc(values, func(value float64) bool { return value > 0 })
	if first < perDay || 2*longestRun(values[first:], 0) > first {
		return 0
	}
	return first
}

// longestRun is the most values in a row that do not pass the limit.
func longestRun(values []float64, limit float64) (longest int) {
	run := 0
	for _, value := range values {
		if run++; !(value <= limit) {
			run = 0
		}
		longest = max(longest, run)
	}
	return longest
}

// idleDays marks the days with an idle stretch. A link is seldom idle if a third of its days have none.
func idleDays(days [][]float64) (wasIdle []bool, seldomIdle bool) {
	var medians []float64
	for _, day := range days {
		if known := sample.Known(day); len(known) > 0 {
			medians = append(medians, sample.Median(known))
		}
	}
	if len(medians) == 0 {
		return nil, false
	}
	limit := idleLevel * sample.KthLargest(medians, len(medians)/3)
	whole := 0
	for _, day := range days {
		known := sample.Known(day)
		isIdle := float64(longestRun(known, limit)) > outageShare*float64(len(known))
		wasIdle = append(wasIdle, isIdle)
		if !isIdle && len(known) > 0 {
			whole++
		}
	}
	return wasIdle, 3*whole >= len(medians)
}

func isSoEveryWeek(wasIdle []bool, day int) bool {
	weeks := 0
	for i := day % 7; i < len(wasIdle); i += 7 {
		if !wasIdle[i] {
			return false
		}
		weeks++
	}
	return weeks > 1
}

// withoutUnknownEnds takes slots of which some are known.
func withoutUnknownEnds(slots *window.Slots) *window.Slots {
	from := slices.IndexFunc(slots.Values, func(value float64) bool { return !math.IsNaN(value) })
	to := len(slots.Values)
	for math.IsNaN(slots.Values[to-1]) {
		to--
	}
	return between(slots, from, to)
}

// between shares the slots from one index up to another.
func between(slots *window.Slots, from, to int) *window.Slots {
	part := &window.Slots{Values: slots.Values[from:to], Length: slots.Length, Start: slots.Start + int64(from)*int64(slots.Length), Limit: slots.Limit}
	if slots.Ends != nil {
		part.Ends = slots.Ends[from:to]
	}
	return part
}
