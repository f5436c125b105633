package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/sample"
)

// judge measures a candidate on seeds that it was not tuned on, and gives it its ceiling.
func (t *Target) judge(f form, c candidate) (*Fit, error) {
	trial := t.newTrial(verdictWindows)
	runs := make([]outcome, verdictRuns)
	for i := range runs {
		drawn, err := t.draw(c.keys, len(trial.values), uint64(i+1))
		if err != nil {
			return nil, err
		}
		if runs[i], err = trial.measure(drawn, c.cycle, f.isEvened()); err != nil {
			return nil, err
		}
	}
	median := func(pick func(outcome) float64) float64 {
		var values []float64
		for _, run := range runs {
			values = append(values, pick(run))
		}
		return sample.Median(values)
	}
	twin := likeness{
		mean:      median(func(o outcome) float64 { return o.mean }),
		p95:       median(func(o outcome) float64 { return o.p95 }),
		p99:       median(func(o outcome) float64 { return o.p99 }),
		step:      median(func(o outcome) float64 { return o.step }),
		hurst:     median(func(o outcome) float64 { return o.hurst }),
		wandering: median(func(o outcome) float64 { return o.wandering }),
		hour:      median(func(o outcome) float64 { return o.hour }),
	}
	for scale := range runs[0].variances {
		twin.variances = append(twin.variances, median(func(o outcome) float64 { return o.variances[scale] }))
	}
	if gain := round(median(func(o outcome) float64 { return o.gain })); math.Abs(gain-1) > negligible {
		unit, given := c.keys["unit"].(float64)
		if !given {
			unit = 1
		}
		c.keys["unit"] = round(unit * gain)
	}
	// A ceiling costs the twin some of its theory, so one that is far out of reach is left out.
	if t.ceiling > 0 && median(func(o outcome) float64 { return o.highest })*t.average > t.ceiling/2 {
		c.keys["ceiling"] = t.ceiling
	}
	return &Fit{Model: f.model, Distance: floats.Norm(t.misses(twin), 2), candidate: c, target: t, likeness: twin}, nil
}
