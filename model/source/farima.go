package source

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// maxARMAOrder bounds the work of a slot, and of finding the roots of AR.
	maxARMAOrder = 64
	// The filter is run until its start has decayed to exp(-warmUpDecay), about 1e-11.
	warmUpDecay = 25
	// maxARRadius keeps that warm-up to about 250,000 slots.
	maxARRadius = 0.9999
)

// FARIMA is the Gaussian process x(t) = sum AR[i] x(t-1-i) + e(t) + sum MA[j] e(t-1-j),
// driven by fractionally integrated noise e of order D, so that H = D + 1/2. With
// D = 0 it is ARMA. Its horizons are those of [FGN].
type FARIMA struct {
	AR     []float64 `toml:"ar" range:"[-1e6, 1e6]" doc:"weights of the last slots, newest first"`
	D      float64   `toml:"d" range:"(-0.5, 0.5)" doc:"fractional order; H = d + 1/2"`
	MA     []float64 `toml:"ma" range:"[-1e6, 1e6]" doc:"weights of the last shocks, newest first, added to the present one"`
	Mean   float64   `toml:"mean" range:"[0, 1e15]" doc:"mean count per slot"`
	StdDev float64   `toml:"stddev" range:"(0, 1e15]" doc:"standard deviation of a slot"`
}

// Start implements [Model].
func (f FARIMA) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	next, theory, err := f.start(slot, rng)
	if err != nil {
		return nil, err
	}
	return newSlotSource(precomputed(theory), next), nil
}

// start returns a function that yields one slot a call, for the models that build on FARIMA.
func (f FARIMA) start(slot time.Duration, rng *rand.Rand) (func() float64, Theory, error) {
	if err := checkParameters(f, slot); err != nil {
		return nil, Theory{}, err
	}
	warmUp, err := f.warmUpSlots()
	if err != nil {
		return nil, Theory{}, err
	}
	noise := fractionalMemory(f.D)
	theory, shockVariance := f.theory(noise, warmUp)
	next := f.filter(noise.stream(rng))
	for range warmUp {
		next()
	}
	scale := math.Sqrt(shockVariance)
	return func() float64 { return f.Mean + scale*next() }, theory, nil
}

// theory convolves the autocovariances of the noise and of the filter, the latter up to filterLags.
// It also returns the variance of the shocks that gives a slot the deviation StdDev.
func (f FARIMA) theory(noise longMemory, filterLags int) (theory Theory, shockVariance float64) {
	shortRange := f.armaAutocovariance(filterLags)
	withUnitShocks := func(lag int) float64 {
		sum := shortRange[0] * noise.autocovariance(lag)
		for j := 1; j < len(shortRange); j++ {
			distance := max(lag-j, j-lag)
			sum += shortRange[j] * (noise.autocovariance(lag+j) + noise.autocovariance(distance))
		}
		return sum
	}
	shockVariance = f.StdDev * f.StdDev / withUnitShocks(0)
	theory = Theory{
		Mean:           f.Mean,
		Variance:       f.StdDev * f.StdDev,
		Hurst:          f.D + 0.5,
		Autocovariance: func(lag int) float64 { return shockVariance * withUnitShocks(lag) },
		Spectrum: func(omega float64) float64 {
			gain := cmplx.Abs((1 + lagPolynomial(f.MA, omega)) / (1 - lagPolynomial(f.AR, omega)))
			return shockVariance * gain * gain * math.Pow(2*math.Sin(omega/2), -2*f.D)
		},
	}
	return theory, shockVariance
}

// lagPolynomial is the sum of weights[k-1] exp(i omega k) over the lags k >= 1.
func lagPolynomial(weights []float64, omega float64) (sum complex128) {
	for i, w := range weights {
		sum += cmplx.Rect(w, omega*float64(i+1))
	}
	return sum
}

// filter passes a stream of shocks through the ARMA recursion, starting from zeros.
func (f FARIMA) filter(nextShock func() float64) func() float64 {
	outputs := make([]float64, len(f.AR))
	shocks := make([]float64, len(f.MA))
	return func() float64 {
		shock := nextShock()
		x := shock + floats.Dot(f.AR, outputs) + floats.Dot(f.MA, shocks)
		pushNewest(outputs, x)
		pushNewest(shocks, shock)
		return x
	}
}

// pushNewest puts x at the front of past, and drops the oldest value.
func pushNewest(past []float64, x float64) {
	if len(past) > 0 {
		copy(past[1:], past)
		past[0] = x
	}
}

// warmUpSlots is the number of slots after which the filter's output no longer depends on its start.
func (f FARIMA) warmUpSlots() (int, error) {
	if max(len(f.AR), len(f.MA)) > maxARMAOrder {
		return 0, fmt.Errorf("ar or ma has more than %d weights; use fewer, and d for long memory", maxARMAOrder)
	}
	radius, err := spectralRadius(f.AR)
	if err != nil {
		return 0, err
	}
	if radius > maxARRadius {
		return 0, fmt.Errorf("ar = %v is unstable: a disturbance is multiplied by %.5g a slot, and the limit is %v; "+
			"use smaller weights, or the model arima", f.AR, radius, maxARRadius)
	}
	return len(f.AR) + len(f.MA) + int(-warmUpDecay/math.Log(radius)), nil
}

// spectralRadius is the factor by which an autoregression multiplies a disturbance each slot, in the
// long run: the largest magnitude among the eigenvalues of its companion matrix.
func spectralRadius(ar []float64) (radius float64, err error) {
	order := len(ar)
	if order == 0 {
		return 0, nil
	}
	companion := mat.NewDense(order, order, nil)
	companion.SetRow(0, ar)
	for i := 1; i < order; i++ {
		companion.Set(i, i-1, 1)
	}
	var eigen mat.Eigen
	if !eigen.Factorize(companion, mat.EigenNone) {
		return 0, errors.New("the roots of ar could not be found; use smaller weights")
	}
	for _, root := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(root))
	}
	return radius, nil
}

// armaAutocovariance is that of the filter on unit white noise, up to the given lag.
// The first lags come from the impulse response, and the rest from the cheaper AR recursion.
func (f FARIMA) armaAutocovariance(lags int) []float64 {
	impulse := 1.0
	next := f.filter(func() float64 {
		shock := impulse
		impulse = 0
		return shock
	})
	response := tabulate(lags, func(int) float64 { return next() })
	newestLast := slices.Clone(f.AR)
	slices.Reverse(newestLast)
	covariances := make([]float64, lags+1)
	for lag := range covariances {
		if lag <= max(len(f.AR), len(f.MA)) {
			covariances[lag] = floats.Dot(response[lag:], response[:len(response)-lag])
		} else {
			covariances[lag] = floats.Dot(newestLast, covariances[lag-len(f.AR):lag])
		}
	}
	return covariances
}

// fractionalMemory is FARIMA(0,d,0) with unit shocks, for -0.5 < d < 0.5. Its autocovariance is
// sin(pi d)/pi Gamma(1-2d) Gamma(lag+d) / Gamma(lag+1-d).
func fractionalMemory(d float64) longMemory {
	variance := math.Gamma(1-2*d) / (math.Gamma(1-d) * math.Gamma(1-d))
	scale := math.Sin(math.Pi*d) / math.Pi
	return longMemory{
		autocovariance: func(lag int) float64 {
			if lag == 0 {
				return variance
			}
			above, _ := math.Lgamma(float64(lag) + d)
			below, _ := math.Lgamma(float64(lag) + 1 - d)
			return scale * math.Gamma(1-2*d) * math.Exp(above-below)
		},
		density:  func(rate float64) float64 { return scale * math.Exp(-rate*d) * math.Pow(-math.Expm1(-rate), -2*d) },
		exponent: 2 * d,
	}
}
