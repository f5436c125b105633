// Package chainlaw holds the closed forms of the discrete-time heavy-tailed
// chain, whose periods U have P(U >= d) = d^-alpha. The generator states them
// as its theory and the estimator fits them.
package chainlaw

import "math"

// MeanPeriod is zeta(alpha), the mean length of a period, for alpha > 1.
func MeanPeriod(alpha float64) float64 {
	powers := newZetaPowers(alpha)
	return powers.zeta()
}

// POn is the long-run share of slots in which a source is ON.
func POn(alphaOn, alphaOff float64) float64 {
	on := MeanPeriod(alphaOn)
	return on / (on + MeanPeriod(alphaOff))
}

// Hurst is the asymptotic Hurst exponent, (3 - min alpha)/2. Memory is short once both indices reach 2.
func Hurst(alphaOn, alphaOff float64) float64 {
	return (3 - min(alphaOn, alphaOff, 2)) / 2
}

const (
	// The series converges like (omega/2pi)^k, so 40 terms give 1e-12 at omega = pi.
	seriesTerms = 40
	// At a whole alpha two terms have poles that cancel. Moving alpha this far off it costs a relative 1e-6.
	poleMargin = 1e-6
	// reflectBelow keeps the direct evaluation of zeta inside its range, s > -1.
	reflectBelow = -0.5
)

// Period is the law of ON or of OFF period lengths, with the coefficients of its Fourier transform worked out.
type Period struct {
	alpha    float64
	singular complex128           // Gamma(1-alpha) (-i)^(alpha-1)
	series   [seriesTerms]float64 // zeta(alpha-k)/k!
}

// NewPeriod expands the polylogarithm, for alpha > 1:
// Li_alpha(e^iw) = Gamma(1-alpha)(-iw)^(alpha-1) + sum zeta(alpha-k)(iw)^k/k!.
func NewPeriod(alpha float64) Period {
	if whole := math.Round(alpha); math.Abs(alpha-whole) < poleMargin {
		alpha = whole + poleMargin
	}
	sin, cos := math.Sincos(-math.Pi / 2 * (alpha - 1))
	gamma := math.Gamma(1 - alpha)
	return Period{alpha: alpha, singular: complex(gamma*cos, gamma*sin), series: zetaCoefficients(alpha)}
}

// zetaCoefficients lists zeta(alpha-k)/k! from k = 0.
func zetaCoefficients(alpha float64) (series [seriesTerms]float64) {
	k := 0
	factorial := 1.0
	direct := newZetaPowers(alpha)
	for direct.s > reflectBelow {
		series[k] = direct.zeta() / factorial
		k++
		factorial *= float64(k)
		direct.decrement()
	}
	// Further down, reflect: zeta(1-t) = 2 (2pi)^-t cos(pi t/2) Gamma(t) zeta(t).
	reflected := newZetaPowers(1 - alpha + float64(k))
	scale := 2 * math.Pow(2*math.Pi, -reflected.s) * math.Gamma(reflected.s) / factorial
	sin, cos := math.Sincos(math.Pi / 2 * reflected.s)
	for ; k < seriesTerms; k++ {
		series[k] = scale * cos * reflected.zeta()
		scale *= reflected.s / (2 * math.Pi * float64(k+1))
		sin, cos = cos, -sin // a quarter turn
		reflected.increment()
	}
	return series
}

// Mean is the mean length.
func (p *Period) Mean() float64 { return p.series[0] }

// Complement is 1 - E[exp(i omega U)] for 0 < omega <= pi.
func (p *Period) Complement(omega float64) complex128 {
	var even, odd float64
	square := -omega * omega // (i omega)^2
	for k := seriesTerms - 2; k >= 0; k -= 2 {
		even = even*square + p.series[k]
		odd = odd*square + p.series[k+1]
	}
	singularTerm := p.singular * complex(math.Exp((p.alpha-1)*math.Log(omega)), 0)
	polylog := complex(even, odd*omega) + singularTerm
	sin, cos := math.Sincos(omega / 2)
	return complex(-2*sin*sin, -2*sin*cos) * polylog
}

// Spectrum is one source's spectral density at omega, the Fourier transform of
// its autocovariance, from the two sides' Complement and the sum of their means.
func Spectrum(on, off complex128, meanCycle, omega float64) float64 {
	sin := math.Sin(omega / 2)
	return real(on*off/(on+off-on*off)) / (meanCycle * 2 * sin * sin)
}
