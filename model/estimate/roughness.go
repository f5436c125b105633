package estimate

import (
	"math"

	"github.com/heavytail/heavytail/internal/wavelet"
)

const (
	// roughnessOctaves are the finest, which are nearest to the scales within a slot.
	roughnessOctaves = 3
	// An H below 0.5 would imply more variation within a slot than independent arrivals have, and an H of 1
	// none at all. Real links that read above 0.97 still vary within a slot.
	minRoughnessHurst = 0.5
	maxRoughnessHurst = 0.97
)

// Roughness is how a series varies from slot to slot, apart from slow changes. Both fields are NaN if it is not known.
type Roughness struct {
	// Hurst is from the finest three octaves, held within 0.5 to 0.97.
	Hurst float64
	// Variance is that of the fractional noise that has the same finest octave, over the mean square of the slots.
	Variance float64
}

var noRoughness = Roughness{Hurst: nan, Variance: nan}

// WithinSlot is the variance of the rates in m equal parts of a slot, over the square of the slot's
// own rate: Variance (m^(2-2H) - 1), for m from 1 up. It assumes that the scaling goes on below the slot.
func (r Roughness) WithinSlot(m float64) float64 {
	return r.Variance * (math.Pow(m, 2-2*r.Hurst) - 1)
}

func roughnessOf(octaves []octave, meanSquare float64) Roughness {
	finest := octaves[:min(len(octaves), roughnessOctaves)]
	hurst := clamp((regressWithoutBend(finest).slope+1)/2, minRoughnessHurst, maxRoughnessHurst)
	return Roughness{Hurst: hurst, Variance: finest[0].energy / finestEnergy(hurst) / meanSquare}
}

// finestEnergy is the variance of the finest wavelet coefficients of fractional Gaussian noise of variance 1.
func finestEnergy(hurst float64) float64 {
	// These are the sums of the products of the wavelet's taps at lags 1, 3 and 5. At other lags but 0 they vanish.
	const lag1, lag3, lag5 = -150. / 256, 25. / 256, -3. / 256
	var powers [wavelet.Taps + 1]float64
	for k := 1; k < len(powers); k++ {
		powers[k] = math.Exp(2 * hurst * math.Log(float64(k)))
	}
	covariance := func(k int) float64 { return (powers[k+1] - 2*powers[k] + powers[k-1]) / 2 }
	return 1 + 2*(lag1*covariance(1)+lag3*covariance(3)+lag5*covariance(5))
}
