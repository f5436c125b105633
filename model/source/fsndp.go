package source

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"time"
)

// FSNDP is the fractal-shot-noise-driven Poisson process: bursts begin at a
// Poisson rate mu, and one of age t adds c t^(alpha/2 - 1) to the rate of arrivals
// while A < t < B. It scales between A and B. It keeps mu B bursts in memory.
type FSNDP struct {
	Fractal
	Horizon   time.Duration `toml:"horizon" range:"[1us, 8760h]" doc:"B: how long a burst lasts, and so where long memory ends"`
	Cutoff    time.Duration `toml:"cutoff" range:"[0s, 8760h]" doc:"A: age at which a burst begins to send"`
	BurstRate float64       `toml:"burst_rate" range:"(0, 1e12]" optional:"from rate and onset" doc:"native mu: bursts per second"`
	Amplitude float64       `toml:"amplitude" range:"(0, 1e15]" optional:"from onset" doc:"native c: rate of a burst that is one second old"`
}

// Start implements [Model].
func (f FSNDP) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(f, slot); err != nil {
		return nil, err
	}
	shots, onset, err := f.solve(slot)
	if err != nil {
		return nil, err
	}
	events := shots.rate * (shots.horizon + 1) // Every live burst is visited in every slot.
	if err := checkEventsPerSlot(events, "a shorter horizon or onset"); err != nil {
		return nil, err
	}
	mean := shots.rate * shots.arrivalsPerBurst()
	fractal := fractalTheory{
		mean:   mean,
		alpha:  f.alpha(),
		onset:  onset,
		events: events,
		// Poisson arrivals add white noise at the level of their mean.
		spectrum: func(nu float64) float64 { return mean + shots.spectrum(nu) },
	}
	nextMean := shots.start(rng)
	return newSlotSource(fractal.theory, func() float64 { return drawPoisson(nextMean(), rng) }), nil
}

// solve finds the onset in seconds from c, or the reverse, by equation 19 of Ryu and Lowen: onset^alpha = k / c.
func (f FSNDP) solve(slot time.Duration) (shots shotNoise, onset float64, err error) {
	native, err := f.usesNativeKeys("burst_rate and amplitude", f.BurstRate != 0, f.Amplitude != 0)
	if err != nil {
		return shotNoise{}, 0, err
	}
	alpha := f.alpha()
	beta := alpha / 2
	k := alpha * (alpha + 1) * math.Gamma(1-beta) / (2 * math.Gamma(1+beta) * math.Gamma(1-alpha))
	k *= math.Pow(f.Horizon.Seconds(), beta)

	amplitude := f.Amplitude
	if native {
		onset = math.Pow(k/amplitude, 1/alpha)
	} else {
		onset = f.onsetSeconds()
		amplitude = k / math.Pow(onset, alpha)
	}
	neverSends := f.Cutoff >= f.Horizon
	outsideScaling := onset <= f.Cutoff.Seconds() || onset >= f.Horizon.Seconds()
	if neverSends || !native && outsideScaling {
		return shotNoise{}, 0, fmt.Errorf("onset = %.3gs cannot be reached; keep cutoff below it and horizon above it", onset)
	}

	shots = shotNoise{
		beta:      beta,
		amplitude: amplitude * math.Pow(slot.Seconds(), beta),
		cutoff:    inSlots(f.Cutoff, slot),
		horizon:   inSlots(f.Horizon, slot),
	}
	if native {
		shots.rate = f.BurstRate * slot.Seconds()
	} else {
		shots.rate = f.arrivalRate() * slot.Seconds() / shots.arrivalsPerBurst()
	}
	return shots, onset, nil
}

// shotNoise is a sum of bursts, each of which sends amplitude age^(beta-1) between
// the ages cutoff and horizon. Its times are in slots.
type shotNoise struct {
	rate            float64 // bursts per slot
	beta            float64
	amplitude       float64
	cutoff, horizon float64
}

// arrivalsPerBurst is the mean number of arrivals over a burst's whole life.
func (s shotNoise) arrivalsPerBurst() float64 { return s.integral(s.horizon) - s.integral(s.cutoff) }

// integral is an antiderivative of a burst's rate: amplitude age^beta / beta while it sends.
func (s shotNoise) integral(age float64) float64 {
	age = min(max(age, s.cutoff), s.horizon)
	return s.amplitude / s.beta * math.Exp(s.beta*math.Log(age))
}

// spectrum is the rate of bursts times the squared Fourier transform of one burst.
func (s shotNoise) spectrum(nu float64) float64 {
	transformBeyond := func(age float64) complex128 {
		if age == 0 {
			return cmplx.Rect(math.Gamma(s.beta)*math.Pow(nu, -s.beta), math.Pi*s.beta/2)
		}
		return complex(math.Pow(age, s.beta-1), 0) * powerTransform(1-s.beta, age, nu)
	}
	gain := s.amplitude * cmplx.Abs(transformBeyond(s.cutoff)-transformBeyond(s.horizon))
	return s.rate * gain * gain
}

// start returns a function that gives the next slot's mean count.
func (s shotNoise) start(rng *rand.Rand) func() float64 {
	type burst struct{ age, integral float64 }
	// Bursts that began before the first slot make the stream stationary.
	var bursts []burst
	for age := rng.ExpFloat64() / s.rate; age < s.horizon; age += rng.ExpFloat64() / s.rate {
		bursts = append(bursts, burst{age, s.integral(age)})
	}
	untilNext := rng.ExpFloat64() / s.rate
	integralAtBirth := s.integral(0)
	return func() (mean float64) {
		for untilNext < 1 {
			bursts = append(bursts, burst{-untilNext, integralAtBirth})
			untilNext += rng.ExpFloat64() / s.rate
		}
		untilNext--
		alive := bursts[:0]
		for _, b := range bursts {
			older := burst{b.age + 1, s.integral(b.age + 1)}
			mean += older.integral - b.integral
			if older.age < s.horizon {
				alive = append(alive, older)
			}
		}
		bursts = alive
		return mean
	}
}
