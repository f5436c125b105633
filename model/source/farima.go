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

// ARIMA is an ARMA process summed D times. It is not stationary, and has no theory.
type ARIMA struct {
	AR     []float64 `toml:"ar" range:"[-1e6, 1e6]" doc:"weights of the last differences, newest first"`
	D      int       `toml:"d" range:"[1, 2]" doc:"how many times to sum"`
	MA     []float64 `toml:"ma" range:"[-1e6, 1e6]" doc:"weights of the last shocks, newest first"`
	Mean   float64   `toml:"mean" range:"[0, 1e15]" doc:"level from which the series starts"`
	StdDev float64   `toml:"stddev" range:"(0, 1e15]" doc:"standard deviation of the d-th difference"`
}

// Start implements [Model].
func (a ARIMA) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(a, slot); err != nil {
		return nil, err
	}
	next, _, err := FARIMA{AR: a.AR, MA: a.MA, StdDev: a.StdDev}.start(slot, rng)
	if err != nil {
		return nil, err
	}
	sums := make([]float64, a.D)
	return bySlot(Theory{}.known(), func() float64 {
		x := next()
		for i := range sums {
			sums[i] += x
			x = sums[i]
		}
		return a.Mean + x
	}), nil
}

// Start implements [Model].
func (f FARIMA) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	next, theory, err := f.start(slot, rng)
	if err != nil {
		return nil, err
	}
	return bySlot(theory.known(), next), nil
}

func (f FARIMA) start(slot time.Duration, rng *rand.Rand) (func() float64, Theory, error) {
	if err := checkParameters(f, slot); err != nil {
		return nil, Theory{}, err
	}
	memory, err := f.memory()
	if err != nil {
		return nil, Theory{}, err
	}
	driver := fractionalMemory(f.D)
	shortRange := f.armaAutocovariance(memory)
	unscaled := func(lag int) float64 {
		sum := shortRange[0] * driver.autocovariance(lag)
		for j, r := range shortRange[1:] {
			sum += r * (driver.autocovariance(lag+j+1) + driver.autocovariance(max(lag-j-1, j+1-lag)))
		}
		return sum
	}
	power := f.StdDev * f.StdDev / unscaled(0)
	theory := Theory{
		Mean: f.Mean, Variance: f.StdDev * f.StdDev, Hurst: f.D + 0.5,
		Autocovariance: func(lag int) float64 { return power * unscaled(lag) },
		Spectrum: func(omega float64) float64 {
			gain := cmplx.Abs((1 + polynomial(f.MA, omega)) / (1 - polynomial(f.AR, omega)))
			return power * gain * gain * math.Pow(2*math.Sin(omega/2), -2*f.D)
		},
	}
	next, scale := f.filter(driver.stream(rng)), math.Sqrt(power)
	for range memory {
		next()
	}
	return func() float64 { return f.Mean + scale*next() }, theory, nil
}

func polynomial(weights []float64, omega float64) (sum complex128) {
	for i, w := range weights {
		sum += cmplx.Rect(w, omega*float64(i+1))
	}
	return sum
}

func (f FARIMA) filter(shock func() float64) func() float64 {
	outputs, shocks := make([]float64, len(f.AR)), make([]float64, len(f.MA))
	remember := func(past []float64, x float64) {
		if len(past) > 0 {
			copy(past[1:], past)
			past[0] = x
		}
	}
	return func() float64 {
		e := shock()
		x := e + floats.Dot(f.AR, outputs) + floats.Dot(f.MA, shocks)
		remember(outputs, x)
		remember(shocks, e)
		return x
	}
}

// memory is the number of slots after which the filter has forgotten how it began.
func (f FARIMA) memory() (int, error) {
	const maxOrder, slowest = 64, 0.9999
	p, radius := len(f.AR), 0.0
	if max(p, len(f.MA)) > maxOrder {
		return 0, fmt.Errorf("ar or ma has more than %d weights; use fewer, and d for long memory", maxOrder)
	}
	if p > 0 {
		companion := mat.NewDense(p, p, nil)
		companion.SetRow(0, f.AR)
		for i := 1; i < p; i++ {
			companion.Set(i, i-1, 1)
		}
		var eigen mat.Eigen
		if !eigen.Factorize(companion, mat.EigenNone) {
			return 0, errors.New("the roots of ar could not be found; use smaller weights")
		}
		for _, root := range eigen.Values(nil) {
			radius = max(radius, cmplx.Abs(root))
		}
	}
	if radius > slowest {
		return 0, fmt.Errorf("ar = %v is unstable: a disturbance is multiplied by %.5g a slot, and the limit is %v; use smaller weights, or the model arima", f.AR, radius, slowest)
	}
	return p + len(f.MA) + int(-25/math.Log(radius)), nil
}

// armaAutocovariance is that of the filter on unit white noise, up to the given lag.
func (f FARIMA) armaAutocovariance(lags int) []float64 {
	impulse := 1.0
	next := f.filter(func() (x float64) {
		x, impulse = impulse, 0
		return x
	})
	response, r := tabulate(lags, func(int) float64 { return next() }), make([]float64, lags+1)
	newestLast := slices.Clone(f.AR)
	slices.Reverse(newestLast)
	for lag := range r {
		if lag <= max(len(f.AR), len(f.MA)) {
			r[lag] = floats.Dot(response[lag:], response[:len(response)-lag])
		} else {
			r[lag] = floats.Dot(newestLast, r[lag-len(f.AR):lag])
		}
	}
	return r
}

// fractionalMemory is FARIMA(0,d,0) with unit shocks.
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
