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

const (
	// tesPoints is how finely the theory samples the circle. More points resolve more harmonics, and cost time.
	tesPoints = 1 << 14
	// tesNegligibleDamping ends the sum over harmonics, once the steps shrink a harmonic to less than this share.
	tesNegligibleDamping = 1e-9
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
	position := rng.Float64()
	odd := rng.IntN(2) == 1
	return newSlotSource(t.theory, func() float64 {
		position += t.StepLow + (t.StepHigh-t.StepLow)*rng.Float64()
		position -= math.Floor(position)
		odd = !odd
		if t.Minus && odd {
			return t.countAt(1 - position)
		}
		return t.countAt(position)
	}), nil
}

// countAt maps a position in [0, 1] to a count. The quantiles rise up to Stitch and fall after it.
func (t TES) countAt(position float64) float64 {
	if position < t.Stitch || t.Stitch == 1 {
		return interpolate(t.Quantiles, position/t.Stitch)
	}
	return interpolate(t.Quantiles, (1-position)/(1-t.Stitch))
}

// theory expands countAt in harmonics, each of which a step shrinks and turns by a fixed amount.
func (t TES) theory() Theory {
	counts := tabulate(tesPoints-1, func(i int) float64 { return t.countAt((float64(i) + 0.5) / tesPoints) })
	mean, variance := stat.PopMeanVariance(counts, nil)
	harmonics := fourier.NewFFT(tesPoints).Coefficients(nil, counts)[:tesPoints/2]
	autocovariance := func(lag int) float64 {
		if lag == 0 {
			return variance
		}
		return t.sumHarmonics(harmonics, lag)
	}
	return Theory{
		Mean:           mean,
		Variance:       variance,
		Hurst:          0.5,
		Autocovariance: autocovariance,
		Spectrum:       spectrumFromAutocovariance(autocovariance),
	}
}

// sumHarmonics is the autocovariance at a lag of 1 or more.
func (t TES) sumHarmonics(harmonics []complex128, lag int) (sum float64) {
	for k := 1; k < len(harmonics); k++ {
		halfWidth := math.Pi * float64(k) * (t.StepHigh - t.StepLow)
		if math.Pow(halfWidth, -float64(lag)) < tesNegligibleDamping {
			break
		}
		// The factor normalises the transform, and undoes the half-point offset of the samples.
		c := harmonics[k] * cmplx.Rect(1./tesPoints, -math.Pi*float64(k)/tesPoints)
		weight := real(c * cmplx.Conj(c))
		if t.Minus && lag%2 == 1 {
			weight = real(c * c)
		}
		damping := math.Pow(math.Sin(halfWidth)/halfWidth, float64(lag))
		rotation := math.Cos(math.Pi * float64(k*lag) * (t.StepHigh + t.StepLow))
		sum += 2 * weight * damping * rotation
	}
	return sum
}
