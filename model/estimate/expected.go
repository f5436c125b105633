package estimate

import (
	"math"
	"sync"

	"github.com/heavytail/heavytail/internal/wavelet"
	"github.com/heavytail/heavytail/model/internal/fgn"
)

// ExpectedHurst is what [Hurst] reads on average over the given number of slots
// of a near-Gaussian series with this spectrum, which takes angular frequencies
// in (0, pi]. It differs from the asymptotic exponent wherever the model is
// slow to reach it. It is NaN for fewer than 32 slots, and otherwise panics if spectrum is nil.
//
// Deprecated: heavytail does not use it. [ExpectedHurstAt] also leaves out the scales that the daily cycle dominates.
func ExpectedHurst(spectrum func(omega float64) float64, slots int) float64 {
	return ExpectedHurstAt(spectrum, slots, slotWithoutDay)
}

// ExpectedHurstAt is [ExpectedHurst] over the scales that [Analyze] fits when a slot lasts this many seconds.
// It panics where that does.
func ExpectedHurstAt(spectrum func(omega float64) float64, slots int, slot float64) float64 {
	if slots < minSlots {
		return nan
	}
	var octaves []octave
	for n := wavelet.Coefficients(slots); n >= minCoefficients; n = wavelet.Coefficients(n) {
		octaves = append(octaves, octave{j: len(octaves) + 1, count: n, freedom: float64(n), excess: 1})
	}
	octaves = withoutThinTop(octaves)
	for i, logEnergy := range expectedLogEnergies(spectrum, len(octaves)) {
		octaves[i].logEnergy = logEnergy
	}
	top := min(len(octaves), octaveLimit(slot))
	return regressWithoutBend(fittedRange(octaves[:top])).hurst().Value
}

// expectedLogEnergies integrates the spectrum against each octave's squared gain, by the midpoint rule, and takes log2.
func expectedLogEnergies(spectrum func(omega float64) float64, octaves int) []float64 {
	// The coarsest octave's band is pi/2^octaves wide. More points in it trade time for precision.
	const pointsInCoarsestBand = 8
	energies := make([]float64, octaves)
	points := pointsInCoarsestBand << octaves
	for i := range points {
		omega := math.Pi * (float64(i) + 0.5) / float64(points)
		power := spectrum(omega) / float64(points)
		for j := range energies {
			highPass := highPassGain(math.Ldexp(omega, j))
			energies[j] += power * highPass
			power *= 2 - highPass // the squared gains of the two filters sum to 2
		}
	}
	for j := range energies {
		energies[j] = math.Log2(energies[j])
	}
	return energies
}

// highPassGain is the squared gain of the wavelet's detail filter: 2(1-c)^3 (1 + 3c + 6c^2), with c = cos^2(omega/2).
func highPassGain(omega float64) float64 {
	c := (1 + math.Cos(omega)) / 2
	return 2 * (1 - c) * (1 - c) * (1 - c) * (1 + 3*c + 6*c*c)
}

const (
	bendOctaves = 7  // the bend fades with scale, and is taken as 0 from this octave on
	bendRows    = 10 // values of H, between which the bend is interpolated
)

// bendTable holds samplingBend at H = 0.05, 0.15, ... 0.95.
var bendTable = sync.OnceValue(func() *[bendRows][bendOctaves]float64 {
	table := new([bendRows][bendOctaves]float64)
	for row := range table {
		h := (float64(row) + 0.5) / bendRows
		logEnergies := expectedLogEnergies(fgn.Spectrum(h, 1), bendOctaves)
		for j, logEnergy := range logEnergies {
			table[row][j] = logEnergy - logEnergies[bendOctaves-1] + (2*h-1)*float64(bendOctaves-1-j)
		}
	}
	return table
})

// samplingBend is how far octave j of fractional noise lies above its asymptote, in log2 energy.
// Outside the table's range of H it takes the nearest row.
func samplingBend(hurst float64, j int) float64 {
	if j >= bendOctaves || math.IsNaN(hurst) {
		return 0
	}
	position := clamp(hurst*bendRows-0.5, 0, bendRows-1)
	row := min(int(position), bendRows-2)
	table := bendTable()
	below, above := table[row][j-1], table[row+1][j-1]
	return below + (position-float64(row))*(above-below)
}
