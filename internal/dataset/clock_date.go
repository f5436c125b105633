package dataset

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// The values of --date-order.
const (
	monthFirst = "mdy"
	dayFirst   = "dmy"
)

const nanosPerDay = int64(24 * time.Hour)

// dateLayout is a way to write a date, a time of day or both.
type dateLayout struct {
	text  string // for time.Parse
	order string // monthFirst or dayFirst, where the other reading exists
}

var dateLayouts = allDateLayouts()

// allDateLayouts combines each date with each time of day and each zone. The first that fits a cell is used.
func allDateLayouts() (all []dateLayout) {
	dates := []dateLayout{
		{"2006-1-2", ""}, {"2006/1/2", ""}, {"2006.1.2", ""}, {"2.1.2006", ""}, {"2.1.06", ""},
		{"1/2/2006", monthFirst}, {"2/1/2006", dayFirst},
		{"1/2/06", monthFirst}, {"2/1/06", dayFirst},
		{"1-2-2006", monthFirst}, {"2-1-2006", dayFirst},
		{"2 Jan 2006", ""}, {"2-Jan-2006", ""}, {"2-Jan-06", ""}, {"2/Jan/2006", ""}, {"2 January 2006", ""},
		{"Jan 2 2006", ""}, {"January 2 2006", ""},
		{"Mon 2 Jan 2006", ""}, {"Mon Jan 2 2006", ""}, {"Monday January 2 2006", ""}, {"Monday 2 January 2006", ""},
		{"", ""}, // a time of day alone
	}
	timesOfDay := []string{" 15:04:05", "T15:04:05", " 15:04", "T15:04", " 3:04:05 PM", " 3:04 PM", " 3:04:05PM"}
	zones := []string{"", "Z07:00", " Z07:00", "Z0700", " Z0700", "Z07", " MST", " -0700 MST"}
	for _, date := range dates {
		for _, ofDay := range timesOfDay {
			for _, zone := range zones {
				all = append(all, dateLayout{strings.TrimSpace(date.text + ofDay + zone), date.order})
			}
		}
		if date.text != "" {
			all = append(all, date)
		}
	}
	for _, text := range []string{time.ANSIC, time.UnixDate, "20060102T150405Z07", "20060102T150405"} {
		all = append(all, dateLayout{text: text})
	}
	return all
}

var tidyDate = strings.NewReplacer(", ", " ", "\u00a0", " ", "\u202f", " ", " am", " AM", " pm", " PM")

func (l dateLayout) parse(cell string) (int64, bool) {
	t, err := time.Parse(l.text, cell)
	if err != nil {
		t, err = time.Parse(l.text, tidyDate.Replace(cell))
	}
	if t.Year() == 0 { // a time of day alone
		t = t.AddDate(1970, 0, 0)
	}
	// These years are within 2^62 ns of 1970, so the difference of two times fits an int64.
	inRange := t.Year() > 1900 && t.Year() < 2116
	return t.UnixNano(), err == nil && inRange
}

func (l dateLayout) hasDate() bool { return strings.Contains(l.text, "06") }

// maxDateBytes and dateLike spare most cells the trial of every layout.
const maxDateBytes = 50

var dateLike = regexp.MustCompile(`\d[-/.]\w+[-/.]\d|\d:\d\d|[A-Za-z]{3,},? \d{1,2},? \d{4}|\d [A-Za-z]{3,} \d{4}|\d{8}T\d`)

func layoutsFor(cell string) (found []dateLayout) {
	if len(cell) > maxDateBytes || !dateLike.MatchString(cell) {
		return nil
	}
	for _, l := range dateLayouts {
		if _, ok := l.parse(cell); ok {
			found = append(found, l)
		}
	}
	return found
}

func isDate(cell string) bool { return layoutsFor(cell) != nil }

// dateClock reads dates that are written out. It refuses those that could be day/month or month/day.
func dateClock(cells []string, wholeFile bool, o *Options) (clock, error) {
	if o.DateOrder != "" {
		return orderedDateClock(o.DateOrder), nil
	}
	orderMatters := slices.ContainsFunc(layoutsFor(cells[0]), func(l dateLayout) bool { return l.order != "" })
	if !orderMatters {
		return orderedDateClock(monthFirst), nil
	}
	switch guessDateOrder(cells, wholeFile) {
	case dayFirst:
		o.notef("dates are read as day/month (--date-order overrides)")
		return orderedDateClock(dayFirst), nil
	case monthFirst:
		o.notef("dates are read as month/day (--date-order overrides)")
		return orderedDateClock(monthFirst), nil
	}
	return nil, fmt.Errorf("the date %q could be day/month or month/day; use --date-order dmy or --date-order mdy", cells[0])
}

// unreadableDatePenalty, in nanoseconds, is more than any span of dates.
const unreadableDatePenalty = 1e20

// guessDateOrder takes the order in which the dates span less time, or gives "" if it is too close to say.
func guessDateOrder(cells []string, wholeFile bool) string {
	const day = float64(nanosPerDay)
	decisive := 20 * day // in the wrong order, midnight is a jump of about a month
	if !strings.Contains(cells[0], ":") {
		// Dates alone could be daily or monthly, so only an impossible date decides.
		decisive = unreadableDatePenalty / 10
	}
	monthFirstSpan := penalisedSpan(cells, monthFirst)
	dayFirstSpan := penalisedSpan(cells, dayFirst)
	switch {
	case monthFirstSpan-dayFirstSpan > decisive:
		return dayFirst
	case dayFirstSpan-monthFirstSpan > decisive:
		return monthFirst
	case wholeFile && max(dayFirstSpan, monthFirstSpan) < day: // there is one date, so only the times matter
		return monthFirst
	}
	return ""
}

// penalisedSpan is the time from the earliest cell to the latest, plus a penalty for each that cannot be read.
func penalisedSpan(cells []string, order string) float64 {
	const maxFailures = 2 // a row of totals may fail in both orders, so one failure settles nothing
	read := orderedDateClock(order)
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

// orderedDateClock follows changes of layout, as when a spreadsheet leaves out midnight, but never of order.
func orderedDateClock(order string) clock {
	var current dateLayout
	var previous, midnights int64
	return func(cell string) (int64, bool) {
		t, ok := current.parse(cell)
		if !ok {
			fitting := slices.DeleteFunc(layoutsFor(cell), func(l dateLayout) bool { return l.order != "" && l.order != order })
			if len(fitting) == 0 {
				return 0, false
			}
			current = fitting[0]
			t, _ = current.parse(cell)
		}
		if current.hasDate() {
			return t, true
		}
		// A time of day that goes back by more than half a day has passed midnight.
		if previous-t > nanosPerDay/2 {
			midnights++
		}
		previous = t
		return t + midnights*nanosPerDay, true
	}
}
