package estimate

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
)

// band pools neighbouring Fourier frequencies, across which a spectrum barely changes.
type band struct {
	omega    float64 // their mean, in radians a slot
	logOmega float64
	power    float64 // mean of the periodogram
	count    float64 // of frequencies
}

// periodogram estimates the spectrum at the Fourier frequencies between 0 and pi.
type periodogram struct {
	fft      *fourier.FFT
	centred  []float64
	spectrum []complex128
	power    []float64 // at omega = 2 pi (i+1) / slots
	slots    int
	bands    []band
}

// fftFactorLimit bounds the prime factors of a transform's length. The time grows with the largest
// factor, up to quadratic for a prime length. A lower limit is faster, but drops more slots.
const fftFactorLimit = 100

// fftLength is the longest length up to n whose prime factors are all below fftFactorLimit.
func fftLength(n int) int {
	for ; ; n-- {
		rest := n
		for factor := 2; factor < fftFactorLimit && rest > 1; factor++ {
			for rest%factor == 0 {
				rest /= factor
			}
		}
		if rest == 1 {
			return n
		}
	}
}

// compute takes the periodogram, |FFT|^2 / slots, of the newest fftLength values of x.
func (p *periodogram) compute(x []float64) {
	p.slots = fftLength(len(x))
	x = x[len(x)-p.slots:]
	if p.fft == nil {
		p.fft = fourier.NewFFT(p.slots)
	} else if p.fft.Len() != p.slots {
		p.fft.Reset(p.slots)
	}
	mean, _ := moments(x)
	p.centred = resize(p.centred, p.slots)
	for i, v := range x {
		p.centred[i] = v - mean
	}
	p.spectrum = p.fft.Coefficients(resize(p.spectrum, p.slots/2+1), p.centred)
	p.power = resize(p.power, (p.slots-1)/2)
	for i := range p.power {
		c := p.spectrum[i+1]
		p.power[i] = (real(c)*real(c) + imag(c)*imag(c)) / float64(p.slots)
	}
}

// pool groups the lowest count frequencies into bands of the given relative width.
func (p *periodogram) pool(count int, width float64) []band {
	p.bands = p.bands[:0]
	for from := 0; from < count; {
		to := min(count, from+1+int(width*float64(from)))
		var sum float64
		for _, power := range p.power[from:to] {
			sum += power
		}
		n := float64(to - from)
		omega := math.Pi * float64(from+to+1) / float64(p.slots)
		p.bands = append(p.bands, band{omega: omega, logOmega: math.Log(omega), power: sum / n, count: n})
		from = to
	}
	return p.bands
}
