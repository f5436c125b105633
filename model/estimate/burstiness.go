package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Burstiness holds the classical measures, all at the scale of one slot. The
// first three are NaN unless the mean is positive.
type Burstiness struct {
	PeakToMean float64
	Variation  float64 // standard deviation over mean
	// Dispersion is variance over mean: 1 for Poisson counts. It has the unit of the counts.
	Dispersion      float64
	Autocorrelation float64 // of neighbouring slots
}

var noBurstiness = Burstiness{PeakToMean: nan, Variation: nan, Dispersion: nan, Autocorrelation: nan}

// burstiness takes some of the largest values, among which is the peak if the mean is positive.
func (w *preparedWindow) burstiness(largest []float64) Burstiness {
	b := noBurstiness
	b.Autocorrelation = w.autocorrelation()
	if w.mean > 0 && len(largest) > 0 {
		b.PeakToMean = floats.Max(largest) / w.mean
		b.Variation = math.Sqrt(w.variance) / w.mean
		b.Dispersion = w.variance / w.mean
	}
	return b
}

// autocorrelation is that of neighbouring slots, over the pairs of which both are known.
func (w *preparedWindow) autocorrelation() float64 {
	if len(w.gaps) == 0 {
		return sumLagProducts(w.Values, w.mean) / float64(len(w.Values)) / w.variance
	}
	var sum float64
	unknownPairs := 0
	for i, v := range w.Values[1:] {
		if product := (v - w.mean) * (w.Values[i] - w.mean); finite(product) {
			sum += product
		} else {
			unknownPairs++
		}
	}
	return sum / float64(len(w.Values)-unknownPairs) / w.variance
}

// sumLagProducts is the sum of (x[i]-mean)(x[i+1]-mean). It keeps two sums, so that neither waits for the other.
func sumLagProducts(x []float64, mean float64) float64 {
	var even, odd float64
	for ; len(x) >= 3; x = x[2:] {
		middle := x[1] - mean
		even += (x[0] - mean) * middle
		odd += middle * (x[2] - mean)
	}
	if len(x) == 2 {
		even += (x[0] - mean) * (x[1] - mean)
	}
	return even + odd
}
