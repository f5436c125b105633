package testkit

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
)

// ExactFGN is unit fractional Gaussian noise by circulant embedding (Davies and
// Harte). It shares no code with the product's generator.
func ExactFGN(hurst float64, n int, rng *rand.Rand) []float64 {
	circle := make([]complex128, 2*n)
	for i := range circle {
		k, a := float64(min(i, 2*n-i)), 2*hurst
		circle[i] = complex((math.Pow(k+1, a)-2*math.Pow(k, a)+math.Pow(math.Abs(k-1), a))/2, 0)
	}
	fft := fourier.NewCmplxFFT(2 * n)
	for i, eigenvalue := range fft.Coefficients(circle, circle) {
		circle[i] = cmplx.Sqrt(eigenvalue/complex(float64(2*n), 0)) * complex(rng.NormFloat64(), rng.NormFloat64())
	}
	x := make([]float64, n)
	for i, v := range fft.Coefficients(circle, circle)[:n] {
		x[i] = real(v)
	}
	return x
}

// LiteralChain steps sources slot by slot, as equations 3 to 6 of Hernández,
// Phillips and Aracil are written, and returns how many are ON in each slot.
func LiteralChain(sources int, alphaOn, alphaOff float64, slots int, rng *rand.Rand) []float64 {
	active := make([]float64, slots)
	for range sources {
		on, age := rng.Float64() < 0.5, 1.0
		for i := range active {
			alpha := alphaOff
			if on {
				active[i]++
				alpha = alphaOn
			}
			if rng.Float64() < math.Pow(age/(age+1), alpha) {
				age++
			} else {
				on, age = !on, 1
			}
		}
	}
	return active
}

// Periods returns the lengths of the complete ON and OFF periods of one source.
func Periods(x []float64) (on, off []float64) {
	start := 0
	for i := 1; i < len(x); i++ {
		if (x[i] > 0) == (x[i-1] > 0) {
			continue
		}
		if start > 0 && x[start] > 0 {
			on = append(on, float64(i-start))
		} else if start > 0 {
			off = append(off, float64(i-start))
		}
		start = i
	}
	return on, off
}

// RMSE is the root mean square error of estimates.
func RMSE(estimates []float64, truth float64) float64 {
	var sum float64
	for _, e := range estimates {
		sum += (e - truth) * (e - truth)
	}
	return math.Sqrt(sum / float64(len(estimates)))
}

// Median is the middle value.
func Median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }
