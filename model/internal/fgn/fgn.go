// Package fgn holds the closed forms of unit-variance fractional Gaussian noise.
package fgn

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Beyond this lag the second difference would cancel to rounding error, so its expansion in 1/lag is used.
const maxDirectLag = 1000

// aliasTerms is the length of the power series of [Aliases].
const aliasTerms = 16

// Autocovariance is (|lag+1|^2H - 2 |lag|^2H + |lag-1|^2H) / 2, for 0 < H < 1.
func Autocovariance(hurst float64, lag int) float64 {
	k := math.Abs(float64(lag))
	a := 2 * hurst
	if k > maxDirectLag {
		return a * (a - 1) / 2 * math.Pow(k, a-2) * (1 + (a-2)*(a-3)/(12*k*k))
	}
	return (math.Pow(k+1, a) - 2*math.Pow(k, a) + math.Pow(math.Abs(k-1), a)) / 2
}

// Level is the constant c in spectrum ~ c omega^(1-2H) at low frequencies: sin(pi H) Gamma(2H+1).
func Level(hurst float64) float64 { return math.Sin(math.Pi*hurst) * math.Gamma(2*hurst+1) }

// Aliases is the sum of |omega + 2 pi k|^-(2H+1) over all whole k, which gives
// the spectrum its shape. The terms with k != 0 are a power series in omega^2,
// good to a relative 1e-7 up to pi, so one frequency costs a single exponential.
type Aliases struct {
	exponent float64
	series   [aliasTerms]float64
}

// NewAliases takes any hurst above 0, even one too large for a stationary process.
func NewAliases(hurst float64) Aliases {
	s := 2*hurst + 1
	a := Aliases{exponent: s}
	scale := 2 * math.Pow(2*math.Pi, -s)
	for m := range a.series {
		t := s + float64(2*m)
		a.series[m] = scale * mathext.Zeta(t, 1)
		scale *= t * (t + 1) / (float64((2*m+1)*(2*m+2)) * 4 * math.Pi * math.Pi)
	}
	return a
}

// At is the sum for omega in (0, pi]. It takes the logarithm too, so that a caller can compute it once.
func (a *Aliases) At(omega, logOmega float64) float64 {
	var sum float64
	square := omega * omega
	for m := len(a.series) - 1; m >= 0; m-- {
		sum = sum*square + a.series[m]
	}
	return sum + math.Exp(-a.exponent*logOmega)
}

// Spectrum returns the Fourier transform of the autocovariance, for 0 < omega <= pi.
func Spectrum(hurst, variance float64) func(omega float64) float64 {
	aliases := NewAliases(hurst)
	level := variance * Level(hurst)
	return func(omega float64) float64 {
		sin := math.Sin(omega / 2)
		return level * 4 * sin * sin * aliases.At(omega, math.Log(omega))
	}
}
