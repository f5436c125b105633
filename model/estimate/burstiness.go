package estimate

import "math"

// Burstiness holds the classical measures, all at the scale of one slot. The
// first three are NaN unless the mean is positive.
type Burstiness struct {
	PeakToMean float64
	Variation  float64 // standard deviation over mean
	// Dispersion is variance over mean: 1 for Poisson counts. It has the unit of the counts.
	Dispersion      float64
	Autocorrelation float64 // of neighbouring slots
}

func (s *series) burstiness() Burstiness {
	peak, previous, mean := s.Values[0], s.Values[0]-s.mean, s.mean
	var products float64
	unknown := 0
	for _, v := range s.Values[1:] {
		if v > peak {
			peak = v
		}
		product := (v - mean) * previous
		if previous = v - mean; finite(product) {
			products += product
		} else {
			unknown++
		}
	}
	b := Burstiness{nan, nan, nan, products / float64(len(s.Values)-unknown) / s.variance}
	if mean > 0 {
		b.PeakToMean, b.Variation, b.Dispersion = peak/mean, math.Sqrt(s.variance)/mean, s.variance/mean
	}
	return b
}
