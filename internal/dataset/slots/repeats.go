package slots

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/sample"
)

// An export whose step is shorter than the polls gives each value several times, which looks like memory.
// Its values then change on an even beat. Those of an idle link or of small counts also repeat, but keep no beat.
const (
	// minRepeat is the fewest rows to a value that are looked for. Fewer move H by under 0.03.
	minRepeat = 1.1
	// A beat is checked over stretches of beatRuns runs and beatRepeats repeated rows, or more.
	// Counts of 0 and 1 keep a beat of two for that long once in 3^16 tries.
	beatRuns    = 16
	beatRepeats = 8
	// Of the stretches, minBeatShare must keep the beat, which forgives a missed poll now and then.
	minBeatShare = 0.6
	minStretches = 2
	// minDistinctValues spares a source that is switched on and off by a timer.
	minDistinctValues = 3
)

// run is a stretch of rows with one value. Positions count the rows' steps.
type run struct {
	first, last int64
	reading     int  // the index of its first
	afterGap    bool // so the value may have come before first
}

// repetition is how an export repeats its values.
type repetition struct {
	step   time.Duration // between rows
	factor float64       // rows to a value
}

// rowStep is the usual time between readings, or zero.
func rowStep(readings []Reading) time.Duration {
	var times []int64
	for _, r := range list.First(readings, heldReadings) {
		times = append(times, r.Time)
	}
	step, _ := clock.MedianStep(times, 0)
	return time.Duration(max(step, 0))
}

// runsOf ends a run where the value changes, and at a gap of more than maxGap steps.
func runsOf(readings []Reading, step time.Duration, maxGap float64) (runs []run) {
	var position int64
	for i, r := range readings {
		if i > 0 {
			position += int64(math.Round(float64(r.Time-readings[i-1].Time) / float64(step)))
		}
		if r.Missing {
			continue
		}
		if len(runs) == 0 {
			runs = append(runs, run{first: position, last: position, reading: i, afterGap: true})
			continue
		}
		open := &runs[len(runs)-1]
		gap := position - open.last - 1
		if r.Float() == readings[open.reading].Float() && float64(gap) <= maxGap {
			open.last = position
			continue
		}
		runs = append(runs, run{first: position, last: position, reading: i, afterGap: gap > 0})
	}
	return runs
}

// waitsOf lists the steps from each change of value to the next, among those whose time is known.
func waitsOf(runs []run) (waits []float64) {
	previous := int64(math.MinInt64)
	for _, r := range runs {
		if r.afterGap {
			continue
		}
		if previous != math.MinInt64 {
			waits = append(waits, float64(r.first-previous))
		}
		previous = r.first
	}
	return waits
}

// valuesIn is how many values a wait stands for. It is over 1 where neighbours are equal by chance.
func valuesIn(wait, factor float64) float64 {
	if wait <= math.Ceil(factor) {
		return 1
	}
	return math.Round(wait / factor)
}

// beatSlack is how many steps a change may stray from its beat: one, or more where the polls' own jitter shows.
func beatSlack(factor float64) float64 { return max(1, factor/4) }

// estimateFactor takes the mean of the waits that hold one value, and refines it with all that are short.
func estimateFactor(waits []float64) float64 {
	const maxValuesInWait = 4 // longer waits might be counted wrongly
	typical := slices.Sorted(slices.Values(waits))[len(waits)/4]
	var steps, values float64
	for _, wait := range waits {
		if math.Abs(wait-typical) <= beatSlack(typical) {
			steps += wait
			values++
		}
	}
	rough := steps / values
	for _, wait := range waits {
		if n := valuesIn(wait, rough); math.Abs(wait-typical) > beatSlack(typical) && n <= maxValuesInWait {
			steps += wait
			values += n
		}
	}
	return steps / values
}

// followBeat reports whether, in most stretches, the changes come every factor steps without straying.
// It gives the factor of those stretches alone, which no miscounted value has spoilt.
func followBeat(waits []float64, factor float64) (refined float64, keepsBeat bool) {
	length := max(beatRuns, int(beatRepeats/(factor-1)))
	// Chance gives waits of one step most often. Where the beat allows those too, it must be kept more strictly.
	slack := beatSlack(factor)
	if factor > 2.25 {
		slack += 0.25 // for the error of the factor
	}
	var stretches, kept, keptSteps, keptValues float64
	for ; len(waits) >= length; waits = waits[length:] {
		var steps, values, earliest, latest float64
		for _, wait := range waits[:length] {
			steps += wait
			values += valuesIn(wait, factor)
			offset := steps - factor*values
			earliest = min(earliest, offset)
			latest = max(latest, offset)
		}
		stretches++
		if latest-earliest <= slack {
			kept++
			keptSteps += steps
			keptValues += values
		}
	}
	return keptSteps / keptValues, stretches >= minStretches && kept >= minBeatShare*stretches
}

func hasDistinctValues(readings []Reading) bool {
	var seen []float64
	for _, r := range readings {
		if !r.Missing && !slices.Contains(seen, r.Float()) {
			seen = append(seen, r.Float())
		}
		if len(seen) == minDistinctValues {
			return true
		}
	}
	return false
}

// findRepetition takes readings in order of time.
func findRepetition(readings []Reading) (r repetition, found bool) {
	r.step = rowStep(readings)
	if r.step == 0 || !hasDistinctValues(readings) {
		return r, false
	}
	waits := waitsOf(runsOf(readings, r.step, math.Inf(1)))
	if len(waits) == 0 || sample.Median(waits) <= 0 {
		return r, false
	}
	r.factor = estimateFactor(waits)
	if r.factor < minRepeat {
		return r, false
	}
	if r.factor, found = followBeat(waits, r.factor); !found {
		return r, false
	}
	r.factor = float64(roundPeriod(r.factor*float64(r.step), float64(r.step)/float64(len(waits)))) / float64(r.step)
	return r, true
}

// roundPeriod gives the roundest time that an estimate with this error could stand for. Both are in nanoseconds.
func roundPeriod(period, stdErr float64) time.Duration {
	const roundingShare = 0.005 // allows for a few missed polls, and for equal neighbours that passed for one value
	tolerance := max(2*stdErr, roundingShare*period)
	for _, unit := range []time.Duration{time.Minute, time.Second, 100 * time.Millisecond, time.Millisecond} {
		if rounded := time.Duration(period).Round(unit); rounded > 0 && math.Abs(float64(rounded)-period) <= tolerance {
			return rounded
		}
	}
	return time.Duration(period)
}

// period is the time between the values behind the rows.
func (r repetition) period() time.Duration {
	return time.Duration(math.Round(r.factor * float64(r.step)))
}

// valuesOf is how many values the rows of a run show.
func (r repetition) valuesOf(this run) float64 {
	return valuesIn(float64(this.last-this.first+1), r.factor)
}

// beginnings gives the position at which each run's value came. After a gap that may be before its first row, and
// the late row would pass for a further value of the run before. So the rows that a run lacks are shared between its
// two ends, as far as the gap has room, which errs by less than half a value.
func (r repetition) beginnings(runs []run) []float64 {
	begins := make([]float64, len(runs))
	for i, this := range runs {
		begins[i] = float64(this.first)
		if i > 0 {
			lacking := max(0, r.valuesOf(this)*r.factor-float64(this.last-this.first+1))
			gap := max(0, float64(this.first-runs[i-1].last-1))
			begins[i] -= min(lacking/2, gap)
		}
	}
	return begins
}

// thin gives each value once, at evenly spaced times.
func (r repetition) thin(readings []Reading) (thinned []Reading) {
	period := int64(r.period())
	// A gap may take all but the first and the last row of one value.
	runs := runsOf(readings, r.step, max(r.factor/2, r.factor-2))
	begins := r.beginnings(runs)
	when := readings[runs[0].reading].Time
	for i, this := range runs {
		first := readings[this.reading]
		// After an outage or a change of pace, the even times must catch up with those of the rows.
		if first.Time-when > 2*period {
			when = first.Time
		}
		present := int(r.valuesOf(this))
		spanned := present
		if i+1 < len(runs) {
			spanned = int(valuesIn(begins[i+1]-begins[i], r.factor))
		}
		if i == 0 { // the file may begin in the middle of a value
			when = readings[runs[1].reading].Time - int64(spanned)*period
		}
		for n := range min(present, spanned) {
			thinned = append(thinned, Reading{when + int64(n)*period, first.Number})
		}
		when += int64(spanned) * period
	}
	return thinned
}

// mayRepeat reports whether the series is of a kind whose repeats are looked for here. The resampler finds a counter's.
func (c *Collector) mayRepeat() bool { return c.column.kind == Count || c.column.kind == Rate }

// isMixed reports whether the beat is that of rows which come in groups and do not repeat, as when series are polled in turn.
func (r repetition) isMixed(readings []Reading) bool {
	const minNewShare = 0.75 // of the rows; with two or more to a value, at most half are new
	newValues := len(runsOf(readings, r.step, math.Inf(1)))
	return r.factor >= 2 && float64(newValues) > minNewShare*float64(len(readings))
}

// dropRepeats keeps one reading of each value, if the held ones repeat.
func (c *Collector) dropRepeats() error {
	r, found := findRepetition(c.held)
	if !found {
		if c.repeating {
			c.options.Notef("%s: its first rows repeat each value but the later ones do not, which overstates H; "+
				"export it again with a step as long as the polls", c.Name())
		}
		return nil
	}
	if r.isMixed(c.held) {
		return fmt.Errorf("%s: its rows come in groups, %v apart within a group and then a pause; %s", c.Name(), r.step, c.mixedRemedies())
	}
	thinned := r.thin(c.held)
	c.options.Budget.release(len(c.held) - len(thinned))
	c.held = thinned
	c.repeatPeriod = r.period()
	apart := ""
	if c.Timed || c.options.Slot > 0 {
		apart = ", " + r.period().String() + " apart"
	}
	c.options.Notef("%s: each value comes %.3g times, as in an export whose step is shorter than the polls; "+
		"each is taken once, which leaves %d values%s", c.Name(), r.factor, len(thinned), apart)
	return nil
}
