package source

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"
)

// maxCutoffOverOnset refuses an onset so far below the cut-off that the power law would never be seen near it.
const maxCutoffOverOnset = 1e4

// FBNDP is the fractal-binomial-noise-driven Poisson process: Poisson arrivals at
// a rate of R times the number of M fractal ON/OFF sources that are ON. Fewer
// sources cluster more at the same rate, H and onset.
type FBNDP struct {
	Fractal
	Sources  int           `toml:"sources" range:"[1, 1e6]" doc:"M: number of ON/OFF sources"`
	PeakRate float64       `toml:"peak_rate" range:"(0, 1e12]" optional:"from rate" doc:"native R: arrivals per second of one ON source"`
	Cutoff   time.Duration `toml:"cutoff" range:"[1ns, 8760h]" optional:"from onset" doc:"native A: where the periods' power law begins"`
}

// Start implements [Model].
func (f FBNDP) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(f, slot); err != nil {
		return nil, err
	}
	peak, cutoff, onset, err := f.solve()
	if err != nil {
		return nil, err
	}
	law := smoothPareto{gamma: 2 - f.alpha(), knee: cutoff / slot.Seconds()}
	driver := fluidSources{sources: f.Sources, rate: peak * slot.Seconds(), on: law, off: law}
	if err := checkEventsPerSlot(driver.eventsPerSlot(), "more sources or a shorter onset"); err != nil {
		return nil, err
	}
	fractal := fractalTheory{
		mean:   driver.mean(),
		alpha:  f.alpha(),
		onset:  onset,
		events: driver.eventsPerSlot(),
		lumpy:  driver.lumpy(),
		// Poisson arrivals add white noise at the level of their mean.
		spectrum: func(nu float64) float64 { return driver.mean() + driver.spectrum(nu) },
	}
	size := eventBlockSize(driver.eventsPerSlot())
	addMeans := driver.start(size, rng)
	return newBlockSource(fractal.theory, size, func(block []float64) {
		clear(block)
		addMeans(block)
		for i, mean := range block {
			block[i] = drawPoisson(mean, rng)
		}
	}), nil
}

// solve finds the onset from R and A, or the reverse, by equation 17 of Ryu and Lowen:
// onset^alpha = k A^(alpha-1) / R. Times are in seconds.
func (f FBNDP) solve() (peak, cutoff, onset float64, err error) {
	native, err := f.usesNativeKeys("peak_rate and cutoff", f.PeakRate != 0, f.Cutoff != 0)
	if err != nil {
		return 0, 0, 0, err
	}
	alpha := f.alpha()
	k := alpha * (alpha + 1) / (2 - alpha) * ((1-alpha)*math.Exp(2-alpha) + 1)
	if native {
		cutoff = f.Cutoff.Seconds()
		onset = math.Pow(k*math.Pow(cutoff, alpha-1)/f.PeakRate, 1/alpha)
		return f.PeakRate, cutoff, onset, nil
	}
	onset = f.onsetSeconds()
	peak = 2 * f.arrivalRate() / float64(f.Sources) // A source is ON half of the time.
	cutoff = math.Pow(math.Pow(onset, alpha)*peak/k, 1/(alpha-1))
	if cutoff > maxCutoffOverOnset*onset {
		return 0, 0, 0, fmt.Errorf("onset = %gs cannot be reached at this rate and hurst, as scaling would begin only at %.2gs; "+
			"use fewer sources or a longer onset", onset, cutoff)
	}
	return peak, cutoff, onset, nil
}
