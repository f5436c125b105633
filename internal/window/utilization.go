package window

import (
	"math"

	"github.com/heavytail/heavytail/model/estimate"
)

// HigherLimit is a speed that a link had, above the one that it has now, in the series' unit per second.
type HigherLimit struct {
	Limit float64
	// Through is the Index of the last slot that may hold traffic from that time.
	Through int64
}

// Utilization is a window's rates as shares of the link's speed. A share that is not known is NaN.
type Utilization struct{ P95, Max, Peak, PeakHi float64 }

func (r *Rates) sharesOf(limit float64) Utilization {
	if limit == 0 {
		limit = math.NaN()
	}
	return Utilization{P95: r.P95 / limit, Max: r.Max / limit, Peak: r.Peak / limit, PeakHi: r.PeakHi / limit}
}

// Utilization gives the rates as shares of the speed, and never of a lower speed than the link had at the time. limit is the present speed,
// and highest the highest within the window, or 0 unless that is higher. They are passed in, as either may have changed since the assessment.
func (e *Estimate) Utilization(limit, highest float64) Utilization {
	shares := e.Rates.sharesOf(limit)
	switch {
	case limit == 0 || highest == 0:
		return shares
	case e.HighestLimit == 0: // the link has slowed down since
		return e.Rates.sharesOf(highest)
	}
	own := &e.AtOwnSpeeds
	return Utilization{
		P95:    min(shares.P95, own.P95),
		Max:    min(shares.Max, own.Max),
		Peak:   min(shares.Peak, own.Peak),
		PeakHi: min(shares.PeakHi, own.PeakHi),
	}
}

// measureShares finds the percentiles of the slots as shares of the speed at their own time. The higher limits come oldest first.
func (e *Estimator) measureShares(w estimate.Window, facts Facts, known int) {
	higher := facts.HigherLimits
	e.shareOfSlots = e.shareOfSlots[:0]
	for i, count := range w.Values {
		index := facts.Index - int64(len(w.Values)-1-i)
		for len(higher) > 0 && higher[0].Through < index {
			higher = higher[1:]
		}
		limit := facts.Limit
		if len(higher) > 0 {
			limit = higher[0].Limit
		}
		e.shareOfSlots = append(e.shareOfSlots, count/w.Slot/limit)
	}
	e.shares.MeasureTop(e.shareOfSlots, known, 0)
}

// atOwnSpeeds follows measureShares. The peak lies as far above the 99th percentile as it does in the rates, up to the speed.
func (e *Estimator) atOwnSpeeds(rates *Rates, highest float64) Utilization {
	perRate := 1 / highest
	if rates.P99 > 0 {
		perRate = e.shares.P99 / rates.P99
	}
	most := max(1, e.shares.P99)
	return Utilization{
		P95:    e.shares.P95,
		Max:    e.shares.Max,
		Peak:   min(most, rates.Peak*perRate),
		PeakHi: min(most, rates.PeakHi*perRate),
	}
}

// mostLimit is the most that the link could carry at any time within the window, or 0 if that is not known.
func (f *Facts) mostLimit() float64 { return max(f.Limit, f.HighestLimit) }
