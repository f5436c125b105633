package capacity

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/offline/fit"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/model/queue"
)

const (
	// These set the number of runs of a model. They trade the noise at small probabilities against time.
	slotBudget = 1 << 22
	minRuns    = 5
	maxRuns    = 41

	// firstSeed lies beyond the seeds on which the fit was chosen.
	firstSeed = 100
)

// simulate draws runs as long as the trace, each scaled to its mean: a queue is
// ruled by the utilisation, and under long memory one run's mean strays.
func simulate(f *fit.Fit, trace []float64) (runs [][]float64, err error) {
	slots := len(trace)
	mean := stat.Mean(trace, nil)
	fractional := slices.ContainsFunc(trace, func(x float64) bool { return x != math.Trunc(x) })
	count := min(max(slotBudget/slots, minRuns), maxRuns)
	for i := range count {
		x, err := f.Simulate(slots, uint64(firstSeed+i))
		if err != nil {
			return nil, err
		}
		scaleToMean(x, mean, fractional)
		runs = append(runs, x)
	}
	return runs, nil
}

// scaleToMean keeps whole counts whole, by carrying each fraction to the next slot.
func scaleToMean(x []float64, mean float64, fractional bool) {
	got := stat.Mean(x, nil)
	switch {
	case got <= 0:
	case fractional:
		floats.Scale(mean/got, x)
	default:
		carry := 0.0
		for i := range x {
			x[i], carry = math.Modf(x[i]*mean/got + carry)
		}
	}
}

// measure takes the mean of the runs' overflow curves, and the median of their rates.
func (a *Answer) measure(name string, runs [][]float64, slot float64) Traffic {
	rng := rand.New(rand.NewPCG(1, 1))
	overflow := make([]float64, len(a.Buffers))
	var peak, bufferless, buffered []float64
	for _, x := range runs {
		var lengths queue.Occupancy
		if a.Exponential {
			lengths = queue.Exponential(x, a.Rate*slot, rng)
		} else {
			lengths = queue.Fluid(x, a.Rate*slot)
		}
		for i, buffer := range a.Buffers {
			overflow[i] += lengths.Overflow(buffer) / float64(len(runs))
		}
		peak = append(peak, slices.Max(x))
		bufferless = append(bufferless, queue.Bufferless(x, a.Probability))
		buffered = append(buffered, queue.RateFor(x, a.Buffer, a.Probability))
	}
	return Traffic{
		Name:       name,
		Overflow:   overflow,
		Peak:       sample.Median(peak) / slot,
		Bufferless: sample.Median(bufferless) / slot,
		Buffered:   sample.Median(buffered) / slot,
	}
}

// norros applies Norros' formula. The variance is measured over blocks of m slots, among the scales
// that H describes, and brought back to one slot as Var(block mean) * m^(2-2H).
func (a *Answer) norros(trace []float64, mean, slot float64) Traffic {
	const blockSlots = 16
	hurst := a.hurst
	if hurst <= 0 || hurst >= 1 || !a.steady {
		hurst = math.NaN()
	}
	blockVariance := stat.Variance(fit.BlockMeans(trace, blockSlots), nil)
	formula := queue.Norros{Mean: mean, Hurst: hurst, Variance: blockVariance * math.Pow(blockSlots, 2-2*hurst)}
	t := Traffic{
		Name:       "Norros' formula",
		Peak:       math.NaN(),
		Bufferless: math.NaN(),
		Buffered:   formula.RateFor(a.Buffer, a.Probability) / slot,
	}
	for _, buffer := range a.Buffers {
		t.Overflow = append(t.Overflow, formula.Overflow(a.Rate*slot, buffer))
	}
	return t
}
