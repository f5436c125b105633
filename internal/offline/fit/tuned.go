package fit

import (
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/config/strict"
)

// These are the families that are tuned by simulation. p[0] is the cycle's contrast, and p[1] the log of the deviation over the mean.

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

// tunedFARIMAStart adds a parameter for wandering where the cycle explains little of the link, so that
// it cannot supply the 95th percentile. The twin then begins with half of the link's own wandering.
func tunedFARIMAStart(t *Target) []float64 {
	const wandersBelow = 0.7 // in regularity, which leaves half the variance of the hours unexplained
	start := []float64{0, t.firstLogDeviation(), 0, 0}
	if t.link.regularity < wandersBelow {
		start = append(start, math.Log(min(t.deviation/t.mean, 1)/2))
	}
	return start
}

func tunedFARIMAKeys(t *Target, p []float64) strict.Table {
	deviation := tunedDeviation(p[1])
	d := bounded(0, 0.48, p[2])
	ar := bounded(-0.6, 0.98, p[3])
	keys := strict.Table{"mean": round(t.mean), "stddev": round(t.mean * deviation), "d": d, "ar": []float64{ar}}
	if len(p) == 4 {
		return keys
	}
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
	keys["ar"] = []float64{ar + pole, -ar * pole}
	keys["ma"] = []float64{-(1 - min(gain*corner, 1))}
	keys["stddev"] = round(t.mean * min(math.Hypot(deviation, wandering), highestDeviation))
	return keys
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
