// Package source generates synthetic traffic with known statistics.
//
// A [Model] is a plain value that holds parameters. Starting it gives a
// [Source]: an endless stream of per-slot values, in bounded memory, that is
// stationary from its first slot unless the model says otherwise. The stream
// depends on the random generator alone, never on how it is cut into blocks.
//
// The struct tags of a model give each parameter's config key, valid range and meaning.
package source

import (
	"math/rand/v2"
	"time"
)

// Model is a family of traffic with its parameters set.
type Model interface {
	// Start returns a stream of slots of the given length, or an error that
	// names the parameter at fault. The stream owns rng from then on.
	// If rng is nil, either Start or the stream's Fill panics.
	Start(slot time.Duration, rng *rand.Rand) (Source, error)
}

// Source is an endless stream of traffic. It is not safe for concurrent use.
type Source interface {
	// Fill writes the next len(dst) slots.
	Fill(dst []float64)
	// Theory says what the stream is known to be.
	Theory() Theory
}

// Theory holds exact properties of one slot's value. What a model does not
// have, or has no closed form for, is zero or nil.
type Theory struct {
	Mean     float64
	Variance float64
	// Hurst is the asymptotic Hurst exponent: 0.5 for short memory.
	Hurst float64

	// AlphaOn and AlphaOff are the tail indices of ON and OFF period lengths.
	AlphaOn, AlphaOff float64
	// POn is the share of time a source is ON.
	POn float64
	// Sources and SourceRate are set when every slot is a whole number of
	// equal sources times the count of one.
	Sources    int
	SourceRate float64

	// Spectrum is the Fourier transform of the autocovariance, for angular
	// frequencies in (0, pi] per slot. Its mean over that range is Variance.
	Spectrum func(omega float64) float64
	// Autocovariance is the covariance of two slots lag apart, for lag >= 0.
	// It may panic if lag is negative.
	Autocovariance func(lag int) float64

	// Lumpy says that at scales of many slots the spectrum is carried by events so
	// rare that a few thousand slots seldom hold one. Estimates then read below it.
	Lumpy bool

	// Events is how many transitions, arrivals or bursts a slot takes to draw, where that can be many.
	// It is exported for heavytail's own use; other programs should not need it.
	Events float64

	// Extra holds figures that only this model has.
	Extra []Figure
}

// Figure is a named number.
type Figure struct {
	Name  string
	Value float64
}

// precomputed wraps a theory that was cheap to work out. Costly ones are computed only when they are asked for.
func precomputed(t Theory) func() Theory { return func() Theory { return t } }

// withRateSpectrum sets Spectrum and Variance from the spectrum of a rate in continuous time. Hurst must be set already.
func (t Theory) withRateSpectrum(spectrum func(nu float64) float64) Theory {
	t.Spectrum = slotSpectrum(spectrum)
	t.Variance = integrateSpectrum(t.Spectrum, t.Hurst)
	return t
}

// startPreset starts a model that is a special case of a more general one.
// The preset is checked first, so that errors name the keys that the user wrote.
func startPreset(preset Model, slot time.Duration, rng *rand.Rand, general func() (Model, error)) (Source, error) {
	if err := checkParameters(preset, slot); err != nil {
		return nil, err
	}
	model, err := general()
	if err != nil {
		return nil, err
	}
	return model.Start(slot, rng)
}

// inSlots expresses a duration as a number of slots.
func inSlots(d, slot time.Duration) float64 { return float64(d) / float64(slot) }
