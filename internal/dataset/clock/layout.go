package clock

import (
	"errors"
	"iter"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Layout is a way to write a date, a time of day or both.
type Layout struct {
	text  string // for time.Parse
	Order string // MonthFirst or DayFirst, where the other reading exists
}

// A layout is one of dateForms, alone or followed by one of timeOfDayForms and one of zoneForms.
var (
	dateForms = []Layout{
		{"2006-1-2", ""}, {"2006/1/2", ""}, {"2006.1.2", ""}, {"2.1.2006", ""}, {"2.1.06", ""},
		{"1/2/2006", MonthFirst}, {"2/1/2006", DayFirst},
		{"1/2/06", MonthFirst}, {"2/1/06", DayFirst},
		{"1-2-2006", MonthFirst}, {"2-1-2006", DayFirst},
		{"2 Jan 2006", ""}, {"2-Jan-2006", ""}, {"2-Jan-06", ""}, {"2/Jan/2006", ""}, {"2 January 2006", ""},
		{"Jan 2 2006", ""}, {"January 2 2006", ""},
		{"Mon 2 Jan 2006", ""}, {"Mon Jan 2 2006", ""}, {"Monday January 2 2006", ""}, {"Monday 2 January 2006", ""},
		{"20060102", ""},
		{"Jan 2", ""}, // as in syslog
		{"", ""},      // a time of day alone
	}
	timeOfDayForms = []string{
		" 15:04:05", "T15:04:05", ":15:04:05", "_15:04:05", "-15:04:05", " 15:04", "T15:04",
		" 3:04:05 PM", " 3:04 PM", " 3:04:05PM", " 3:04PM",
	}
	zoneForms = []string{"", "Z07:00", " Z07:00", "Z0700", " Z0700", "Z07", " Z07", " -0700 MST", " -0700 -07", " MST"}

	otherLayouts = []string{time.ANSIC, time.UnixDate, time.RubyDate, "Mon Jan 2 3:04:05 PM MST 2006", "20060102T150405Z07", "20060102T150405"}
)

var (
	tidySpelling = strings.NewReplacer(", ", " ", "\u00a0", " ", "\u202f", " ", " am", " AM", " pm", " PM", " @ ", " ")
	// rangeEnd matches the second half of "10:00:00 - 10:05:00".
	rangeEnd = regexp.MustCompile(` [-–−] ([\d./-]+[ T])?\d\d?:\d\d(:\d\d)?( ?[AP]M)?$`)
	// offsetFromGMT matches "GMT+2", "UTC-03:30" and JavaScript's "GMT+0100 (Central European Standard Time)".
	offsetFromGMT = regexp.MustCompile(` ?(?:GMT|UTC)([+-])(\d\d?):?(\d\d)?(?: \(.*\))?$`)
)

// tidyDate rewrites what package time cannot parse. Of a range it keeps the start.
func tidyDate(cell string) string {
	cell = tidySpelling.Replace(cell)
	if strings.Count(cell, " ") >= 2 {
		cell = rangeEnd.ReplaceAllString(cell, "")
	}
	if !strings.Contains(cell, "GMT") && !strings.Contains(cell, "UTC") {
		return cell
	}
	m := offsetFromGMT.FindStringSubmatch(cell)
	if m == nil {
		return cell
	}
	sign, hours, minutes := m[1], m[2], m[3]
	if len(hours) == 1 {
		hours = "0" + hours
	}
	return strings.TrimSuffix(cell, m[0]) + " " + sign + hours + minutes
}

// isInClockRange holds for times within 2^62 ns of 1970, so that the difference of two fits an int64.
func isInClockRange(t time.Time) bool { return t.Year() > 1900 && t.Year() < 2116 }

// YearlessYear is for dates without a year. It is a leap year, so that 29 February has its place.
const YearlessYear = 1972

// parseAsWritten takes a zone's name for UTC. time.Parse would look it up in the machine's own zone.
func (l Layout) parseAsWritten(cell string) (time.Time, bool) {
	t, err := time.ParseInLocation(l.text, cell, time.UTC)
	if err != nil || strings.Contains(cell, "GMT") {
		t, err = time.ParseInLocation(l.text, tidyDate(cell), time.UTC)
	}
	switch l.Cycle() {
	case 0:
	case NanosPerDay:
		t = t.AddDate(1970, 0, 0)
	default:
		t = t.AddDate(YearlessYear, 0, 0)
	}
	return t, err == nil && isInClockRange(t)
}

// Parse gives nanoseconds, and fails on a zone whose name is not known.
func (l Layout) Parse(cell string) (int64, bool) {
	t, ok := l.parseAsWritten(cell)
	if !ok || !l.hasZoneNameOnly() {
		return t.UnixNano(), ok && l.text != ""
	}
	name, _ := t.Zone()
	offset, known := ZoneOffsets[name]
	return t.Add(-offset).UnixNano(), known
}

func (l Layout) hasOffset() bool { return strings.Contains(l.text, "07") }

func (l Layout) hasZoneNameOnly() bool { return strings.Contains(l.text, "MST") && !l.hasOffset() }

// HasZone is false for local times.
func (l Layout) HasZone() bool { return l.hasOffset() || l.hasZoneNameOnly() }

// Cycle is the nanoseconds after which times without a date or a year come round again, and otherwise 0.
func (l Layout) Cycle() int64 {
	switch {
	case strings.Contains(l.text, "06"):
		return 0
	case strings.Contains(l.text, "Jan"):
		return 366 * NanosPerDay
	}
	return NanosPerDay
}

// maxDateBytes and dateLike spare most cells the trial of every layout.
const maxDateBytes = 80

var dateLike = regexp.MustCompile(`\d[-/.]\w+[-/.]\d|\d:\d\d|[A-Za-z]{3,},? \d{1,2},? \d{4}|\d [A-Za-z]{3,} \d{4}|\d{8}T\d`)

// fittingLayouts gives the layouts that read a cell, the likeliest first.
func fittingLayouts(cell string) iter.Seq[Layout] {
	return func(yield func(Layout) bool) {
		if len(cell) > maxDateBytes || !dateLike.MatchString(cell) {
			return
		}
		tidy := tidyDate(cell)
		for l := range candidateLayouts(tidy) {
			if _, ok := l.parseAsWritten(tidy); ok && !yield(l) {
				return
			}
		}
	}
}

// candidateLayouts adds a time of day and a zone only to what fits the start of the cell, which saves most trials.
func candidateLayouts(cell string) iter.Seq[Layout] {
	return func(yield func(Layout) bool) {
		for _, date := range dateForms {
			if date.text != "" && !fitsStart(date.text, cell) {
				continue
			}
			if date.Cycle() == 0 && !yield(date) {
				return
			}
			for _, ofDay := range timeOfDayForms {
				text := strings.TrimSpace(date.text + ofDay)
				if !fitsStart(text, cell) {
					continue
				}
				for _, zone := range zoneForms {
					if !yield(Layout{text + zone, date.Order}) {
						return
					}
				}
			}
		}
		for _, text := range otherLayouts {
			if !yield(Layout{text: text}) {
				return
			}
		}
	}
}

func fitsStart(layout, cell string) bool {
	_, err := time.ParseInLocation(layout, cell, time.UTC)
	failure, failed := errors.AsType[*time.ParseError](err)
	return !failed || failure.LayoutElem == "" && strings.Contains(failure.Message, "extra text")
}

// LayoutsFor gives the layouts that read a cell, the likeliest first.
func LayoutsFor(cell string) []Layout { return slices.Collect(fittingLayouts(cell)) }

// LikeliestLayout is the first layout that reads the cell.
func LikeliestLayout(cell string) (Layout, bool) {
	for l := range fittingLayouts(cell) {
		return l, true
	}
	return Layout{}, false
}

// IsDate also holds for a time of day alone.
func IsDate(cell string) bool {
	_, found := LikeliestLayout(cell)
	return found
}
