package baseline

import (
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

const (
	hour = 3600 // times in this package are in seconds
	day  = 24 * hour
	week = 7 * day

	// A history has maxPeriods periods of half a window, or of minPeriod if that is
	// longer. So it reaches back 32 windows and 8 days, whatever the poll interval.
	maxPeriods = 64
	minPeriod  = 3 * hour
)

// period is what a statistic did in one stretch of time.
type period struct {
	Number int32 // periods since the epoch
	// Mean is of the values that the baseline has learnt, which are worth Windows windows.
	Mean, Windows float32
	// Lo and Hi bound all values, those of alarms too.
	Lo, Hi float32
}

// history holds the periods in which there were observations, oldest first.
type history []period

func periodNumber(time, window float64) int32 {
	return int32(math.Floor(time / max(window/2, minPeriod)))
}

// note makes the period of now the newest, and widens its bounds to hold the value.
func (h *history) note(value float64, now Moment) {
	number := periodNumber(now.Time, now.Window)
	v := float32(value)
	if len(*h) == 0 || h.newest().Number != number {
		if len(*h) == maxPeriods {
			*h = slices.Delete(*h, 0, 1)
		}
		*h = append(*h, period{Number: number, Lo: v, Hi: v})
	}
	p := h.newest()
	p.Lo = min(p.Lo, v)
	p.Hi = max(p.Hi, v)
}

func (h history) newest() *period { return &h[len(h)-1] }

func (h history) learn(value, windows float64) {
	p := h.newest()
	p.Windows += float32(windows)
	p.Mean += (float32(value) - p.Mean) * float32(windows) / p.Windows
}

// forgetMeans forgets what was learnt. It keeps the bounds, which show what recurs each day or week.
func (h history) forgetMeans() {
	for i := range h {
		h[i].Windows = 0
	}
}

// centre is the mean of the middle half of what was learnt, and how many windows were learnt.
// Like a median it ignores odd days, and unlike one it moves smoothly while there are few periods.
func (h history) centre() (value, windows float64) {
	var buffer [maxPeriods]period
	sorted := buffer[:copy(buffer[:], h)]
	slices.SortFunc(sorted, func(a, b period) int { return cmp.Compare(a.Mean, b.Mean) })
	for _, p := range sorted {
		windows += float64(p.Windows)
	}
	var below, sum float64
	for _, p := range sorted {
		above := below + float64(p.Windows)
		inMiddle := min(above, 0.75*windows) - max(below, 0.25*windows)
		sum += max(0, inMiddle) * float64(p.Mean)
		below = above
	}
	return sum / (windows / 2), windows
}

// reachACycleAgo is how far from the centre the statistic went about one cycle ago, on the side that sign
// gives. It is zero if nothing was seen, or if the cycle is too short to show from window to window.
func (h history) reachACycleAgo(centre, sign, cycle float64, now Moment) (reach float64) {
	if cycle < 2*now.Window {
		return 0
	}
	// An hour allows for summer time and for jobs that start late, and a window for a change to slide in.
	// An eighth of the cycle keeps clear of the present window, whose change must not excuse itself.
	slack := max(hour, min(now.Window, cycle/8))
	first := periodNumber(now.Time-cycle-slack, now.Window)
	last := periodNumber(now.Time-cycle+slack, now.Window)
	for _, p := range h {
		if first <= p.Number && p.Number <= last {
			reach = max(reach, sign*(float64(p.Lo)-centre), sign*(float64(p.Hi)-centre))
		}
	}
	return reach
}

// MarshalText packs the periods, which as JSON objects would double the size of a state file.
func (h history) MarshalText() ([]byte, error) {
	packed, err := binary.Append(nil, binary.LittleEndian, []period(h))
	return base64.StdEncoding.AppendEncode(nil, packed), err
}

var errDamaged = errors.New("the history of a baseline is damaged")

// UnmarshalText reads what MarshalText wrote.
func (h *history) UnmarshalText(text []byte) error {
	packed, err := base64.StdEncoding.AppendDecode(nil, text)
	size := binary.Size(period{})
	if err != nil || len(packed)%size != 0 || len(packed) > maxPeriods*size {
		return errDamaged
	}
	periods := make([]period, len(packed)/size)
	if _, err := binary.Decode(packed, binary.LittleEndian, periods); err != nil {
		return err
	}
	for _, p := range periods {
		sum := float64(p.Mean + p.Windows + p.Lo + p.Hi)
		if math.IsNaN(sum) || math.IsInf(sum, 0) || p.Windows < 0 {
			return errDamaged
		}
	}
	*h = periods
	return nil
}
