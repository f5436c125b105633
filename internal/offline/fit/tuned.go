package fit

import (
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/config/strict"
)

// tuning is a form of a model that is searched by simulation, for a series with a cycle.
// p[0] is the cycle's contrast, and p[1] the log of the deviation over the mean.
type tuning struct {
	start func(t *Target) []float64
	keys  func(t *Target, p []float64) strict.Table
}

// tunings are by model, the simplest form first.
var tunings = map[string][]tuning{
	"fgn":          {{tunedFGNStart, tunedFGNKeys}},
	"gamma_farima": {{tunedFARIMAStart, tunedFARIMAKeys}, {wanderingStart, wanderingKeys}},
}

// The deviation over the mean keeps within what gamma_farima takes.
const lowestDeviation, highestDeviation = 0.0101, 4.9

// tunedDeviation nears its floor smoothly, as a search would stall on a flat one.
func tunedDeviation(p float64) float64 {
	return min(math.Hypot(lowestDeviation, math.Exp(p)), highestDeviation)
}

// firstLogDeviation is a guess from the link's step: noise with memory spreads about half as far again.
func (t *Target) firstLogDeviation() float64 {
	if t.link.step == 0 {
		return math.Log(t.deviation / t.mean)
	}
	return math.Log(max(1.5*t.link.step, lowestDeviation))
}

func tunedFGNStart(t *Target) []float64 { return []float64{0, t.firstLogDeviation(), 1} }

func tunedFGNKeys(t *Target, p []float64) strict.Table {
	const highestHurst = 0.93 // above it the mean of a run strays too far
	return strict.Table{"mean": round(t.mean), "stddev": round(t.mean * tunedDeviation(p[1])), "hurst": bounded(0.05, highestHurst, p[2])}
}

func tunedFARIMAStart(t *Target) []float64 { return []float64{0, t.firstLogDeviation(), 0, 0} }

func tunedFARIMAKeys(t *Target, p []float64) strict.Table {
	return strict.Table{
		"mean":   round(t.mean),
		"stddev": round(t.mean * tunedDeviation(p[1])),
		"d":      bounded(0, 0.48, p[2]),
		"ar":     []float64{bounded(-0.6, 0.98, p[3])},
	}
}

// wanderingStart begins with half of the deviation that the cycle leaves in the link.
func wanderingStart(t *Target) []float64 {
	return []float64{0, t.firstLogDeviation(), 0, 0.5, math.Log(min(t.deviation/t.mean, 1) / 2)}
}

// wanderingKeys suit a link whose busy times are mostly not those of its cycle. p[4] is the log of how far it wanders.
func wanderingKeys(t *Target, p []float64) strict.Table {
	const highestD = 0.1 // more memory would carry the wandering into the mean of a whole run
	deviation := tunedDeviation(p[1])
	d := bounded(0, highestD, p[2])
	ar := bounded(-0.6, 0.98, p[3])
	// A pole and a zero close together lift the spectrum at scales of hours, and leave the steps and H as they are.
	const (
		wanderingTime = 8 * time.Hour
		// The longest memory, in slots, bounds the time that the model takes to start.
		shortestMemory, longestMemory = 4, 500
	)
	corner := 1 / min(max(float64(wanderingTime/t.slot), shortestMemory), longestMemory)
	wandering := math.Exp(p[4])
	gain := math.Sqrt(1 + square(wandering/deviation)/shareBelow(corner, d, ar))
	pole := 1 - corner
	return strict.Table{
		"mean":   round(t.mean),
		"stddev": round(t.mean * min(math.Hypot(deviation, wandering), highestDeviation)),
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
