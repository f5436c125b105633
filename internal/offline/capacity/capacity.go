// Package capacity asks what link a series needs, of the series itself, of a
// model fitted to it, and of Poisson traffic with its mean.
package capacity

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/fit"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/queue"
)

// Question is in the series' own unit, and rates are per second. Zero takes the default.
type Question struct {
	Model       string  // default: the best of a few that suit queues
	Rate        float64 // of the link whose overflow curve is wanted; default from Utilization
	Utilization float64 // default 0.7, or more if the link is so steady that nothing would queue
	Buffer      float64 // default: ten slots of mean traffic
	Probability float64 // default 0.001
	// Exponential gives packets exponential sizes in the overflow curve; otherwise traffic is fluid.
	Exponential bool
}

// Traffic is the answer for one kind of traffic.
type Traffic struct {
	Name     string
	Overflow []float64 // at each of the Buffers
	// The link rates needed.
	Peak, Bufferless, Buffered float64
}

// Answer holds the Question with its defaults filled in.
type Answer struct {
	Question
	MeanRate float64
	Buffers  []float64
	Traffic  []Traffic // the trace, the fitted model, Poisson
	// Norros' formula gives only Overflow and Buffered, and is NaN unless 0 < H < 1.
	Norros Traffic
	Fits   []*fit.Fit // the fitted model, and Poisson
	Target *fit.Target
	Slots  int
}

func (q *Question) validate() error {
	q.Probability = cmp.Or(q.Probability, 1e-3)
	switch {
	case !(q.Utilization >= 0 && q.Utilization < 1):
		return errors.New("--utilization is out of range; use a share between 0 and 1")
	case !(q.Probability > 0 && q.Probability < 1):
		return errors.New("--probability is out of range; use a value between 0 and 1, such as 1e-3")
	case !(q.Buffer >= 0 && q.Rate >= 0) || math.IsInf(q.Buffer+q.Rate, 0):
		return errors.New("--buffer and --rate must be positive numbers, in the series' own unit")
	}
	return nil
}

// Ask fits the models and runs the queues.
func Ask(s *dataset.Series, q Question, status io.Writer) (*Answer, error) {
	if err := q.validate(); err != nil {
		return nil, err
	}
	target, err := fit.NewTarget(s.Name(), s.Values, s.Length)
	if err != nil {
		return nil, err
	}
	trace, slot := slices.DeleteFunc(slices.Clone(s.Values), math.IsNaN), s.Length.Seconds()
	mean, deviation := stat.MeanStdDev(trace, nil)
	q.Utilization = cmp.Or(q.Utilization, max(0.7, mean/(mean+deviation)))
	q.Rate, q.Buffer = cmp.Or(q.Rate, mean/slot/q.Utilization), cmp.Or(q.Buffer, 10*mean)
	switch q.Utilization = mean / slot / q.Rate; {
	case q.Utilization >= 1:
		return nil, fmt.Errorf("--rate %g is not above the mean of %.6g a second, so the queue would grow for ever; give it in the series' own unit", q.Rate, mean/slot)
	case q.Exponential && mean*float64(len(trace)) > 5e7:
		return nil, errors.New("exponential service follows each packet, and these counts are too many, or are bytes; use --service fluid")
	}
	a := &Answer{Question: q, MeanRate: mean / slot, Target: target, Slots: len(trace)}
	runs := [][][]float64{{trace}}
	for _, names := range [][]string{q.candidates(), {"poisson"}} {
		fits, _, err := target.Rank(names, status)
		if err != nil {
			return nil, err
		}
		simulated, err := simulate(fits[0], len(trace), mean)
		if err != nil {
			return nil, err
		}
		a.Fits, runs = append(a.Fits, fits[0]), append(runs, simulated)
	}
	longest := max(slices.Max(queue.Fluid(trace, q.Rate*slot)), 100*min(mean, deviation))
	for decade := math.Pow(10, math.Floor(math.Log10(min(mean, deviation)))); decade < 10*longest; decade *= 10 {
		a.Buffers = append(a.Buffers, slices.DeleteFunc([]float64{decade, 2 * decade, 5 * decade}, func(b float64) bool { return b > 1.5*longest })...)
	}
	for i, name := range []string{"trace", a.Fits[0].Model, "poisson"} {
		a.Traffic = append(a.Traffic, a.measure(name, runs[i], slot))
	}
	a.applyNorros(trace, mean, slot)
	return a, nil
}

func (q *Question) candidates() []string {
	if q.Model != "" {
		return []string{q.Model}
	}
	return []string{"fbndp", "gamma_farima", "chain", "fgn"}
}

// simulate draws runs as long as the trace, each scaled to its mean: a queue is
// ruled by the utilisation, and under long memory one run's mean strays.
func simulate(f *fit.Fit, slots int, mean float64) (runs [][]float64, err error) {
	for seed := range min(max(1<<22/slots, 5), 41) {
		x, err := f.Simulate(slots, uint64(100+seed))
		if err != nil {
			return nil, err
		}
		if got := stat.Mean(x, nil); got > 0 {
			carry := 0.0 // keeps the counts whole
			for i := range x {
				x[i], carry = math.Modf(x[i]*mean/got + carry)
			}
		}
		runs = append(runs, x)
	}
	return runs, nil
}

// measure takes the mean of the runs' overflow curves, and the median of their rates.
func (a *Answer) measure(name string, runs [][]float64, slot float64) Traffic {
	t, rng := Traffic{Name: name, Overflow: make([]float64, len(a.Buffers))}, rand.New(rand.NewPCG(1, 1))
	var peak, bufferless, buffered []float64
	for _, x := range runs {
		var lengths queue.Occupancy
		if a.Exponential {
			lengths = queue.Exponential(x, a.Rate*slot, rng)
		} else {
			lengths = queue.Fluid(x, a.Rate*slot)
		}
		for i, buffer := range a.Buffers {
			t.Overflow[i] += lengths.Overflow(buffer) / float64(len(runs))
		}
		peak, bufferless, buffered = append(peak, slices.Max(x)), append(bufferless, queue.Bufferless(x, a.Probability)), append(buffered, queue.RateFor(x, a.Buffer, a.Probability))
	}
	perSecond := func(rates []float64) float64 { return slices.Sorted(slices.Values(rates))[len(rates)/2] / slot }
	t.Peak, t.Bufferless, t.Buffered = perSecond(peak), perSecond(bufferless), perSecond(buffered)
	return t
}

// applyNorros takes the variance at 16 slots, among the scales that H describes.
func (a *Answer) applyNorros(trace []float64, mean, slot float64) {
	const size = 16
	n := queue.Norros{Mean: mean, Hurst: a.Target.Hurst()}
	if n.Hurst <= 0 || n.Hurst >= 1 || a.Target.Status != estimate.OK {
		n.Hurst = math.NaN()
	}
	n.Variance = stat.Variance(fit.BlockMeans(trace, size), nil) * math.Pow(size, 2-2*n.Hurst)
	a.Norros = Traffic{Name: "Norros' formula", Peak: math.NaN(), Bufferless: math.NaN(), Buffered: n.RateFor(a.Buffer, a.Probability) / slot}
	for _, buffer := range a.Buffers {
		a.Norros.Overflow = append(a.Norros.Overflow, n.Overflow(a.Rate*slot, buffer))
	}
}
