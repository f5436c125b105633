package counter

import (
	"math"
	"slices"
)

// cadence is how readings come.
type cadence struct {
	poll int64
	// agreeing is how many of the intervals that it was learnt from bear it out.
	agreeing int
	// duplicated says that each poll is made more than once.
	duplicated bool
}

// learnCadence takes intervals in their order, and may sort them. Uneven ones are pooled only for readings
// of one counter: a count stands for its own interval, and two mixed counters must show their contradictions.
func learnCadence(intervals []int64, oneCounter bool) cadence {
	if oneCounter && len(intervals) >= intervalsPerBlock {
		if poll, found := pollBehindDeviceStamps(intervals); found {
			return cadence{poll: poll, agreeing: len(intervals)}
		}
		if poll, found := pollBehindDuplicates(intervals); found {
			return cadence{poll: poll, agreeing: len(intervals), duplicated: true}
		}
	}
	poll, agreeing := learnInterval(intervals)
	return cadence{poll: poll, agreeing: agreeing}
}

// pollBehindDeviceStamps finds the poll of a device that stamps each reading with the time of its last refresh.
// The steps are then k and k+1 beats long, in so even a rhythm that missed polls would hardly give it.
func pollBehindDeviceStamps(intervals []int64) (poll int64, found bool) {
	// minLongSteps of a block are where sharing them out would leave a quarter of the slots unmeasured.
	const minLongSteps = 2
	// Steps of more beats than this differ no more than jitter makes them.
	const maxStampedBeats = 4.5
	shorter, longer := float64(slices.Min(intervals)), float64(slices.Max(intervals))
	beat := longer - shorter
	if beats := shorter / beat; beats > maxStampedBeats || !near(math.Round(beats), beats, 0.1) {
		return 0, false
	}
	var total float64
	long := 0
	for _, interval := range intervals {
		step := float64(interval)
		total += step
		if near(step, longer, 0.05) {
			long++
		} else if !near(step, shorter, 0.05) {
			return 0, false
		}
	}
	if long < minLongSteps || long > len(intervals)-minLongSteps {
		return 0, false
	}
	// Against even polls, a reading is never older than one beat.
	mean := total / float64(len(intervals))
	var offset, earliest, latest float64
	for _, interval := range intervals {
		offset += float64(interval) - mean
		earliest = min(earliest, offset)
		latest = max(latest, offset)
	}
	if latest-earliest > 1.25*beat { // a quarter allows for the error of the mean
		return 0, false
	}
	return roundInterval(mean, beat/float64(len(intervals))), true
}

// pollBehindDuplicates finds the poll of two or three collectors that read one counter at nearly the same time.
func pollBehindDuplicates(intervals []int64) (poll int64, found bool) {
	const (
		// minUnevenness is beyond any jitter. Collectors that are spread more evenly simply poll faster together.
		minUnevenness = 2.2
		jitter        = 0.1
	)
	if float64(slices.Max(intervals)) < minUnevenness*float64(slices.Min(intervals)) {
		return 0, false
	}
	for collectors := 2; collectors <= 3; collectors++ {
		var rounds []int64
		for i := range len(intervals) - collectors + 1 {
			var round int64
			for _, interval := range intervals[i : i+collectors] {
				round += interval
			}
			rounds = append(rounds, round)
		}
		poll, _ = learnInterval(rounds)
		// The rounds are now sorted. A quarter may hold a missed poll.
		typical := rounds[:len(rounds)*3/4]
		spread := math.Abs(float64(typical[len(typical)-1] - typical[0]))
		// All intervals of a round but one must be short.
		short := 0
		for _, interval := range intervals {
			if float64(interval) < float64(poll)/float64(collectors)/1.6 {
				short++
			}
		}
		if spread < jitter*float64(poll) && short >= len(intervals)*(collectors-1)/collectors-2 {
			return poll, true
		}
	}
	return 0, false
}

// mostlyRise reports whether the readings fall no more often than a wrap and a bad value would explain.
func mostlyRise(readings []Reading) bool {
	falls := 0
	for i := 1; i < len(readings); i++ {
		if readings[i].Value.less(readings[i-1].Value) {
			falls++
		}
	}
	return falls <= len(readings)/4
}
