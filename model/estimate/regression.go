package estimate

import "math"

// maxOctaves is more than any window that fits in memory has.
const maxOctaves = 40

// scalingLine is a weighted fit of log2 energy on octave: height + slope*(j - centre).
type scalingLine struct {
	centre, height, slope         float64
	heightVariance, slopeVariance float64
	// widening multiplies slopeVariance. It is 1 unless the diagram is more crooked than chance explains.
	widening float64
}

func (l scalingLine) at(j int) float64 { return l.height + l.slope*(float64(j)-l.centre) }

func (l scalingLine) varianceAt(j int) float64 {
	d := float64(j) - l.centre
	return l.heightVariance + d*d*l.slopeVariance*l.widening
}

// hurst is (slope + 1)/2.
func (l scalingLine) hurst() Interval {
	return normalInterval((l.slope+1)/2, math.Sqrt(l.slopeVariance*l.widening)/2)
}

// chanceError is the standard error of H from window to window. A lasting bend does not add to it.
func (l scalingLine) chanceError() float64 { return math.Sqrt(l.slopeVariance) / 2 }

// hurstWithoutWidening is hurst with an interval for sampling error alone, not widened for a poor fit.
func (l scalingLine) hurstWithoutWidening() Interval {
	return normalInterval((l.slope+1)/2, l.chanceError())
}

// regress fits the line by least squares. The weights are those of Gaussian coefficients,
// and the octaves' excess enters only the variance of the slope and the test of fit.
func regress(octaves []octave) scalingLine {
	var l scalingLine
	var totalWeight float64
	for _, o := range octaves {
		weight := 1 / o.gaussianVariance()
		totalWeight += weight
		l.centre += weight * float64(o.j)
		l.height += weight * o.logEnergy
	}
	l.centre /= totalWeight
	l.height /= totalWeight
	l.heightVariance = 1 / totalWeight

	var spread, excessSpread float64
	for _, o := range octaves {
		weight := 1 / o.gaussianVariance()
		d := float64(o.j) - l.centre
		spread += weight * d * d
		excessSpread += weight * d * d * o.excess
		l.slope += weight * d * o.logEnergy
	}
	l.slope /= spread
	l.slopeVariance = excessSpread / (spread * spread)
	l.widening = wideningForMisfit(l, octaves)
	return l
}

// wideningForMisfit is the residuals' chi-square per degree of freedom if that is significant at 2.5%, and otherwise 1.
func wideningForMisfit(l scalingLine, octaves []octave) float64 {
	var chiSquare float64
	for _, o := range octaves {
		residual := o.logEnergy - l.at(o.j)
		chiSquare += residual * residual / o.variance()
	}
	freedom := float64(len(octaves) - 2)
	if freedom > 0 && chiSquareScore(chiSquare, freedom) > z95 {
		return chiSquare / freedom
	}
	return 1
}

// regressWithoutBend fits the line and removes the slight bend that sampling gives the
// diagram of fractional noise, which would move H by -0.02 at 0.3 and +0.006 at 0.9.
func regressWithoutBend(octaves []octave) scalingLine {
	l := regress(octaves)
	var buffer [maxOctaves]octave // keeps the copy off the heap
	straight := append(buffer[:0], octaves...)
	// The bend depends on H, so it is taken a second time at the corrected H.
	for range 2 {
		for i, o := range octaves {
			straight[i].logEnergy = o.logEnergy - samplingBend((l.slope+1)/2, o.j)
		}
		l = regress(straight)
	}
	return l
}
