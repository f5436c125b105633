// Package truth simulates series, and measures errors, with none of the product's
// code, so that tests and the accuracy tables have something independent to go by.
package truth

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"
)

// ExactFGN is unit fractional Gaussian noise by circulant embedding (Davies and Harte).
func ExactFGN(hurst float64, n int, rng *rand.Rand) []float64 {
	half := 1 << bits.Len(uint(n-1))
	circle := make([]complex128, 2*half)
	below := 1.0 // |k-1|^2H
	here := 0.0  // k^2H
	for k := 0; k <= half; k++ {
		above := math.Pow(float64(k+1), 2*hurst)
		circle[k] = complex((above-2*here+below)/2, 0)
		circle[(2*half-k)%(2*half)] = circle[k]
		below, here = here, above
	}
	for i, eigenvalue := range fourier.CoefficientsRadix2(circle) {
		deviation := math.Sqrt(real(eigenvalue) / float64(2*half))
		circle[i] = complex(deviation*rng.NormFloat64(), deviation*rng.NormFloat64())
	}
	x := make([]float64, n)
	for i, v := range fourier.CoefficientsRadix2(circle)[:n] {
		x[i] = real(v)
	}
	return x
}

// LiteralChain steps sources slot by slot, as equations 3 to 6 of Hernández,
// Phillips and Aracil are written, and returns how many are ON in each slot.
func LiteralChain(sources int, alphaOn, alphaOff float64, slots int, rng *rand.Rand) []float64 {
	active := make([]float64, slots)
	for range sources {
		on := rng.Float64() < 0.5
		age := 1.0
		for i := range active {
			alpha := alphaOff
			if on {
				active[i]++
				alpha = alphaOn
			}
			if rng.Float64() < math.Pow(age/(age+1), alpha) {
				age++
			} else {
				on = !on
				age = 1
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

// Scale returns mean + deviation * x.
func Scale(x []float64, mean, deviation float64) []float64 {
	scaled := make([]float64, len(x))
	for i, v := range x {
		scaled[i] = mean + deviation*v
	}
	return scaled
}
