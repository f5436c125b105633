package source

import (
	"math"
	"math/cmplx"
	"sync"
)

// boxTransform is the integral of exp(i nu t) from 0 to length.
func boxTransform(length, nu float64) complex128 {
	return cmplx.Rect(2*math.Sin(nu*length/2)/nu, nu*length/2)
}

// powerTransform is the integral of (t/from)^-p exp(i nu t) over t > from: from
// times the exponential integral E_p(-i nu from), by its series or continued fraction.
func powerTransform(p, from, nu float64) complex128 {
	z := complex(0, -nu*from)
	if nu*from < 4 {
		if math.Abs(p-math.Round(p)) < 1e-6 {
			p += 2e-6 // two poles cancel at whole numbers
		}
		sum, term := complex(math.Gamma(1-p), 0)*cmplx.Pow(z, complex(p-1, 0)), complex(1, 0)
		for k := 0.0; k < 40 && (k <= p || math.Abs(real(term))+math.Abs(imag(term)) > 1e-17); k++ {
			sum -= term * complex(1/(1-p+k), 0)
			term *= z * complex(-1/(k+1), 0)
		}
		return complex(from, 0) * sum
	}
	var fraction complex128
	for k := math.Ceil(4 + 120/(nu*from)); k >= 1; k-- {
		fraction = complex(k*(p+k-1), 0) / (z + complex(p+2*k, 0) - fraction)
	}
	return complex(from, 0) * cmplx.Exp(-z) / (z + complex(p, 0) - fraction)
}

// inSlots turns the spectrum of a continuous-time rate into that of its sums over slots.
func inSlots(continuous func(nu float64) float64) func(omega float64) float64 {
	const aliases = 12
	return func(omega float64) float64 {
		sin := math.Sin(omega / 2)
		sum, weightLeft := 0.0, 1.0
		for k := -aliases; k <= aliases; k++ {
			nu := math.Abs(omega + 2*math.Pi*float64(k))
			weight := 4 * sin * sin / (nu * nu)
			sum, weightLeft = sum+weight*continuous(nu), weightLeft-weight
		}
		return sum + max(0, weightLeft)*continuous(4*math.Pi*aliases)
	}
}

// varianceOf integrates a spectrum in log frequency, and continues it below 1e-9 as omega^(1-2H).
func varianceOf(spectrum func(float64) float64, hurst float64) float64 {
	const step, steps = 0.04, 550
	var sum float64
	for i := range steps {
		omega := math.Pi * math.Exp(-step*(float64(i)+0.5))
		sum += spectrum(omega) * omega * step
	}
	lowest := math.Pi * math.Exp(-step*steps)
	return (sum + spectrum(lowest)*lowest/(2-2*hurst)) / math.Pi
}

// spectrumOf transforms an autocovariance, tapered at a lag far beyond the scales that estimates use.
func spectrumOf(autocovariance func(lag int) float64) func(omega float64) float64 {
	const lags = 4096
	tapered := sync.OnceValue(func() []float64 {
		return tabulate(lags, func(lag int) float64 {
			u := float64(lag) / lags // Bohman's taper keeps the result positive
			return autocovariance(lag) * ((1-u)*math.Cos(math.Pi*u) + math.Sin(math.Pi*u)/math.Pi)
		})
	})
	return func(omega float64) float64 {
		table, turn, phase := tapered(), cmplx.Rect(1, omega), complex(1, 0)
		sum := table[0]
		for _, c := range table[1:] {
			phase *= turn
			sum += 2 * c * real(phase)
		}
		return sum
	}
}
