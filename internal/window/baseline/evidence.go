package baseline

import "math"

// A change is looked for in each stretch of blocks that ends with the newest: Page's cumulative sum, limited to one window.
// The evidence of the newest k blocks is the sum of their distances from the baseline, over 0.8k + 0.2n, where the window has n.
// For the whole window that is their mean distance, so a small change shows once it fills the window, and a large one after a few blocks.
const (
	// fixedShare of the divisor does not shrink with the stretch. It was set on half of the real links of docs/evidence/accuracy.md,
	// where 0.1 to 0.3 do about as well: less raises more false alarms, and more is slower.
	fixedShare = 0.2
	// fewestWindowBlocks asks a little more of a window that is a single block, which has nothing to average with.
	fewestWindowBlocks = 2
	// fewestBlocks is more than the two ends of an outage.
	fewestBlocks = 3
)

// evidence is that of the stretch which has most.
type evidence struct {
	distance float64 // from the baseline, signed
	blocks   int
}

// weigh counts no block as further than limit from the centre, and those that are muted as not away from it at all.
// muted may be nil. A statistic that has no blocks speaks for itself.
func (o Observation) weigh(centre, limit float64, muted []bool) (most evidence) {
	if len(o.Blocks) == 0 {
		return evidence{distance: o.Value - centre}
	}
	most.blocks = len(o.Blocks)
	var sum float64
	for k := 1; k <= len(o.Blocks); k++ {
		i := len(o.Blocks) - k
		if muted == nil || !muted[i] {
			sum += min(max(o.Blocks[i]-centre, -limit), limit)
		}
		distance := sum / ((1-fixedShare)*float64(k) + fixedShare*float64(max(o.WindowBlocks, fewestWindowBlocks)))
		if k >= min(fewestBlocks, len(o.Blocks)) && math.Abs(distance) > math.Abs(most.distance) {
			most = evidence{distance: distance, blocks: k}
		}
	}
	return most
}

// reach is how far the link has gone, for comparison with other days. The window's own value has no limit, so it can outdo the evidence.
func (e evidence) reach(windowDistance float64) float64 {
	sameSide := windowDistance*e.distance > 0
	if sameSide && math.Abs(windowDistance) > math.Abs(e.distance) {
		return windowDistance
	}
	return e.distance
}
