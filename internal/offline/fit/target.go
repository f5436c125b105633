package fit

import (
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

// profile is what a fit tries to match.
type profile struct {
	mean, deviation, hurst float64
	// variances are those of the means of blocks of 1, 2, 4... slots.
	variances []float64
	// marginals are quantiles of single slots, and of blocks of middling length.
	marginals [2][]float64
}

// Target is a series to imitate.
type Target struct {
	profile
	Status estimate.Status

	name      string
	values    []float64
	slot      time.Duration
	sizes     []float64
	quantiles []float64
	// unit is what one arrival stands for where counts are far too dispersed to be packets.
	unit float64
}

// NewTarget takes a series' slots, with NaN for the unknown ones.
func NewTarget(name string, values []float64, slot time.Duration) (*Target, error) {
	t := &Target{name: name, values: slices.DeleteFunc(slices.Clone(values), math.IsNaN), slot: slot, unit: 1}
	for size := 1; len(t.values)/size >= 32; size *= 2 {
		t.sizes = append(t.sizes, float64(size))
	}
	t.Status = estimate.Analyze(estimate.Window{Values: values}, estimate.Options{MinSamples: 256}).Status
	if t.Status != estimate.OK && t.Status != estimate.Nonstationary {
		return nil, errors.New("the series is " + string(t.Status) + ", so there is nothing to imitate; it takes 256 slots that vary, with few gaps")
	}
	if t.profile = t.measure(t.values); t.mean <= 0 {
		return nil, errors.New("the mean is not positive, so this is not traffic; add a constant to the values")
	}
	t.quantiles = quantilesOf(slices.Sorted(slices.Values(t.values)))
	if dispersion := t.variances[0] / t.mean; dispersion > 30 {
		t.unit = round(dispersion / 3)
	}
	return t, nil
}

func (t *Target) seconds() float64 { return t.slot.Seconds() }

// BlockMeans averages x over blocks of that size.
func BlockMeans(x []float64, size int) []float64 {
	means := make([]float64, len(x)/size)
	for i := range means {
		means[i] = floats.Sum(x[i*size:][:size]) / float64(size)
	}
	return means
}

func (t *Target) measure(x []float64) (p profile) {
	p.mean, p.deviation = stat.MeanStdDev(x, nil)
	h, _ := estimate.Hurst(x) // NaN if there is none
	p.hurst = h.Value
	for i, size := range t.sizes {
		if i == 0 || i == len(t.sizes)/2 {
			sorted := slices.Sorted(slices.Values(x))
			for q := 0.01; q < 1; q += 0.02 {
				p.marginals[min(i, 1)] = append(p.marginals[min(i, 1)], stat.Quantile(q, stat.Empirical, sorted, nil))
			}
		}
		p.variances = append(p.variances, max(stat.Variance(x, nil), 1e-12*p.deviation*p.deviation/size))
		x = BlockMeans(x, 2)
	}
	return p
}

// varianceOfMeans integrates a spectrum against the window of each block size, in log frequency.
func varianceOfMeans(theory source.Theory, sizes []float64) []float64 {
	const step = 0.08
	variances := make([]float64, len(sizes))
	omega := math.Pi * math.Exp(-step/2)
	for ; omega*slices.Max(sizes) > 0.02; omega *= math.Exp(-step) {
		power := theory.Spectrum(omega) * omega * step / math.Pi
		for i, m := range sizes {
			wave := 0.5 // its mean, where it turns faster than the grid can follow
			if m*omega < 25 {
				wave = math.Sin(m*omega/2) * math.Sin(m*omega/2)
			}
			variances[i] += power * wave / (m * m * math.Sin(omega/2) * math.Sin(omega/2))
		}
	}
	omega *= math.Exp(step / 2)
	floats.AddConst(theory.Spectrum(omega)*omega/(math.Pi*(2-2*theory.Hurst)), variances)
	return variances
}
