package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/strict"
)

// form is a model with free parameters, which are searched by simulation.
type form struct {
	model string
	start []float64
	keys  func(p []float64) strict.Table
	cycle *cycle // may be nil
	// isMeasured says that the start was read off the link, so moving a parameter by 1 counts as a miss that is just noticed.
	isMeasured bool
}

// Twin finds the model that suits a series, in a fraction of the time that ranking them all takes.
func Twin(s *dataset.Series) (*Fit, error) {
	l, err := linkOf(s)
	if err != nil {
		return nil, err
	}
	return l.bestOf(l.forms())
}

func linkOf(s *dataset.Series) (*realLink, error) {
	if _, err := dataset.One([]*dataset.Series{s}); err != nil { // it refuses samples
		return nil, err
	}
	return newRealLink(&s.Slots)
}

// forms lists those that may suit the link, the likeliest first.
func (l *realLink) forms() []form {
	const (
		// Bursts set the look of a link whose deviation they make so many times that of the background.
		burstsDominate = 3
		// Bursts that keep so closely to the clock are the cycle, and a profile would count them twice.
		clockwork = 0.9
	)
	if l.deviation < 2*lowestDeviation*l.average {
		return l.formsOf("fgn") // the gamma law cannot be so narrow
	}
	smooth := l.formsOf("gamma_farima")
	b := findBursts(l)
	switch {
	case b == nil:
		return smooth
	case l.deviation < burstsDominate*b.noise:
		return append(smooth, b.onOffForm(l, findCycle(b.background)))
	case !l.isMostlyIdle():
		return []form{b.onOffForm(l, findCycle(b.background)), smooth[0]}
	case l.cycle == nil || l.regularity > clockwork:
		return []form{b.onOffForm(l, nil), smooth[0]}
	}
	return []form{b.onOffForm(l, l.cycle), b.onOffForm(l, nil), smooth[0]}
}

// isMostlyIdle reports whether a graph of the link is mostly a flat line.
func (l *realLink) isMostlyIdle() bool { return l.step < 0.01 }

// bestOf tunes the forms in turn, until one is good.
func (l *realLink) bestOf(forms []form) (best *Fit, err error) {
	const (
		// A twin this far from poor mostly stays clear of it on other seeds.
		good = 0.7
		// A later form is of a less likely kind, so unless it is good it must leave no more than this share of the poorness.
		clearlyBetter = 0.6
		// No third form is begun after so many runs, which keeps a twin to about a second of CPU time.
		mostRuns = 45
	)
	t := l.newTrial(searchWindows)
	for i, f := range forms {
		if best != nil && (best.poorness() < good || i > 1 && t.runs > mostRuns) {
			break
		}
		// A twin of the right kind is not given up for one that merely has nearer figures.
		if best != nil && !best.IsPoor() && f.model != best.Model {
			continue
		}
		fit, failure := t.tune(f)
		err = cmp.Or(err, failure)
		switch {
		case failure != nil:
		case best == nil, !fit.IsPoor() && fit.poorness() < best.poorness():
			best = fit
		case best.Model == onOffModel && fit.Model != onOffModel && l.isMostlyIdle():
			// Of two poor twins, the one with bursts at least looks like a port that is idle between them.
		case fit.poorness() < clearlyBetter*best.poorness():
			best = fit
		}
	}
	if best == nil {
		return nil, err
	}
	return best, nil
}

// tune searches one form, and its cycle's contrast with it.
func (t *trial) tune(f form) (*Fit, error) {
	// A mean over many days is flatter than any one of them, so a cycle may need more contrast to reach the link's 95th percentile.
	const maxLogContrast, noticeableLogContrast = 0.9, 0.6
	start := f.start
	if f.cycle != nil {
		start = append(slices.Clone(start), 0)
	}
	twin := func(p []float64) (keys strict.Table, c *cycle, logContrast float64) {
		keys = f.keys(p)
		keys["model"] = f.model
		if f.cycle == nil {
			return keys, nil, 0
		}
		logContrast = maxLogContrast * math.Tanh(p[len(p)-1]/2)
		return keys, f.cycle.withContrast(math.Exp(logContrast)), logContrast
	}
	residuals := func(p []float64) []float64 {
		keys, c, logContrast := twin(p)
		// The height of a burst is given, so its run must not be scaled. Nor can a search cure the luck of a few bursts.
		even := !f.isMeasured
		o, err := t.run(keys, c, 0, even)
		if err != nil {
			return nil
		}
		r := append(t.link.misses(o.likeness), logContrast/noticeableLogContrast)
		if even {
			return append(r, math.Log(o.drawnMean)/noticeableMean)
		}
		for i := range f.start {
			r = append(r, p[i]-f.start[i])
		}
		return r
	}
	keys, c, _ := twin(leastSquares(residuals, start))
	return t.link.judge(f.model, keys, c)
}
