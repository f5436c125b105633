package source

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"
)

// SupFRP superposes fractal renewal processes: streams of arrivals whose gaps are
// exponential up to a cut-off A and a power law of index gamma = 3 - 2H beyond.
// Their number is whole, so a requested onset is met only as nearly as that allows.
type SupFRP struct {
	Fractal
	Sources int           `toml:"sources" range:"[1, 1e6]" optional:"from rate and onset" doc:"native M: number of renewal processes"`
	Cutoff  time.Duration `toml:"cutoff" range:"[1ns, 8760h]" optional:"from rate and onset" doc:"native A: where the power law begins"`
}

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
	rate, alpha, _ := Fractal{Rate: f.Rate, Hurst: f.Hurst}.resolve()
	return startRenewals(1, alpha, cmp.Or(f.Cutoff.Seconds(), 1/(rate*smoothPareto{2 - alpha, 1}.mean())), slot, rng)
}

// Start implements [Model].
func (s SupFRP) Start(slot time.Duration, rng *rand.Rand) (Source, error) {
	if err := checkParameters(s, slot); err != nil {
		return nil, err
	}
	rate, alpha, onset := s.resolve()
	native, err := s.native("sources and cutoff", s.Sources != 0, s.Cutoff != 0)
	if err != nil {
		return nil, err
	}
	if native {
		return startRenewals(s.Sources, alpha, s.Cutoff.Seconds(), slot, rng)
	}
	perCutoff := rate * smoothPareto{2 - alpha, 1}.mean()
	step := renewalOnset(alpha) / perCutoff // the onset that each further process adds
	sources := math.Round(onset / step)
	if sources < 1 || sources > 1e6 {
		return nil, fmt.Errorf("onset = %gs cannot be reached at this rate and hurst; use %.2gs to %.2gs, or the model fbndp", onset, step, 1e6*step)
	}
	return startRenewals(int(sources), alpha, sources/perCutoff, slot, rng)
}

// renewalOnset is the onset time over the cut-off (equation 14).
func renewalOnset(alpha float64) float64 {
	g := 2 - alpha
	bracket := 1 + (g-1)*math.Exp(g)
	return math.Pow((2-g)*(3-g)*math.Exp(-g)*bracket*bracket/(2*g*g*(g-1)), 1/alpha)
}

func startRenewals(sources int, alpha, cutoff float64, slot time.Duration, rng *rand.Rand) (Source, error) {
	gap := smoothPareto{2 - alpha, cutoff / slot.Seconds()}
	mean := float64(sources) / gap.mean()
	if err := checkWork(mean, "a lower rate, or the model fbndp"); err != nil {
		return nil, err
	}
	next := make([]float64, sources)
	for i := range next {
		next[i] = gap.residual(rng)
	}
	theory := func() Theory {
		return fractalTheory(mean, alpha, cutoff*renewalOnset(alpha), mean, lumpy(gap, mean), func(nu float64) float64 { return mean * (real(2/complement(gap, nu)) - 1) })
	}
	return byBlock(theory, eventBlockSize(mean), func(block []float64) {
		clear(block)
		for i, t := range next {
			for ; t < float64(len(block)); t += gap.draw(rng) {
				block[int(t)]++
			}
			next[i] = t - float64(len(block))
		}
	}), nil
}
