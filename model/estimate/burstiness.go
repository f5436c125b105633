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
	peak, mean := s.Values[0], s.mean
	for _, v := range s.Values {
		if v > peak {
			peak = v
		}
	}
	products, unknown := lagProducts(s.Values, mean), 0
	if len(s.gaps) > 0 {
		products = 0
		for i, v := range s.Values[1:] {
			if product := (v - mean) * (s.Values[i] - mean); finite(product) {
				products += product
			} else {
				unknown++
			}
		}
	}
	b := Burstiness{nan, nan, nan, products / float64(len(s.Values)-unknown) / s.variance}
	if mean > 0 {
		b.PeakToMean, b.Variation, b.Dispersion = peak/mean, math.Sqrt(s.variance)/mean, s.variance/mean
	}
	return b
}

// lagProducts keeps two sums, so that neither waits for the other.
func lagProducts(x []float64, mean float64) float64 {
	var even, odd float64
	for ; len(x) >= 3; x = x[2:] {
		middle := x[1] - mean
		even, odd = even+(x[0]-mean)*middle, odd+middle*(x[2]-mean)
	}
	if len(x) == 2 {
		even += (x[0] - mean) * (x[1] - mean)
	}
	return even + odd
}
