package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// logLogFit gathers points for a straight line through their logarithms.
type logLogFit struct{ x, y []float64 }

// add ignores a y that has no logarithm.
func (f *logLogFit) add(x, y float64) {
	if y > 0 {
		f.x = append(f.x, math.Log(x))
		f.y = append(f.y, math.Log(y))
	}
}

// line is NaN for fewer than three points.
func (f *logLogFit) line() (intercept, slope float64) {
	if len(f.x) < 3 {
		return nan, nan
	}
	return stat.LinearRegression(f.x, f.y, nil, false)
}

// slopeOverBlockSizes is the log-log slope of a statistic's mean against the size of the blocks that it is taken on.
func slopeOverBlockSizes(x []float64, statistic func(block []float64) float64) float64 {
	// Small blocks are biased and few blocks are noisy, so the range of sizes is cut at both ends.
	const (
		usualFirstSize = 16
		leastFirstSize = 4
		minBlocks      = 8
		growthPercent  = 41 // about two sizes to an octave
	)
	// A short series starts lower, so that the sizes still span a factor of 4.
	firstSize := clamp(len(x)/(4*minBlocks), leastFirstSize, usualFirstSize)
	var fit logLogFit
	for size := firstSize; size <= len(x)/minBlocks; size += size * growthPercent / 100 {
		var sum, n float64
		for end := len(x); end >= size; end -= size {
			if v := statistic(x[end-size : end]); finite(v) {
				sum += v
				n++
			}
		}
		fit.add(float64(size), sum/n)
	}
	_, slope := fit.line()
	return slope
}

// detrendedFluctuation uses that the variance of the running sum about a local line grows like size^2H.
func (a *Analyzer) detrendedFluctuation() float64 {
	a.scratch = append(a.scratch[:0], a.window.bridged...)
	floats.AddConst(-a.window.mean, a.scratch)
	runningSum := floats.CumSum(a.scratch, a.scratch)
	return slopeOverBlockSizes(runningSum, varianceAboutLine) / 2
}

// varianceAboutLine is the variance of a block less the part that its least-squares line explains.
func varianceAboutLine(block []float64) float64 {
	n := float64(len(block))
	var crossSum float64 // of the centred position times the value
	for i, v := range block {
		crossSum += (float64(i) - (n-1)/2) * (v - block[0])
	}
	_, variance := moments(block)
	return variance - 12*crossSum*crossSum/(n*n*(n*n-1))
}

// rescaledRange is 1/2 plus the slope of R/S over its expectation for independent noise.
// R is the range of a block's running sum about its mean, and S is its standard deviation.
func rescaledRange(x []float64) float64 {
	var size int
	var expected float64 // for that size
	relativeRange := func(block []float64) float64 {
		if len(block) != size {
			size = len(block)
			expected = expectedRescaledRange(float64(size))
		}
		mean, variance := moments(block)
		var sum, lowest, highest float64
		for _, v := range block {
			sum += v - mean
			lowest = min(lowest, sum)
			highest = max(highest, sum)
		}
		return (highest - lowest) / math.Sqrt(variance) / expected
	}
	return 0.5 + slopeOverBlockSizes(x, relativeRange)
}

// expectedRescaledRange is Anis and Lloyd's mean of R/S for n >= 2 independent Gaussians:
// Gamma((n-1)/2) / (sqrt(pi) Gamma(n/2)) times the sum of sqrt((n-i)/i) for 0 < i < n.
func expectedRescaledRange(n float64) float64 {
	var sum float64
	for i := 1.0; i < n; i++ {
		sum += math.Sqrt((n - i) / i)
	}
	logNumerator, _ := math.Lgamma((n - 1) / 2)
	logDenominator, _ := math.Lgamma(n / 2)
	return sum * math.Exp(logNumerator-logDenominator) / math.SqrtPi
}

// wellSampled drops the scales that have few blocks, whose variance is noisy and, under long memory, reads low.
func wellSampled(scales []Scale, slots int) []Scale {
	const (
		minBlocks = 64
		minScales = 4 // kept even in a short series, to have a line to fit
	)
	for len(scales) > minScales && slots>>(len(scales)-1) < minBlocks {
		scales = scales[:len(scales)-1]
	}
	return scales
}

// aggregatedVariance uses that the variance of block means falls like size^(2H-2).
func aggregatedVariance(scales []Scale, slots int) float64 {
	var fit logLogFit
	for j, scale := range wellSampled(scales, slots) {
		fit.add(math.Ldexp(1, j), scale.Variance)
	}
	_, slope := fit.line()
	return 1 + slope/2
}

// fitDispersion fits Ryu and Lowen's dispersion = 1 + (size/onset)^(2H-1), with the onset time in slots.
// It uses the scales at which dispersion is clearly above Poisson's 1, so it suits counts of packets.
func fitDispersion(scales []Scale, slots int) (hurst, onset float64) {
	const (
		minStdErrs = 3 // above 1; chance rarely goes further
		// The logarithm of the onset is divided by the slope, so a nearly flat line would give a wild one.
		minOnsetSlope = 0.1
	)
	var fit logLogFit
	for j, scale := range wellSampled(scales, slots) {
		blocks := float64(slots >> j)
		poissonStdErr := math.Sqrt(2 / blocks)
		if scale.Dispersion-1 > minStdErrs*poissonStdErr {
			fit.add(math.Ldexp(1, j), scale.Dispersion-1)
		}
	}
	intercept, slope := fit.line()
	onset = nan
	if slope > minOnsetSlope {
		onset = math.Exp(-intercept / slope)
	}
	return (slope + 1) / 2, onset
}
