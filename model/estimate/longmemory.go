package estimate

import (
	"math"
	"sync"

	"github.com/heavytail/heavytail/model/internal/fgn"
)

// The test of long memory fits the wavelet energies with mixtures of two spectra, and compares the deviances of
// the best fits. The short family is AR(1) plus white noise. The long family is fractional noise plus either.
const (
	// maxMemoryOctaves bounds the table of shapes. Coarser octaves have too few coefficients to sway the test.
	maxMemoryOctaves = 10
	// maxMemoryFreedom keeps the grids' own error of about 2% from counting as evidence in a very long window.
	maxMemoryFreedom = 4096

	// minLongMemoryGain is the deviance by which the long family must win. It was set by simulation,
	// for under 3% of short-range windows; see docs/accuracy.md.
	minLongMemoryGain = 3.5
	// Sources whose periods often last one slot add to the finest octave, so that their diagram dips at the second.
	// Short-range traffic can dip too, so a fit of that shape must win by more.
	minDipGain = 6
)

// energyShape is a spectrum's expected energy in each octave.
type energyShape [maxMemoryOctaves]float64

type memoryShapes struct {
	white energyShape
	// correlated are AR(1) with coefficients 1 - 2^(-k/4) for k = 1, 2..., so with ever longer correlation.
	correlated []energyShape
	// alternating are AR(1) with negative coefficients.
	alternating []energyShape
	fractional  []energyShape
}

const correlationsPerOctave = 4

var memoryShapeTable = sync.OnceValue(func() *memoryShapes {
	shapeOf := func(spectrum func(omega float64) float64) (shape energyShape) {
		for j, logEnergy := range expectedLogEnergies(spectrum, maxMemoryOctaves) {
			shape[j] = math.Exp2(logEnergy)
		}
		return shape
	}
	autoregressive := func(phi float64) energyShape {
		return shapeOf(func(omega float64) float64 { return (1 - phi*phi) / (1 - 2*phi*math.Cos(omega) + phi*phi) })
	}
	shapes := &memoryShapes{white: autoregressive(0)}
	for k := 1; k <= correlationsPerOctave*maxMemoryOctaves; k++ {
		shapes.correlated = append(shapes.correlated, autoregressive(1-math.Exp2(-float64(k)/correlationsPerOctave)))
	}
	for _, phi := range []float64{-0.2, -0.5, -0.8} {
		shapes.alternating = append(shapes.alternating, autoregressive(phi))
	}
	for _, hurst := range []float64{0.65, 0.75, 0.85, 0.95} {
		shapes.fractional = append(shapes.fractional, shapeOf(fgn.Spectrum(hurst, 1)))
	}
	return shapes
})

// hasLongMemory reports whether short-range correlation and noise cannot explain the octaves, which begin at the finest.
func hasLongMemory(octaves []octave) bool {
	octaves = octaves[:min(len(octaves), maxMemoryOctaves)]
	shapes := memoryShapeTable()
	// A correlation that outlasts the octaves looks the same however long it is.
	correlated := shapes.correlated[:correlationsPerOctave*len(octaves)]

	short := newMixtureFit(octaves)
	long, dipping := short, short
	for i := range correlated {
		short.try(&correlated[i], &shapes.white, true)
	}
	for i := range shapes.alternating {
		short.try(&shapes.alternating[i], &shapes.white, true)
	}
	for f := range shapes.fractional {
		fractional := &shapes.fractional[f]
		long.try(fractional, &shapes.white, true)
		// Beside fractional noise a coarser grid will do.
		for i := 1; i < len(correlated); i += correlationsPerOctave {
			long.try(fractional, &correlated[i], false)
		}
		for i := range shapes.alternating {
			dipping.try(fractional, &shapes.alternating[i], false)
		}
	}
	shortDeviance := short.deviance()
	return shortDeviance-long.deviance() > minLongMemoryGain || shortDeviance-dipping.deviance() > minDipGain
}
