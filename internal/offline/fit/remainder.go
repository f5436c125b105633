package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/sample"
)

const (
	// minBlocks is the fewest blocks that a variance is taken over. Fewer would reach longer scales, with more noise.
	minBlocks = 32
	// quietLevel is the multiplier under which an hour is quiet. Its noise hardly shows on a graph, and would be blown up by dividing.
	quietLevel = 0.5
	pixel      = 0.003 // of a graph's height
)

// remainder is what a model has to imitate: the known slots outside the quiet hours, each divided by its multiplier.
type remainder struct {
	// values have the series' mean.
	values []float64
	// step is their median difference from one to the next.
	deviation, step float64
	// quietUnder is quietLevel, or less if that would leave too few slots.
	quietUnder float64
	// leastStep is a pixel on a graph of these hours, as a share of the series' mean. Smaller steps count as that.
	leastStep float64
}

// measureRemainder also takes the series' step, which is that of the same slots.
func (t *Target) measureRemainder() {
	known := sample.Known(t.slots.Values)
	levels := t.cycle.levels(knownEnds(t.slots), t.slot())
	r := remainder{quietUnder: min(quietLevel, sample.KthLargest(slices.Clone(levels), 2*minBlocks))}
	var steps, moves []float64
	var levelSum float64
	relative := func(i int) float64 {
		return (known[i] + negligible*negligible*t.average) / (levels[i] + negligible*negligible)
	} // a level may be 0
	for i, value := range known {
		if levels[i] < r.quietUnder {
			continue
		}
		next := (i + 1) % len(known)
		r.values = append(r.values, relative(i))
		levelSum += levels[i]
		steps = append(steps, math.Abs(known[next]-value))
		if t.ceiling == 0 || value < (1-pileWidth)*t.ceiling { // which cuts the noise off
			moves = append(moves, math.Abs(relative(next)-relative(i)))
		}
	}
	floats.Scale(t.average/stat.Mean(r.values, nil), r.values)
	r.deviation = stat.StdDev(r.values, nil)
	r.step = middle(moves)
	r.leastStep = pixel * levelSum / float64(len(steps))
	t.own.step = max(r.leastStep, middle(steps)/t.average)
	t.rest = r
}

// variances are those of the means of blocks of 1, 2, 4... slots, over the square of the mean. Each is taken within
// stretches of a given length, as under long memory a longer stretch shows more.
func variances(x []float64, mean float64, stretch int) (all []float64) {
	const least = 1e-12 // keeps a logarithm finite
	for ; stretch >= minBlocks; stretch /= 2 {
		stretches := len(x) / stretch
		sum := 0.0
		for i := range stretches {
			sum += stat.Variance(x[i*stretch:][:stretch], nil)
		}
		all = append(all, max(least, sum/float64(stretches)/square(mean)))
		x = BlockMeans(x, 2)
	}
	return all
}

func logRatios(model, own []float64) (logs []float64) {
	for i := range own {
		logs = append(logs, math.Log(model[i]/own[i]))
	}
	return logs
}

// BlockMeans averages x over blocks of that size.
func BlockMeans(x []float64, size int) []float64 {
	means := make([]float64, len(x)/size)
	for i := range means {
		means[i] = floats.Sum(x[i*size:][:size]) / float64(size)
	}
	return means
}
