package sysstat

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// sarDate finds the three numbers of a banner's date, in any locale that writes the month as a number.
var sarDate = regexp.MustCompile(`^\D*(\d{1,4})(\D{1,2})(\d\d?)\D{1,2}(\d{1,4})`)

// sarDates reads the banners of sar, of which a file has several where days were joined.
type sarDates struct {
	options *slots.Options
	order   string
	settled bool   // by --date-order, or by the banners of the sample
	guessed bool   // the other order would have fitted too
	first   string // the first banner's date and what follows it
}

// newSarDates takes the order of day and month in which the sample's banners span the least time.
func newSarDates(in *input.File) *sarDates {
	var dates []string
	for line := range strings.Lines(string(in.SampleLines())) {
		if banner := sarBanner.FindStringSubmatch(line); banner != nil {
			dates = append(dates, banner[2])
		}
	}
	d := &sarDates{options: in.Options, order: clock.MonthFirst}
	if sarSpan(dates, clock.DayFirst) < sarSpan(dates, clock.MonthFirst) {
		d.order = clock.DayFirst
	}
	d.settled = in.Options.DateOrder != "" || sarSpan(dates, clock.DayFirst) != sarSpan(dates, clock.MonthFirst)
	d.order = cmp.Or(in.Options.DateOrder, d.order)
	return d
}

// sarSpan is longer than any other if a date cannot be read in that order.
func sarSpan(dates []string, order string) float64 {
	times := clock.ReadTimes(dates, func(date string) (int64, bool) { return parseSarDate(date, order) })
	if len(times) < len(dates) || len(times) == 0 {
		return math.Inf(1)
	}
	return float64(slices.Max(times) - slices.Min(times))
}

func parseSarDate(text, order string) (int64, bool) {
	m := sarDate.FindStringSubmatch(text)
	if m == nil {
		return 0, false
	}
	layouts := []string{"2006 1 2", "1 2 2006", "1 2 06"}
	if order == clock.DayFirst || m[2] == "." {
		layouts = []string{"2006 1 2", "2 1 2006", "2 1 06"}
	}
	return clock.ParseLogTime(m[1]+" "+m[3]+" "+m[4], layouts)
}

// read gives the start of a banner's day. It refuses a date that speaks against the order that was chosen.
func (d *sarDates) read(text string) (int64, error) {
	d.first = cmp.Or(d.first, text)
	other := clock.DayFirst
	if d.order == clock.DayFirst {
		other = clock.MonthFirst
	}
	when, ok := parseSarDate(text, d.order)
	otherWhen, otherOK := parseSarDate(text, other)
	if !ok && !otherOK {
		return 0, errors.New("the date in sar's banner is in no known form; run sar with S_TIME_FORMAT=ISO")
	}
	// In the wrong order, the next day is a month away.
	pair := []string{d.first, text}
	if !ok || !d.settled && sarSpan(pair, other) < sarSpan(pair, d.order) {
		return 0, fmt.Errorf("the dates in sar's banners do not fit the order %s; use --date-order %s", d.order, other)
	}
	d.guessed = d.guessed || d.options.DateOrder == "" && otherOK && otherWhen != when
	return when, nil
}

func (d *sarDates) note() {
	if d.first == "" {
		d.options.Notef("sar's first line, which has the date, is missing, so the days are counted from 1970")
	}
	if d.guessed {
		d.options.Notef("dates are read in the order %s (--date-order overrides)", d.order)
	}
	d.options.Notef("sar's times are local, and are shown as if they were UTC")
}
