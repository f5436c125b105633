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
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/fit"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/model/estimate"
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
	// AllHours sizes the link on the whole series, even if it has a daily cycle.
	AllHours bool
	// Quick leaves fbndp out of the default models, as it takes five times as long as the rest together.
	Quick bool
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
	Unit unit.Unit
	// MeanRate is of the whole series, and SizedMeanRate of the slots on which the link is sized.
	MeanRate, SizedMeanRate float64
	// Busy is nil unless the link is sized on its busy hours.
	Busy    *BusyHours
	Buffers []float64
	Traffic []Traffic // the trace, the fitted model, Poisson
	// Norros' formula gives only Overflow and Buffered, and is NaN unless 0 < H < 1.
	Norros Traffic
	Fits   []*fit.Fit // the fitted model, and Poisson
	Target *fit.Target
	Slots  int
	Slot   time.Duration

	hurst       float64    // of the slots on which the link is sized
	steady      bool       // those have no cycle, trend or step
	unusedBusy  *BusyHours // found, but with too little in them to size on
	cycleDrifts bool
	blend       time.Duration // of the series
	allHours    Traffic       // the whole trace
}

// validate negates its comparisons so that NaN fails them.
func (q *Question) validate() error {
	switch {
	case !(q.Utilization >= 0 && q.Utilization < 1):
		return errors.New("--utilization is out of range; use a share between 0 and 1")
	case !(q.Probability > 0 && q.Probability < 1):
		return errors.New("--probability is out of range; use a value between 0 and 1, such as 1e-3")
	case !(q.Buffer >= 0 && q.Rate >= 0) || math.IsInf(q.Buffer+q.Rate, 0):
		return errors.New("--buffer and --rate must be positive; give a number in the series' own unit, or one such as 2MB or 1Gbit/s")
	}
	return nil
}

// fillRate takes the trace's mean and standard deviation per slot, and the slot in seconds.
func (q *Question) fillRate(mean, deviation, slot float64) {
	// The default link is at most one standard deviation above the mean, so that something queues.
	utilization := cmp.Or(q.Utilization, max(defaultUtilization, mean/(mean+deviation)))
	q.Rate = cmp.Or(q.Rate, mean/slot/utilization)
	q.Utilization = mean / slot / q.Rate
}

func (q *Question) candidates() []string {
	if q.Model != "" {
		return []string{q.Model}
	}
	quick := []string{"gamma_farima", "chain", "fgn"}
	if q.Quick {
		return quick
	}
	return append([]string{"fbndp"}, quick...)
}

// Ask fits the models and runs the queues.
func Ask(s *dataset.Series, q Question, status io.Writer) (*Answer, error) {
	q.Probability = cmp.Or(q.Probability, defaultProbability)
	if err := q.validate(); err != nil {
		return nil, err
	}
	a := &Answer{Question: q, Unit: s.Unit, Slot: s.Length, blend: s.Blend}
	trace, err := a.chooseTrace(s)
	if err != nil {
		return nil, err
	}
	slot := s.Length.Seconds()
	whole := sample.Known(s.Values)
	wholeMean := stat.Mean(whole, nil)
	mean, deviation := stat.MeanStdDev(trace, nil)
	a.Slots = len(trace)
	a.MeanRate = wholeMean / slot
	a.SizedMeanRate = mean / slot
	a.Buffer = cmp.Or(a.Buffer, defaultBufferSlots*wholeMean)
	a.fillRate(mean, deviation, slot)
	if a.Rate <= a.MeanRate {
		return nil, fmt.Errorf("--rate is %s, which is not above the mean of %s, so the queue would grow for ever; "+
			"give a higher one (a plain number is in the series' own unit)", s.Unit.Rate(a.Rate), s.Unit.Rate(a.MeanRate))
	}
	if q.Exponential && mean*float64(len(trace)) > maxExponentialPackets {
		return nil, errors.New("exponential service follows each packet, and these counts are too many, or are bytes; " +
			"use --service fluid")
	}

	longestQueue := slices.Max(queue.Fluid(trace, a.Rate*slot))
	a.Buffers = bufferSizes(min(mean, deviation), longestQueue)
	a.Traffic = []Traffic{a.measure("trace", [][]float64{trace}, slot)}
	// Peak-rate allocation promises that no slot is above it, whatever the hour.
	a.Traffic[0].Peak = slices.Max(whole) / slot
	if a.Busy != nil {
		a.allHours.Bufferless = queue.Bufferless(whole, a.Probability) / slot
		a.allHours.Buffered = queue.RateFor(whole, a.Buffer, a.Probability) / slot
	}
	for _, names := range [][]string{q.candidates(), {"poisson"}} {
		fits, _, err := a.Target.Rank(names, status)
		if err != nil {
			return nil, err
		}
		best := fits[0]
		runs, err := simulate(best, trace)
		if err != nil {
			return nil, err
		}
		a.Fits = append(a.Fits, best)
		a.Traffic = append(a.Traffic, a.measure(best.Model, runs, slot))
	}
	a.Norros = a.norros(trace, mean, slot)
	return a, nil
}

// chooseTrace gives the known slots on which the link is sized, and makes them the target of the fits.
func (a *Answer) chooseTrace(s *dataset.Series) (trace []float64, err error) {
	var busy *BusyHours
	if !a.AllHours {
		busy, a.cycleDrifts = findBusyHours(s)
	}
	if busy != nil {
		if err := a.setTarget(s, busy.values); err == nil {
			a.Busy = busy
			return busy.values, nil
		}
		a.unusedBusy = busy
	}
	return sample.Known(s.Values), a.setTarget(s, s.Values)
}

func (a *Answer) setTarget(s *dataset.Series, values []float64) (err error) {
	whole := estimate.Analyze(estimate.Window{Values: values, Slot: s.Length.Seconds()}, estimate.Options{MinSamples: fit.MinSlots})
	if whole.Status != estimate.OK && whole.Status != estimate.Nonstationary {
		return fmt.Errorf("the series is %s, so there is nothing to imitate; it takes %d slots that vary, with few gaps", whole.Status, fit.MinSlots)
	}
	a.hurst = whole.Hurst.Value
	a.steady = whole.Status == estimate.OK && !whole.SlowChange
	a.Target, err = fit.NewTarget(s.Name(), values, s.Length)
	return err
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
