// Package peak gives the high percentiles of a window's slots, and extrapolates them to intervals shorter than a slot.
package peak

import (
	"math"

	"github.com/heavytail/heavytail/internal/sample"
)

const (
	// The slots up to P95 are represented by every sampleStride-th. It is a prime, so as not to keep time with a periodic load.
	sampleStride = 13
	// minSample is the fewest slots to represent them by. Shorter windows are taken whole.
	minSample = 256
	// The percentiles are searched for only above a floor, which floorShare of the sample exceed. That is well over 5%, so P95 lies above it.
	floorShare = 0.1
	// Slots are pooled in this many classes of equal width up to P95, and from there to P99. Those above stand alone, up to topClasses.
	bodyClasses     = 24
	shoulderClasses = 8
	topClasses      = 16
)

// class stands for slots of about one value.
type class struct{ sum, slots float64 }

// Distribution sums up the slots of one window. It keeps its working memory from one to the next.
type Distribution struct {
	// P95 is the largest value left when the highest 5% of slots, rounded down, are set aside. All three are NaN if no slot is known.
	P95, P99, Max float64
	Jumps         Jumps

	least    float64 // of the sample
	known    int
	classes  [bodyClasses + shoulderClasses + topClasses]class
	selected []float64
	sample   []float64
	// sampleAbove is how many of the first in sample are known to be its highest.
	sampleAbove int
}

// AreCounts reports whether there is traffic, and nothing negative was seen.
func (d *Distribution) AreCounts() bool { return d.least >= 0 && d.Max > 0 }

// Measure takes the slots of a window, with NaN for those that are not known, and the number of the others.
func (d *Distribution) Measure(values []float64, known int) {
	d.known = known
	d.takeSample(values)
	floor := math.Inf(-1)
	d.sampleAbove = len(d.sample)
	if len(d.sample) >= minSample {
		d.sampleAbove = int(floorShare * float64(len(d.sample)))
		floor = sample.KthLargest(d.sample, d.sampleAbove)
	}
	d.rank(values, floor)
	if d.known > 0 {
		d.pool()
	}
	d.Jumps = Jumps{}
	if len(d.sample) > 0 {
		d.Jumps = jumpsOf(values, sample.KthLargest(d.sample, len(d.sample)/5))
	}
}

// MeasureTop is Measure for the percentiles alone, which is quicker given a guess at P95. Within and Range must not follow it.
func (d *Distribution) MeasureTop(values []float64, known int, guess float64) {
	const margin = 0.99 // P95 seldom falls further from one estimate to the next
	d.known = known
	d.rank(values, margin*guess)
}

// rank finds the percentiles among the values from floor up, or among all if those are too few.
func (d *Distribution) rank(values []float64, floor float64) {
	d.selectFrom(values, floor)
	if len(d.selected) <= d.known/20 {
		d.selectFrom(values, math.Inf(-1))
	}
	if d.known == 0 {
		d.P95, d.P99, d.Max = math.NaN(), math.NaN(), math.NaN()
		return
	}
	d.P95 = sample.KthLargest(d.selected, d.known/20)
	highest := d.selected[:d.known/20+1]
	d.P99 = sample.KthLargest(highest, d.known/100)
	d.Max = d.P99
	for _, value := range highest[:d.known/100] {
		d.Max = max(d.Max, value)
	}
}

func (d *Distribution) takeSample(values []float64) {
	stride := sampleStride
	if len(values) < minSample*sampleStride {
		stride = 1
	}
	d.sample = d.sample[:0]
	d.least = math.Inf(1)
	for i := len(values) - 1; i >= 0; i -= stride {
		if value := values[i]; !math.IsNaN(value) {
			d.sample = append(d.sample, value)
			if value < d.least {
				d.least = value
			}
		}
	}
}

// selectFrom selects the values from floor up.
func (d *Distribution) selectFrom(values []float64, floor float64) {
	selected := d.selected[:0]
	for _, value := range values {
		if value >= floor {
			selected = append(selected, value)
		}
	}
	d.selected = selected
}

// pool fills the classes. The first slots of selected must be the highest 1%, and then the rest of the highest 5%.
func (d *Distribution) pool() {
	clear(d.classes[:])
	body := d.classes[:bodyClasses]
	shoulder := d.classes[bodyClasses:][:shoulderClasses]
	top := d.classes[bodyClasses+shoulderClasses:]

	above99, above95 := d.known/100, d.known/20
	spread(top, d.selected[:above99], d.P99, min(d.Max, 2*d.P99), 1)
	spread(shoulder, d.selected[above99:above95], d.P95, d.P99, 1)

	// Ties with P95 belong to the body, so the sample gives up its own highest 5% by rank.
	if len(d.sample) == 0 {
		return
	}
	sample.KthLargest(d.sample[:d.sampleAbove], len(d.sample)/20)
	lower := d.sample[len(d.sample)/20:]
	spread(body, lower, d.least, d.P95, float64(d.known-above95)/float64(len(lower)))
}

// spread puts values, each standing for so many slots, into classes of equal width from lo to hi. The last takes what lies beyond.
func spread(classes []class, values []float64, lo, hi, slots float64) {
	var perUnit float64
	if hi > lo {
		perUnit = float64(len(classes)) / (hi - lo)
	}
	last := float64(len(classes) - 1)
	for _, value := range values {
		c := &classes[0]
		if position := (value - lo) * perUnit; position > 0 {
			c = &classes[int(min(position, last))]
		}
		c.sum += slots * value
		c.slots += slots
	}
}
