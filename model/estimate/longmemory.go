package estimate

import (
	"math"
	"sync"

	"github.com/heavytail/heavytail/model/internal/fgn"
)

// The test of long memory fits the wavelet energies with mixtures of two spectra, and compares the deviances of
// the best fits. The short family is AR(1) plus white noise. The long family is fractional noise, alone or plus either.
const (
	// maxMemoryOctaves bounds the table of shapes. Coarser octaves have too few coefficients to sway the test.
	maxMemoryOctaves = 10
	// maxMemoryFreedom keeps the grids' own error of about 2% from counting as evidence in a very long window.
	maxMemoryFreedom = 4096

	// These are the deviances by which a long model must beat the best short one. They were set by
	// simulation, for about 3% of short-range windows at the worst; see docs/evidence/accuracy-synthetic.md.
	minMixtureGain = 4
	// Sources whose periods often last one slot add to the finest octave, so that their diagram dips at the second.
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
	for _, hurst := range []float64{0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95} {
		shapes.fractional = append(shapes.fractional, shapeOf(fgn.Spectrum(hurst, 1)))
	}
	return shapes
})

// minPlainGain is the deviance by which fractional noise alone must beat the best short model. A short model easily looks straight
// over five octaves, so there a tie goes to it. Over eight that takes a rare tuning of its parameters, so it must win clearly.
func minPlainGain(octaves int) float64 {
	const (
		fewOctaves, gainForFew   = 5, 1.0
		manyOctaves, gainForMany = 8, -3.0
	)
	share := min(float64(octaves-fewOctaves)/(manyOctaves-fewOctaves), 1)
	return gainForFew + share*(gainForMany-gainForFew)
}

// hasLongMemory reports whether short-range correlation and noise cannot explain the octaves, which begin at the finest.
func hasLongMemory(octaves []octave) bool {
	octaves = octaves[:min(len(octaves), maxMemoryOctaves)]
	shapes := memoryShapeTable()
	// A correlation that outlasts the octaves looks the same however long it is.
	correlated := shapes.correlated[:correlationsPerOctave*len(octaves)]

	short := newMixtureFit(octaves)
	plain, mixed, dipping := short, short, short
	for i := range correlated {
		short.try(&correlated[i], &shapes.white, true)
	}
	for i := range shapes.alternating {
		short.try(&shapes.alternating[i], &shapes.white, true)
	}
	for f := range shapes.fractional {
		plain.try(&shapes.fractional[f], &shapes.fractional[f], false)
	}
	shortDeviance := short.deviance()
	if shortDeviance-plain.deviance() > minPlainGain(len(octaves)) {
		return true
	}
	// In a mixture, one shape makes up for an error in the other, so coarser grids of parameters will do.
	for f := 1; f < len(shapes.fractional); f += 2 {
		mixed.try(&shapes.fractional[f], &shapes.white, true)
		for i := 1; i < len(correlated); i += correlationsPerOctave - 1 {
			mixed.try(&shapes.fractional[f], &correlated[i], false)
		}
		for i := range shapes.alternating {
			dipping.try(&shapes.fractional[f], &shapes.alternating[i], false)
		}
	}
	return shortDeviance-mixed.deviance() > minMixtureGain || shortDeviance-dipping.deviance() > minDipGain
}

// periodsShowLongMemory reports whether ON and OFF periods follow power laws throughout, one with infinite
// variance. That implies long memory, even where a few long periods leave the wavelet energies too erratic to show it.
func (r *Result) periodsShowLongMemory() bool {
	followsChain := !math.IsNaN(r.POnModel)
	return followsChain && min(r.On.Alpha.Hi, r.Off.Alpha.Hi) < 2
}

// alphaImplied is unknown unless a heavy tail could be the cause of the Hurst exponent.
// Transfers that outlast a slot steepen the finest octaves, and lift the exponent by about half as much, so the upper limit allows for that.
func (r *Result) alphaImplied(octaves []octave) Interval {
	h := r.Hurst
	if r.Status != OK || !r.LongMemory || !(0.5 < h.Value && h.Value < 1) {
		return noInterval
	}
	finest := regress(octaves[:min(len(octaves), firstFittedOctave)]).hurst().Value
	return Interval{Value: 3 - 2*h.Value, Lo: 3 - 2*h.Hi, Hi: 3 - 2*h.Lo + max(0, finest-h.Value)}
}
