package fit

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/model/estimate"
)

// A run simulates so many windows. More would steady it, and slow it: a search makes dozens of runs.
const (
	searchWindows  = 4
	verdictWindows = 8
	verdictRuns    = 3
)

// trial measures candidates for one target. It keeps working memory, so it serves one goroutine.
type trial struct {
	target *Target
	// windowEnds are the ends of the slots of some windows, spread over the series.
	windowEnds []int64
	// spreadEnds are as many, of known slots spread evenly over the series. nextEnds are a slot after those.
	spreadEnds, nextEnds []int64
	// usualLevels are the target's own multipliers at spreadEnds.
	usualLevels []float64
	// ownVariances are the remainder's, within stretches that a run can match.
	ownVariances []float64
	stretch      int

	// The multipliers of the last cycle: at windowEnds, spreadEnds and nextEnds.
	cycle                   *cycle
	inWindows, spread, next []float64

	noise, values []float64
	analyzer      estimate.Analyzer
}

func (t *Target) newTrial(windows int) *trial {
	known, size := knownEnds(t.slots), t.windowSlots()
	r := &trial{target: t, noise: make([]float64, windows*size), values: make([]float64, windows*size), stretch: min(windows*size, len(t.rest.values))}
	for w := range windows {
		first := w * (len(t.slots.Values) - size) / (windows - 1)
		for i := range size {
			end := known[int64(w*size+i)*int64(len(known))/int64(windows*size)]
			r.windowEnds = append(r.windowEnds, t.slots.End(first+i))
			r.spreadEnds = append(r.spreadEnds, end)
			r.nextEnds = append(r.nextEnds, end+int64(t.slot()))
		}
	}
	r.usualLevels = t.cycle.levels(r.spreadEnds, t.slot())
	r.ownVariances = variances(t.rest.values, t.average, r.stretch)
	return r
}

// outcome is what one run of a model showed.
type outcome struct {
	likeness
	// gain is the factor by which the model must be raised to make up for what the ceiling cuts off.
	gain    float64
	highest float64 // of the slots, over the link's mean
}

// measure takes what a model drew, and puts it under a cycle, which may be nil. To even it takes away the luck of the run's mean.
func (t *trial) measure(drawn []float64, c *cycle, even bool) (o outcome, err error) {
	link := t.target
	luck := stat.Mean(drawn, nil) / link.average
	if !(luck > 0) {
		return o, errors.New("its best fit sends nothing for as long as the series lasts")
	}
	if !even {
		luck = 1
	}
	noise := t.noise
	for i, value := range drawn {
		noise[i] = max(0, value/link.average/luck)
	}
	noiseMean := stat.Mean(noise, nil)
	byScale := variances(noise, noiseMean, t.stretch)
	o.variances = logRatios(byScale, t.ownVariances)
	if c != nil {
		o.wandering = math.Sqrt(byScale[len(byScale)-1])
	}

	t.setCycle(c)
	ceiling := math.Inf(1)
	if link.ceiling > 0 {
		ceiling = link.ceiling / link.average
	}
	levelMean := stat.Mean(t.spread, nil)
	floats.MulTo(t.values, noise, t.spread)
	// The link's hours may not be whole cycles.
	o.gain = gainUnder(ceiling*levelMean, t.values) / levelMean
	under := func(levels []float64) []float64 {
		for i, level := range levels {
			t.values[i] = min(o.gain*noise[i]*level, ceiling)
		}
		return t.values
	}

	o.step = t.step(under(t.spread), noise, o.gain, ceiling)
	if link.day != nil {
		o.hour = link.day.worstHour(t.hours(under(t.spread), noise, noiseMean))
	}
	values := under(t.spread)
	o.mean = stat.Mean(values, nil)
	o.highest = floats.Max(values)
	o.p95 = quantile(values, 0.95)
	o.p99 = quantile(values, 0.99)
	size := link.windowSlots()
	o.hurst = medianHurst(&t.analyzer, under(t.inWindows), size, size, link.slot())
	return o, nil
}

// step is the median difference of the slots at spreadEnds, outside the quiet hours, from those that would follow them. It overwrites the values.
func (t *trial) step(values, noise []float64, gain, ceiling float64) float64 {
	steps := values[:0]
	for i := range len(values) - 1 {
		if t.usualLevels[i] >= t.target.rest.quietUnder {
			steps = append(steps, math.Abs(min(gain*noise[i+1]*t.next[i], ceiling)-values[i]))
		}
	}
	return max(t.target.rest.leastStep, middle(steps))
}

// hours are the means by hour of the slots at spreadEnds, without the luck of the noise in each. It overwrites the values.
func (t *trial) hours(values, noise []float64, noiseMean float64) byHour {
	slot := t.target.slot()
	drawn, _ := meanByHour(values, t.spreadEnds, slot)
	uncut, _ := meanByHour(floats.MulTo(values, noise, t.spread), t.spreadEnds, slot)
	means, _ := meanByHour(t.spread, t.spreadEnds, slot)
	for hour := range means {
		means[hour] *= t.target.average * noiseMean * ratio(drawn[hour], uncut[hour])
	}
	return means
}

// draw gives a model's values, of which some may be below zero.
func (t *Target) draw(keys strict.Table, slots int, seed uint64) ([]float64, error) {
	spec, err := t.decode(keys)
	if err != nil {
		return nil, err
	}
	return spec.Draw(slots, seed)
}

func (t *trial) setCycle(c *cycle) {
	if t.spread != nil && (c == t.cycle || floats.Equal(c.multipliers, t.cycle.multipliers)) {
		return
	}
	slot := t.target.slot()
	t.cycle = c
	t.inWindows = c.levels(t.windowEnds, slot)
	t.spread = c.levels(t.spreadEnds, slot)
	t.next = c.levels(t.nextEnds, slot)
}

// gainUnder is the factor after which the values, cut at the ceiling, have the sum that they have now.
func gainUnder(ceiling float64, values []float64) float64 {
	// The sum is concave in the gain, so Newton's steps come from below. A link that is always full has no answer, and gets mostGain.
	const mostSteps, closeEnough, mostGain = 8, 1e-4, 10
	wanted := floats.Sum(values)
	gain := 1.0
	for range mostSteps {
		var uncut, cut float64
		for _, value := range values {
			if gain*value < ceiling {
				uncut += value
			} else {
				cut += ceiling
			}
		}
		if gain*uncut+cut >= (1-closeEnough)*wanted {
			break
		}
		gain = min((wanted-cut)/uncut, mostGain)
	}
	return gain
}
