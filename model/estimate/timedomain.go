package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// logLogFit gathers points for a straight line through their logarithms.
type logLogFit struct{ x, y []float64 }

func (f *logLogFit) add(x, y float64) {
	if y > 0 {
		f.x, f.y = append(f.x, math.Log(x)), append(f.y, math.Log(y))
	}
}

func (f *logLogFit) line() (intercept, slope float64) {
	if len(f.x) < 3 {
		return nan, nan
	}
	return stat.LinearRegression(f.x, f.y, nil, false)
}

// overBlocks fits the mean of a statistic, over blocks of 16 slots up to an eighth of the series.
func overBlocks(x []float64, statistic func(block []float64) float64) *logLogFit {
	var fit logLogFit
	for size := min(16, max(4, len(x)/32)); size <= len(x)/8; size += size * 41 / 100 {
		var sum, n float64
		for end := len(x); end >= size; end -= size {
			if v := statistic(x[end-size : end]); finite(v) {
				sum, n = sum+v, n+1
			}
		}
		fit.add(float64(size), sum/n)
	}
	return &fit
}

// dfa uses that the variance of the running sum about a local line grows like size^2H.
func (a *Analyzer) dfa() float64 {
	a.work = append(a.work[:0], a.series.bridged...)
	floats.AddConst(-a.series.mean, a.work)
	_, slope := overBlocks(floats.CumSum(a.work, a.work), func(block []float64) float64 {
		n := float64(len(block))
		var tilt float64
		for i, v := range block {
			tilt += (float64(i) - (n-1)/2) * (v - block[0])
		}
		_, variance := moments(block)
		return variance - 12*tilt*tilt/(n*n*(n*n-1))
	}).line()
	return slope / 2
}

// rescaledRange is 1/2 plus the slope of R/S over its expectation for independent noise.
func rescaledRange(x []float64) float64 {
	size, expected := 0, 0.0
	_, slope := overBlocks(x, func(block []float64) float64 {
		if len(block) != size {
			size, expected = len(block), expectedRange(float64(len(block)))
		}
		mean, variance := moments(block)
		var sum, lowest, highest float64
		for _, v := range block {
			sum += v - mean
			lowest, highest = min(lowest, sum), max(highest, sum)
		}
		return (highest - lowest) / math.Sqrt(variance) / expected
	}).line()
	return 0.5 + slope
}

func expectedRange(n float64) float64 {
	var sum float64
	for i := 1.0; i < n; i++ {
		sum += math.Sqrt((n - i) / i)
	}
	below, _ := math.Lgamma((n - 1) / 2)
	above, _ := math.Lgamma(n / 2)
	return sum * math.Exp(below-above) / math.SqrtPi
}

// wellSampled keeps the scales that have 64 blocks, or in a short series the first four.
func wellSampled(scales []Scale, slots int) []Scale {
	for len(scales) > 4 && slots>>(len(scales)-1) < 64 {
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

// fitDispersion gives the onset time in slots. It uses the scales at which
// dispersion is clearly above Poisson's 1, so it suits counts of packets.
func fitDispersion(scales []Scale, slots int) (hurst, onset float64) {
	var fit logLogFit
	for j, scale := range wellSampled(scales, slots) {
		if scale.Dispersion-1 > 3*math.Sqrt(2/float64(slots>>j)) {
			fit.add(math.Ldexp(1, j), scale.Dispersion-1)
		}
	}
	intercept, slope := fit.line()
	if onset = nan; slope > 0.1 {
		onset = math.Exp(-intercept / slope)
	}
	return (slope + 1) / 2, onset
}
