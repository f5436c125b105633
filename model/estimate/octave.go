package estimate

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// bothPhasesWorth is the worth of an octave's two phases together, relative to one. The
	// squared correlations between their coefficients sum to 0.706, which gives 2/1.706.
	bothPhasesWorth = 1.172
	// maxOutliers is the most coefficients of an octave that a step or a spike reaches.
	maxOutliers = 4
	// outlierEnergy is in units of the variance: a Gaussian passes it once in 10^4.
	outlierEnergy = 15
	// negligibleEnergy is the ratio of two energies below which the smaller is put down to rounding error.
	negligibleEnergy = 1e-12
)

// octave sums up the detail coefficients at the scale of 2^j slots.
type octave struct {
	j         int
	count     int     // coefficients kept, in one phase
	freedom   float64 // how many independent ones the energy is worth
	energy    float64 // their mean square
	logEnergy float64 // see unbiasedLog2
	// excess is the variance of energy over what Gaussian coefficients would give: (kurtosis - 1)/2, and at least 1.
	excess float64
	// peak is the largest squared coefficient, kept or not.
	peak float64
}

// summarizeOctave sets aside up to maxOutliers coefficients that tower over the next largest, and sums up the rest.
func summarizeOctave(j int, detail []float64) octave {
	var top [maxOutliers + 1]float64 // the largest squares, held back from the sums
	var squares, fourthPowers float64
	// Two at a time, so that the sums wait for each other half as often.
	for rest := detail; len(rest) > 0; {
		first, second := rest[0]*rest[0], 0.0
		if len(rest) > 1 {
			second = rest[1] * rest[1]
			rest = rest[1:]
		}
		rest = rest[1:]
		if first > top[maxOutliers] {
			first = insertLargest(top[:], first)
		}
		if second > top[maxOutliers] {
			second = insertLargest(top[:], second)
		}
		squares += first + second
		fourthPowers += first*first + second*second
	}
	o := octave{j: j, count: len(detail), peak: top[0]}
	limit := outlierLimit(top[:], len(detail))
	for _, square := range top {
		if square > limit {
			o.count--
			continue
		}
		squares += square
		fourthPowers += square * square
	}
	o.freedom = float64(o.count)
	o.energy = squares / o.freedom
	kurtosis := fourthPowers / (squares * o.energy)
	o.excess = max(1, (kurtosis-1)/2)
	return o
}

// outlierLimit is the square above which a coefficient is set aside, given the largest of n squares in descending order.
// It judges the variance by the last of those, and not by the median, which leaves the many real bursts
// of heavy-tailed traffic in place.
func outlierLimit(top []float64, n int) float64 {
	reference := top[len(top)-1]
	canJudge := n >= 2*len(top) && reference > negligibleEnergy*top[0]
	if !canJudge {
		return math.Inf(1)
	}
	// Among n Gaussians, the one of the reference's rank is about |z| deviations from zero.
	z := distuv.UnitNormal.Quantile(float64(len(top)) / float64(2*(n+1)))
	return outlierEnergy * reference / (z * z)
}

// mergePhase adds the coefficients that lie halfway between o's own.
func (o *octave) mergePhase(other octave) {
	n := float64(o.count + other.count)
	o.energy = (o.energy*float64(o.count) + other.energy*float64(other.count)) / n
	o.freedom = bothPhasesWorth * n / 2
	o.excess = (o.excess + other.excess) / 2
}

// unbiasedLog2 is log2 of a mean of n squared Gaussians, less its bias of (digamma(n/2) - ln(n/2))/ln(2).
func unbiasedLog2(energy, n float64) float64 {
	return (math.Log(energy*n/2) - mathext.Digamma(n/2)) / math.Ln2
}

// gaussianVariance is that of logEnergy for Gaussian coefficients: trigamma(freedom/2)/ln(2)^2,
// by the first three terms of the asymptotic series.
func (o octave) gaussianVariance() float64 {
	x := 2 / o.freedom
	return x * (1 + x*(0.5+x/6)) / (math.Ln2 * math.Ln2)
}

// variance is that of logEnergy for the coefficients as they are.
func (o octave) variance() float64 { return o.gaussianVariance() * o.excess }
