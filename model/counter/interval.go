package counter

import (
	"math"
	"slices"
	"time"
)

const (
	// intervalsPerBlock is how many intervals the poll interval is learnt from.
	// More would average out more jitter, but delay the first slot.
	intervalsPerBlock = 16
	// longestInterval caps the poll interval at two years, so that small multiples of it cannot overflow.
	longestInterval = int64(2 * 366 * 24 * time.Hour)
)

// A new poll interval can restart the sink, so these tests would rather overlook
// a small change than mistake jitter or missed polls for one.
const (
	// A block is not examined further if its mean, or most of its intervals, are within this share of the current one.
	sameMeanTolerance = 0.07
	// An interval learnt within this share of the current one is no change.
	sameIntervalTolerance = 0.08
	// This many of a block's intervals must agree with the one learnt from it.
	minAgreeingIntervals = intervalsPerBlock * 3 / 4
	// The next block must confirm the new interval to within this share.
	confirmTolerance = 0.05
)

// intervalTracker is the stage that notices a lasting change in the readings' interval.
type intervalTracker struct {
	Intervals [intervalsPerBlock]int64
	Filled    int   `json:"N"`
	Candidate int64 `json:",omitzero"` // the previous block's interval, if it was not the current one
}

// observe reports a new interval once two blocks in a row agree on it.
func (t *intervalTracker) observe(interval, current int64, oneCounter bool) (learnt cadence, changed bool) {
	t.Intervals[t.Filled] = interval
	t.Filled++
	if t.Filled < intervalsPerBlock {
		return learnt, false
	}
	t.Filled = 0
	candidate := t.Candidate
	t.Candidate = 0

	var sum float64
	unchanged := 0
	for _, d := range &t.Intervals {
		sum += float64(d)
		if near(float64(d), float64(current), sameMeanTolerance) {
			unchanged++
		}
	}
	// Missed polls raise the mean, and by chance can fall as evenly as a device's beat.
	if near(sum/intervalsPerBlock, float64(current), sameMeanTolerance) || unchanged >= minAgreeingIntervals {
		return learnt, false
	}
	block := t.Intervals // a copy, which learnCadence may sort
	learnt = learnCadence(block[:], oneCounter)
	if learnt.agreeing < minAgreeingIntervals || near(float64(learnt.poll), float64(current), sameIntervalTolerance) {
		return learnt, false
	}
	if near(float64(learnt.poll), float64(candidate), confirmTolerance) {
		return learnt, true
	}
	t.Candidate = learnt.poll
	return learnt, false
}

// near reports whether x is within the share tolerance of y.
func near(x, y, tolerance float64) bool { return math.Abs(x-y) <= tolerance*y }

// intervalsBetween lists the non-zero distances in time between consecutive readings.
func intervalsBetween(readings []Reading) []int64 {
	var intervals []int64
	for i := 1; i < len(readings); i++ {
		if d := readings[i].Time - readings[i-1].Time; d != 0 {
			intervals = append(intervals, max(d, -d))
		}
	}
	return intervals
}

// learnInterval finds the poll interval, and how many of the given ones agree with it. It sorts its argument.
//
// It starts a third of the way up the sorted intervals, as missed polls only make
// intervals longer, and then repeatedly takes the mean of those near the estimate.
func learnInterval(intervals []int64) (interval int64, agreeing int) {
	const (
		passes = 3
		// An interval within this share of the estimate is nearer to one poll than to none or two.
		agreeTolerance = 0.5
		// Rounding may move the mean as far as jitter could have, but never by more than a tenth.
		maxRoundingStdErrs = 2.5
		maxRoundingShare   = 0.1
	)
	slices.Sort(intervals)
	mean := float64(intervals[len(intervals)/3])
	var stdErr float64
	for range passes {
		var sum, squares, n float64
		for _, d := range intervals {
			if offset := float64(d) - mean; math.Abs(offset) < agreeTolerance*mean {
				sum += offset
				squares += offset * offset
				n++
			}
		}
		if n == 0 {
			break
		}
		mean += sum / n
		stdErr = math.Sqrt(max(0, squares-sum*sum/n)) / n
		agreeing = int(n)
	}
	tolerance := min(maxRoundingStdErrs*stdErr, maxRoundingShare*mean)
	return roundInterval(mean, tolerance), agreeing
}

// roundingUnits are the units in which operators set intervals, coarsest first.
var roundingUnits = [...]time.Duration{
	time.Hour, 5 * time.Minute, time.Minute, 10 * time.Second, 5 * time.Second, time.Second,
	500 * time.Millisecond, 100 * time.Millisecond, 10 * time.Millisecond, time.Millisecond, time.Microsecond,
}

// roundInterval rounds x to the coarsest unit that moves it by at most tolerance. All are in nanoseconds.
func roundInterval(x, tolerance float64) int64 {
	x = min(max(x, 1), float64(longestInterval))
	for _, unit := range &roundingUnits {
		rounded := math.Round(x/float64(unit)) * float64(unit)
		if rounded > 0 && math.Abs(rounded-x) <= tolerance {
			return int64(rounded)
		}
	}
	return int64(math.Round(x))
}
