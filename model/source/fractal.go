package source

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/model/internal/fgn"
)

// The defaults are those of the Bellcore trace pAug89. The `optional` tags of Fractal and FRP repeat them.
const (
	defaultFractalRate  = 318.2
	defaultFractalHurst = 0.87
	defaultFractalOnset = 6 * time.Millisecond
)

// Fractal sets a fractal point process of Ryu and Lowen by its three fundamental
// quantities. Well above the process's own cut-offs, counts in a time T have an
// index of dispersion of 1 + (T/Onset)^(2 Hurst - 1). What is left out is that of
// the Bellcore trace pAug89.
//
// The Theory of these models has the exact spectrum, and onset in seconds as Extra.
type Fractal struct {
	Rate  float64       `toml:"rate" range:"(0, 1e12]" optional:"318.2" doc:"arrivals per second"`
	Hurst float64       `toml:"hurst" range:"(0.5, 1)" optional:"0.87" doc:"Hurst exponent; the native exponents are alpha = 2H - 1 and gamma = 3 - 2H"`
	Onset time.Duration `toml:"onset" range:"[1ns, 8760h]" optional:"\"6ms\"" doc:"time scale above which burstiness outweighs Poisson noise"`
}

// Dispersion is the pure fractal's variance over mean of the count in a time t.
// It does not check the parameters, and t must not be negative.
func (f Fractal) Dispersion(t time.Duration) float64 {
	return 1 + math.Pow(t.Seconds()/f.onsetSeconds(), f.alpha())
}

// Covariance is the pure fractal's covariance of the counts in two slots that are lag apart.
// It does not check the parameters, and slot must be positive.
func (f Fractal) Covariance(slot time.Duration, lag int) float64 {
	mean := f.arrivalRate() * slot.Seconds()
	if lag == 0 {
		return mean * f.Dispersion(slot)
	}
	hurst := (f.alpha() + 1) / 2
	return mean * (f.Dispersion(slot) - 1) * fgn.Autocovariance(hurst, lag)
}

// arrivalRate is Rate, or its default.
func (f Fractal) arrivalRate() float64 { return cmp.Or(f.Rate, defaultFractalRate) }

// alpha is the fractal exponent 2H - 1, in (0, 1).
func (f Fractal) alpha() float64 { return 2*cmp.Or(f.Hurst, defaultFractalHurst) - 1 }

// onsetSeconds is Onset, or its default.
func (f Fractal) onsetSeconds() float64 { return cmp.Or(f.Onset, defaultFractalOnset).Seconds() }

// usesNativeKeys reports whether a model is set by its own keys, given whether each of them is set.
// It is an error to set only some of them, or to set them together with rate or onset.
func (f Fractal) usesNativeKeys(keys string, set ...bool) (bool, error) {
	if !slices.Contains(set, true) {
		return false, nil
	}
	incomplete := slices.Contains(set, false)
	mixed := f.Rate != 0 || f.Onset != 0
	if incomplete || mixed {
		return false, fmt.Errorf("set the model either by rate and onset, or by %s; not by a part or a mix of them", keys)
	}
	return true, nil
}

// fractalTheory is what each fractal point process supplies for its Theory.
type fractalTheory struct {
	mean     float64 // arrivals per slot
	alpha    float64
	onset    float64 // seconds
	events   float64
	lumpy    bool
	spectrum func(nu float64) float64 // of the arrivals in continuous time
}

func (f fractalTheory) theory() Theory {
	theory := Theory{
		Mean:   f.mean,
		Hurst:  (f.alpha + 1) / 2,
		Events: f.events,
		Lumpy:  f.lumpy,
		Extra:  []Figure{{"onset", f.onset}},
	}
	return theory.withRateSpectrum(f.spectrum)
}
