// Package chainlaw holds the closed forms of the discrete-time heavy-tailed
// chain, whose periods U have P(U >= d) = d^-alpha. The generator states them
// as its theory and the estimator fits them.
package chainlaw

import "math"

// MeanPeriod is zeta(alpha), the mean length of a period, for alpha > 1.
func MeanPeriod(alpha float64) float64 {
	w := newPowers(alpha)
	return w.zeta()
}

// POn is the long-run share of slots in which a source is ON.
func POn(alphaOn, alphaOff float64) float64 {
	on := MeanPeriod(alphaOn)
	return on / (on + MeanPeriod(alphaOff))
}

// Hurst is the asymptotic Hurst exponent. Memory is short once both indices reach 2.
func Hurst(alphaOn, alphaOff float64) float64 {
	return (3 - min(alphaOn, alphaOff, 2)) / 2
}

// The series converges like (omega/2pi)^k, so 40 terms give 1e-12 at omega = pi.
const seriesTerms = 40

// Period is the law of one side's period lengths, ready for Fourier work.
type Period struct {
	alpha    float64
	singular complex128
	series   [seriesTerms]float64 // zeta(alpha-k)/k!
}

// NewPeriod expands Li_alpha(e^iw) = Gamma(1-alpha)(-iw)^(alpha-1) + sum zeta(alpha-k)(iw)^k/k!.
func NewPeriod(alpha float64) Period {
	// At whole numbers two poles cancel; stepping aside costs a relative 1e-6.
	if whole := math.Round(alpha); math.Abs(alpha-whole) < 1e-6 {
		alpha = whole + 1e-6
	}
	sin, cos := math.Sincos(-math.Pi / 2 * (alpha - 1))
	gamma := math.Gamma(1 - alpha)
	p := Period{alpha: alpha, singular: complex(gamma*cos, gamma*sin)}

	k, factorial := 0, 1.0
	for w := newPowers(alpha); w.s > -0.5; w.shift(false) {
		p.series[k] = w.zeta() / factorial
		k++
		factorial *= float64(k)
	}
	// Further down, reflect: zeta(1-t) = 2 (2pi)^-t cos(pi t/2) Gamma(t) zeta(t).
	w := newPowers(1 - alpha + float64(k))
	scale := 2 * math.Pow(2*math.Pi, -w.s) * math.Gamma(w.s) / factorial
	sin, cos = math.Sincos(math.Pi / 2 * w.s)
	for ; k < seriesTerms; k++ {
		p.series[k] = scale * cos * w.zeta()
		scale *= w.s / (2 * math.Pi * float64(k+1))
		sin, cos = cos, -sin
		w.shift(true)
	}
	return p
}

// Mean is the mean length.
func (p *Period) Mean() float64 { return p.series[0] }

// Complement is 1 - E[exp(i omega U)] for 0 < omega <= pi.
func (p *Period) Complement(omega float64) complex128 {
	var even, odd float64
	for k, square := seriesTerms-2, -omega*omega; k >= 0; k -= 2 {
		even = even*square + p.series[k]
		odd = odd*square + p.series[k+1]
	}
	polylog := complex(even, odd*omega) + p.singular*complex(math.Exp((p.alpha-1)*math.Log(omega)), 0)
	sin, cos := math.Sincos(omega / 2)
	return complex(-2*sin*sin, -2*sin*cos) * polylog
}

// Spectrum is one source's spectral density at omega, the Fourier transform of
// its autocovariance, from the two sides' Complement and the sum of their means.
func Spectrum(on, off complex128, meanCycle, omega float64) float64 {
	sin := math.Sin(omega / 2)
	return real(on*off/(on+off-on*off)) / (meanCycle * 2 * sin * sin)
}
