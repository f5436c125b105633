package fit

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/strict"
)

// Names lists the models that can be fitted.
func Names() []string {
	return []string{"chain", "onoff", "fgn", "gamma_farima", "supfrp", "fbndp", "fsndp", "mmpp", "tes", "poisson"}
}

// formsOf takes one of [Names].
func (t *Target) formsOf(model string) []form {
	// A variant is a value of a setting that the variances cannot decide. Each gets a form of its own.
	byTheory := func(start []float64, keys func(variant float64, p []float64) strict.Table, variants ...float64) (forms []form) {
		for _, variant := range variants {
			forms = append(forms, form{model: model, start: start, byTheory: true, keys: func(p []float64) strict.Table { return keys(variant, p) }})
		}
		return forms
	}
	only := func(keys func(p []float64) strict.Table, start ...float64) []form {
		return []form{{model: model, start: start, keys: keys, byTheory: true}}
	}
	switch model {
	case "chain":
		return only(t.chainKeys, 0, 0)
	case "onoff":
		return append(t.burstForms(), byTheory([]float64{0, 0}, t.onOffKeys, 1, 4)...)
	case "fgn":
		return t.fgnForms()
	case "gamma_farima":
		return t.gammaForms()
	case "supfrp":
		return only(t.fractalKeys, t.fractalStart()...)
	case "fbndp":
		return byTheory(t.fractalStart(), t.fbndpKeys, 1, 2, 3, 6, 20, 200)
	case "fsndp":
		return byTheory(t.fractalStart(), t.fsndpKeys, 0.25, 4)
	case "mmpp":
		return only(t.mmppKeys, -0.5, -0.5, -0.5, 0)
	case "tes":
		return only(t.tesKeys(), 0)
	default:
		return only(t.poissonKeys)
	}
}

// bounded maps any p to between lo and hi by the logistic function; zero is the middle.
// The ranges given to it below stop short of the models' own limits.
func bounded(lo, hi, p float64) float64 { return round(lo + (hi-lo)/(1+math.Exp(-p))) }

// round keeps five significant digits, so that printed blocks are short.
func round(x float64) float64 {
	if x == 0 {
		return 0
	}
	scale := math.Pow(10, 4-math.Floor(math.Log10(math.Abs(x))))
	return math.Round(x*scale) / scale
}

func durationText(seconds float64) string {
	const maxSeconds = 1e9 // a time.Duration overflows at about nine times this
	return time.Duration(round(min(seconds, maxSeconds) * float64(time.Second))).String()
}

func (t *Target) chainKeys(p []float64) strict.Table {
	keys := strict.Table{
		"model":     "chain",
		"alpha_on":  bounded(1.05, 2.2, p[0]),
		"alpha_off": bounded(1.05, 2.2, p[1]),
	}
	return t.withSources(keys, "source_rate")
}

func (t *Target) onOffKeys(offOverOn float64, p []float64) strict.Table {
	const shiftToOneSlot = 0.7 // makes p[1] = 0 a scale of about one slot
	alpha := bounded(1.05, 1.98, p[0])
	scale := t.slot().Seconds() * math.Exp(bounded(-2.5, 5, p[1]-shiftToOneSlot))
	keys := strict.Table{
		"model":     "onoff",
		"alpha_on":  alpha,
		"alpha_off": alpha,
		"scale_on":  durationText(scale),
		"scale_off": durationText(scale * offOverOn),
	}
	return t.withSources(keys, "peak_rate")
}

// withSources sets the number of sources from the variance, and then their rate from the mean.
// For n independent sources, variance / mean^2 is that of one source divided by n.
func (t *Target) withSources(keys strict.Table, rateKey string) strict.Table {
	const maxSources = 5000 // trades the fit to very steady traffic against the cost of simulation
	keys["sources"] = 1
	keys[rateKey] = 1.0
	one, err := t.theory(keys)
	if err != nil {
		return keys // the search meets the same error
	}
	sources := math.Round(t.variancesInTheory(one, 1)[0] / square(t.rest.deviation/t.average))
	sources = min(max(sources, 1), maxSources)
	keys["sources"] = int(sources)
	keys[rateKey] = round(t.average / (sources * one.Mean))
	return keys
}

// dispersion is the remainder's variance over its mean.
func (t *Target) dispersion() float64 { return square(t.rest.deviation) / t.average }

// unit is what one arrival stands for. It is 1 unless the values are far too dispersed to be packets, or are not whole.
func (t *Target) unit() float64 {
	// Arrival models cannot go below Poisson's dispersion of 1, so dispersionInUnits leaves room for bursts.
	const maxPacketDispersion, dispersionInUnits = 30, 3
	if t.dispersion() > maxPacketDispersion || t.fractional {
		return round(t.dispersion() / dispersionInUnits)
	}
	return 1
}

func (t *Target) withUnit(keys strict.Table) strict.Table {
	if t.unit() != 1 {
		keys["unit"] = t.unit()
	}
	return keys
}

// arrivalRate is the mean number of units a second.
func (t *Target) arrivalRate() float64 { return t.average / t.unit() / t.slot().Seconds() }

// The range of H that is searched for the fractal point processes.
const minFractalHurst, maxFractalHurst = 0.52, 0.97

// fractalStart is Ryu and Lowen's own procedure. It solves dispersion(T) = 1 + (T/onset)^alpha
// at the shortest and the longest scale, and takes H = (alpha+1)/2.
func (t *Target) fractalStart() []float64 {
	const (
		minExcess = 0.05 // keeps the logarithm finite for traffic no burstier than Poisson
		// These keep the first H inside its range.
		minAlpha, maxAlpha = 0.2, 0.9
	)
	own := variances(t.rest.values, t.average, len(t.rest.values))
	largestSize := math.Ldexp(1, len(own)-1)
	first := max(minExcess, own[0]*t.average/t.unit()-1)
	last := max(minExcess, largestSize*own[len(own)-1]*t.average/t.unit()-1)
	alpha := math.Log(last/first) / math.Log(largestSize)
	alpha = min(max(alpha, minAlpha), maxAlpha)

	shareOfRange := ((alpha+1)/2 - minFractalHurst) / (maxFractalHurst - minFractalHurst)
	unboundedHurst := math.Log(shareOfRange / (1 - shareOfRange))
	logOnset := -math.Log(first) / alpha
	return []float64{unboundedHurst, logOnset}
}

func (t *Target) fractalKeys(p []float64) strict.Table {
	return t.withUnit(strict.Table{
		"rate":  round(t.arrivalRate()),
		"hurst": bounded(minFractalHurst, maxFractalHurst, p[0]),
		"onset": durationText(t.slot().Seconds() * math.Exp(p[1])),
	})
}

func (t *Target) fbndpKeys(sources float64, p []float64) strict.Table {
	keys := t.fractalKeys(p)
	keys["sources"] = int(sources)
	return keys
}

// fsndpKeys takes the horizon as a multiple of the series' length.
func (t *Target) fsndpKeys(multiple float64, p []float64) strict.Table {
	const maxHorizonSeconds = 3e7 // just under a year
	keys := t.fractalKeys(p)
	keys["horizon"] = durationText(min(multiple*float64(len(t.rest.values))*t.slot().Seconds(), maxHorizonSeconds))
	return keys
}

// mmppKeys multiplies three two-state switches whose speeds are spread over the scales measured.
// Bit k of a state is the position of switch k. p holds the depth of each switch, then the time of the fastest.
func (t *Target) mmppKeys(p []float64) strict.Table {
	const (
		switches = 3
		states   = 1 << switches
	)
	fastest := math.Exp(bounded(-1, 3, p[switches]))            // mean slots between flips
	ratio := math.Sqrt(float64(len(t.rest.values)) / minBlocks) // of each switch's time to the one before
	rates := slices.Repeat([]float64{t.arrivalRate()}, states)
	generator := make([][]float64, states)
	for state := range states {
		generator[state] = make([]float64, states)
		for k := range switches {
			bit := 1 << k
			depth := bounded(0, 0.99, p[k])
			if state&bit == 0 {
				depth = -depth
			}
			rates[state] *= 1 + depth
			secondsBetweenFlips := fastest * math.Pow(ratio, float64(k)) * t.slot().Seconds()
			generator[state][state^bit] = round(1 / secondsBetweenFlips)
		}
		rates[state] = round(rates[state])
		generator[state][state] = -floats.Sum(generator[state])
	}
	return t.withUnit(strict.Table{"generator": generator, "rates": rates})
}

// tesKeys give the remainder's distribution as evenly spaced quantiles, scaled so that their linear interpolation has its mean.
func (t *Target) tesKeys() func(p []float64) strict.Table {
	const (
		steps = 40 // trades detail against the length of the printed block
		// The ends stop short of the extremes, so that one outlier does not stretch a whole step.
		lowest, highest = 0.002, 0.998
	)
	values := slices.Clone(t.rest.values)
	table := make([]float64, steps+1)
	for i := range table {
		table[i] = max(0, quantile(values, min(max(float64(i)/steps, lowest), highest)))
	}
	scale := t.average * steps / (floats.Sum(table) - (table[0]+table[steps])/2)
	for i := range table {
		table[i] = round(table[i] * scale)
	}
	return func(p []float64) strict.Table {
		step := round(math.Exp(bounded(math.Log(0.002), math.Log(0.499), p[0])))
		return strict.Table{"quantiles": table, "step_low": -step, "step_high": step}
	}
}

// poissonKeys has nothing to search. For volumes it takes the unit that matches the variance of a slot.
func (t *Target) poissonKeys([]float64) strict.Table {
	if t.unit() == 1 {
		return strict.Table{"rate": round(t.arrivalRate())}
	}
	unit := round(t.dispersion())
	return strict.Table{"rate": round(t.average / unit / t.slot().Seconds()), "unit": unit}
}
