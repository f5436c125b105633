package peak

import (
	"math"

	"github.com/heavytail/heavytail/internal/sample"
)

// unseenRise is the share of the peak that a deviation of 2.5% within the slots adds. Steady slots, as behind a shaper,
// show nothing of it. It is for each tenfold step below a slot, and was set on the real series of docs/evidence/accuracy.md.
const unseenRise = 0.06

// leastFall allows for the true percentile lying a hair under that of very smooth slots. It is for each tenfold step too.
const leastFall = 0.01

// exceededDeviations is where the highest 1% of a normal law begins.
const exceededDeviations = 2.33

// Range gives bounds for the true value of an estimated peak, which is at least P99. ratio is the number of intervals to a slot, and
// timingNoise is the relative variance that wrong reading times add to the slots. All values are counts per whole slot.
func (d *Distribution) Range(peak, ratio, timingNoise float64) (lo, hi float64) {
	if d.P99 <= 0 { // under 1% of the slots carry traffic, and so under 1% of the intervals
		return 0, 0
	}
	decades := math.Log10(ratio)
	// The shorter bursts are than a slot, the more neighbours differ. The last factor allows for the error of few pairs.
	brevity := d.Jumps.Busy * decades * (1 + 1/math.Sqrt(max(1, d.Jumps.BusyPairs)))

	// Nothing need vary within a slot, so the slots' own P99 may be the truth. Brief bursts fill a smaller share of
	// the intervals than of the slots, which moves the truth down towards its certain floor. Timing noise has raised them all.
	lo = d.P99 * math.Pow(d.certainFloor(ratio)/d.P99, min(1, brevity))
	lo = min(lo, d.P99*math.Exp(-leastFall*decades))
	lo *= math.Exp(-exceededDeviations * math.Sqrt(timingNoise))

	// The step from P99 to the peak is extrapolated, so the true one may be anything from zero to twice as long. Brief bursts are
	// higher than their slots show. Those two causes and that of unseenRise are independent, so their squares add.
	step := math.Log(peak / d.P99)
	hi = peak * math.Exp(math.Hypot(math.Hypot(step, brevity/2), unseenRise*decades))
	return lo, min(max(hi, d.justAboveP99()), ratio*d.Max) // an interval holds at most its whole slot
}

// certainFloor is the value that ratio percent of the slots reach. Each of them holds an interval as high, which makes 1% of the intervals.
func (d *Distribution) certainFloor(ratio float64) float64 {
	rank := int(ratio * exceededShare * float64(len(d.sample)))
	if rank >= len(d.sample) {
		return 0
	}
	return min(d.P99, max(0, sample.KthLargest(d.sample, rank)))
}

// FloorUnder is a value that 1% of the intervals are sure to reach, if none holds more than most. Intervals that average m
// and stay under most are at least half of the time above 2m - most, and so are those of the highest 2% of the slots.
func (d *Distribution) FloorUnder(most float64) float64 {
	shoulder := d.selected[d.known/100 : d.known/20+1]
	return 2*sample.KthLargest(shoulder, d.known/50-d.known/100) - most
}

// justAboveP99 is the value that 0.8% of the slots exceed. A long burst fills the slots at its ends only in part,
// so it can take 1% of the intervals and fill fewer than 1% of the slots.
func (d *Distribution) justAboveP99() float64 {
	return sample.KthLargest(d.selected[:d.known/100+1], d.known/125)
}

// PilesUp reports whether the highest slots share one value, as if something held the link there.
func (d *Distribution) PilesUp() bool {
	const (
		pileWidth = 0.002 // as a share; the top hundredth of a free link spreads ten times as wide
		leastPile = 3
	)
	return d.known/100+1 >= leastPile && d.P99 >= (1-pileWidth)*d.Max
}
