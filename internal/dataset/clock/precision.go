package clock

import (
	"slices"
	"time"
)

// Times from 1985 to 2100 span less than a factor of 60, so a timestamp is among them in one unit at most.
const (
	firstDatedSecond = 473385600
	lastDatedSecond  = 4102444800
)

// timePrecision is a unit of InfluxDB's timestamps.
type timePrecision struct {
	unit time.Duration
	name string
}

var (
	// WritePrecisions are those of line protocol.
	WritePrecisions = []timePrecision{
		{time.Nanosecond, "nanoseconds"}, {time.Microsecond, "microseconds"}, {time.Millisecond, "milliseconds"}, {time.Second, "seconds"},
	}
	// QueryPrecisions are those of the influx shell and /query.
	QueryPrecisions = append(slices.Clone(WritePrecisions), timePrecision{time.Minute, "minutes"}, timePrecision{time.Hour, "hours"})
)

// IsDated reports whether a timestamp in that unit lies between 1985 and 2100.
func IsDated(stamp int64, unit time.Duration) bool {
	seconds := float64(stamp) * unit.Seconds()
	return seconds >= firstDatedSecond && seconds < lastDatedSecond
}

// StampReader turns timestamps of a precision that is not stated into nanoseconds.
type StampReader struct {
	note       notef
	candidates []timePrecision // none where the times are not dates
	noted      []timePrecision
}

// NewStampReader judges from the first stamps whether they are dates. If not, they are
// Nanoseconds from some start, as in a simulation, and may pass through any unit's dates.
func NewStampReader(first []int64, candidates []timePrecision, note notef) *StampReader {
	const (
		// Stamps that rise evenly from zero have at most 89% among one unit's dates.
		minDatedShare = 0.95
		// A step of a second in nanoseconds would be 11 days in milliseconds. Weekly points are still dates.
		longestStep = 8 * 24 * time.Hour
	)
	r := &StampReader{note: note, candidates: candidates}
	var times []int64
	for _, stamp := range first {
		if precision, ok := r.precisionOf(stamp); ok {
			times = append(times, stamp*int64(precision.unit))
		}
	}
	slices.Sort(times)
	step, _ := MedianStep(times, 0)
	if float64(len(times)) < minDatedShare*float64(len(first)) || step > float64(longestStep) {
		r.candidates = nil
	}
	return r
}

func (r *StampReader) precisionOf(stamp int64) (timePrecision, bool) {
	for _, precision := range r.candidates {
		if IsDated(stamp, precision.unit) {
			return precision, true
		}
	}
	return timePrecision{}, false
}

// Nanoseconds judges each stamp alone, as files that were joined may differ in precision.
func (r *StampReader) Nanoseconds(stamp int64) int64 {
	precision, ok := r.precisionOf(stamp)
	if !ok || precision.unit == time.Nanosecond {
		return stamp
	}
	nanoseconds := stamp * int64(precision.unit)
	if !slices.Contains(r.noted, precision) {
		r.noted = append(r.noted, precision)
		r.note("timestamps such as %d are read as %s, which makes that one %s",
			stamp, precision.name, time.Unix(0, nanoseconds).UTC().Format(time.RFC3339))
	}
	return nanoseconds
}
