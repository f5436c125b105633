package fit

import (
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/strict"
)

// noiseForms suit a remainder that is not made of bursts.
func (t *Target) noiseForms() []form {
	if math.Exp(t.firstLogDeviation()) < 2*lowestDeviation {
		return t.fgnForms() // the gamma law cannot be so narrow
	}
	return t.gammaForms()
}

// The first parameter of fgnForms and gammaForms is the log of the deviation over the mean.
func (t *Target) fgnForms() []form {
	return []form{{model: "fgn", start: []float64{t.firstLogDeviation(), 1}, keys: t.fgnKeys}}
}

func (t *Target) gammaForms() []form {
	first, wandering := t.firstLogDeviation(), math.Log(min(t.rest.deviation/t.average, 1)/2)
	return []form{
		{model: "gamma_farima", start: []float64{first, 0.5, 0}, keys: t.farimaKeys},
		{model: "gamma_farima", start: []float64{first, 0, 0.5, wandering}, keys: t.wanderingKeys},
	}
}

// The deviation over the mean keeps within what gamma_farima takes.
const lowestDeviation, highestDeviation = 0.0101, 4.9

// highestHurst keeps the mean of a month near that of the model.
const highestHurst = 0.9

// tunedDeviation nears its floor smoothly, as a search would stall on a flat one.
func tunedDeviation(p float64) float64 {
	return min(math.Hypot(lowestDeviation, math.Exp(p)), highestDeviation)
}

// firstLogDeviation is the remainder's own. Under a cycle that holds the ups and downs of whole days
// as well, so there it is a guess from the steps: noise with memory spreads about half as far again.
func (t *Target) firstLogDeviation() float64 {
	deviation := t.rest.deviation
	if t.cycle != nil {
		deviation = 1.5 * t.rest.step
	}
	return math.Log(min(max(deviation/t.average, negligible*negligible), highestDeviation/2))
}

func (t *Target) fgnKeys(p []float64) strict.Table {
	return strict.Table{
		"mean":   round(t.average),
		"stddev": round(t.average * min(math.Exp(p[0]), highestDeviation)),
		"hurst":  bounded(0.05, highestHurst, p[1]),
	}
}

func (t *Target) farimaKeys(p []float64) strict.Table {
	return strict.Table{
		"mean":   round(t.average),
		"stddev": round(t.average * tunedDeviation(p[0])),
		"d":      bounded(0, highestHurst-0.5, p[1]),
		"ar":     []float64{bounded(-0.6, 0.98, p[2])},
	}
}

// wanderingKeys suit a link whose busy times are mostly not those of its cycle. p[3] is the log of how far it wanders.
func (t *Target) wanderingKeys(p []float64) strict.Table {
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
	corner := 1 / min(max(float64(wanderingTime/t.slot()), shortestMemory), longestMemory)
	wandering := math.Exp(p[3])
	gain := math.Sqrt(1 + square(wandering/deviation)/shareBelow(corner, d, ar))
	pole := 1 - corner
	return strict.Table{
		"mean":   round(t.average),
		"stddev": round(t.average * min(math.Hypot(deviation, wandering), highestDeviation)),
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
