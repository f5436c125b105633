package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/strict"
)

// burstForms has one form if the remainder has bursts, which begins from them as they were measured. Its parameters are the logarithms of factors on their
// rate, on the time from one to the next, on how much their lengths differ, and on the background's deviation.
func (t *Target) burstForms() []form {
	b := findBursts(t.rest.values)
	// Under a cycle, a remainder that is mostly on is a job whose end differs from day to day. Its twin is not to pause at random.
	if b == nil || t.cycle != nil && b.rate < 2*(t.average-b.level) {
		return nil
	}
	volume, volumeDeviation := stat.MeanStdDev(b.volumes, nil)
	_, spacingDeviation := stat.MeanStdDev(b.spacings, nil)
	// This spacing gives the link's mean exactly.
	spacing := volume / (t.average - b.level)
	// A job that comes like clockwork is to stay so, whatever its H would gain otherwise.
	freedom := min(1, 2*spacingDeviation/spacing)
	seconds := t.slot().Seconds()

	keys := func(p []float64) strict.Table {
		const mostDuty = 0.98
		stretch, spread := math.Exp(freedom*p[1]), math.Exp(freedom*p[2])
		rate := b.rate * math.Exp(p[0])
		if t.ceiling > 0 {
			rate = min(rate, t.ceiling)
		}
		rate = max(rate, volume/spacing/mostDuty)
		on := periods{mean: volume / rate, deviation: spread * volumeDeviation / rate, longest: slices.Max(b.volumes) / rate}
		off := periods{mean: spacing - on.mean, deviation: spread * spacingDeviation, longest: slices.Max(b.spacings) - on.mean}

		table := strict.Table{"sources": 1, "peak_rate": round(rate / seconds)}
		on.addTo(table, "on", stretch*seconds)
		off.addTo(table, "off", stretch*seconds)
		if b.level > 0 {
			table["mix"] = backgroundKinds(b.level, b.noise*math.Exp(p[3]), seconds, b.hasMemory)
		}
		return table
	}
	return []form{{model: "onoff", start: make([]float64, 4), keys: keys, isMeasured: true}}
}

// periods are the lengths of one side of a source, in slots.
type periods struct{ mean, deviation, longest float64 }

// addTo gives the side the law with that mean whose deviation is nearest: a Pareto law cut at the longest period, or the exponential law.
func (p periods) addTo(table strict.Table, side string, seconds float64) {
	const (
		lowestAlpha, highestAlpha = 1.05, 10
		alphaFactor               = 1.05
		// leastRange of longest over mean keeps the shortest period below the longest, after rounding.
		leastRange = 1.002
	)
	longest := max(p.longest, leastRange*p.mean, p.mean+p.deviation)
	table[side+"_law"] = "exponential"
	table["scale_"+side] = durationText(p.mean * seconds)
	nearest := math.Abs(p.mean - p.deviation) // an exponential's deviation is its mean
	for alpha := lowestAlpha; alpha <= highestAlpha; alpha *= alphaFactor {
		shortest := shortestFor(p.mean, alpha, longest)
		deviation := math.Sqrt(max(0, paretoMoment(2, alpha, shortest, longest)-p.mean*p.mean))
		if miss := math.Abs(deviation - p.deviation); miss < nearest {
			nearest = miss
			table[side+"_law"] = "pareto"
			table["alpha_"+side] = round(alpha)
			table["scale_"+side] = durationText(shortest * seconds)
			table["max_"+side] = durationText(longest * seconds)
		}
	}
}

// paretoMoment is the mean of the k-th power of a Pareto law that is cut at longest. alpha must not be k.
func paretoMoment(k, alpha, shortest, longest float64) float64 {
	ratio := shortest / longest
	return math.Pow(shortest, k) * alpha / (alpha - k) * (1 - math.Pow(ratio, alpha-k)) / (1 - math.Pow(ratio, alpha))
}

// shortestFor is the shortest period with which a cut Pareto law has the mean, by bisection.
func shortestFor(mean, alpha, longest float64) float64 {
	const halvings = 24
	low, high := 0.0, mean
	for range halvings {
		if middle := (low + high) / 2; paretoMoment(1, alpha, middle, longest) < mean {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// backgroundKinds are a source that is as good as always on, and some that come and go, with that mean and deviation between them.
func backgroundKinds(mean, deviation, seconds float64, hasMemory bool) (kinds []strict.Table) {
	const (
		// More sources would look smoother, and cost more to draw.
		sources = 8
		// Periods of this index give the H of about 0.75 that most traffic has, up to the longest of them. Both are in slots.
		alpha, shortest = 1.5, 0.5
		year            = "8760h"
	)
	longest := 2.0
	if hasMemory {
		longest = 1000
	}
	steady := mean
	if deviation > negligible*mean {
		duty := min(0.5, 1/(1+sources*square(deviation/mean)))
		rate := deviation / math.Sqrt(sources*duty*(1-duty))
		steady -= rate * sources * duty
		offFactor := (1 - duty) / duty
		kinds = append(kinds, strict.Table{
			"sources": sources, "peak_rate": round(rate / seconds),
			"on_law": "pareto", "alpha_on": alpha, "scale_on": durationText(shortest * seconds), "max_on": durationText(longest * seconds),
			"off_law": "pareto", "alpha_off": alpha,
			"scale_off": durationText(min(shortest*offFactor*seconds, longestScale)),
			"max_off":   durationText(longest * offFactor * seconds),
		})
	}
	if steady > negligible*mean {
		kinds = append(kinds, strict.Table{
			"sources": 1, "peak_rate": round(steady / seconds),
			"on_law": "exponential", "scale_on": year, "off_law": "exponential", "scale_off": "1ms",
		})
	}
	return kinds
}

// longestScale is a year in seconds, the most that the model takes.
const longestScale = 8760 * 3600
