package baseline

import "math"

// A change is looked for in each stretch of blocks that ends with the newest: Page's cumulative sum, limited to one window.
// The evidence of the newest k blocks is the sum of their distances from the baseline, over 0.8k + 0.2n, where the window has n.
// For the whole window that is their mean distance, so a small change shows once it fills the window, and a large one after a few blocks.
const (
	// fixedShare of the divisor does not shrink with the stretch. It was set on half of the real links of docs/evidence/accuracy.md,
	// where 0.1 to 0.3 do about as well: less raises more false alarms, and more is slower.
	fixedShare = 0.2
	// fewestWindowBlocks is the least n in the divisor. It lowers the evidence of a window of one block, which has nothing to average with.
	fewestWindowBlocks = 2
	// fewestBlocks is the shortest stretch that counts, so that the two ends of an outage are not enough.
	fewestBlocks = 3
)

// evidence describes the stretch of newest blocks that shows a change most strongly.
type evidence struct {
	distance float64 // from the baseline, signed
	blocks   int
}

// weigh finds the strongest evidence. A block's distance from the centre is capped at limit, and is 0 if the block is muted.
// muted may be nil. For a statistic without blocks, the evidence is its own distance.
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

// reach is how far the link has gone, for comparison with other days. It is the window's own distance, which is not capped,
// if that is larger than the evidence and on the same side.
func (e evidence) reach(windowDistance float64) float64 {
	sameSide := windowDistance*e.distance > 0
	if sameSide && math.Abs(windowDistance) > math.Abs(e.distance) {
		return windowDistance
	}
	return e.distance
}
