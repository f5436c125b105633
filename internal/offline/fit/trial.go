package fit

import (
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/model/estimate"
)

// A trial simulates so many windows. More would steady it, and slow it: a search makes dozens of trials, and a verdict three.
const (
	searchWindows  = 4
	verdictWindows = 8
)

// trial measures twins of one link. It keeps working memory, so it serves one goroutine.
type trial struct {
	link *realLink
	// windowEnds are the ends of the slots of some windows, spread over the series.
	windowEnds []int64
	// spreadEnds are as many, of known slots spread evenly over the series.
	spreadEnds []int64

	// The multipliers of one cycle: at windowEnds, at spreadEnds, and a slot after those.
	cycle                   *cycle
	inWindows, spread, next []float64

	runs          int // made so far
	noise, values []float64
	analyzer      estimate.Analyzer
}

func (l *realLink) newTrial(windows int) *trial {
	var known []int64
	for i, value := range l.slots.Values {
		if !math.IsNaN(value) {
			known = append(known, l.slots.End(i))
		}
	}
	t := &trial{link: l}
	size := l.windowSlots()
	for w := range windows {
		first := w * (len(l.slots.Values) - size) / (windows - 1)
		for i := range size {
			t.windowEnds = append(t.windowEnds, l.slots.End(first+i))
			t.spreadEnds = append(t.spreadEnds, known[int64(w*size+i)*int64(len(known))/int64(windows*size)])
		}
	}
	t.noise = make([]float64, windows*size)
	t.values = make([]float64, windows*size)
	return t
}

// outcome is what one run of a model showed.
type outcome struct {
	likeness
	// drawnMean is that of the model's own values, over the link's.
	drawnMean float64
	// gain is the factor by which the model must be raised to make up for what the ceiling cuts off.
	gain    float64
	highest float64 // of the slots, over the link's mean
}

// run simulates a model under a cycle, which may be nil. To even it takes away the luck of the run's mean.
func (t *trial) run(keys strict.Table, c *cycle, seed uint64, even bool) (o outcome, err error) {
	t.runs++
	if o.drawnMean, err = t.draw(keys, seed); err != nil {
		return o, err
	}
	if err := t.setCycle(c); err != nil {
		return o, err
	}
	if even {
		floats.Scale(1/o.drawnMean, t.noise)
	}
	ceiling := math.Inf(1)
	if t.link.ceiling > 0 {
		ceiling = t.link.ceiling / t.link.average
	}
	levelMean, levelVariance := stat.MeanVariance(t.spread, nil)
	floats.MulTo(t.values, t.noise, t.spread)
	// The link's hours may not be whole cycles.
	o.gain = gainUnder(ceiling*levelMean, t.values) / levelMean
	at := func(i int, level float64) float64 { return min(o.gain*t.noise[i]*level, ceiling) }

	for i := range t.values {
		t.values[i] = at(i, t.spread[i])
	}
	o.mean = stat.Mean(t.values, nil)
	o.highest = floats.Max(t.values)
	o.p95 = quantile(t.values, 0.95)
	o.p99 = quantile(t.values, 0.99)

	steps := t.values[1:]
	for i := range steps {
		steps[i] = math.Abs(at(i+1, t.next[i]) - at(i, t.spread[i]))
	}
	o.step = quantile(steps, 0.5)

	for i := range t.values {
		t.values[i] = at(i, t.inWindows[i])
	}
	size := t.link.windowSlots()
	o.hurst = medianHurst(&t.analyzer, t.values, size, size, t.link.slot())

	if c != nil {
		slotsInHour := min(max(int(time.Hour/t.link.slot()), 1), size) // at most a window, so that a trial holds several
		hourlyNoise := stat.Variance(BlockMeans(t.noise, slotsInHour), nil) * (levelMean*levelMean + levelVariance)
		o.regularity = math.Sqrt(levelVariance / (levelVariance + hourlyNoise))
	}
	return o, nil
}

// draw fills noise with a model's values, as shares of the link's mean, and gives their mean.
func (t *trial) draw(keys strict.Table, seed uint64) (mean float64, err error) {
	keys["slot"] = t.link.slot().String()
	spec, err := synth.DecodeUntried(keys)
	if err != nil {
		return 0, err
	}
	stream, err := spec.Model.Start(t.link.slot(), rand.New(rand.NewPCG(uint64(spec.Seed), seed)))
	if err != nil {
		return 0, err
	}
	stream.Fill(t.noise)
	for i, value := range t.noise {
		t.noise[i] = max(0, value*spec.Unit/t.link.average)
	}
	if mean = stat.Mean(t.noise, nil); !(mean > 0) {
		return 0, errSendsNothing
	}
	return mean, nil
}

func (t *trial) setCycle(c *cycle) (err error) {
	if t.spread != nil && c.equals(t.cycle) {
		return nil
	}
	t.cycle = c
	slot := t.link.slot()
	nextEnds := make([]int64, len(t.spreadEnds))
	for i, end := range t.spreadEnds {
		nextEnds[i] = end + int64(slot)
	}
	if t.inWindows, err = c.levels(t.windowEnds, slot); err != nil {
		return err
	}
	if t.spread, err = c.levels(t.spreadEnds, slot); err != nil {
		return err
	}
	t.next, err = c.levels(nextEnds, slot)
	return err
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

// judge measures a twin on seeds that it was not tuned on, and gives it its ceiling.
func (l *realLink) judge(model string, keys strict.Table, c *cycle) (*Fit, error) {
	t := l.newTrial(verdictWindows)
	runs := make([]outcome, minRuns)
	var meanMiss float64
	for i := range runs {
		var err error
		if runs[i], err = t.run(keys, c, uint64(i+1), false); err != nil {
			return nil, err
		}
		// Every run's mean counts, as one that strays from seed to seed is a fault too.
		meanMiss += square(math.Log(runs[i].mean)/noticeableMean) / minRuns
	}
	median := func(pick func(outcome) float64) float64 {
		var values []float64
		for _, run := range runs {
			values = append(values, pick(run))
		}
		return sample.Median(values)
	}
	twin := likeness{
		mean:       median(func(o outcome) float64 { return o.mean }),
		p95:        median(func(o outcome) float64 { return o.p95 }),
		p99:        median(func(o outcome) float64 { return o.p99 }),
		step:       median(func(o outcome) float64 { return o.step }),
		hurst:      median(func(o outcome) float64 { return o.hurst }),
		regularity: median(func(o outcome) float64 { return o.regularity }),
	}
	if gain := round(median(func(o outcome) float64 { return o.gain })); math.Abs(gain-1) > negligible {
		unit, given := keys["unit"].(float64)
		if !given {
			unit = 1
		}
		keys["unit"] = round(unit * gain)
	}
	// A ceiling costs the twin some of its theory, so one that is far out of reach is left out.
	if l.ceiling > 0 && median(func(o outcome) float64 { return o.highest })*l.average > l.ceiling/2 {
		keys["ceiling"] = l.ceiling
	}
	misses := l.misses(twin)
	return &Fit{
		Model: model, MeanRatio: twin.mean, Hurst: twin.hurst, Distance: math.Sqrt(floats.Dot(misses, misses) + meanMiss),
		keys: keys, link: l, cycle: c, likeness: twin,
	}, nil
}

func square(x float64) float64 { return x * x }
