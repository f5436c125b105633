// Package catalog names the traffic models and gives each its defaults.
package catalog

import (
	"fmt"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/config/strict"
	"github.com/heavytail/heavytail/model/source"
)

// Entry is a model as users name it.
type Entry struct {
	Name    string
	Summary string
	// New returns a pointer to the model's struct, set to the defaults.
	New func() source.Model
	// Fixed are the struct's keys that a preset does not offer.
	Fixed []string
}

// Keys lists the config keys of one of the entry's models.
func (e Entry) Keys(model source.Model) []strict.Key {
	return slices.DeleteFunc(strict.KeysOf(model), func(key strict.Key) bool { return slices.Contains(e.Fixed, key.Name) })
}

func entry[M any, P interface {
	*M
	source.Model
}](name, summary string, defaults M, fixed ...string) Entry {
	return Entry{Name: name, Summary: summary, Fixed: fixed, New: func() source.Model { return P(new(defaults)) }}
}

type matrix = [][]float64

var tesMarginal = []float64{0, 400, 600, 750, 900, 1050, 1250, 1550, 3000}

// Entries are all the models, long memory first.
var Entries = []Entry{
	entry("chain", "Discrete-time ON/OFF sources with power-law periods",
		source.Chain{Sources: 100, AlphaOn: 1.5, AlphaOff: 1.75, SourceRate: 1, StartAt: "equilibrium"}),
	entry("onoff", "Continuous-time fluid ON/OFF sources, of one kind or a mix", source.OnOff{OnOffType: source.OnOffType{
		Sources: 100, PeakRate: 1000, OnLaw: "pareto", AlphaOn: 1.5, ScaleOn: time.Second, OffLaw: "pareto", AlphaOff: 1.5, ScaleOff: time.Second,
	}}),
	entry("trains", "Pareto packet trains that offer a target link load; count is bytes", source.Trains{
		Sources: 32, LinkRate: 1e6, Load: 0.5, PacketSizes: []float64{1500, 576, 1500, 64}, Gap: 20, AlphaOn: 1.5, AlphaOff: 1.5, Resolution: 32,
	}),
	entry("frp", "Fractal renewal process", source.FRP{}),
	entry("supfrp", "Superposed fractal renewal processes", source.SupFRP{}),
	entry("fbndp", "Poisson arrivals driven by fractal ON/OFF sources", source.FBNDP{Sources: 3}),
	entry("fsndp", "Poisson arrivals driven by fractal shot noise", source.FSNDP{Horizon: 5000 * time.Second}),
	entry("fgn", "Fractional Gaussian noise", source.FGN{Hurst: 0.8, Mean: 1000, StdDev: 100}),
	entry("farima", "FARIMA(p,d,q), Gaussian", source.FARIMA{D: 0.3, Mean: 1000, StdDev: 100}),
	entry("gamma_farima", "FARIMA with a Gamma marginal", source.GammaFARIMA{FARIMA: source.FARIMA{D: 0.3, Mean: 1000, StdDev: 500}}),
	entry("stable", "Independent Lévy-stable slots: heavy tails without memory", source.Stable{Alpha: 1.5, Skew: 1, Scale: 50, Mean: 1000}),
	entry("ar", "Autoregression; a preset of farima", source.FARIMA{AR: []float64{0.7}, Mean: 1000, StdDev: 100}, "d", "ma"),
	entry("ma", "Moving average; a preset of farima", source.FARIMA{MA: []float64{0.7}, Mean: 1000, StdDev: 100}, "d", "ar"),
	entry("arma", "Both together; a preset of farima", source.FARIMA{AR: []float64{0.7}, MA: []float64{0.3}, Mean: 1000, StdDev: 100}, "d"),
	entry("arima", "Summed ARMA; not stationary", source.ARIMA{D: 1, Mean: 1e6, StdDev: 100}),
	entry("poisson", "Independent arrivals; compound with batch, and time-dependent with profile", source.Poisson{Rate: 100}),
	entry("modulated", "Transition-modulated Markov chains in discrete time", source.TransitionModulated{
		Sources: 1, Transitions: matrix{{0.9, 0.1}, {0.2, 0.8}}, Counts: matrix{{10, 200}, {40, 100}}, Arrivals: "poisson",
	}),
	entry("markov", "Two-state Markov ON/OFF sources; a preset of modulated", source.TwoState{Sources: 100, StayOn: 0.62, StayOff: 0.49, SourceRate: 1}),
	entry("bernoulli", "At most one arrival a slot; a preset of markov", source.Bernoulli{P: 0.5}),
	entry("map", "Markovian arrival process", source.MAP{D0: matrix{{-100.5, 0.1}, {0.1, -10.3}}, D1: matrix{{100, 0.4}, {0.2, 10}}}),
	entry("mmpp", "Markov-modulated Poisson process; a preset of map", source.MMPP{Generator: matrix{{-0.1, 0.1}, {0.2, -0.2}}, Rates: []float64{50, 200}}),
	entry("ipp", "Interrupted Poisson process; a preset of mmpp", source.IPP{PeakRate: 200, MeanOn: 5 * time.Second, MeanOff: 5 * time.Second}),
	entry("phase_type", "Renewal process with phase-type gaps; a preset of map", source.PhaseType{Initial: []float64{0.9, 0.1}, Subgenerator: matrix{{-100, 0}, {0, -2}}}),
	entry("markov_renewal", "Arrivals at the jumps of a semi-Markov chain; a preset of map", source.MarkovRenewal{
		Transitions: matrix{{0.95, 0.05}, {0.3, 0.7}}, MeanGaps: matrix{{0.01, 0.05}, {0.2, 0.5}}, Shape: 2,
	}),
	entry("tes", "TES+: any marginal, with positive correlation", source.TES{Quantiles: tesMarginal, StepLow: -0.1, StepHigh: 0.1, Stitch: 0.5}),
	entry("tes_minus", "TES-: any marginal, with alternating correlation", source.TES{Quantiles: tesMarginal, StepLow: -0.1, StepHigh: 0.1, Stitch: 1, Minus: true}),
}

// Find returns the model of that name.
func Find(name string) (Entry, error) {
	names := make([]string, len(Entries))
	for i, entry := range Entries {
		if names[i] = entry.Name; entry.Name == name {
			return entry, nil
		}
	}
	return Entry{}, fmt.Errorf("model = %q is not known; %s", name, strict.Suggest(name, names))
}

// Taking lists the models that have the key.
func Taking(key string) []string {
	var names []string
	for _, entry := range Entries {
		if slices.Contains(strict.Names(entry.Keys(entry.New())), key) {
			names = append(names, entry.Name)
		}
	}
	return names
}
