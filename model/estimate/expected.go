package estimate

import (
	"math"
	"sync"

	"github.com/heavytail/heavytail/model/internal/fgn"
)

// ExpectedHurst is what [Hurst] reads on average over the given number of slots
// of a near-Gaussian series with this spectrum, which takes angular frequencies
// in (0, pi]. It differs from the asymptotic exponent wherever the model is
// slow to reach it. It is NaN for fewer than 32 slots.
func ExpectedHurst(spectrum func(omega float64) float64, slots int) float64 {
	if slots < minSlots {
		return nan
	}
	var octaves []octave
	for n := coefficients(slots); n >= minCoefficients; n = coefficients(n) {
		octaves = append(octaves, octave{j: len(octaves) + 1, n: n, freedom: float64(n), excess: 1})
	}
	octaves = withoutThinTop(octaves)
	for j, height := range expectedHeights(spectrum, len(octaves)) {
		octaves[j].height = height
	}
	return readHurst(fitted(octaves)).hurst().Value
}

// expectedHeights integrates the spectrum against each octave's squared gain.
func expectedHeights(spectrum func(omega float64) float64, octaves int) []float64 {
	heights := make([]float64, octaves)
	steps := 8 << octaves
	for i := range steps {
		omega := math.Pi * (float64(i) + 0.5) / float64(steps)
		power := spectrum(omega) / float64(steps)
		for j := range heights {
			// The high-pass gain and the low-pass one sum to 2.
			c := (1 + math.Cos(math.Ldexp(omega, j))) / 2
			high := 2 * (1 - c) * (1 - c) * (1 - c) * (1 + 3*c + 6*c*c)
			heights[j] += power * high
			power *= 2 - high
		}
	}
	for j := range heights {
		heights[j] = math.Log2(heights[j])
	}
	return heights
}

const bendOctaves, bendSteps = 7, 10

// bends holds samplingBend at H = 0.05, 0.15, ... 0.95.
var bends = sync.OnceValue(func() *[bendSteps][bendOctaves]float64 {
	table := new([bendSteps][bendOctaves]float64)
	for i := range table {
		h := (float64(i) + 0.5) / bendSteps
		heights := expectedHeights(fgn.Spectrum(h, 1), bendOctaves)
		for j, height := range heights {
			table[i][j] = height - heights[bendOctaves-1] + (2*h-1)*float64(bendOctaves-1-j)
		}
	}
	return table
})

// samplingBend is how far octave j of fractional noise lies above its asymptote.
func samplingBend(hurst float64, j int) float64 {
	if j >= bendOctaves || math.IsNaN(hurst) {
		return 0
	}
	position := min(max(hurst*bendSteps-0.5, 0), bendSteps-1)
	i, table := min(int(position), bendSteps-2), bends()
	return table[i][j-1] + (position-float64(i))*(table[i+1][j-1]-table[i][j-1])
}
