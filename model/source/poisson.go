package source

import (
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Poisson is independent arrivals. With Batch it is compound, and with Profile its rate depends on time.
type Poisson struct {
	Rate    float64       `toml:"rate" range:"(0, 1e12]" doc:"arrivals per second"`
	Batch   float64       `toml:"batch" range:"[1, 1e9]" optional:"1" doc:"mean count that one arrival brings; geometric"`
	Profile []float64     `toml:"profile" range:"[0, 1e6]" doc:"factors of the rate, gone through in a loop from a random point"`
	Hold    time.Duration `toml:"hold" range:"[1ns, 8760h]" optional:"one slot" doc:"how long each factor lasts, in whole slots"`
}

// Start implements [Model].
func (p Poisson) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(p, slot); err != nil {
		return nil, err
	}
	if len(p.Profile) == 0 {
		p.Profile = []float64{1}
	}
	if stat.Mean(p.Profile, nil) == 0 {
		return nil, errors.New("profile is all zeros; give it a factor above 0")
	}
	p.Batch = max(p.Batch, 1)
	arrivalsPerSlot := p.Rate * slot.Seconds()
	holdSlots := max(1, int(math.Round(inSlots(p.Hold, slot))))
	loopSlots := holdSlots * len(p.Profile)
	position := rng.IntN(loopSlots)
	theory := p.theory(arrivalsPerSlot, holdSlots)
	return newSlotSource(precomputed(theory), func() float64 {
		position = (position + 1) % loopSlots
		n := drawPoisson(arrivalsPerSlot*p.Profile[position/holdSlots], rng)
		if p.Batch > 1 && n > 0 {
			// What n geometric batches hold beyond one each is negative binomial: Poisson with a Gamma mean.
			extraMean := distuv.Gamma{Alpha: n, Beta: 1 / (p.Batch - 1), Src: rng}.Rand()
			n += drawPoisson(extraMean, rng)
		}
		return n
	}), nil
}

// theory adds the white noise of the arrivals to the periodic variation of the profile.
func (p Poisson) theory(arrivalsPerSlot float64, holdSlots int) Theory {
	meanFactor := stat.Mean(p.Profile, nil)
	countPerSlot := arrivalsPerSlot * p.Batch
	noise := meanFactor * countPerSlot * (2*p.Batch - 1)
	profileCovariance := func(steps int) (sum float64) {
		for i, factor := range p.Profile {
			later := p.Profile[(i+steps)%len(p.Profile)]
			sum += (factor - meanFactor) * (later - meanFactor)
		}
		return countPerSlot * countPerSlot * sum / float64(len(p.Profile))
	}
	variance := noise + profileCovariance(0)
	theory := Theory{Mean: meanFactor * countPerSlot, Variance: variance, Hurst: 0.5}
	theory.Autocovariance = func(lag int) float64 {
		if lag == 0 {
			return variance
		}
		steps := lag / holdSlots
		fraction := float64(lag%holdSlots) / float64(holdSlots)
		return (1-fraction)*profileCovariance(steps) + fraction*profileCovariance(steps+1)
	}
	// A profile that varies adds spectral lines, which a density cannot express.
	if profileCovariance(0) == 0 {
		theory.Spectrum = func(float64) float64 { return noise }
	}
	return theory
}
