package source

import (
	"math"
	"math/cmplx"
	"sync"
)

// boxTransform is the integral of exp(i nu t) from 0 to length, for nu > 0.
func boxTransform(length, nu float64) complex128 {
	return cmplx.Rect(2*math.Sin(nu*length/2)/nu, nu*length/2)
}

// powerTransform is the integral of (t/from)^-p exp(i nu t) over t > from, for p, from and nu above 0.
// It equals from times the exponential integral E_p(-i nu from).
func powerTransform(p, from, nu float64) complex128 {
	// The series loses digits for large arguments, and the continued fraction is slow for small ones.
	const seriesBelow = 4
	z := complex(0, -nu*from)
	if nu*from < seriesBelow {
		return complex(from, 0) * expIntegralSeries(p, z)
	}
	// The fraction is evaluated from the inside out, and needs fewer levels as the argument grows.
	const leastDepth, depthTimesArgument = 4, 120
	var fraction complex128
	for k := math.Ceil(leastDepth + depthTimesArgument/(nu*from)); k >= 1; k-- {
		fraction = complex(k*(p+k-1), 0) / (z + complex(p+2*k, 0) - fraction)
	}
	return complex(from, 0) * cmplx.Exp(-z) / (z + complex(p, 0) - fraction)
}

// expIntegralSeries is E_p(z) = Gamma(1-p) z^(p-1) - sum (-z)^k / (k! (1-p+k)), for |z| up to 4.
func expIntegralSeries(p float64, z complex128) complex128 {
	const (
		maxTerms   = 40    // 4^40/40! is far below negligible
		negligible = 1e-17 // below the precision of a float64 near 1
		poleMargin = 1e-6
	)
	// At a whole p the Gamma function and one term have poles that cancel, so p is moved off it.
	if math.Abs(p-math.Round(p)) < poleMargin {
		p += 2 * poleMargin
	}
	sum := complex(math.Gamma(1-p), 0) * cmplx.Pow(z, complex(p-1, 0))
	term := complex(1, 0)
	for k := 0.0; k < maxTerms; k++ {
		pastPole := k > p
		if pastPole && math.Abs(real(term))+math.Abs(imag(term)) <= negligible {
			break
		}
		sum -= term * complex(1/(1-p+k), 0)
		term *= z * complex(-1/(k+1), 0)
	}
	return sum
}

// slotSpectrum turns the spectrum of a continuous-time rate into that of its sums over slots:
// the sum of continuous(nu) (2 sin(omega/2) / nu)^2 over the aliases nu = |omega + 2 pi k|.
func slotSpectrum(continuous func(nu float64) float64) func(omega float64) float64 {
	// This many aliases on each side are summed. More are more exact, and each costs a call of continuous.
	const aliases = 12
	return func(omega float64) float64 {
		sin := math.Sin(omega / 2)
		sum := 0.0
		weightLeft := 1.0 // The weights of all aliases sum to 1.
		for k := -aliases; k <= aliases; k++ {
			nu := math.Abs(omega + 2*math.Pi*float64(k))
			weight := 4 * sin * sin / (nu * nu)
			sum += weight * continuous(nu)
			weightLeft -= weight
		}
		// One frequency, twice that of the last alias, stands for all further ones.
		return sum + max(0, weightLeft)*continuous(4*math.Pi*aliases)
	}
}

// integrateSpectrum gives the variance. It integrates in log frequency from pi down to
// about 1e-9, and continues the spectrum below that as omega^(1-2H), for H < 1.
func integrateSpectrum(spectrum func(float64) float64, hurst float64) float64 {
	// A finer step is more exact and slower. Together these reach pi exp(-22).
	const logStep, steps = 0.04, 550
	var sum float64
	for i := range steps {
		omega := math.Pi * math.Exp(-logStep*(float64(i)+0.5))
		sum += spectrum(omega) * omega * logStep
	}
	lowest := math.Pi * math.Exp(-logStep*steps)
	belowLowest := spectrum(lowest) * lowest / (2 - 2*hurst)
	return (sum + belowLowest) / math.Pi
}

// spectrumFromAutocovariance is the Fourier transform of an autocovariance.
// Bohman's taper ends the sum, and keeps the result positive.
func spectrumFromAutocovariance(autocovariance func(lag int) float64) func(omega float64) float64 {
	const lags = 4096 // far beyond the scales that estimates use
	tapered := sync.OnceValue(func() []float64 {
		return tabulate(lags, func(lag int) float64 {
			u := float64(lag) / lags
			taper := (1-u)*math.Cos(math.Pi*u) + math.Sin(math.Pi*u)/math.Pi
			return autocovariance(lag) * taper
		})
	})
	return func(omega float64) float64 {
		table := tapered()
		rotation := cmplx.Rect(1, omega)
		phase := complex(1, 0)
		sum := table[0]
		for _, c := range table[1:] {
			phase *= rotation
			sum += 2 * c * real(phase)
		}
		return sum
	}
}
