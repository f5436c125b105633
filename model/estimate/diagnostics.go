package estimate

import (
	"math"
	"slices"
)

// The lengths of the curves in [Diagnostics] that do not depend on the window.
const (
	HillPlotPoints = 12
	HistogramBins  = 20
)

// Diagnostics are the curves behind the estimates. Energy and variance are
// relative to the variance of one slot, so that series of any volume can be overlaid.
type Diagnostics struct {
	// LogScale is log2 of the wavelet energy at scales of 2, 4, 8... slots. Its slope is 2H - 1.
	LogScale []Interval
	// Scales are for blocks of 1, 2, 4... slots.
	Scales []Scale
	// Hill is Hill's index of the slot values (Y, or NaN) against the share of largest values used (X).
	Hill []Point
	// OnSurvival and OffSurvival are the shares of periods that last 1, 2, 4... slots
	// or more. Under the Sources rule they are for runs above and below the local mean.
	OnSurvival, OffSurvival []float64
	// Histogram is the share of slots (Y) in equal bins, by their middle (X).
	Histogram []Point
}

// Point is a point of a curve.
type Point struct{ X, Y float64 }

// Scale describes blocks of one length.
type Scale struct {
	Variance   float64 // of block means; it falls like length^(2H-2)
	Dispersion float64 // variance over mean of block sums, or NaN
}

// varianceTime goes on while there are 8 blocks.
func (s *series) varianceTime() []Scale {
	var scales []Scale
	means := slices.Clone(s.bridged)
	for size := 1.0; len(means) >= 8; size *= 2 {
		mean, variance := moments(means)
		variance *= float64(len(means)) / float64(len(means)-1)
		scale := Scale{Variance: variance / s.variance, Dispersion: nan}
		if mean > 0 {
			scale.Dispersion = size * variance / mean
		}
		scales, means = append(scales, scale), means[len(means)%2:]
		for i := range len(means) / 2 {
			means[i] = (means[2*i] + means[2*i+1]) / 2
		}
		means = means[:len(means)/2]
	}
	return scales
}

// hillPlot runs from the largest 0.5% of values to the largest 23%.
func hillPlot(x []float64) []Point {
	sorted, points := sortedPositive(x), make([]Point, HillPlotPoints)
	for i := range points {
		share := 0.005 * math.Exp2(float64(i)/2)
		points[i] = Point{share, nan}
		if k := int(share * float64(len(x))); k < len(sorted) {
			threshold := sorted[len(sorted)-k-1]
			points[i].Y = hillWithTies(keepAbove(nil, sorted[len(sorted)-k:], threshold), threshold)
		}
	}
	return points
}

func (s *series) histogram() []Point {
	lowest, highest := slices.Min(s.bridged), slices.Max(s.bridged)
	width := (highest - lowest) / HistogramBins
	if !slices.ContainsFunc(s.Values, func(v float64) bool { return finite(v) && v != math.Floor(v) }) {
		// Whole numbers would fall unevenly into bins of any other width.
		lowest, width = math.Floor(lowest)-0.5, math.Ceil((highest-lowest+1)/HistogramBins)
	}
	bins := make([]Point, HistogramBins)
	for i := range bins {
		bins[i].X = lowest + (float64(i)+0.5)*width
	}
	for _, v := range s.Values {
		if finite(v) {
			bins[min(max(int((v-lowest)/width), 0), HistogramBins-1)].Y += 1 / float64(s.known)
		}
	}
	return bins
}

func (a *Analyzer) addFittedCurves(r *Result) {
	d := r.Diagnostics
	for _, o := range a.pyramid.octaves {
		d.LogScale = append(d.LogScale, normalInterval(o.height-math.Log2(a.series.variance), math.Sqrt(o.variance()*o.excess)))
	}
	if r.Rule == Sources {
		a.runs.markAboveLocalMean(a.series.bridged)
		a.runs.collect(&a.series)
	}
	d.OffSurvival, d.OnSurvival = a.runs.states[0].survival(), a.runs.states[1].survival()
}

// survival is Kaplan and Meier's estimate at lengths 1, 2, 4..., while any period is left.
func (p *lengths) survival() []float64 {
	complete := slices.Clone(p.long)
	for length, n := range &p.short {
		complete = append(complete, slices.Repeat([]int{length}, int(n))...)
	}
	slices.Sort(complete)
	censored := slices.Sorted(slices.Values(p.censored))
	var curve []float64
	for length, share := 1, 1.0; ; length *= 2 {
		for ; len(complete) > 0 && complete[0] < length; complete = complete[1:] {
			// One cut off at d slots is not known to have had the chance to end there.
			for len(censored) > 0 && censored[0] <= complete[0] {
				censored = censored[1:]
			}
			share *= 1 - 1/float64(len(complete)+len(censored))
		}
		if len(complete) == 0 && (len(censored) == 0 || censored[len(censored)-1] < length) {
			return curve
		}
		curve = append(curve, share)
	}
}
