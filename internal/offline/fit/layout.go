package fit

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/window"
)

// stretch is the mean of a series over a stretch of the clock, such as an hour.
type stretch struct {
	end  int64
	mean float64
}

// meansOver leaves out the stretches of which nothing is known. A long slot counts in each that it covers.
func meansOver(slots *window.Slots, length time.Duration) (all []stretch) {
	pieces := int64(math.Ceil(float64(slots.Length) / float64(length)))
	pieceLength := int64(slots.Length) / pieces
	count := 0.0
	for i, value := range slots.Values {
		if math.IsNaN(value) {
			continue
		}
		for piece := range pieces {
			at := slots.End(i) - int64(slots.Length) + piece*pieceLength + pieceLength/2
			if len(all) == 0 || at >= all[len(all)-1].end {
				all = append(all, stretch{end: time.Unix(0, at).Truncate(length).Add(length).UnixNano()})
				count = 0
			}
			count++
			last := &all[len(all)-1]
			last.mean += (value - last.mean) / count
		}
	}
	return all
}

// course is a series in stretches of one length, with the level around each, so that a trend or a step does not pass for a cycle.
type course struct {
	stretches []stretch
	levels    []float64
	length    time.Duration
}

func courseOf(slots *window.Slots, length, levelOver time.Duration) course {
	c := course{stretches: meansOver(slots, length), length: length}
	sums := make([]float64, len(c.stretches)+1)
	for i, s := range c.stretches {
		sums[i+1] = sums[i] + s.mean
	}
	span := min(int(levelOver/length), len(c.stretches))
	for i := range c.stretches {
		first := min(max(i-span/2, 0), len(c.stretches)-span)
		c.levels = append(c.levels, (sums[first+span]-sums[first])/float64(span))
	}
	return c
}

// layout says which moments share a multiplier.
type layout struct {
	day         time.Duration
	partsPerDay int
	days        int // 1 or 7
	// weekendFrom, unless it is 0, is the hour of the week at which a weekend of two days begins. The other days are then alike.
	weekendFrom int
}

var flat = layout{day: synth.Day, partsPerDay: 1, days: 1}

func (l layout) period() time.Duration { return time.Duration(l.days) * l.day }

// learn gives the series' cycle in this layout.
func (l layout) learn(slots *window.Slots) *cycle {
	return courseOf(slots, synth.Day/time.Duration(l.partsPerDay), synth.Week).fold(l).withContrast(1)
}

// cellOf is the same for the parts that share a multiplier.
func (l layout) cellOf(part int) int {
	if l.weekendFrom == 0 {
		return part
	}
	if sinceFrom := (part*hoursPerDay/l.partsPerDay - l.weekendFrom + hoursPerWeek) % hoursPerWeek; sinceFrom < 2*hoursPerDay {
		return l.partsPerDay + part%l.partsPerDay
	}
	return part % l.partsPerDay
}

// folding is a cycle, and the share of a course's variance around its levels that it explains.
type folding struct {
	*cycle
	explained float64
}

// fold lays the periods on top of each other. A part that was never seen is as on other days, or else gets the multiplier 1.
func (c course) fold(l layout) folding {
	period, parts := l.period(), l.days*l.partsPerDay
	partOf := func(s stretch) int {
		return min(int(synth.Phase(s.end-int64(c.length/2), period)*float64(parts)), parts-1)
	}
	type ratio struct{ sum, levels float64 }
	ofCell, ofAnyDay := make([]ratio, parts), make([]ratio, l.partsPerDay)
	for i, s := range c.stretches {
		part := partOf(s)
		for _, r := range []*ratio{&ofCell[l.cellOf(part)], &ofAnyDay[part%l.partsPerDay]} {
			r.sum += s.mean
			r.levels += c.levels[i]
		}
	}
	multipliers := slices.Repeat([]float64{1}, parts)
	for part := range multipliers {
		for _, r := range []ratio{ofAnyDay[part%l.partsPerDay], ofCell[l.cellOf(part)]} {
			if r.levels > 0 {
				multipliers[part] = max(0, r.sum/r.levels)
			}
		}
	}
	// Dividing by the level keeps a few busy days from outweighing the rest.
	var total, left float64
	for i, s := range c.stretches {
		if c.levels[i] > 0 {
			total += square(s.mean/c.levels[i] - 1)
			left += square(s.mean/c.levels[i] - multipliers[partOf(s)])
		}
	}
	floats.Scale(1/stat.Mean(multipliers, nil), multipliers)
	return folding{cycle: &cycle{multipliers: multipliers, layout: l}, explained: 1 - left/total}
}

// missOnOtherDays learns a cycle from the even days and tries it on the odd ones, and then the other way round.
// A week has an odd number of days, so each weekday comes into both halves.
func (c course) missOnOtherDays(l layout) (sum float64) {
	var halves [2]course
	var ends [2][]int64
	for i, s := range c.stretches {
		parity := int(2 * synth.Phase(s.end-1, 2*l.day))
		ends[parity] = append(ends[parity], s.end)
		half := &halves[parity]
		half.length = c.length
		half.stretches = append(half.stretches, s)
		half.levels = append(half.levels, c.levels[i])
	}
	for i, tried := range halves {
		expected := halves[1-i].fold(l).levels(ends[i], c.length)
		for j, s := range tried.stretches {
			if tried.levels[j] > 0 {
				sum += square(s.mean/tried.levels[j] - expected[j])
			}
		}
	}
	return sum
}

// better gives the best of the richer layouts if it clearly tells other days better than the plain one, which it gives otherwise.
// It must also gain the share leastGain of what the flat layout misses.
func (c course) better(leastGain float64, plain layout, richer ...layout) layout {
	const clearly = 0.1 // of what the plain one misses; chance gains less
	best, least := plain, c.missOnOtherDays(plain)
	least -= max(clearly*least, leastGain*c.missOnOtherDays(flat))
	for _, l := range richer {
		if miss := c.missOnOtherDays(l); miss < least {
			best, least = l, miss
		}
	}
	return best
}
