package catalog

import (
	"time"

	"github.com/heavytail/heavytail/model/source"
)

type matrix = [][]float64

// tesQuantiles is the default marginal of both TES models: an example that is skewed to the right.
var tesQuantiles = []float64{0, 400, 600, 750, 900, 1050, 1250, 1550, 3000}

// Entries are all the models, long memory first.
var Entries = []Entry{
	newEntry("chain", "Discrete-time ON/OFF sources with power-law periods",
		source.Chain{Sources: 100, AlphaOn: 1.5, AlphaOff: 1.75, SourceRate: 1, StartAt: "equilibrium"}),
	newEntry("onoff", "Continuous-time fluid ON/OFF sources, of one kind or a mix",
		source.OnOff{OnOffType: source.OnOffType{
			Sources:  100,
			PeakRate: 1000,
			OnLaw:    "pareto",
			AlphaOn:  1.5,
			ScaleOn:  time.Second,
			OffLaw:   "pareto",
			AlphaOff: 1.5,
			ScaleOff: time.Second,
		}}),
	newEntry("trains", "Pareto packet trains that offer a target link load; count is bytes",
		source.Trains{
			Sources:     32,
			LinkRate:    1e6,
			Load:        0.5,
			PacketSizes: []float64{1500, 576, 1500, 64},
			Gap:         20,
			AlphaOn:     1.5,
			AlphaOff:    1.5,
			Resolution:  32,
		}),
	newEntry("frp", "Fractal renewal process",
		source.FRP{}),
	newEntry("supfrp", "Superposed fractal renewal processes",
		source.SupFRP{}),
	newEntry("fbndp", "Poisson arrivals driven by fractal ON/OFF sources",
		source.FBNDP{Sources: 3}),
	newEntry("fsndp", "Poisson arrivals driven by fractal shot noise",
		source.FSNDP{Horizon: 5000 * time.Second}),
	newEntry("fgn", "Fractional Gaussian noise",
		source.FGN{Hurst: 0.8, Mean: 1000, StdDev: 100}),
	newEntry("farima", "FARIMA(p,d,q), Gaussian",
		source.FARIMA{D: 0.3, Mean: 1000, StdDev: 100}),
	newEntry("gamma_farima", "FARIMA with a Gamma marginal",
		source.GammaFARIMA{FARIMA: source.FARIMA{D: 0.3, Mean: 1000, StdDev: 500}}),
	newEntry("stable", "Independent Lévy-stable slots: heavy tails without memory",
		source.Stable{Alpha: 1.5, Skew: 1, Scale: 50, Mean: 1000}),
	newEntry("ar", "Autoregression; a preset of farima",
		source.FARIMA{AR: []float64{0.7}, Mean: 1000, StdDev: 100}, "d", "ma"),
	newEntry("ma", "Moving average; a preset of farima",
		source.FARIMA{MA: []float64{0.7}, Mean: 1000, StdDev: 100}, "d", "ar"),
	newEntry("arma", "Both together; a preset of farima",
		source.FARIMA{AR: []float64{0.7}, MA: []float64{0.3}, Mean: 1000, StdDev: 100}, "d"),
	newEntry("arima", "Summed ARMA; not stationary",
		source.ARIMA{D: 1, Mean: 1e6, StdDev: 100}),
	newEntry("poisson", "Independent arrivals; compound with batch, and time-dependent with profile",
		source.Poisson{Rate: 100}),
	newEntry("modulated", "Transition-modulated Markov chains in discrete time",
		source.TransitionModulated{
			Sources:     1,
			Transitions: matrix{{0.9, 0.1}, {0.2, 0.8}},
			Counts:      matrix{{10, 200}, {40, 100}},
			Arrivals:    "poisson",
		}),
	newEntry("markov", "Two-state Markov ON/OFF sources; a preset of modulated",
		source.TwoState{Sources: 100, StayOn: 0.62, StayOff: 0.49, SourceRate: 1}),
	newEntry("bernoulli", "At most one arrival a slot; a preset of markov",
		source.Bernoulli{P: 0.5}),
	newEntry("map", "Markovian arrival process",
		source.MAP{D0: matrix{{-100.5, 0.1}, {0.1, -10.3}}, D1: matrix{{100, 0.4}, {0.2, 10}}}),
	newEntry("mmpp", "Markov-modulated Poisson process; a preset of map",
		source.MMPP{Generator: matrix{{-0.1, 0.1}, {0.2, -0.2}}, Rates: []float64{50, 200}}),
	newEntry("ipp", "Interrupted Poisson process; a preset of mmpp",
		source.IPP{PeakRate: 200, MeanOn: 5 * time.Second, MeanOff: 5 * time.Second}),
	newEntry("phase_type", "Renewal process with phase-type gaps; a preset of map",
		source.PhaseType{Initial: []float64{0.9, 0.1}, Subgenerator: matrix{{-100, 0}, {0, -2}}}),
	newEntry("markov_renewal", "Arrivals at the jumps of a semi-Markov chain; a preset of map",
		source.MarkovRenewal{
			Transitions: matrix{{0.95, 0.05}, {0.3, 0.7}},
			MeanGaps:    matrix{{0.01, 0.05}, {0.2, 0.5}},
			Shape:       2,
		}),
	newEntry("tes", "TES+: any marginal, with positive correlation",
		source.TES{Quantiles: tesQuantiles, StepLow: -0.1, StepHigh: 0.1, Stitch: 0.5}),
	newEntry("tes_minus", "TES-: any marginal, with alternating correlation",
		source.TES{Quantiles: tesQuantiles, StepLow: -0.1, StepHigh: 0.1, Stitch: 1, Minus: true}),
}
