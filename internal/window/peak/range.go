package peak

import "math"

// These two are shares of the peak, for each tenfold step below a slot. They were set on the real series of docs/accuracy.md.
const (
	// unseenRise is what a deviation of 3% within the slots adds. Steady slots, as behind a shaper, show nothing of it.
	unseenRise = 0.07
	// unseenFall allows for the true percentile lying a little under that of the slots.
	unseenFall = 0.01
)

// exceededDeviations is where the highest 1% of a normal law begins.
const exceededDeviations = 2.33

// Range gives bounds for the true value of an estimated peak, which is at least P99. ratio is the number of intervals to a slot, and
// timingNoise is the relative variance that wrong reading times add to the slots. All values are counts per whole slot.
func (d *Distribution) Range(peak, ratio, timingNoise float64) (lo, hi float64) {
	if d.P99 <= 0 { // under 1% of the slots carry traffic, and so under 1% of the intervals
		return 0, peak
	}
	decades := math.Log10(ratio)
	// The shorter bursts are than a slot, the more neighbours differ. The last factor allows for the error of few pairs.
	brevity := d.Jumps.Busy * decades * (1 + 1/math.Sqrt(max(1, d.Jumps.BusyPairs)))

	// Nothing need vary within a slot, so the slots' own P99 may be the truth. Brief bursts fill a smaller share of
	// the intervals than of the slots, which moves the truth down the slots' ranks. Timing noise has raised them all.
	lo = d.P99 * math.Pow(d.P95/d.P99, min(1, brevity))
	lo *= math.Exp(-unseenFall*decades - exceededDeviations*math.Sqrt(timingNoise))

	// The step from P99 to the peak is extrapolated, and may as well be twice as long as nil. Brief bursts are
	// higher than their slots show. Those causes and the unseen one are independent, so their squares add.
	step := math.Log(peak / d.P99)
	hi = peak * math.Exp(math.Hypot(math.Hypot(step, brevity/2), unseenRise*decades))
	return lo, max(peak, min(hi, ratio*d.Max)) // an interval holds at most its whole slot
}
