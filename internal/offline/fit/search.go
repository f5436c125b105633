package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/heavytail/heavytail/internal/strict"
)

// form is a model with free parameters, which have no bounds. Whatever they are, its keys have the target's mean.
type form struct {
	model string
	start []float64
	keys  func(p []float64) strict.Table
	// byTheory is for a model whose runs take long, or differ too much to steer by. The search sees only the variances that its theory gives.
	byTheory bool
	// isMeasured says that the start was read off the link, so moving a parameter by 1 counts as a miss that is just noticed.
	isMeasured bool
}

// isEvened says whether a run is scaled to the model's mean. That takes the luck out of noise, but would change the height of bursts.
func (f form) isEvened() bool { return !f.isMeasured }

// candidate is what a block says: a model's keys, and a cycle, which may be nil.
type candidate struct {
	keys  strict.Table
	cycle *cycle
}

var errTooManyEvents = errors.New("it would need too many events a slot; use gamma_farima or fgn")

// tune searches a form for the candidate that misses the target least, and judges that.
func (t *Target) tune(f form) (*Fit, error) {
	// A mean over many days is flatter than any one of them, so a cycle may need more contrast to reach the link's 95th percentile.
	const maxLogContrast = 0.9
	tunesContrast := t.cycle != nil && !f.byTheory
	at := func(p []float64) candidate {
		c := candidate{keys: f.keys(p), cycle: t.cycle}
		c.keys["model"] = f.model
		if tunesContrast {
			c.cycle = t.cycle.withContrast(math.Exp(maxLogContrast * math.Tanh(p[len(p)-1]/2)))
		}
		return c
	}
	start := f.start
	if tunesContrast {
		start = append(slices.Clone(start), 0)
	}
	missesOf := t.missesInRun
	if f.byTheory {
		missesOf = t.missesInTheory
	}
	best := at(leastSquares(missesOf(f, at), start))
	if f.byTheory {
		if theory, err := t.theory(best.keys); err == nil && t.excessWork(theory) > 1 {
			return nil, errTooManyEvents
		}
	}
	return t.judge(f, best)
}

// missesInRun gives the misses of a form's candidates in one simulated run, or nil for a candidate that cannot be run.
func (t *Target) missesInRun(f form, at func(p []float64) candidate) residuals {
	trial := t.newTrial(searchWindows)
	drawn := map[string][]float64{} // most of the time goes to drawing, which another contrast does not change
	return func(p []float64) []float64 {
		c := at(p)
		p = p[:len(f.start)]
		key := fmt.Sprint(p)
		if drawn[key] == nil {
			drawn[key], _ = t.draw(c.keys, len(trial.values), 0)
		}
		if drawn[key] == nil {
			return nil
		}
		o, err := trial.measure(drawn[key], c.cycle, f.isEvened())
		if err != nil {
			return nil
		}
		if f.isMeasured {
			return append(t.misses(o.likeness), p...)
		}
		return t.misses(o.likeness)
	}
}
