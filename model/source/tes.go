package source

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"
)

// TES (transform, expand, sample) walks at random round the unit circle, and maps
// the position onto any distribution. The steps set the correlation, and the
// quantiles the marginal, each without the other.
type TES struct {
	Quantiles []float64 `toml:"quantiles" range:"[0, 1e15]" doc:"the marginal: counts at evenly spaced probabilities from 0 to 1, or simply a sample"`
	StepLow   float64   `toml:"step_low" range:"[-0.5, 0.5]" doc:"least step round the circle"`
	StepHigh  float64   `toml:"step_high" range:"[-0.5, 0.5]" doc:"greatest step; the narrower the range, the longer the correlation"`
	Stitch    float64   `toml:"stitch" range:"[0, 1]" doc:"where on the circle the largest value lies; 0 or 1 lets paths jump from largest to smallest"`
	// Minus mirrors every other slot (TES-), which can make neighbours correlate negatively.
	Minus bool
}

// Start implements [Model].
func (t TES) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(t, slot); err != nil {
		return nil, err
	}
	if len(t.Quantiles) < 2 {
		return nil, errors.New("quantiles has under two values; list at least the smallest and the largest count")
	}
	if t.StepLow >= t.StepHigh {
		return nil, errors.New("step_low is not below step_high; widen the range")
	}
	t.Quantiles = slices.Sorted(slices.Values(t.Quantiles))
	u, odd := rng.Float64(), rng.IntN(2) == 1
	return bySlot(t.theory, func() float64 {
		u += t.StepLow + (t.StepHigh-t.StepLow)*rng.Float64()
		if u, odd = u-math.Floor(u), !odd; t.Minus && odd {
			return t.distort(1 - u)
		}
		return t.distort(u)
	}), nil
}

func (t TES) distort(u float64) float64 {
	if u < t.Stitch || t.Stitch == 1 {
		return interpolate(t.Quantiles, u/t.Stitch)
	}
	return interpolate(t.Quantiles, (1-u)/(1-t.Stitch))
}

// theory expands the distortion in harmonics, each of which a step shrinks and turns by a fixed amount.
func (t TES) theory() Theory {
	const points = 1 << 14
	shape := tabulate(points-1, func(i int) float64 { return t.distort((float64(i) + 0.5) / points) })
	mean, variance := stat.PopMeanVariance(shape, nil)
	harmonics := fourier.NewFFT(points).Coefficients(nil, shape)[:points/2]
	autocovariance := func(lag int) (sum float64) {
		if lag == 0 {
			return variance
		}
		for k := 1; k < len(harmonics); k++ {
			half := math.Pi * float64(k) * (t.StepHigh - t.StepLow)
			if math.Pow(half, -float64(lag)) < 1e-9 {
				break
			}
			c := harmonics[k] * cmplx.Rect(1./points, -math.Pi*float64(k)/points)
			weight := real(c * cmplx.Conj(c))
			if t.Minus && lag%2 == 1 {
				weight = real(c * c)
			}
			sum += 2 * weight * math.Pow(math.Sin(half)/half, float64(lag)) * math.Cos(math.Pi*float64(k*lag)*(t.StepHigh+t.StepLow))
		}
		return sum
	}
	return Theory{Mean: mean, Variance: variance, Hurst: 0.5, Autocovariance: autocovariance, Spectrum: spectrumOf(autocovariance)}
}
