package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// A bin ends when its upper edge is binRatio times its lower, or sooner if it has taken binShare of
	// the values that were left. Bins this narrow lose under 1% of the information about the index.
	binRatio = 1.25
	binShare = 0.15
	// minBinValues keeps binShare from making bins of one or two values.
	minBinValues = 6
	// maxRatioBins widens binRatio for values that span over 15 decades, to bound the work.
	maxRatioBins = 150
	// Empty bins above the largest value let a law be judged by what it expects there. Each is half as
	// wide again as the last, and together they reach 25 times that value.
	emptyBins     = 9
	emptyBinRatio = 1.5
)

// sampleBins is a histogram of positive samples. Its last bin has no upper edge.
type sampleBins struct {
	edges   []float64 // the lower edge of each bin, which belongs to it
	counts  []float64
	total   float64
	largest float64
	raised  bool // lower bins were left out, as a body that is no power law
	whole   bool // all values are whole numbers
	clipped bool // the last bin is a pile at the largest value; otherwise emptyBins follow that value
}

// binSamples needs at least minTailDistinct different values, sorted.
func binSamples(sorted []float64) sampleBins {
	b := sampleBins{
		total:   float64(len(sorted)),
		largest: sorted[len(sorted)-1],
		whole:   allWhole(sorted),
		clipped: endsInPile(sorted),
	}
	end := b.largest
	if !b.clipped {
		end = b.valueAfter(b.largest)
	}
	ratio := max(binRatio, math.Exp((math.Log(b.largest)-math.Log(sorted[0]))/maxRatioBins))
	for edge := sorted[0]; edge < end; {
		next := min(end, b.nextEdge(sorted, edge, ratio))
		count := countBelow(sorted, next)
		b.edges = append(b.edges, edge)
		b.counts = append(b.counts, float64(count))
		sorted = sorted[count:]
		edge = next
	}
	b.edges = append(b.edges, end)
	b.counts = append(b.counts, float64(len(sorted)))
	for i := 1; i < emptyBins && !b.clipped; i++ {
		end *= emptyBinRatio
		b.edges = append(b.edges, end)
		b.counts = append(b.counts, 0)
	}
	return b
}

// nextEdge ends the bin that starts at edge. Remaining holds the values from there up.
func (b sampleBins) nextEdge(remaining []float64, edge, ratio float64) float64 {
	// With fewer values left, an edge that is moved up to one would often jump a wide gap.
	const minValuesToAlign = 100
	next := edge * ratio
	if b.whole {
		next = math.Floor(next)
	}
	if taken := max(minBinValues, int(binShare*float64(len(remaining)))); taken+minBinValues < len(remaining) {
		next = min(next, remaining[taken])
	}
	next = max(next, b.valueAfter(edge))
	// Edges lie on values, so that numbers recorded in coarse steps fill the bins evenly.
	if above := remaining[countBelow(remaining, next):]; len(above) >= minValuesToAlign {
		return above[0]
	}
	if next == b.largest && !b.whole && !b.clipped {
		return b.valueAfter(next) // or the largest value would get a bin of no width
	}
	return next
}

// valueAfter is the least value above x that a sample could have.
func (b sampleBins) valueAfter(x float64) float64 {
	next := math.Nextafter(x, math.Inf(1))
	if b.whole {
		return math.Ceil(next)
	}
	return next
}

// from is the part of the histogram from bin i up.
func (b sampleBins) from(i int) sampleBins {
	for _, count := range b.counts[:i] {
		b.total -= count
	}
	b.raised = i > 0
	b.edges = b.edges[i:]
	b.counts = b.counts[i:]
	return b
}

// middle is the geometric middle of bin i, or the edge of the last.
func (b sampleBins) middle(i int) float64 {
	upper := b.edges[min(i+1, len(b.edges)-1)]
	return math.Sqrt(b.edges[i]) * math.Sqrt(upper)
}

func countBelow(sorted []float64, limit float64) int {
	count, _ := slices.BinarySearch(sorted, limit)
	return count
}

// endsInPile reports whether the largest value occurs far more often than those just below it, as after clipping.
func endsInPile(sorted []float64) bool {
	const (
		minPile      = 3    // two may be one record written twice
		nearShare    = 0.25 // of the largest value: how far below it values are still compared
		significance = 1e-3
	)
	largest := sorted[len(sorted)-1]
	pile := len(sorted) - countBelow(sorted, largest)
	if pile < minPile {
		return false
	}
	step := largest // the finest step between values
	for i := 1; i < len(sorted); i++ {
		if gap := sorted[i] - sorted[i-1]; gap > 0 {
			step = min(step, gap)
		}
	}
	stepsBelow := max(1, math.Floor(nearShare*largest/step))
	near := len(sorted) - countBelow(sorted, max(0, largest-(stepsBelow+0.5)*step))
	// One value is the largest by definition. Without a pile, each other is at most as likely there as at any step below.
	others := distuv.Binomial{N: float64(near - 1), P: 1 / (stepsBelow + 1)}
	return others.Survival(float64(pile-2)) < significance
}
