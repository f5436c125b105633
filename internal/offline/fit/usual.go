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
	// A day has an outage if over outageShare of its slots are idle, which is half an hour. Less moves no figure of a twin.
	outageShare = 0.02
	// fewestDays are needed to say what is usual. A shorter series is cut into shortSeriesParts instead.
	fewestDays       = 4
	shortSeriesParts = 12
)

// UsualDays makes unknown the days on which a link that is seldom idle was so, unless it is on that day of every week.
// It gives the share of the known slots that it has left out.
func UsualDays(slots *window.Slots) (usual *window.Slots, leftOut float64) {
	usual = &window.Slots{Values: slices.Clone(slots.Values), Length: slots.Length, Ends: slots.Ends, Start: slots.Start, Limit: slots.Limit}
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
	if first < perDay {
		return 0
	}
	idle := 0
	for _, value := range values[first:] {
		idle++
		if value != 0 {
			idle = 0
		}
		if 2*idle > first {
			return 0
		}
	}
	return first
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
		busy := len(slices.DeleteFunc(slices.Clone(known), func(value float64) bool { return value <= limit }))
		isIdle := float64(busy) < (1-outageShare)*float64(len(known))
		wasIdle = append(wasIdle, isIdle)
		if !isIdle && busy > 0 {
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
	slots.Values = slots.Values[from:to]
	slots.Start += int64(from) * int64(slots.Length)
	if slots.Ends != nil {
		slots.Ends = slots.Ends[from:to]
	}
	return slots
}
