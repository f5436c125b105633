package fit

import (
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/model/estimate"
)

const (
	// minBlocks is the fewest blocks that a variance is taken over. Fewer would reach longer scales, with more noise.
	minBlocks = 32
	// minSlots gives four time scales of at least minBlocks blocks.
	minSlots = 256

	// Counts whose variance over mean is above maxPacketDispersion are taken for volumes, such as bytes.
	maxPacketDispersion = 30
	// dispersionInUnits is the variance over mean of such counts in the unit chosen for them.
	// Arrival models cannot go below Poisson's 1, so this leaves room for bursts.
	dispersionInUnits = 3

	// minVarianceShare, of what independent slots would have, keeps the logarithm of a variance finite.
	minVarianceShare = 1e-12
)

// curves are what a fit tries to match.
type curves struct {
	mean, deviation, hurst float64
	// variances are those of the means of blocks of 1, 2, 4... slots.
	variances []float64
	// marginals are the quantiles of the block means at the two marginalScales.
	marginals [2][]float64
}

// Target is a series to imitate.
type Target struct {
	curves
	// Steady reports that the series is stationary, with no cycle, trend or step.
	Steady bool

	name   string
	values []float64 // the known slots
	slot   time.Duration
	sizes  []float64 // of the blocks, in slots: 1, 2, 4...
	// quantiles is the distribution of slots, in the form that the tes model takes.
	quantiles []float64
	// unit is what one arrival stands for where counts are far too dispersed to be packets.
	unit float64
	// fractional reports that the values are not all whole, so that rounding would change their mean.
	fractional bool
	// link is set if the series has a cycle. values are then what remains without it.
	link *realLink
}

// NewTarget takes a series' slots, with NaN for the unknown ones.
func NewTarget(name string, values []float64, slot time.Duration) (*Target, error) {
	result := estimate.Analyze(estimate.Window{Values: values, Slot: slot.Seconds()}, estimate.Options{MinSamples: minSlots})
	status := result.Status
	if status != estimate.OK && status != estimate.Nonstationary {
		return nil, errors.New("the series is " + string(status) +
			", so there is nothing to imitate; it takes 256 slots that vary, with few gaps")
	}
	t := &Target{Steady: status == estimate.OK && !result.SlowChange, name: name, values: sample.Known(values), slot: slot}
	if err := t.describe(); err != nil {
		return nil, err
	}
	return t, nil
}

var errNoTraffic = errors.New("the mean is not positive, so this is not traffic; add a constant to the values")

// target is the link, or where it has a cycle, what remains without that.
func (l *realLink) target(name string) (*Target, error) {
	// minLevel is the multiplier below which a slot says nothing of what remains, as dividing by it would blow noise up.
	const minLevel = 0.05
	if l.cycle == nil {
		return NewTarget(name, l.slots.Values, l.slot())
	}
	ends := make([]int64, len(l.slots.Values))
	for i := range ends {
		ends[i] = l.slots.End(i)
	}
	levels, err := l.cycle.levels(ends, l.slot())
	if err != nil {
		return nil, err
	}
	var remainder []float64
	for i, value := range l.slots.Values {
		if !math.IsNaN(value) && levels[i] >= minLevel {
			remainder = append(remainder, value/levels[i])
		}
	}
	scale := l.average / stat.Mean(remainder, nil)
	if len(remainder) < minSlots || !(scale > 0) || math.IsInf(scale, 0) {
		return NewTarget(name, l.slots.Values, l.slot())
	}
	floats.Scale(scale, remainder)
	t := &Target{Steady: true, name: name, values: remainder, slot: l.slot(), link: l}
	return t, t.describe()
}

// describe measures the target's values.
func (t *Target) describe() error {
	t.fractional = slices.ContainsFunc(t.values, func(x float64) bool { return x != math.Trunc(x) })
	for size := 1; len(t.values)/size >= minBlocks; size *= 2 {
		t.sizes = append(t.sizes, float64(size))
	}
	t.curves = t.measure(t.values)
	if t.mean <= 0 {
		return errNoTraffic
	}
	t.quantiles = quantileTable(t.values)
	t.unit = 1
	if dispersion := t.variances[0] / t.mean; dispersion > maxPacketDispersion || t.fractional {
		t.unit = round(dispersion / dispersionInUnits)
	}
	return nil
}

// Hurst is that of the series.
func (t *Target) Hurst() float64 { return t.hurst }

// Longest is the longest time scale that fits compare.
func (t *Target) Longest() time.Duration { return t.slot * time.Duration(t.largestSize()) }

func (t *Target) largestSize() float64 { return t.sizes[len(t.sizes)-1] }

func (t *Target) slotSeconds() float64 { return t.slot.Seconds() }

// arrivalRate is the mean number of units a second.
func (t *Target) arrivalRate() float64 { return t.mean / t.unit / t.slotSeconds() }

// marginalScales are the indices in sizes at which distributions are compared: single slots, and the middle scale.
func (t *Target) marginalScales() [2]int { return [2]int{0, len(t.sizes) / 2} }

// BlockMeans averages x over blocks of that size.
func BlockMeans(x []float64, size int) []float64 {
	means := make([]float64, len(x)/size)
	for i := range means {
		means[i] = floats.Sum(x[i*size:][:size]) / float64(size)
	}
	return means
}

// measure gives the curves of x at the target's time scales.
func (t *Target) measure(x []float64) (p curves) {
	p.mean, p.deviation = stat.MeanStdDev(x, nil)
	p.hurst = estimate.Analyze(estimate.Window{Values: x, Slot: t.slotSeconds()}, estimate.Options{}).Hurst.Value // NaN if there is none
	for i, size := range t.sizes {
		for marginal, scale := range t.marginalScales() {
			if i == scale {
				p.marginals[marginal] = oddPercentiles(x)
			}
		}
		floor := minVarianceShare * p.deviation * p.deviation / size
		p.variances = append(p.variances, max(stat.Variance(x, nil), floor))
		x = BlockMeans(x, 2)
	}
	return p
}

// oddPercentiles are the quantiles of x at 1%, 3%... 99%.
func oddPercentiles(x []float64) (percentiles []float64) {
	sorted := slices.Sorted(slices.Values(x))
	for q := 0.01; q < 1; q += 0.02 {
		percentiles = append(percentiles, stat.Quantile(q, stat.Empirical, sorted, nil))
	}
	return percentiles
}

// quantileTable is a table of evenly spaced quantiles, scaled so that its linear interpolation has the mean of values.
func quantileTable(values []float64) []float64 {
	const (
		steps = 40 // trades detail against the length of the printed block
		// The ends stop short of the extremes, so that one outlier does not stretch a whole step.
		lowest, highest = 0.002, 0.998
	)
	sorted := slices.Sorted(slices.Values(values))
	table := make([]float64, steps+1)
	for i := range table {
		q := min(max(float64(i)/steps, lowest), highest)
		table[i] = max(0, stat.Quantile(q, stat.Empirical, sorted, nil))
	}
	trapezoidSum := floats.Sum(table) - (table[0]+table[steps])/2
	scale := stat.Mean(sorted, nil) * steps / trapezoidSum
	for i := range table {
		table[i] = round(table[i] * scale)
	}
	return table
}
