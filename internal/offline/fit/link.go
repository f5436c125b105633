package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// realLink is what a twin is fitted to: the usual days of a series.
type realLink struct {
	likeness
	slots *window.Slots
	// leftOut is the share of the series that was of days with outages.
	leftOut float64
	// average and deviation are of a slot.
	average, deviation float64
	// ceiling is the most that a slot can hold, or 0 if that is not known.
	ceiling float64
	cycle   *cycle // nil if there is none
	// fractional reports that the values are not all whole, so that rounding would change their mean.
	fractional bool
}

func newRealLink(whole *window.Slots) (*realLink, error) {
	l := new(realLink)
	l.slots, l.leftOut = UsualDays(whole)
	values := l.slots.Values
	known := sample.Known(values)
	if len(known) < minSlots {
		return nil, fmt.Errorf("the series has only %d slots to go by, and it takes %d; give a longer range", len(known), minSlots)
	}
	l.average, l.deviation = stat.MeanStdDev(known, nil)
	switch {
	case l.deviation == 0:
		return nil, errors.New("the series is constant, so there is nothing to imitate; choose one with traffic")
	case l.average <= 0:
		return nil, errNoTraffic
	}
	l.fractional = slices.ContainsFunc(known, func(x float64) bool { return x != math.Trunc(x) })
	l.ceiling = ceilingOf(known, whole.Limit*whole.Length.Seconds())

	steps := []float64{}
	for i := 1; i < len(values); i++ {
		steps = append(steps, math.Abs(values[i]-values[i-1]))
	}
	if steps = sample.Known(steps); len(steps) > 0 {
		l.step = quantile(steps, 0.5) / l.average
	}
	l.mean = 1
	l.p95 = quantile(known, 0.95) / l.average
	l.p99 = quantile(known, 0.99) / l.average
	size := l.windowSlots()
	l.hurst = medianHurst(new(estimate.Analyzer), values, size, max(size/4, len(values)/mostWindows), whole.Length)

	l.cycle = findCycle(l.slots)
	if l.cycle == nil {
		return l, nil
	}
	var err error
	l.regularity, err = l.cycle.correlationWith(hourlyMeans(l.slots))
	return l, err
}

// mostWindows steady the link's H far beyond what a twin can be tuned to.
const mostWindows = 64

func (l *realLink) windowSlots() int { return min(len(l.slots.Values), window.DefaultSlots) }

func (l *realLink) slot() time.Duration { return l.slots.Length }

// ceilingOf reorders the slots. It is the level at which they pile up, as on a full or shaped link, or else the limit, which may be 0.
func ceilingOf(known []float64, limit float64) float64 {
	// A ceiling holds the top pileShare of the slots within pileWidth, while the ordinary slot lies well below. Noise alone spreads them wider.
	const pileShare, pileWidth = 0.02, 0.01
	top := quantile(known, 1-pileShare/4) // a late reading can put a few above it
	if top > 0 && quantile(known, 1-pileShare) > (1-pileWidth)*top && quantile(known, pileShare) < (1-10*pileWidth)*top {
		return round(top)
	}
	if top > limit {
		return 0 // a circuit's speed, which bursts may pass
	}
	return limit
}
