package source

import (
	"errors"
	"math/rand/v2"
	"time"
)

// FRP is a single fractal renewal process. Its onset follows from its rate and H.
type FRP struct {
	Rate   float64       `toml:"rate" range:"(0, 1e12]" optional:"318.2" doc:"arrivals per second"`
	Hurst  float64       `toml:"hurst" range:"(0.5, 1)" optional:"0.87" doc:"Hurst exponent; the gaps have the tail index gamma = 3 - 2H"`
	Cutoff time.Duration `toml:"cutoff" range:"[1ns, 8760h]" optional:"from rate" doc:"native A: where the power law begins"`
}

// Start implements [Model].
func (f FRP) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(f, slot); err != nil {
		return nil, err
	}
	if f.Rate != 0 && f.Cutoff != 0 {
		return nil, errors.New("rate and cutoff each fix the other; set only one")
	}
	fractal := Fractal{Rate: f.Rate, Hurst: f.Hurst}
	cutoff := f.Cutoff.Seconds()
	if cutoff == 0 {
		cutoff = 1 / (fractal.arrivalRate() * meanGapOverCutoff(fractal.alpha()))
	}
	return startRenewals(1, fractal.alpha(), cutoff, slot, rng)
}
