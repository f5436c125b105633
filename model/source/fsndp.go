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
	native, err := f.native("burst_rate and amplitude", f.BurstRate != 0, f.Amplitude != 0)
	if err != nil {
		return nil, err
	}
	// Equation 19: onset^alpha = k / c.
	rate, alpha, onset := f.resolve()
	beta := alpha / 2
	k := alpha * (alpha + 1) * math.Gamma(1-beta) / (2 * math.Gamma(1+beta) * math.Gamma(1-alpha)) * math.Pow(f.Horizon.Seconds(), beta)
	amplitude := k / math.Pow(onset, alpha)
	if native {
		amplitude, onset = f.Amplitude, math.Pow(k/f.Amplitude, 1/alpha)
	}
	if f.Cutoff >= f.Horizon || !native && (onset >= f.Horizon.Seconds() || onset <= f.Cutoff.Seconds()) {
		return nil, fmt.Errorf("onset = %.3gs cannot be reached; keep cutoff below it and horizon above it", onset)
	}
	shots := shotNoise{beta: beta, amplitude: amplitude * math.Pow(slot.Seconds(), beta), from: slots(f.Cutoff, slot), to: slots(f.Horizon, slot)}
	if shots.rate = f.BurstRate * slot.Seconds(); !native {
		shots.rate = rate * slot.Seconds() / shots.sentBy(shots.to)
	}
	if err := checkWork(shots.rate*(shots.to+1), "a shorter horizon or onset"); err != nil {
		return nil, err
	}
	mean := shots.rate * shots.sentBy(shots.to)
	theory := func() Theory {
		return fractalTheory(mean, alpha, onset, shots.rate*(shots.to+1), false, func(nu float64) float64 { return mean + shots.spectrum(nu) })
	}
	intensity := shots.start(rng)
	return bySlot(theory, func() float64 { return poisson(intensity(), rng) }), nil
}

// shotNoise has its times in slots.
type shotNoise struct{ rate, beta, amplitude, from, to float64 }

// sentBy is the mean number of arrivals of a burst up to that age.
func (s shotNoise) sentBy(age float64) float64 { return s.integral(age) - s.integral(s.from) }

func (s shotNoise) integral(age float64) float64 {
	return s.amplitude / s.beta * math.Exp(s.beta*math.Log(min(max(age, s.from), s.to)))
}

func (s shotNoise) spectrum(nu float64) float64 {
	beyond := func(age float64) complex128 {
		if age == 0 {
			return cmplx.Rect(math.Gamma(s.beta)*math.Pow(nu, -s.beta), math.Pi*s.beta/2)
		}
		return complex(math.Pow(age, s.beta-1), 0) * powerTransform(1-s.beta, age, nu)
	}
	gain := s.amplitude * cmplx.Abs(beyond(s.from)-beyond(s.to))
	return s.rate * gain * gain
}

// start returns a function that gives the next slot's mean count.
func (s shotNoise) start(rng *rand.Rand) func() float64 {
	type burst struct{ age, integral float64 }
	var bursts []burst
	for age := rng.ExpFloat64() / s.rate; age < s.to; age += rng.ExpFloat64() / s.rate {
		bursts = append(bursts, burst{age, s.integral(age)})
	}
	untilNext, newborn := rng.ExpFloat64()/s.rate, s.integral(0)
	return func() (mean float64) {
		for ; untilNext < 1; untilNext += rng.ExpFloat64() / s.rate {
			bursts = append(bursts, burst{-untilNext, newborn})
		}
		untilNext--
		alive := bursts[:0]
		for _, b := range bursts {
			older := burst{b.age + 1, s.integral(b.age + 1)}
			if mean += older.integral - b.integral; older.age < s.to {
				alive = append(alive, older)
			}
		}
		bursts = alive
		return mean
	}
}
