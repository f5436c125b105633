// Package fgn holds the closed forms of unit-variance fractional Gaussian noise.
package fgn

import "math"

// Autocovariance is half the second difference of lag^2H.
func Autocovariance(hurst float64, lag int) float64 {
	k, a := math.Abs(float64(lag)), 2*hurst
	if k > 1000 {
		// The difference below would cancel to rounding error.
		return a * (a - 1) / 2 * math.Pow(k, a-2) * (1 + (a-2)*(a-3)/(12*k*k))
	}
	return (math.Pow(k+1, a) - 2*math.Pow(k, a) + math.Pow(math.Abs(k-1), a)) / 2
}

// Spectrum is the Fourier transform of the autocovariance, for 0 < omega <= pi.
func Spectrum(hurst, omega float64) float64 {
	sin := math.Sin(omega / 2)
	return Level(hurst) * 4 * sin * sin * aliasSum(2*hurst+1, omega)
}

// Level is the constant c in Spectrum ~ c omega^(1-2H) at low frequencies.
func Level(hurst float64) float64 { return math.Sin(math.Pi*hurst) * math.Gamma(2*hurst+1) }

// aliasSum is the sum of |omega + 2 pi k|^-s over all whole k, to a relative 1e-6.
func aliasSum(s, omega float64) float64 {
	const direct, turn = 3, 2 * math.Pi
	sum := math.Pow(omega, -s)
	for _, offset := range [...]float64{omega, -omega} {
		for k := 1.0; k <= direct; k++ {
			sum += math.Pow(turn*k+offset, -s)
		}
		// Euler-Maclaurin remainder.
		x := direct + 1 + offset/turn
		sum += math.Pow(turn*x, -s) * (x/(s-1) + 0.5 + s/(12*x) - s*(s+1)*(s+2)/(720*x*x*x))
	}
	return sum
}
