package estimate

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
)

// levelSpikes replaces the few single slots that stand far further from their neighbours
// than any others do, and reports whether there were any.
func levelSpikes(x []float64) bool {
	// A spike must stand out spikeFactor times as far as the slot that ranks just after the top maxSpikes.
	// More spikes, or a lower factor, would start to level the real bursts of heavy-tailed traffic.
	const (
		maxSpikes   = 8
		spikeFactor = 3
	)
	localMedian := func(i int) float64 {
		centre := clamp(i, 1, len(x)-2)
		return medianOfThree(x[centre-1], x[centre], x[centre+1])
	}
	var top [maxSpikes + 1]float64
	for i, v := range x {
		if distance := math.Abs(v - localMedian(i)); distance > top[maxSpikes] {
			insertLargest(top[:], distance)
		}
	}
	limit := spikeFactor * top[maxSpikes]
	if limit == 0 || top[0] <= limit {
		return false
	}
	for i, v := range x {
		if level := localMedian(i); math.Abs(v-level) > limit {
			x[i] = level
		}
	}
	return true
}

// findStep locates the cut that best splits x into two levels, and accepts it
// if most of the change happens at once, as it does not in a cycle or a trend.
func findStep(x []float64) (step span, found bool) {
	const (
		// Cuts are tried a block apart, which trades precision for speed. The step spans a block on either side.
		block = 8
		// The change at the cut is measured on the two blocks beyond that, so a cut needs three on either side.
		margin = 3 * block
	)
	n := float64(len(x))
	total := floats.Sum(x)
	var leftSum, bestGain, jump float64
	cut := 0
	for i := block; i+margin <= len(x); i += block {
		leftSum += floats.Sum(x[i-block : i])
		left := float64(i)
		difference := (total-leftSum)/(n-left) - leftSum/left
		gain := difference * difference * left * (n - left) // n times the sum of squares that the cut explains
		if gain > bestGain && i >= margin {
			bestGain = gain
			jump = difference
			cut = i
		}
	}
	if cut == 0 {
		return span{}, false
	}
	before := floats.Sum(x[cut-margin : cut-block])
	after := floats.Sum(x[cut+block : cut+margin])
	localJump := (after - before) / (margin - block)
	return span{cut - block, cut + block}, localJump/jump > 0.5
}

// beforeCycle cuts the diagram where it leaps off its line more steeply than any
// stationary scaling could: the leading edge of a cycle.
func beforeCycle(octaves []octave) []octave {
	// Lower limits would find weaker cycles, but also cut at the bumps that chance and real traffic make.
	const (
		minRise    = 1.5 // in log2 energy from one octave to the next; stationary scaling rises by less than 1
		minLeap    = 1.2 // in log2 energy above the line of the finer octaves
		minStdErrs = 3   // the same, in standard errors
	)
	for i := firstFittedOctave + 1; i < len(octaves); i++ {
		o := octaves[i]
		if o.logEnergy-octaves[i-1].logEnergy < minRise {
			continue
		}
		line := regress(fittedRange(octaves[:i]))
		leap := o.logEnergy - line.at(o.j)
		stdErr := math.Sqrt(o.variance() + line.varianceAt(o.j))
		if leap > max(minLeap, minStdErrs*stdErr) {
			return octaves[:i]
		}
	}
	return octaves
}

// isDominated reports whether scaling explains under half the variance: that of
// the measured octaves, and of their line continued to the length of the series.
// The rest is then due to a cycle, trend or step.
func isDominated(octaves []octave, variance float64, slots int) bool {
	// Octave j holds energy/2^j of the variance.
	var explained float64
	for _, o := range octaves {
		explained += math.Ldexp(o.energy, -o.j)
	}
	line := regress(fittedRange(octaves))
	lastMeasured := octaves[len(octaves)-1].j
	lastInWindow := bits.Len(uint(slots)) - 1
	octaveVariance := math.Exp2(line.at(lastMeasured) - float64(lastMeasured))
	for range lastInWindow - lastMeasured {
		octaveVariance *= math.Exp2(min(line.slope, 1) - 1) // a stationary slope is at most 1
		explained += octaveVariance
	}
	return variance > 2*explained
}

// risesLikeRandomWalk reports whether even the fine scales rise too steeply, so that
// there is no stationary noise to be found beneath a cycle or step.
func risesLikeRandomWalk(octaves []octave) bool {
	return regress(octaves).hurst().Value > maxStationaryHurst
}
