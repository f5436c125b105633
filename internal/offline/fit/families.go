package fit

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/strict"
)

// family turns unbounded parameters into a model's keys. The mean is always met
// exactly, and the parameters are searched to match the variance at each time scale.
type family struct {
	name string
	// variants are values of a setting that the variance curve cannot decide; simulation picks one.
	variants []float64
	start    func(t *Target) []float64
	keys     func(t *Target, variant float64, p []float64) strict.Table
	// searchAs, if set, is a model with the same keys and nearly the same curve, whose theory is quicker.
	searchAs string
}

var families = []family{
	{name: "chain", start: startAt(0, 0), keys: chainKeys},
	{name: "onoff", variants: []float64{1, 4}, start: startAt(0, 0), keys: onOffKeys},
	{name: "fgn", start: startAt(1, 0), keys: fgnKeys},
	{name: "gamma_farima", searchAs: "farima", start: startAt(0.5, 0, 0), keys: farimaKeys},
	{name: "supfrp", start: fractalStart, keys: fractalKeys},
	{name: "fbndp", variants: []float64{1, 2, 3, 6, 20, 200}, start: fractalStart, keys: fbndpKeys},
	{name: "fsndp", variants: []float64{0.25, 4}, start: fractalStart, keys: fsndpKeys},
	{name: "mmpp", start: startAt(-0.5, -0.5, -0.5, 0), keys: mmppKeys},
	{name: "tes", start: startAt(0), keys: tesKeys},
	{name: "poisson", start: startAt(), keys: poissonKeys},
}

// Names lists the models that can be fitted.
func Names() (names []string) {
	for _, f := range families {
		names = append(names, f.name)
	}
	return names
}

func startAt(p ...float64) func(*Target) []float64 { return func(*Target) []float64 { return p } }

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

func chainKeys(t *Target, _ float64, p []float64) strict.Table {
	keys := strict.Table{
		"model":     "chain",
		"alpha_on":  bounded(1.05, 2.2, p[0]),
		"alpha_off": bounded(1.05, 2.2, p[1]),
	}
	return t.withSources(keys, "source_rate")
}

func onOffKeys(t *Target, offOverOn float64, p []float64) strict.Table {
	const shiftToOneSlot = 0.7 // makes p[1] = 0 a scale of about one slot
	alpha := bounded(1.05, 1.98, p[0])
	scale := t.slotSeconds() * math.Exp(bounded(-2.5, 5, p[1]-shiftToOneSlot))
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
		return keys // loss meets the same error
	}
	// A sample does not show the variance of its own mean.
	seen := one.Variance - varianceOfMeans(one, []float64{float64(len(t.values))})[0]
	sources := math.Round(seen * t.mean * t.mean / (one.Mean * one.Mean * t.deviation * t.deviation))
	sources = min(max(sources, 1), maxSources)
	keys["sources"] = int(sources)
	keys[rateKey] = round(t.mean / (sources * one.Mean))
	return keys
}

func (t *Target) withUnit(keys strict.Table) strict.Table {
	if t.unit != 1 {
		keys["unit"] = t.unit
	}
	return keys
}

func fgnKeys(t *Target, _ float64, p []float64) strict.Table {
	return strict.Table{
		"hurst":  bounded(0.05, 0.98, p[0]),
		"mean":   round(t.mean),
		"stddev": round(t.deviation * math.Exp(p[1])),
	}
}

func farimaKeys(t *Target, _ float64, p []float64) strict.Table {
	return strict.Table{
		"d":      bounded(0, 0.48, p[0]),
		"ar":     []float64{bounded(-0.9, 0.9, p[1])},
		"mean":   round(t.mean),
		"stddev": round(t.deviation * math.Exp(p[2])),
	}
}

// The range of H that is searched for the fractal point processes.
const minFractalHurst, maxFractalHurst = 0.52, 0.97

// fractalStart is Ryu and Lowen's own procedure. It solves dispersion(T) = 1 + (T/onset)^alpha
// at the shortest and the longest scale, and takes H = (alpha+1)/2.
func fractalStart(t *Target) []float64 {
	const (
		minExcess = 0.05 // keeps the logarithm finite for traffic no burstier than Poisson
		// These keep the first H inside its range.
		minAlpha, maxAlpha = 0.2, 0.9
	)
	excessDispersion := func(i int) float64 { return max(minExcess, t.sizes[i]*t.variances[i]/t.mean/t.unit-1) }
	first := excessDispersion(0)
	last := excessDispersion(len(t.sizes) - 1)
	alpha := math.Log(last/first) / math.Log(t.largestSize())
	alpha = min(max(alpha, minAlpha), maxAlpha)

	shareOfRange := ((alpha+1)/2 - minFractalHurst) / (maxFractalHurst - minFractalHurst)
	unboundedHurst := math.Log(shareOfRange / (1 - shareOfRange))
	logOnset := -math.Log(first) / alpha
	return []float64{unboundedHurst, logOnset}
}

func fractalKeys(t *Target, _ float64, p []float64) strict.Table {
	return t.withUnit(strict.Table{
		"rate":  round(t.arrivalRate()),
		"hurst": bounded(minFractalHurst, maxFractalHurst, p[0]),
		"onset": durationText(t.slotSeconds() * math.Exp(p[1])),
	})
}

func fbndpKeys(t *Target, sources float64, p []float64) strict.Table {
	keys := fractalKeys(t, 0, p)
	keys["sources"] = int(sources)
	return keys
}

// fsndpKeys takes the horizon as a multiple of the series' length.
func fsndpKeys(t *Target, multiple float64, p []float64) strict.Table {
	const maxHorizonSeconds = 3e7 // just under a year
	keys := fractalKeys(t, 0, p)
	keys["horizon"] = durationText(min(multiple*float64(len(t.values))*t.slotSeconds(), maxHorizonSeconds))
	return keys
}

// mmppKeys multiplies three two-state switches whose speeds are spread over the scales measured.
// Bit k of a state is the position of switch k. p holds the depth of each switch, then the time of the fastest.
func mmppKeys(t *Target, _ float64, p []float64) strict.Table {
	const (
		switches = 3
		states   = 1 << switches
	)
	fastest := math.Exp(bounded(-1, 3, p[switches])) // mean slots between flips
	ratio := math.Sqrt(t.largestSize())              // of each switch's time to the one before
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
			secondsBetweenFlips := fastest * math.Pow(ratio, float64(k)) * t.slotSeconds()
			generator[state][state^bit] = round(1 / secondsBetweenFlips)
		}
		rates[state] = round(rates[state])
		generator[state][state] = -floats.Sum(generator[state])
	}
	return t.withUnit(strict.Table{"generator": generator, "rates": rates})
}

func tesKeys(t *Target, _ float64, p []float64) strict.Table {
	step := math.Exp(bounded(math.Log(0.002), math.Log(0.499), p[0]))
	return strict.Table{"quantiles": t.quantiles, "step_low": -round(step), "step_high": round(step)}
}

// poissonKeys has nothing to search. For volumes it takes the unit that matches the variance of a slot.
func poissonKeys(t *Target, _ float64, _ []float64) strict.Table {
	if t.unit == 1 {
		return strict.Table{"rate": round(t.mean / t.slotSeconds())}
	}
	unit := round(t.deviation * t.deviation / t.mean)
	return strict.Table{"rate": round(t.mean / unit / t.slotSeconds()), "unit": unit}
}
