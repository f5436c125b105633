package estimate

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
)

// slowChange is what the coarse scales of a window show.
type slowChange struct {
	found     bool // a cycle, trend or step
	daily     bool
	dominates bool // it holds over half the variance
	// cleanOctaves counts those below any cycle.
	cleanOctaves int
	// coarseHurst is read from all octaves but the finest, whatever they hold.
	coarseHurst float64
}

func (p *waveletPyramid) findSlowChange(w *preparedWindow, octaves []octave, variance float64) slowChange {
	clean := beforeCycle(octaves)
	s := slowChange{
		daily:        p.hasDailyCycle(w),
		dominates:    isDominated(clean, variance, len(w.bridged)),
		cleanOctaves: len(clean),
		coarseHurst:  regress(fittedRange(octaves)).hurst().Value,
	}
	s.found = s.daily || s.dominates || p.levelWanders(w.bridged, clean)
	return s
}

// beforeCycle cuts the diagram at the leading edge of any cycle, even a weak one.
func beforeCycle(octaves []octave) []octave {
	for below := 3; below < len(octaves); below++ {
		if leapsOffLine(octaves[:below], octaves[below], lingeringCycle.leap) {
			return octaves[:below]
		}
	}
	return octaves
}

// varianceAbove is what the octaves' line, continued to the length of the series, leaves for coarser scales.
func varianceAbove(octaves []octave, slots int) float64 {
	line := regress(fittedRange(octaves))
	lastMeasured := octaves[len(octaves)-1].j
	lastInWindow := bits.Len(uint(slots)) - 1
	// Octave j holds energy/2^j of the variance. The slope is held between those of white noise and of H = 1.
	octaveVariance := math.Exp2(line.at(lastMeasured) - float64(lastMeasured))
	ratio := math.Exp2(clamp(line.slope, 0, 1) - 1)
	var sum float64
	for range lastInWindow - lastMeasured {
		octaveVariance *= ratio
		sum += octaveVariance
	}
	return sum
}

// isDominated reports whether scaling explains under half the variance. The rest is then due to a cycle, trend or step.
func isDominated(octaves []octave, variance float64, slots int) bool {
	explained := varianceAbove(octaves, slots)
	for _, o := range octaves {
		explained += math.Ldexp(o.energy, -o.j)
	}
	return variance > 2*explained
}

// blockMeans fills buffer with the means of the newest whole blocks of x.
func blockMeans(buffer, x []float64, size int) []float64 {
	x = x[len(x)%size:]
	buffer = resize(buffer, len(x)/size)
	for i := range buffer {
		buffer[i] = floats.Sum(chunk(x, i, size)) / float64(size)
	}
	return buffer
}

// levelWanders reports whether the level moves far more than the octaves' scaling explains.
func (p *waveletPyramid) levelWanders(x []float64, octaves []octave) bool {
	// The coarsest scales have few degrees of freedom, so chance alone often doubles their variance.
	const minRatio = 5
	p.means = blockMeans(p.means, x, 1<<len(octaves))
	_, variance := moments(p.means)
	return variance > minRatio*varianceAbove(octaves, len(x))
}

// hasDailyCycle reports whether a sine of one day holds more of the slow variation than chance would give it.
//
// Of all stationary noise, that with H near 1 gives it most. Its variance is spread evenly over the logarithm of
// frequency, so in a window of c days and n blocks the day's share is exponential with a mean of 1/(c ln(n/2)).
func (p *waveletPyramid) hasDailyCycle(w *preparedWindow) bool {
	const (
		minTimesChance = 6  // chance passes it in e^-6, or 0.25%, of windows
		blocksPerDay   = 32 // of 45 minutes, which leaves only the scales that the day may own
		// maxDays keeps a cycle in phase that is 2% off the clock, as in an export that has lost rows.
		maxDays = 16
	)
	slotsPerDay := secondsPerDay / w.Slot
	days := float64(len(w.bridged)) / slotsPerDay
	if days < 1 || slotsPerDay < 2 {
		return false
	}
	size := max(1, int(slotsPerDay/blocksPerDay))
	p.means = blockMeans(p.means, w.bridged, size)
	parts := int(math.Ceil(days / maxDays))
	n := len(p.means) / parts
	var share float64
	for part := range parts {
		share += sineShare(p.means[part*n:][:n], slotsPerDay/float64(size)) / float64(parts)
	}
	return share > minTimesChance/(days/float64(parts)*math.Log(float64(n)/2))
}

// sineShare is the share of the variance of x that a sine of this period holds, or 0 if x does not vary.
func sineShare(x []float64, period float64) float64 {
	mean, variance := moments(x)
	if !(variance > 0) {
		return 0
	}
	sin, cos := math.Sincos(2 * math.Pi / period)
	turn := complex(cos, sin)
	var sum complex128
	for _, v := range x {
		sum = sum*turn + complex(v-mean, 0)
	}
	n := float64(len(x))
	return 2 * (real(sum)*real(sum) + imag(sum)*imag(sum)) / (n * n) / variance
}

// dayOwnsFinestOctaves reports whether slots are so long that even the two finest octaves lie above
// longestScaleBelowDay, and a notable part of what happens in them repeats from day to day.
func (w *preparedWindow) dayOwnsFinestOctaves() bool {
	const (
		// A share of 0.1 in the second octave would raise H by 0.08.
		maxRepeatedShare = 0.1
		minStdErrs       = 4
		// widestSpacing makes a second difference span five slots, so the lag must be at least that.
		widestSpacing = 2
		minLag        = 2*widestSpacing + 1
	)
	if math.Ldexp(w.Slot, fewestOctaves) <= longestScaleBelowDay || w.Slot >= secondsPerDay {
		return false
	}
	slotsPerDay := secondsPerDay / w.Slot
	lag := int(math.Round(math.Ceil(minLag/slotsPerDay) * slotsPerDay))
	x := w.bridged
	pairs := len(x) - lag - 2*widestSpacing
	if pairs < lag {
		return true // under two days cannot show that the day is absent
	}
	// Second differences over one and two slots stand in for the two octaves, as they exist at every lag.
	for spacing := 1; spacing <= widestSpacing; spacing++ {
		difference := func(i int) float64 { return x[i] - 2*x[i+spacing] + x[i+2*spacing] }
		var products, squares float64
		for i := range pairs {
			earlier, later := difference(i), difference(i+lag)
			products += earlier * later
			squares += (earlier*earlier + later*later) / 2
		}
		if products/squares > max(maxRepeatedShare, minStdErrs/math.Sqrt(float64(pairs))) {
			return true
		}
	}
	return false
}
