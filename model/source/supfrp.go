package source

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"
)

// maxRenewalSources is the upper end of the range tag of SupFRP.Sources.
const maxRenewalSources = 1e6

// SupFRP superposes fractal renewal processes: streams of arrivals whose gaps are
// exponential up to a cut-off A and a power law of index gamma = 3 - 2H beyond.
// Their number is whole, so a requested onset is met only as nearly as that allows.
type SupFRP struct {
	Fractal
	Sources int           `toml:"sources" range:"[1, 1e6]" optional:"from rate and onset" doc:"native M: number of renewal processes"`
	Cutoff  time.Duration `toml:"cutoff" range:"[1ns, 8760h]" optional:"from rate and onset" doc:"native A: where the power law begins"`
}

// Start implements [Model].
func (s SupFRP) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(s, slot); err != nil {
		return nil, err
	}
	native, err := s.usesNativeKeys("sources and cutoff", s.Sources != 0, s.Cutoff != 0)
	if err != nil {
		return nil, err
	}
	alpha := s.alpha()
	if native {
		return startRenewals(s.Sources, alpha, s.Cutoff.Seconds(), slot, rng)
	}
	// At a given total rate, the cut-off and the onset grow in proportion to the number of sources.
	sourcesPerCutoff := s.arrivalRate() * meanGapOverCutoff(alpha)
	onsetPerSource := onsetOverCutoff(alpha) / sourcesPerCutoff
	sources := math.Round(s.onsetSeconds() / onsetPerSource)
	if sources < 1 || sources > maxRenewalSources {
		return nil, fmt.Errorf("onset = %gs cannot be reached at this rate and hurst; use %.2gs to %.2gs, or the model fbndp",
			s.onsetSeconds(), onsetPerSource, maxRenewalSources*onsetPerSource)
	}
	return startRenewals(int(sources), alpha, sources/sourcesPerCutoff, slot, rng)
}

// meanGapOverCutoff is the mean time between one source's arrivals, in units of the cut-off.
func meanGapOverCutoff(alpha float64) float64 {
	return smoothPareto{gamma: 2 - alpha, knee: 1}.mean()
}

// onsetOverCutoff is the onset time in units of the cut-off, for 0 < alpha < 1. By equation 14 of Ryu and Lowen,
// its power alpha is (2-g) (3-g) e^-g (1 + (g-1) e^g)^2 / (2 g^2 (g-1)), where g is gamma = 2 - alpha.
func onsetOverCutoff(alpha float64) float64 {
	g := 2 - alpha
	bracket := 1 + (g-1)*math.Exp(g)
	return math.Pow((2-g)*(3-g)*math.Exp(-g)*bracket*bracket/(2*g*g*(g-1)), 1/alpha)
}

// startRenewals superposes fractal renewal processes whose cut-off is given in seconds.
func startRenewals(sources int, alpha, cutoff float64, slot time.Duration, rng *rand.Rand) (Source, error) {
	gap := smoothPareto{gamma: 2 - alpha, knee: cutoff / slot.Seconds()}
	mean := float64(sources) / gap.mean()
	if err := checkEventsPerSlot(mean, "a lower rate, or the model fbndp"); err != nil {
		return nil, err
	}
	fractal := fractalTheory{
		mean:     mean,
		alpha:    alpha,
		onset:    cutoff * onsetOverCutoff(alpha),
		events:   mean,
		lumpy:    longPeriodsAreRare(gap, mean),
		spectrum: func(nu float64) float64 { return mean * (real(2/characteristicComplement(gap, nu)) - 1) },
	}
	nextArrivals := make([]float64, sources) // in slots from the start of the block
	for i := range nextArrivals {
		nextArrivals[i] = gap.drawResidual(rng)
	}
	return newBlockSource(fractal.theory, eventBlockSize(mean), func(block []float64) {
		clear(block)
		end := float64(len(block))
		for i, arrival := range nextArrivals {
			for arrival < end {
				block[int(arrival)]++
				arrival += gap.draw(rng)
			}
			nextArrivals[i] = arrival - end
		}
	}), nil
}
