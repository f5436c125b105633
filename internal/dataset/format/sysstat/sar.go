package sysstat

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

var (
	// sarBanner gives the host and the date, as in "Linux 6.1.0 (web1)  12/20/26  _x86_64_  (2 CPU)".
	sarBanner = regexp.MustCompile(`^Linux \S+ \(([^)]*)\)\s+(\S.*)`)
	// sarTime starts a line, in the forms of several locales: 13:05:01, 01:05:01 PM, 13.05.01 or 13時05分01秒.
	sarTime = regexp.MustCompile(`^(\d\d?)[^\d\s] ?(\d\d)[^\d\s] ?(\d\d)\S*(?: ?((?i)[ap]\.?m\.?)\s)?`)
	// sarZone matches the zone that some locales add to a time.
	sarZone = regexp.MustCompile(`^([A-Z]{3,5}|[+-]\d+)$`)
	// sarEvent matches what follows the time on a line that belongs to no report.
	sarEvent = regexp.MustCompile(`LINUX RESTART|^\s*(\S+\s+)?COM `)
)

// isSar knows the text that sar prints, and that sa2 saves each day.
func isSar(in *input.File) bool {
	head := in.Head(input.ProbeLines)
	isInterfaceHeader := func(line string) bool {
		return sarTime.MatchString(line) && slices.Contains(strings.Fields(line), sysstatInterface)
	}
	return slices.ContainsFunc(head, sarBanner.MatchString) || slices.ContainsFunc(head, isInterfaceHeader)
}

// sarReport is one table of interfaces. Each has a clock of its own, as the tables of a file each run through the day.
type sarReport struct {
	names     []string
	zoneWords int // between the time and the cells
	latest    time.Duration
}

// sinceBanner turns a time of day into the time since the start of the banner's date.
func (r *sarReport) sinceBanner(ofDay time.Duration) time.Duration {
	const day = 24 * time.Hour
	const summerTime = time.Hour // a clock that goes back by more has passed midnight
	since := r.latest.Truncate(day) + ofDay
	if since < r.latest-summerTime {
		since += day
	}
	r.latest = since
	return since
}

type sarReader struct {
	*sysstatReader
	host    string
	dates   *sarDates
	date    int64
	reports map[string]*sarReport // since the last banner, by their names
	current *sarReport            // nil within a report on something else
}

func readSar(in *input.File) ([]*slots.Series, error) {
	sysstat, err := newSysstatReader(in)
	if err != nil {
		return nil, err
	}
	r := &sarReader{sysstatReader: sysstat, dates: newSarDates(in), reports: map[string]*sarReport{}}
	if err := in.ForEachLine("make it with sadf -d FILE -- -n DEV, which is the same in every language", r.takeLine); err != nil {
		return nil, err
	}
	all, err := r.finish()
	if err == nil {
		r.dates.note()
	}
	return all, err
}

func (r *sarReader) takeLine(line string) (err error) {
	if banner := sarBanner.FindStringSubmatch(line); banner != nil {
		r.host = banner[1]
		r.current = nil
		clear(r.reports)
		r.date, err = r.dates.read(banner[2])
		return err
	}
	stamp := sarTime.FindStringSubmatch(line)
	if stamp == nil { // an average, whose label is translated
		return nil
	}
	rest := line[len(stamp[0]):]
	words := strings.Fields(rest)
	if sarEvent.MatchString(rest) {
		return nil
	}
	ofDay, ok := sarTimeOfDay(stamp)
	if !ok || len(words) == 0 {
		return input.ErrBrokenLine
	}
	if !slices.ContainsFunc(words, number.StartsWithDigit) {
		r.takeHeader(ofDay, words)
		return nil
	}
	if r.current == nil {
		return nil
	}
	if len(words) != r.current.zoneWords+len(r.current.names) {
		return input.ErrBrokenLine
	}
	if r.current.zoneWords > 0 && !sarZone.MatchString(words[0]) {
		return errors.New("its times name the half of the day in a way that is not known; run sar with S_TIME_FORMAT=ISO")
	}
	when := r.date + int64(r.current.sinceBanner(ofDay))
	return r.addRow(when, r.host, r.current.names, words[r.current.zoneWords:])
}

// takeHeader finds IFACE as the first name, or as the last under --pretty.
func (r *sarReader) takeHeader(ofDay time.Duration, words []string) {
	r.current = nil
	if !slices.Contains(words, sysstatInterface) {
		return
	}
	first := slices.IndexFunc(words, func(word string) bool { return word == sysstatInterface || strings.HasSuffix(word, "/s") })
	key := strings.Join(words[first:], " ")
	if r.reports[key] == nil {
		r.reports[key] = &sarReport{names: words[first:], zoneWords: first}
	}
	r.current = r.reports[key]
	r.current.sinceBanner(ofDay) // the first row may already be past midnight
}

// sarTimeOfDay reads a match of sarTime.
func sarTimeOfDay(stamp []string) (time.Duration, bool) {
	text, layout := stamp[1]+":"+stamp[2]+":"+stamp[3], time.TimeOnly
	if half := stamp[4]; half != "" {
		text += strings.ToUpper(half[:1]) + "M"
		layout = "3:04:05PM"
	}
	t, err := time.Parse(layout, text)
	return t.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)), err == nil
}
