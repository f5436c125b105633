package fit

import (
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/strict"
)

// formsOf lists the smooth forms of a model, the simplest first. Most models have none. Their first parameter is the log of the deviation over the mean.
func (l *realLink) formsOf(model string) []form {
	first := l.firstLogDeviation()
	switch model {
	case "fgn":
		return []form{{model: model, start: []float64{first, 1}, keys: l.fgnKeys, cycle: l.cycle}}
	case "gamma_farima":
		wandering := math.Log(min(l.deviation/l.average, 1) / 3)
		return []form{
			{model: model, start: []float64{first, 0, 0}, keys: l.farimaKeys, cycle: l.cycle},
			{model: model, start: []float64{first, 0, 0.5, wandering}, keys: l.wanderingKeys, cycle: l.cycle},
		}
	}
	return nil
}

// The deviation over the mean keeps within what gamma_farima takes.
const lowestDeviation, highestDeviation = 0.0101, 4.9

// tunedDeviation nears its floor smoothly, as a search would stall on a flat one.
func tunedDeviation(p float64) float64 {
	return min(math.Hypot(lowestDeviation, math.Exp(p)), highestDeviation)
}

// firstLogDeviation is a guess from the link's step: noise with memory spreads about half as far again.
func (l *realLink) firstLogDeviation() float64 {
	if l.step == 0 || l.cycle == nil {
		return math.Log(min(l.deviation/l.average, highestDeviation/2))
	}
	return math.Log(1.5 * l.step)
}

func (l *realLink) fgnKeys(p []float64) strict.Table {
	const highestHurst = 0.93 // above it the mean of a run strays too far
	return strict.Table{
		"mean":   round(l.average),
		"stddev": round(l.average * min(math.Exp(p[0]), highestDeviation)),
		"hurst":  bounded(0.05, highestHurst, p[1]),
	}
}

func (l *realLink) farimaKeys(p []float64) strict.Table {
	return strict.Table{
		"mean":   round(l.average),
		"stddev": round(l.average * tunedDeviation(p[0])),
		"d":      bounded(0, 0.48, p[1]),
		"ar":     []float64{bounded(-0.6, 0.98, p[2])},
	}
}

// wanderingKeys suit a link whose busy times are mostly not those of its cycle. p[3] is the log of how far it wanders.
func (l *realLink) wanderingKeys(p []float64) strict.Table {
	const highestD = 0.1 // more memory would carry the wandering into the mean of a whole run
	deviation := tunedDeviation(p[0])
	d := bounded(0, highestD, p[1])
	ar := bounded(-0.6, 0.98, p[2])
	// A pole and a zero close together lift the spectrum at scales of hours, and leave the steps and H as they are.
	const (
		wanderingTime = 8 * time.Hour
		// The longest memory, in slots, bounds the time that the model takes to start.
		shortestMemory, longestMemory = 4, 500
	)
	corner := 1 / min(max(float64(wanderingTime/l.slot()), shortestMemory), longestMemory)
	wandering := math.Exp(p[3])
	gain := math.Sqrt(1 + square(wandering/deviation)/shareBelow(corner, d, ar))
	pole := 1 - corner
	return strict.Table{
		"mean":   round(l.average),
		"stddev": round(l.average * min(math.Hypot(deviation, wandering), highestDeviation)),
		"d":      d,
		"ar":     []float64{ar + pole, -ar * pole},
		"ma":     []float64{min(gain*corner, 1) - 1},
	}
}

// shareBelow is the share of the variance of FARIMA(1, d, 0) that a first-order low-pass filter
// with that corner, in radians a slot, lets through. It sums the spectrum over log frequency.
func shareBelow(corner, d, ar float64) float64 {
	const step, lowest = 0.25, 1e-12
	var passed, total float64
	for omega := math.Pi * math.Exp(-step/2); omega > lowest; omega *= math.Exp(-step) {
		power := omega * math.Pow(2*math.Sin(omega/2), -2*d) / (1 - 2*ar*math.Cos(omega) + ar*ar)
		total += power
		passed += power / (1 + square(omega/corner))
	}
	return passed / total
}
