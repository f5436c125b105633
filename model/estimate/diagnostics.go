package estimate

import (
	"math"
	"slices"
)

// The lengths of the curves in [Diagnostics] that do not depend on the window.
// They are exported for heavytail's own use; other programs should not need them.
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

const (
	// minVarianceBlocks ends the variance-time curve. Fewer blocks would add scales whose variance is mostly chance.
	minVarianceBlocks = 8
	// firstHillShare starts the Hill plot. It is about minTailValues of a window of 4096 slots.
	firstHillShare = 0.005
)

// varianceTime describes blocks of 1, 2, 4... slots, while there are minVarianceBlocks of them.
func (w *preparedWindow) varianceTime() []Scale {
	var scales []Scale
	means := slices.Clone(w.bridged)
	for size := 1.0; len(means) >= minVarianceBlocks; size *= 2 {
		mean, variance := moments(means)
		variance *= float64(len(means)) / float64(len(means)-1)
		scale := Scale{Variance: variance / w.variance, Dispersion: nan}
		if mean > 0 {
			scale.Dispersion = size * variance / mean
		}
		scales = append(scales, scale)
		means = averagePairs(means)
	}
	return scales
}

// averagePairs halves x in place. Of an odd number of values it drops the oldest.
func averagePairs(x []float64) []float64 {
	x = x[len(x)%2:]
	for i := range len(x) / 2 {
		x[i] = (x[2*i] + x[2*i+1]) / 2
	}
	return x[:len(x)/2]
}

// hillPlot runs from the largest 0.5% of values to the largest 23%, in steps of a factor sqrt(2).
func hillPlot(x []float64) []Point {
	sorted := sortedPositive(x)
	points := make([]Point, HillPlotPoints)
	for i := range points {
		share := firstHillShare * math.Exp2(float64(i)/2)
		points[i] = Point{share, nan}
		if k := int(share * float64(len(x))); k < len(sorted) {
			threshold := sorted[len(sorted)-k-1]
			top := keepAbove(nil, sorted[len(sorted)-k:], threshold)
			points[i].Y = hillWithTies(top, threshold)
		}
	}
	return points
}

func (w *preparedWindow) histogram() []Point {
	lowest, highest := slices.Min(w.bridged), slices.Max(w.bridged)
	width := (highest - lowest) / HistogramBins
	if allWhole(w.Values) {
		// Whole numbers would fall unevenly into bins whose width is not whole.
		width = math.Ceil((highest - lowest + 1) / HistogramBins)
		lowest = math.Floor(lowest) - 0.5
	}
	bins := make([]Point, HistogramBins)
	for i := range bins {
		bins[i].X = lowest + (float64(i)+0.5)*width
	}
	for _, v := range w.Values {
		if finite(v) {
			bin := clamp(int((v-lowest)/width), 0, HistogramBins-1)
			bins[bin].Y += 1 / float64(w.knownSlots)
		}
	}
	return bins
}

// addFittedCurves adds the curves that need the wavelet transform and the ON rule.
func (a *Analyzer) addFittedCurves(r *Result) {
	d := r.Diagnostics
	for _, o := range a.pyramid.octaves {
		relative := o.logEnergy - math.Log2(a.window.variance)
		d.LogScale = append(d.LogScale, normalInterval(relative, math.Sqrt(o.variance())))
	}
	if r.Rule == Sources {
		a.periods.splitAtLocalMean(&a.window)
	}
	d.OffSurvival = a.periods.off().survival()
	d.OnSurvival = a.periods.on().survival()
}
