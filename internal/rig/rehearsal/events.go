package rehearsal

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/sample"
)

// Event is something that happens to a real link.
type Event struct {
	Name string
	// Harmless events should raise no alarm.
	Harmless bool
	// apply changes x in place. Sizes are in units of the link's own noise at each slot.
	apply func(x, noise []float64, rng *rand.Rand)
}

// Events are played on the real links. docs/evidence/accuracy.md describes them.
var Events = []Event{
	{Name: "Heavy-tailed spikes", apply: addSpikes},
	{Name: "A new ON/OFF tenant", apply: addTenant},
	{Name: "Memory lost", apply: whiten},
	{Name: "Volume doubles", Harmless: true, apply: func(x, _ []float64, _ *rand.Rand) { floats.Scale(2, x) }},
	{Name: "An outage of 120 slots", Harmless: true, apply: func(x, _ []float64, _ *rand.Rand) { clear(x[500:620]) }},
}

func pareto(alpha float64, rng *rand.Rand) float64 { return math.Exp(rng.ExpFloat64() / alpha) }

func addSpikes(x, noise []float64, rng *rand.Rand) {
	const alpha, scale, largest = 1.2, 0.5, 1000
	for i := range x {
		x[i] += scale * noise[i] * min(largest, pareto(alpha, rng)-1)
	}
}

func addTenant(x, noise []float64, rng *rand.Rand) {
	const alpha, rate, shortestOff, shortestOn, longest = 1.3, 6, 12, 3, 2000
	for i := 0; i < len(x); {
		i += int(min(longest, shortestOff*pareto(alpha, rng)))
		end := min(len(x), i+int(min(longest, shortestOn*pareto(alpha, rng))))
		for ; i < end; i++ {
			x[i] += rate * noise[i]
		}
	}
}

// whiten keeps the slow course of the link, and puts independent noise in place of the rest.
func whiten(x, noise []float64, rng *rand.Rand) {
	const reach, deviation = 16, 1.5
	course := localMeans(localMeans(x, reach), reach)
	for i := range x {
		x[i] = max(0, course[i]+deviation*noise[i]*rng.NormFloat64())
	}
}

// localMeans averages the known values within so many slots of each.
func localMeans(x []float64, reach int) []float64 {
	means := make([]float64, len(x))
	for i := range x {
		means[i] = stat.Mean(sample.Known(x[max(0, i-reach):min(len(x), i+reach+1)]), nil)
	}
	return means
}

// localNoise is the deviation of independent noise that would give the link's median jump between slots.
func localNoise(x []float64) []float64 {
	const (
		stretch = 64
		// medianJump is that of normal noise of deviation 1: 0.674 times the square root of 2.
		medianJump = 0.954
		// leastShare of the mean stands in for the noise of a link that mostly repeats itself.
		leastShare = 1e-3
	)
	least := leastShare * stat.Mean(sample.Known(x), nil)
	noise := make([]float64, len(x))
	for from := 0; from < len(x); from += stretch {
		to := min(len(x), from+stretch)
		var jumps []float64
		for i := from + 1; i < to; i++ {
			jumps = append(jumps, math.Abs(x[i]-x[i-1]))
		}
		level := least
		if known := sample.Known(jumps); len(known) > 0 {
			level += sample.Median(known) / medianJump
		}
		for i := from; i < to; i++ {
			noise[i] = level
		}
	}
	return localMeans(noise, 2*stretch)
}
