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

func poisson(mean float64, rng *rand.Rand) float64 {
	if mean <= 0 {
		return 0
	}
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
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
	arrivals, hold := p.Rate*slot.Seconds(), max(1, int(math.Round(slots(p.Hold, slot))))
	position := rng.IntN(hold * len(p.Profile))
	return bySlot(p.theory(arrivals, hold).known(), func() float64 {
		position = (position + 1) % (hold * len(p.Profile))
		n := poisson(arrivals*p.Profile[position/hold], rng)
		if p.Batch > 1 && n > 0 {
			// What n geometric batches hold beyond one each is negative binomial.
			n += poisson(distuv.Gamma{Alpha: n, Beta: 1 / (p.Batch - 1), Src: rng}.Rand(), rng)
		}
		return n
	}), nil
}

func (p Poisson) theory(arrivals float64, hold int) Theory {
	level, scale := stat.Mean(p.Profile, nil), arrivals*p.Batch
	noise := level * scale * (2*p.Batch - 1)
	shifted := func(steps int) (sum float64) {
		for i, factor := range p.Profile {
			sum += (factor - level) * (p.Profile[(i+steps)%len(p.Profile)] - level)
		}
		return scale * scale * sum / float64(len(p.Profile))
	}
	t := Theory{Mean: level * scale, Variance: noise + shifted(0), Hurst: 0.5}
	t.Autocovariance = func(lag int) float64 {
		if lag == 0 {
			return noise + shifted(0)
		}
		part := float64(lag%hold) / float64(hold)
		return (1-part)*shifted(lag/hold) + part*shifted(lag/hold+1)
	}
	if shifted(0) == 0 { // a profile adds lines, which are no density
		t.Spectrum = func(float64) float64 { return noise }
	}
	return t
}
