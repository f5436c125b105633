// Package capacity asks what link a series needs, of the series itself, of a
// model fitted to it, and of Poisson traffic with its mean.
package capacity

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/fit"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/model/queue"
)

const (
	defaultProbability = 1e-3
	defaultUtilization = 0.7
	defaultBufferSlots = 10 // of mean traffic

	// maxExponentialPackets bounds the time of a queue that follows each packet.
	maxExponentialPackets = 5e7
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

// validate negates its comparisons so that NaN fails them.
func (q *Question) validate() error {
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

// fillDefaults takes the trace's mean and standard deviation per slot, and the slot in seconds.
func (q *Question) fillDefaults(mean, deviation, slot float64) {
	// The default link is at most one standard deviation above the mean, so that something queues.
	utilization := cmp.Or(q.Utilization, max(defaultUtilization, mean/(mean+deviation)))
	q.Rate = cmp.Or(q.Rate, mean/slot/utilization)
	q.Buffer = cmp.Or(q.Buffer, defaultBufferSlots*mean)
	q.Utilization = mean / slot / q.Rate
}

func (q *Question) candidates() []string {
	if q.Model != "" {
		return []string{q.Model}
	}
	return []string{"fbndp", "gamma_farima", "chain", "fgn"}
}

// Ask fits the models and runs the queues.
func Ask(s *dataset.Series, q Question, status io.Writer) (*Answer, error) {
	q.Probability = cmp.Or(q.Probability, defaultProbability)
	if err := q.validate(); err != nil {
		return nil, err
	}
	target, err := fit.NewTarget(s.Name(), s.Values, s.Length)
	if err != nil {
		return nil, err
	}
	trace := sample.Known(s.Values)
	slot := s.Length.Seconds()
	mean, deviation := stat.MeanStdDev(trace, nil)
	q.fillDefaults(mean, deviation, slot)
	if q.Utilization >= 1 {
		return nil, fmt.Errorf("--rate %g is not above the mean of %.6g a second, so the queue would grow for ever; "+
			"give it in the series' own unit", q.Rate, mean/slot)
	}
	if q.Exponential && mean*float64(len(trace)) > maxExponentialPackets {
		return nil, errors.New("exponential service follows each packet, and these counts are too many, or are bytes; " +
			"use --service fluid")
	}

	a := &Answer{Question: q, MeanRate: mean / slot, Target: target, Slots: len(trace)}
	longestQueue := slices.Max(queue.Fluid(trace, q.Rate*slot))
	a.Buffers = bufferSizes(min(mean, deviation), longestQueue)
	a.Traffic = []Traffic{a.measure("trace", [][]float64{trace}, slot)}
	for _, names := range [][]string{q.candidates(), {"poisson"}} {
		fits, _, err := target.Rank(names, status)
		if err != nil {
			return nil, err
		}
		best := fits[0]
		runs, err := simulate(best, len(trace), mean)
		if err != nil {
			return nil, err
		}
		a.Fits = append(a.Fits, best)
		a.Traffic = append(a.Traffic, a.measure(best.Model, runs, slot))
	}
	a.Norros = a.norros(trace, mean, slot)
	return a, nil
}

// bufferSizes counts 1, 2, 5, 10... from the power of ten at or below smallest to about the longest queue.
func bufferSizes(smallest, longestQueue float64) (sizes []float64) {
	const (
		minSpan   = 100 // the curve covers two decades even if little queues
		overshoot = 1.5 // lets in a size just beyond the longest queue
	)
	longest := max(longestQueue, minSpan*smallest)
	first := math.Pow(10, math.Floor(math.Log10(smallest)))
	for decade := first; decade < 10*longest; decade *= 10 {
		for _, size := range []float64{decade, 2 * decade, 5 * decade} {
			if size <= overshoot*longest {
				sizes = append(sizes, size)
			}
		}
	}
	return sizes
}
