package window

import (
	"cmp"
	"math"

	"github.com/heavytail/heavytail/internal/window/peak"
	"github.com/heavytail/heavytail/model/estimate"
)

const (
	// MaxPeakRatio is the most intervals to a slot at which the peak has been checked against real traffic.
	MaxPeakRatio = 60
	// defaultPeakRatio is where the error is still a few percent.
	defaultPeakRatio = 10
	// slotTolerance allows for a slot that was learnt from uneven polls.
	slotTolerance = 1.02
)

// Rates are how full a link was, in its own unit per second. A rate that is not known is NaN.
type Rates struct {
	// P95, P99 and Max are of the slots as measured.
	P95, P99, Max float64
	// Peak is the estimated rate that 1% of the intervals of PeakSlot seconds exceed.
	Peak, PeakSlot float64
	// PeakLo and PeakHi hold the true peak about nine times in ten.
	PeakLo, PeakHi float64
}

var noRates = Rates{
	P95: math.NaN(), P99: math.NaN(), Max: math.NaN(),
	Peak: math.NaN(), PeakSlot: math.NaN(), PeakLo: math.NaN(), PeakHi: math.NaN(),
}

// IsVague reports whether a peak's range is so wide that it should be quoted, and not only the estimate.
func IsVague(lo, hi float64) bool { return hi > 2*lo }

// PeakSlotSuits reports whether the peak is given for slots of so many seconds.
func (s *Settings) PeakSlotSuits(slot float64) bool {
	ratio := slot / s.peakSlot(slot)
	return 1/slotTolerance <= ratio && ratio <= MaxPeakRatio*slotTolerance
}

func (s *Settings) peakSlot(slot float64) float64 {
	return cmp.Or(s.PeakSlot.Seconds(), slot/defaultPeakRatio)
}

// ratesOf takes the distribution of the raw slots.
func (s *Settings) ratesOf(slots *peak.Distribution, result *estimate.Result, facts Facts) Rates {
	roughness := result.Roughness
	if facts.Growing || facts.Overruns || facts.Slot <= 0 {
		return noRates
	}
	slot := facts.Slot.Seconds()
	r := noRates
	r.remeasure(slots, slot)
	if !s.PeakSlotSuits(slot) || math.IsNaN(roughness.Variance) || !slots.AreCounts() {
		return r
	}
	r.PeakSlot = s.peakSlot(slot)
	ratio := max(1, slot/r.PeakSlot)
	variance := roughness.WithinSlot(ratio) * slots.Jumps.Calm()
	if facts.Sources.Count == 0 { // known sources are steadier than chance
		variance = max(variance, countingNoise(slots, roughness, ratio))
	}
	variance -= result.TimingNoise // which the slots already hold
	most := math.Inf(1)
	if facts.Limit > 0 {
		most = max(facts.mostLimit()*slot, slots.P99) // what was measured outranks the speed, which may be stated wrongly
	}
	unbounded := slots.Within(variance)
	// The ceiling is only inferred, as equal jobs pile up too, so the range reaches past it.
	lo, hi := slots.Range(unbounded, ratio, result.TimingNoise)
	r.Peak = min(unbounded, ceiling(slots, ratio), most) / slot
	if result.TimingNoise == 0 { // or the slots may be higher than the traffic was
		lo = max(lo, slots.FloorUnder(most))
	}
	r.PeakLo = lo / slot
	r.PeakHi = min(hi, most) / slot
	return r
}

// remeasure takes the percentiles of slots of so many seconds, and keeps a peak that is known from falling below them.
func (r *Rates) remeasure(slots *peak.Distribution, slot float64) {
	r.P95 = slots.P95 / slot
	r.P99 = slots.P99 / slot
	r.Max = slots.Max / slot
	r.Peak = max(r.Peak, r.P99)
	r.PeakHi = max(r.PeakHi, r.Peak)
	r.PeakLo = min(r.PeakLo, r.P99)
}

// ceiling is the most that an interval can show, as a count per whole slot. Where the highest slots pile up
// at one value, something holds the link there, such as a shaper. Otherwise one interval may hold a whole slot's count.
func ceiling(slots *peak.Distribution, ratio float64) float64 {
	tiedByChance := slots.Max < ratio // under one event an interval
	if slots.PilesUp() && !tiedByChance {
		return slots.Max
	}
	return ratio * slots.Max
}

// countingNoise is the relative variance within a busy slot that chance alone gives where an interval holds few events.
// The day can hide it from H. It is Poisson's, unless the slots themselves vary less than that.
func countingNoise(slots *peak.Distribution, roughness estimate.Roughness, ratio float64) float64 {
	// It fades out between these counts per interval, above which they are more often sums of steady flows than events.
	const few, many = 5, 20
	isWhole := func(count float64) bool { return count == math.Floor(count) }
	if !isWhole(slots.P95) || !isWhole(slots.P99) || !isWhole(slots.Max) {
		return 0
	}
	weight := min(1, max(0, (many-slots.P95/ratio)/(many-few)))
	return weight * (ratio - 1) * min(1/slots.P95, roughness.Variance)
}

// ScaleRates corrects rates that were wrong by a known factor.
func (e *Estimate) ScaleRates(factor float64) {
	r := &e.Rates
	for _, rate := range []*float64{&e.MeanRate, &r.P95, &r.P99, &r.Max, &r.Peak, &r.PeakLo, &r.PeakHi} {
		*rate *= factor
	}
}
