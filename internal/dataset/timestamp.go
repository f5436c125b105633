package dataset

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// clock reads a time column's cells as nanoseconds.
type clock func(cell string) (int64, bool)

type layout struct {
	text  string
	order string // "dmy" or "mdy" where the other reading exists
}

var layouts = func() (all []layout) {
	dates := []layout{
		{"2006-1-2", ""}, {"2006/1/2", ""}, {"2006.1.2", ""}, {"2.1.2006", ""}, {"2.1.06", ""},
		{"1/2/2006", "mdy"}, {"2/1/2006", "dmy"}, {"1/2/06", "mdy"}, {"2/1/06", "dmy"}, {"1-2-2006", "mdy"}, {"2-1-2006", "dmy"},
		{"2 Jan 2006", ""}, {"2-Jan-2006", ""}, {"2-Jan-06", ""}, {"2/Jan/2006", ""}, {"2 January 2006", ""}, {"Jan 2 2006", ""}, {"January 2 2006", ""},
		{"Mon 2 Jan 2006", ""}, {"Mon Jan 2 2006", ""}, {"Monday January 2 2006", ""}, {"Monday 2 January 2006", ""}, {"", ""},
	}
	for _, date := range dates {
		for _, day := range []string{" 15:04:05", "T15:04:05", " 15:04", "T15:04", " 3:04:05 PM", " 3:04 PM", " 3:04:05PM", ""} {
			for _, zone := range []string{"", "Z07:00", " Z07:00", "Z0700", " Z0700", "Z07", " MST", " -0700 MST"} {
				if day != "" || zone == "" && date.text != "" {
					all = append(all, layout{strings.TrimSpace(date.text + day + zone), date.order})
				}
			}
		}
	}
	return append(all, layout{time.ANSIC, ""}, layout{time.UnixDate, ""}, layout{"20060102T150405Z07", ""}, layout{"20060102T150405", ""})
}()

var tidyDate = strings.NewReplacer(", ", " ", "\u00a0", " ", "\u202f", " ", " am", " AM", " pm", " PM")

func (l layout) parse(cell string) (int64, bool) {
	t, err := time.Parse(l.text, cell)
	if err != nil {
		t, err = time.Parse(l.text, tidyDate.Replace(cell))
	}
	if t.Year() == 0 { // a time of day alone
		t = t.AddDate(1970, 0, 0)
	}
	return t.UnixNano(), err == nil && t.Year() > 1900 && t.Year() < 2116
}

var dateLike = regexp.MustCompile(`\d[-/.]\w+[-/.]\d|\d:\d\d|[A-Za-z]{3,},? \d{1,2},? \d{4}|\d [A-Za-z]{3,} \d{4}|\d{8}T\d`)

func layoutsFor(cell string) (found []layout) {
	if len(cell) > 50 || !dateLike.MatchString(cell) {
		return nil
	}
	for _, l := range layouts {
		if _, ok := l.parse(cell); ok {
			found = append(found, l)
		}
	}
	return found
}

// dateClock picks among the layouts that fit the sample. If day and month could
// be either way round, the order in which time runs on smoothly is the right one.
func dateClock(cells []string, wholeFile bool, o *Options) (clock, error) {
	spans := map[string]float64{}
	byOrder := map[string]clock{}
	for _, order := range []string{"mdy", "dmy"} {
		read, lowest, highest := spelledClock(order), int64(math.MaxInt64), int64(math.MinInt64)
		failed := 0
		for _, cell := range cells {
			if t, ok := read(cell); ok {
				lowest, highest = min(lowest, t), max(highest, t)
			} else if failed++; failed > 2 {
				break
			}
		}
		// A row of totals may fail both ways.
		byOrder[order], spans[order] = spelledClock(order), float64(highest)-float64(lowest)+1e20*float64(failed)
	}
	ordered := slices.ContainsFunc(layoutsFor(cells[0]), func(l layout) bool { return l.order != "" })
	const day = float64(24 * time.Hour)
	decisive := 20 * day
	if !strings.Contains(cells[0], ":") {
		decisive = 1e19 // days and months both run smoothly, so only an impossible date decides
	}
	switch {
	case o.DateOrder != "":
		return byOrder[o.DateOrder], nil
	case !ordered:
		return byOrder["mdy"], nil
	case spans["mdy"]-spans["dmy"] > decisive:
		o.notef("dates are read as day/month (--date-order overrides)")
		return byOrder["dmy"], nil
	case spans["dmy"]-spans["mdy"] > decisive, wholeFile && max(spans["dmy"], spans["mdy"]) < day: // one date: only times matter
		o.notef("dates are read as month/day (--date-order overrides)")
		return byOrder["mdy"], nil
	}
	return nil, fmt.Errorf("the date %q could be day/month or month/day; use --date-order dmy or --date-order mdy", cells[0])
}

// spelledClock follows changes of spelling, as when a spreadsheet leaves out midnight, but never of order.
func spelledClock(order string) clock {
	var current layout
	var last, days int64
	return func(cell string) (int64, bool) {
		t, ok := current.parse(cell)
		if !ok {
			fitting := slices.DeleteFunc(layoutsFor(cell), func(l layout) bool { return l.order != "" && l.order != order })
			if len(fitting) == 0 {
				return 0, false
			}
			current = fitting[0]
			t, _ = current.parse(cell)
		}
		const day = int64(24 * time.Hour)
		if !strings.Contains(current.text, "06") { // times of day alone pass midnight
			if last-t > day/2 {
				days++
			}
			last, t = t, t+days*day
		}
		return t, true
	}
}

// numericClock reads epochs, in the unit that puts them in our time, and otherwise seconds.
func numericClock(cells []string, decimal byte) (read clock, unit string) {
	parse := func(cell string) (number, bool) {
		n, suffix, ok := parseNumber(cell, decimal)
		return n, ok && suffix == "" && !n.missing
	}
	var first number
	if len(cells) > 0 {
		first, _ = parse(cells[0])
	}
	scale := int64(1e9)
	for _, unit = range []string{"seconds", "milliseconds", "microseconds", "nanoseconds"} {
		if first.float()*float64(scale) < 1e20 || scale == 1 {
			break
		}
		scale /= 1000
	}
	read = func(cell string) (int64, bool) {
		n, ok := parse(cell)
		// Going through a float would cost an epoch its microseconds.
		if whole, fraction, found := strings.Cut(cell, string(decimal)); found && len(fraction) > 0 {
			w, wholeErr := strconv.ParseUint(whole, 10, 64)
			if f, err := strconv.ParseFloat("0."+fraction, 64); wholeErr == nil && err == nil && !strings.ContainsAny(fraction, "eE") {
				n.size.Whole, n.size.Fraction = w, f
			}
		}
		t := int64(n.size.Whole)*scale + int64(math.Round(n.size.Fraction*float64(scale)))
		if n.negative {
			t = -t
		}
		return t, ok && n.size.Whole < 1<<62/uint64(scale)
	}
	if isSpreadsheetDate(cells, read) {
		return func(cell string) (int64, bool) {
			n, ok := parse(cell)
			return int64(math.Round((n.float()-25569)*86400)) * 1e9, ok && n.float() < 8e4
		}, "spreadsheet days"
	}
	return read, unit
}

// isSpreadsheetDate looks for days since 1900, by steps that are whole seconds of a day and no round number themselves.
func isSpreadsheetDate(cells []string, read clock) bool {
	times := readAll(cells[:min(len(cells), 200)], read)
	step, regular := cadence(times, 0.01)
	perDay := math.Abs(step) * 86400 / 1e9
	return len(times) > 0 && times[0] > 25569e9 && times[0] < 7e13 && regular > 0.8 && perDay > 0.9 && perDay < 86000 &&
		math.Abs(perDay-math.Round(perDay)) < 0.01*perDay && math.Mod(math.Abs(step), 1e6) != 0
}

func readAll(cells []string, read clock) (times []int64) {
	for _, cell := range cells {
		if t, ok := read(cell); ok {
			times = append(times, t)
		}
	}
	return times
}

// cadence is the median of the steps that are not zero, and the share of them within tolerance of it.
func cadence(times []int64, tolerance float64) (step, share float64) {
	var steps []float64
	for i := 1; i < len(times); i++ {
		if times[i] != times[i-1] {
			steps = append(steps, float64(times[i]-times[i-1]))
		}
	}
	if len(steps) == 0 {
		return 0, 0
	}
	slices.Sort(steps)
	step = steps[len(steps)/2]
	for _, s := range steps {
		if math.Abs(s-step) <= tolerance*math.Abs(step) {
			share += 1 / float64(len(steps))
		}
	}
	return step, share
}

// direction is the share of steps that go forward, and the share that go back.
func direction(times []int64) (forward, back float64) {
	for i := 1; i < len(times); i++ {
		if times[i] > times[i-1] {
			forward += 1 / float64(len(times)-1)
		} else if times[i] < times[i-1] {
			back += 1 / float64(len(times)-1)
		}
	}
	return forward, back
}
