package fit

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/config/strict"
)

// family turns unbounded parameters into a model's keys. The mean is always met
// exactly, and the parameters are searched to match the variance at each time scale.
type family struct {
	name string
	// variants are the settings that this curve cannot decide; simulation picks one.
	variants []float64
	start    func(t *Target) []float64
	keys     func(t *Target, variant float64, p []float64) strict.Table
	// searchAs, if set, is a model with the same keys and nearly the same curve, whose theory is quicker.
	searchAs string
}

func within(lo, hi, p float64) float64 { return round(lo + (hi-lo)/(1+math.Exp(-p))) }

// round keeps printed blocks short.
func round(x float64) float64 {
	if x == 0 {
		return 0
	}
	scale := math.Pow(10, 4-math.Floor(math.Log10(math.Abs(x))))
	return math.Round(x*scale) / scale
}

func duration(seconds float64) string {
	return time.Duration(round(min(seconds, 1e9) * 1e9)).String()
}

func constant(p ...float64) func(*Target) []float64 { return func(*Target) []float64 { return p } }

var families = []family{
	{name: "chain", start: constant(0, 0), keys: func(t *Target, _ float64, p []float64) strict.Table {
		return t.superpose(strict.Table{"model": "chain", "alpha_on": within(1.05, 2.2, p[0]), "alpha_off": within(1.05, 2.2, p[1])}, "source_rate")
	}},
	{name: "onoff", variants: []float64{1, 4}, start: constant(0, 0), keys: func(t *Target, offOverOn float64, p []float64) strict.Table {
		alpha, scale := within(1.05, 1.98, p[0]), t.seconds()*math.Exp(within(-2.5, 5, p[1]-0.7))
		return t.superpose(strict.Table{"model": "onoff", "alpha_on": alpha, "alpha_off": alpha, "scale_on": duration(scale), "scale_off": duration(scale * offOverOn)}, "peak_rate")
	}},
	{name: "fgn", start: constant(1, 0), keys: func(t *Target, _ float64, p []float64) strict.Table {
		return strict.Table{"hurst": within(0.05, 0.98, p[0]), "mean": round(t.mean), "stddev": round(t.deviation * math.Exp(p[1]))}
	}},
	{name: "gamma_farima", searchAs: "farima", start: constant(0.5, 0, 0), keys: func(t *Target, _ float64, p []float64) strict.Table {
		return strict.Table{"d": within(0, 0.48, p[0]), "ar": []float64{within(-0.9, 0.9, p[1])}, "mean": round(t.mean), "stddev": round(t.deviation * math.Exp(p[2]))}
	}},
	{name: "supfrp", start: fractalStart, keys: fractalKeys},
	{name: "fbndp", variants: []float64{1, 2, 3, 6, 20, 200}, start: fractalStart, keys: func(t *Target, sources float64, p []float64) strict.Table {
		keys := fractalKeys(t, 0, p)
		keys["sources"] = int(sources)
		return keys
	}},
	{name: "fsndp", variants: []float64{0.25, 4}, start: fractalStart, keys: func(t *Target, share float64, p []float64) strict.Table {
		keys := fractalKeys(t, 0, p)
		keys["horizon"] = duration(min(share*float64(len(t.values))*t.seconds(), 3e7))
		return keys
	}},
	{name: "mmpp", start: constant(-0.5, -0.5, -0.5, 0), keys: mmppKeys},
	{name: "tes", start: constant(0), keys: func(t *Target, _ float64, p []float64) strict.Table {
		step := math.Exp(within(math.Log(0.002), math.Log(0.499), p[0]))
		return strict.Table{"quantiles": t.quantiles, "step_low": -round(step), "step_high": round(step)}
	}},
	{name: "poisson", start: constant(), keys: func(t *Target, _ float64, _ []float64) strict.Table {
		if t.unit == 1 {
			return strict.Table{"rate": round(t.mean / t.seconds())}
		}
		unit := round(t.deviation * t.deviation / t.mean)
		return strict.Table{"rate": round(t.mean / unit / t.seconds()), "unit": unit}
	}},
}

// Names lists the models that can be fitted.
func Names() (names []string) {
	for _, f := range families {
		names = append(names, f.name)
	}
	return names
}

// superpose sets the number of sources from the variance, and then their rate from the mean.
func (t *Target) superpose(keys strict.Table, rateKey string) strict.Table {
	keys["sources"], keys[rateKey] = 1, 1.0
	if one, err := t.theory(keys); err == nil {
		// A window does not show the variance of its own mean.
		seen := one.Variance - varianceOfMeans(one, []float64{float64(len(t.values))})[0]
		sources := min(max(math.Round(seen*t.mean*t.mean/(one.Mean*one.Mean*t.deviation*t.deviation)), 1), 5000)
		keys["sources"], keys[rateKey] = int(sources), round(t.mean/(sources*one.Mean))
	}
	return keys
}

func (t *Target) withUnit(keys strict.Table) strict.Table {
	if t.unit != 1 {
		keys["unit"] = t.unit
	}
	return keys
}

// fractalStart is Ryu and Lowen's own procedure: H and onset from the dispersion curve.
func fractalStart(t *Target) []float64 {
	last := len(t.sizes) - 1
	excess := func(i int) float64 { return max(0.05, t.sizes[i]*t.variances[i]/t.mean/t.unit-1) }
	alpha := min(max(math.Log(excess(last)/excess(0))/math.Log(t.sizes[last]), 0.2), 0.9)
	share := ((alpha+1)/2 - 0.52) / 0.45
	return []float64{math.Log(share / (1 - share)), -math.Log(excess(0)) / alpha}
}

func fractalKeys(t *Target, _ float64, p []float64) strict.Table {
	return t.withUnit(strict.Table{"rate": round(t.mean / t.unit / t.seconds()), "hurst": within(0.52, 0.97, p[0]), "onset": duration(t.seconds() * math.Exp(p[1]))})
}

// mmppKeys multiplies three two-state switches whose speeds are spread over the scales measured.
func mmppKeys(t *Target, _ float64, p []float64) strict.Table {
	const switches, states = 3, 8
	fastest, ratio := math.Exp(within(-1, 3, p[switches])), math.Sqrt(t.sizes[len(t.sizes)-1])
	rates, generator := slices.Repeat([]float64{t.mean / t.unit / t.seconds()}, states), make([][]float64, states)
	for state := range states {
		generator[state] = make([]float64, states)
		for k := range switches {
			rates[state] *= 1 + within(0, 0.99, p[k])*float64(2*(state>>k&1)-1)
			generator[state][state^1<<k] = round(1 / (fastest * math.Pow(ratio, float64(k)) * t.seconds()))
		}
		rates[state], generator[state][state] = round(rates[state]), -floats.Sum(generator[state])
	}
	return t.withUnit(strict.Table{"generator": generator, "rates": rates})
}

// quantilesOf is a table whose interpolation has the sample's mean.
func quantilesOf(sorted []float64) []float64 {
	const steps = 40
	table := make([]float64, steps+1)
	for i := range table {
		table[i] = max(0, stat.Quantile(min(max(float64(i)/steps, 0.002), 0.998), stat.Empirical, sorted, nil))
	}
	scale := stat.Mean(sorted, nil) * steps / (floats.Sum(table) - (table[0]+table[steps])/2)
	for i := range table {
		table[i] = round(table[i] * scale)
	}
	return table
}
