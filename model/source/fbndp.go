package source

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"
)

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
	native, err := f.native("peak_rate and cutoff", f.PeakRate != 0, f.Cutoff != 0)
	if err != nil {
		return nil, err
	}
	// Equation 17: onset^alpha = k A^(alpha-1) / R.
	rate, alpha, onset := f.resolve()
	k := alpha * (alpha + 1) / (2 - alpha) * ((1-alpha)*math.Exp(2-alpha) + 1)
	peak, cutoff := f.PeakRate, f.Cutoff.Seconds()
	if native {
		onset = math.Pow(k*math.Pow(cutoff, alpha-1)/peak, 1/alpha)
	} else {
		peak = 2 * rate / float64(f.Sources)
		if cutoff = math.Pow(math.Pow(onset, alpha)*peak/k, 1/(alpha-1)); cutoff > 1e4*onset {
			return nil, fmt.Errorf("onset = %gs cannot be reached at this rate and hurst, as scaling would begin only at %.2gs; use fewer sources or a longer onset", onset, cutoff)
		}
	}
	law := smoothPareto{2 - alpha, cutoff / slot.Seconds()}
	driver := fluid{f.Sources, peak * slot.Seconds(), law, law}
	if err := checkWork(driver.eventsPerSlot(), "more sources or a shorter onset"); err != nil {
		return nil, err
	}
	theory := func() Theory {
		return fractalTheory(driver.mean(), alpha, onset, driver.eventsPerSlot(), driver.lumpy(), func(nu float64) float64 { return driver.mean() + driver.spectrum(nu) })
	}
	size := eventBlockSize(driver.eventsPerSlot())
	add := driver.start(size, rng)
	return byBlock(theory, size, func(block []float64) {
		clear(block)
		add(block)
		for i, mean := range block {
			block[i] = poisson(mean, rng)
		}
	}), nil
}
