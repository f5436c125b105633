package clock

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// The values of --date-order.
const (
	MonthFirst = "mdy"
	DayFirst   = "dmy"
)

// NanosPerDay is the length of a day without a change of summer time.
const NanosPerDay = int64(24 * time.Hour)

// ForDates reads dates that are written out. It refuses those that could be day/month or month/day.
func ForDates(cells []string, wholeFile bool, order string, note notef) (Clock, error) {
	if err := checkZones(cells, note); err != nil {
		return nil, err
	}
	if order != "" {
		return ForDateOrder(order), nil
	}
	orderMatters := slices.ContainsFunc(LayoutsFor(cells[0]), func(l Layout) bool { return l.Order != "" })
	if !orderMatters {
		return ForDateOrder(MonthFirst), nil
	}
	switch guessDateOrder(cells, wholeFile) {
	case DayFirst:
		note("dates are read as day/month (--date-order overrides)")
		return ForDateOrder(DayFirst), nil
	case MonthFirst:
		note("dates are read as month/day (--date-order overrides)")
		return ForDateOrder(MonthFirst), nil
	}
	return nil, fmt.Errorf("the date %q could be day/month or month/day; use --date-order dmy or --date-order mdy", cells[0])
}

// unreadableDatePenalty, in nanoseconds, is more than any span of dates.
const unreadableDatePenalty = 1e20

// guessDateOrder takes the order in which the dates span less time, or gives "" if it is too close to say.
func guessDateOrder(cells []string, wholeFile bool) string {
	const day = float64(NanosPerDay)
	decisive := 20 * day // in the wrong order, midnight is a jump of about a month
	if !strings.Contains(cells[0], ":") {
		// Dates alone could be daily or monthly, so only an impossible date decides.
		decisive = unreadableDatePenalty / 10
	}
	monthFirstSpan := penalisedSpan(cells, MonthFirst)
	dayFirstSpan := penalisedSpan(cells, DayFirst)
	switch {
	case monthFirstSpan-dayFirstSpan > decisive:
		return DayFirst
	case dayFirstSpan-monthFirstSpan > decisive:
		return MonthFirst
	case wholeFile && max(dayFirstSpan, monthFirstSpan) < day: // there is one date, so only the times matter
		return MonthFirst
	}
	return ""
}

// penalisedSpan is the time from the earliest cell to the latest, plus a penalty for each that cannot be read.
func penalisedSpan(cells []string, order string) float64 {
	const maxFailures = 2 // a row of totals may fail in both orders, so one failure settles nothing
	read := ForDateOrder(order)
	earliest, latest := int64(math.MaxInt64), int64(math.MinInt64)
	failures := 0
	for _, cell := range cells {
		if t, ok := read(cell); ok {
			earliest = min(earliest, t)
			latest = max(latest, t)
			continue
		}
		failures++
		if failures > maxFailures {
			break
		}
	}
	return float64(latest) - float64(earliest) + unreadableDatePenalty*float64(failures)
}

// ForDateOrder follows changes of layout, as when a spreadsheet leaves out midnight, but never of order.
func ForDateOrder(order string) Clock {
	var current Layout
	var previous, cycles int64
	return func(cell string) (int64, bool) {
		t, ok := current.Parse(cell)
		if !ok {
			fitting := slices.DeleteFunc(LayoutsFor(cell), func(l Layout) bool { return l.Order != "" && l.Order != order })
			if len(fitting) == 0 {
				return 0, false
			}
			current = fitting[0]
			t, ok = current.Parse(cell)
		}
		cycle := current.Cycle()
		if cycle == 0 || !ok {
			return t, ok
		}
		// A time of day that goes back by more than half a day has passed midnight, and likewise for a year.
		if previous-t > cycle/2 {
			cycles++
		}
		previous = t
		return t + cycles*cycle, true
	}
}
