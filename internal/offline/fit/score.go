package fit

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/model/source"
)

// These bound the simulation of one candidate. They trade the steadiness of its score against time.
const (
	slotBudget = 1 << 20
	minRuns    = 3
	maxRuns    = 15

	eventBudget = 4e7
	// eventsAlwaysAllowed is per slot, and keeps a very long series from ruling out every arrival model.
	eventsAlwaysAllowed = 200
)

var (
	errTooManyEvents = errors.New("it would need too many events a slot; use gamma_farima or fgn")
	errSendsNothing  = errors.New("its best fit sends nothing for as long as the series lasts")
)

// runCount is how many simulations a fit is scored on. It is odd, so that one run is the median.
func (t *Target) runCount() int {
	return min(max(slotBudget/len(t.values), minRuns), maxRuns) | 1
}

// excessWork is the model's events per slot over the number allowed. Above 1, scoring would take too long.
func (t *Target) excessWork(theory source.Theory) float64 {
	allowed := max(eventsAlwaysAllowed, eventBudget/float64(t.runCount()*len(t.values)))
	return theory.Events / allowed
}

// score simulates a model, and measures how far its runs are from the series.
func (t *Target) score(name string, keys strict.Table) (*Fit, error) {
	if theory, err := t.theory(keys); err == nil && t.excessWork(theory) > 1 {
		return nil, errTooManyEvents
	}
	f := &Fit{Model: name, target: t, keys: keys}
	runs := make([]curves, t.runCount())
	for seed := range runs {
		x, err := f.Simulate(len(t.values), uint64(seed))
		if err != nil {
			return nil, err
		}
		runs[seed] = t.measure(x)
	}
	mean := medianOver(runs, func(p curves) float64 { return p.mean })
	f.typicalSeed = uint64(slices.IndexFunc(runs, func(p curves) bool { return p.mean == mean }))
	f.MeanRatio = mean / t.mean
	f.Hurst = medianOver(runs, func(p curves) float64 { return p.hurst })

	f.Distance, f.Worst = t.dispersionDistance(runs)
	for i := range t.marginals {
		f.Distance += t.marginalDistance(runs, i) / 2 // the mean of the two
	}
	if miss := math.Abs(f.Hurst - t.hurst); !math.IsNaN(miss) {
		f.Distance += miss
	}
	if math.IsNaN(f.Distance) {
		return nil, errSendsNothing
	}
	return f, nil
}

// dispersionDistance compares variance over mean at each time scale.
// It returns the mean absolute log ratio, and the largest factor.
func (t *Target) dispersionDistance(runs []curves) (distance, worst float64) {
	worst = 1
	for i, want := range t.variances {
		dispersion := medianOver(runs, func(p curves) float64 { return p.variances[i] / p.mean })
		miss := math.Abs(math.Log(dispersion * t.mean / want))
		worst = max(worst, math.Exp(miss))
		distance += miss / float64(len(t.variances))
	}
	return distance, worst
}

// marginalDistance is the mean gap between the quantiles of marginal i, in the series' standard deviations at that scale.
func (t *Target) marginalDistance(runs []curves, i int) float64 {
	want := t.marginals[i]
	deviation := math.Sqrt(t.variances[t.marginalScales()[i]])
	return medianOver(runs, func(p curves) float64 {
		return floats.Distance(p.marginals[i], want, 1) / float64(len(want)) / deviation
	})
}

func medianOver(runs []curves, pick func(curves) float64) float64 {
	values := make([]float64, len(runs))
	for i, run := range runs {
		values[i] = pick(run)
	}
	return sample.Median(values)
}
