package window

import (
	"math"

	"github.com/heavytail/heavytail/model/estimate"
)

// Condition is what a window shows of its traffic, decided once. The field status, a link's
// verdict and analyze only put it into words. It is saved in the state file, so its values must stay.
type Condition string

// The conditions that leave no Hurst exponent to speak of.
const (
	WarmingUp Condition = "warming_up"
	Gappy     Condition = "gappy"     // over a quarter of the slots were not measured
	Mistimed  Condition = "mistimed"  // the counter was read too far from its stamps
	Overrun   Condition = "overrun"   // a 32-bit counter wraps more than once in a poll
	Growing   Condition = "growing"   // counts behave like a cumulative counter
	Constant  Condition = "constant"  // see isConstant
	Wandering Condition = "wandering" // no range of scales is stationary
)

// The conditions that say how long bursts last.
const (
	StronglyBursty Condition = "strongly_bursty" // long memory, and a high H
	Bursty         Condition = "bursty"          // long memory
	Lasting        Condition = "lasting"         // H is near 1, whatever lies beyond its scales
	FewScales      Condition = "few_scales"      // H is raised, over too few scales to test for long memory
	ShortRange     Condition = "short_range"     // H is raised, and short-range correlation could be the cause
	MemoryInNoise  Condition = "memory_in_noise" // long memory beneath noise that keeps H low
	AveragesOut    Condition = "averages_out"
	Smooth         Condition = "smooth" // steadier than independent arrivals
	Undecided      Condition = "undecided"
)

// The whole interval of H must pass one of the first four limits. They are a judgement:
// independent traffic has H = 0.5, and the margins keep a small bias from being called memory.
const (
	stronglyBurstyAbove = 0.7
	burstyAbove         = 0.55
	littleMemoryBelow   = 0.65
	smoothBelow         = 0.45
	// From lastingHurst on, averaging ten times as long takes no more than a fifth off the deviation.
	lastingHurst = 0.9
	// Under noisyHurst, nobody would read the figure as bursty.
	noisyHurst = 0.6
	// fewestMemoryDoublings is the span of scales below which short-range correlation can imitate any long memory.
	fewestMemoryDoublings = 5
)

// ConditionOf takes a result whose status is settled.
func ConditionOf(r *estimate.Result, growing bool) Condition {
	switch {
	case r.Status == estimate.WarmingUp:
		return WarmingUp
	case growing:
		return Growing
	case r.Status == estimate.Constant:
		return Constant
	case r.Status == estimate.Nonstationary:
		return Wandering
	case r.TimingNoise > 0 && !r.Hurst.Known():
		return Mistimed
	case r.Status == estimate.Sparse:
		return Gappy
	}
	return persistenceOf(r)
}

func persistenceOf(r *estimate.Result) Condition {
	h := r.Hurst
	raised := h.Lo > burstyAbove && h.Value >= noisyHurst
	switch {
	case r.LongMemory && h.Lo > stronglyBurstyAbove:
		return StronglyBursty
	case r.LongMemory && raised:
		return Bursty
	case r.LongMemory && h.Value < littleMemoryBelow:
		return MemoryInNoise
	case raised && h.Value >= lastingHurst:
		return Lasting
	case raised && r.ScaleHi < r.ScaleLo*(1<<fewestMemoryDoublings):
		return FewScales
	case raised:
		return ShortRange
	case h.Hi < smoothBelow:
		return Smooth
	case h.Hi < littleMemoryBelow:
		return AveragesOut
	}
	return Undecided
}

const (
	// flatVariation is a deviation over the mean that stamps exact to some milliseconds give.
	flatVariation = 0.002
	// maxJitterVariation is the deviation over the mean that results when stamps are up to a third of a poll off.
	maxJitterVariation = 0.35
	// By Bartlett's formula, the correlation of jitter has a standard error of 0.71/√n. Three of them are
	// allowed, and correlationSlack for slots that a very late reading has made the resampler share out.
	correlationErrors = 3 * 0.71
	correlationSlack  = 0.05
)

// isConstant is the one rule for a constant rate: nothing varies but the times of the readings. A reading that is late takes from
// one slot what it gives to the next, so that neighbours correlate at -1/2, and slots further apart not at all.
// Traffic that varies raises the first, and a job in every second or third poll shows in the second.
func isConstant(r *estimate.Result, values []float64) bool {
	slack := math.Hypot(correlationSlack, correlationErrors/math.Sqrt(float64(r.N)))
	onlyJitter := math.Abs(r.Autocorrelation+0.5) < slack && r.Variation < maxJitterVariation &&
		math.Abs(correlationTwoApart(values)) < 2*slack // its standard error is 1.22/√n
	return r.Variation < flatVariation || onlyJitter
}

// correlationTwoApart is that of the known slots with one between them.
func correlationTwoApart(values []float64) float64 {
	mean, _ := meanOf(values, nil)
	var products, squares float64
	for i := 2; i < len(values); i++ {
		a, b := values[i-2]-mean, values[i]-mean
		if !math.IsNaN(a * b) {
			products += a * b
			squares += (a*a + b*b) / 2
		}
	}
	return products / squares
}

// withStatus withholds every estimate, and keeps what was measured.
func withStatus(r *estimate.Result, status estimate.Status) estimate.Result {
	withheld := noResult
	withheld.Status = status
	withheld.N = r.N
	withheld.MeanRate = r.MeanRate
	withheld.Choices = r.Choices
	return withheld
}

var noResult = estimate.Analyze(estimate.Window{}, estimate.Options{})
