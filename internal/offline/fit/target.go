package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// MinSlots is the fewest known slots that can be fitted. They give four time scales of minBlocks blocks.
const MinSlots = 256

// Target is a series to imitate.
type Target struct {
	name  string
	slots *window.Slots
	// own are the series' figures, which a model is to match.
	own likeness
	// average is the mean of a slot.
	average float64
	// fractional reports that the values are not all whole, so that rounding would change their mean.
	fractional bool
	rest       remainder
	// noticeableVariance says how much the variances count in a fit.
	noticeableVariance float64

	// Only the target of a twin has these.
	leftOut float64   // the share of the series that was of days with outages
	ceiling float64   // the most that a slot can hold, or 0 if that is not known
	cycle   *cycle    // nil if there is none
	day     *usualDay // nil if the series is too short to have one
	// lastWeek is how far the last week's hours are from a cycle that was learnt without them. It is NaN under two weeks.
	lastWeek float64
}

// NewTarget takes slots as they are, without regard to the clock. Unknown ones are NaN.
func NewTarget(name string, values []float64, slot time.Duration) (*Target, error) {
	t := &Target{name: name, slots: &window.Slots{Values: values, Length: slot}, noticeableVariance: varianceInQueue, lastWeek: math.NaN()}
	if err := t.measureSlots(); err != nil {
		return nil, err
	}
	t.measureRemainder()
	return t, nil
}

// twinTarget takes a link's usual days. What keeps to the clock is its cycle, and the model has to imitate only the rest.
func twinTarget(s *dataset.Series) (*Target, error) {
	if _, err := dataset.One([]*dataset.Series{s}); err != nil { // it refuses samples
		return nil, err
	}
	t := &Target{name: s.Name(), noticeableVariance: varianceOnGraph}
	t.slots, t.leftOut = UsualDays(&s.Slots)
	if err := t.measureSlots(); err != nil {
		return nil, err
	}
	t.ceiling = ceilingOf(sample.Known(t.slots.Values), s.Limit*s.Length.Seconds())
	t.cycle = findCycle(t.slots)
	t.day = usualDayOf(t.slots)
	t.lastWeek = missInLastWeek(t.slots, t.cycle)
	t.measureRemainder()
	return t, nil
}

// measureSlots takes the figures that do not depend on a cycle.
func (t *Target) measureSlots() error {
	const mostWindows = 64 // they steady H far beyond what a model can be tuned to
	values := t.slots.Values
	known := sample.Known(values)
	if len(known) < MinSlots {
		return fmt.Errorf("the series has only %d slots to go by, and it takes %d; give a longer range", len(known), MinSlots)
	}
	t.average = stat.Mean(known, nil)
	switch {
	case slices.Min(known) == slices.Max(known):
		return errors.New("the series is constant, so there is nothing to imitate; choose one with traffic")
	case t.average <= 0:
		return errors.New("the mean is not positive, so this is not traffic; add a constant to the values")
	}
	t.fractional = slices.ContainsFunc(known, func(x float64) bool { return x != math.Trunc(x) })
	size := t.windowSlots()
	t.own = likeness{
		mean:  1,
		p95:   quantile(known, 0.95) / t.average,
		p99:   quantile(known, 0.99) / t.average,
		hurst: medianHurst(new(estimate.Analyzer), values, size, max(size/4, len(values)/mostWindows), t.slot()),
	}
	return nil
}

func (t *Target) windowSlots() int { return min(len(t.slots.Values), window.DefaultSlots) }

func (t *Target) slot() time.Duration { return t.slots.Length }

// knownEnds are the times at which the known slots end.
func knownEnds(slots *window.Slots) (ends []int64) {
	for i, value := range slots.Values {
		if !math.IsNaN(value) {
			ends = append(ends, slots.End(i))
		}
	}
	return ends
}

// A ceiling holds the top pileShare of the slots within pileWidth, while the ordinary slot lies well below. Noise alone spreads them wider.
const pileShare, pileWidth = 0.02, 0.01

// ceilingOf reorders the slots. It is the level at which they pile up, as on a full or shaped link, or else the limit, which may be 0.
func ceilingOf(known []float64, limit float64) float64 {
	top := quantile(known, 1-pileShare/4) // a late reading can put a few above it
	if top > 0 && quantile(known, 1-pileShare) > (1-pileWidth)*top && quantile(known, pileShare) < (1-10*pileWidth)*top {
		return round(top)
	}
	if top > limit {
		return 0 // a circuit's speed, which bursts may pass
	}
	return limit
}
