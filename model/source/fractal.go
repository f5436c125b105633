package source

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/heavytail/heavytail/model/internal/fgn"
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
func (f Fractal) Dispersion(t time.Duration) float64 {
	_, alpha, onset := f.resolve()
	return 1 + math.Pow(t.Seconds()/onset, alpha)
}

// Covariance is the pure fractal's, of the counts in two slots that are lag apart.
func (f Fractal) Covariance(slot time.Duration, lag int) float64 {
	rate, alpha, _ := f.resolve()
	if lag == 0 {
		return rate * slot.Seconds() * f.Dispersion(slot)
	}
	return rate * slot.Seconds() * (f.Dispersion(slot) - 1) * fgn.Autocovariance((alpha+1)/2, lag)
}

func (f Fractal) resolve() (rate, alpha, onset float64) {
	return cmp.Or(f.Rate, 318.2), 2*cmp.Or(f.Hurst, 0.87) - 1, cmp.Or(f.Onset, 6*time.Millisecond).Seconds()
}

// native reports whether the model's own keys are set, which must be all or none, and without rate and onset.
func (f Fractal) native(keys string, set ...bool) (bool, error) {
	switch {
	case !slices.Contains(set, true):
		return false, nil
	case slices.Contains(set, false) || f.Rate != 0 || f.Onset != 0:
		return false, fmt.Errorf("set the model either by rate and onset, or by %s; not by a part or a mix of them", keys)
	}
	return true, nil
}

func fractalTheory(mean, alpha, onset, events float64, lumpy bool, spectrum func(nu float64) float64) Theory {
	return Theory{Mean: mean, Hurst: (alpha + 1) / 2, Events: events, Lumpy: lumpy, Extra: []Figure{{"onset", onset}}}.withRateSpectrum(spectrum)
}
