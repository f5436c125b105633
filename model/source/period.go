package source

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// periodLaw is the distribution of a length of continuous time, in slots.
type periodLaw interface {
	mean() float64
	draw(rng *rand.Rand) float64
	// drawResidual draws what is left of the period in progress at a random moment.
	drawResidual(rng *rand.Rand) float64
	// tailTransform is the integral of P(length > t) exp(i nu t) over t > 0, for nu > 0.
	tailTransform(nu float64) complex128
}

// characteristicComplement is 1 - E[exp(i nu length)], in a form that keeps its digits at small nu.
func characteristicComplement(law periodLaw, nu float64) complex128 {
	return complex(0, -nu) * law.tailTransform(nu)
}

// exponential is the exponential law of that mean.
type exponential float64

func (e exponential) mean() float64                       { return float64(e) }
func (e exponential) draw(rng *rand.Rand) float64         { return float64(e) * rng.ExpFloat64() }
func (e exponential) drawResidual(rng *rand.Rand) float64 { return e.draw(rng) }
func (e exponential) tailTransform(nu float64) complex128 { return 1 / complex(1/float64(e), -nu) }

// pareto has a density proportional to t^-(alpha+1).
type pareto struct {
	alpha float64
	least float64 // the shortest length
	cut   float64 // the probability that is cut off the tail, in [0, 1)
}

// longest is where the tail is cut.
func (p pareto) longest() float64 { return p.least * math.Pow(p.cut, -1/p.alpha) }

// moment is E[length^k], for k below alpha unless the tail is cut.
func (p pareto) moment(k float64) float64 {
	scale := math.Pow(p.least, k) / (1 - p.cut)
	if k == p.alpha {
		return -scale * math.Log(p.cut)
	}
	return scale * p.alpha / (p.alpha - k) * (1 - math.Pow(p.cut, 1-k/p.alpha))
}

func (p pareto) mean() float64 { return p.moment(1) }

func (p pareto) draw(rng *rand.Rand) float64 {
	u := p.cut + (1-p.cut)*drawPositiveUniform(rng)
	return p.least * math.Exp(-math.Log(u)/p.alpha)
}

// drawResidual uses that a random moment falls into a period in proportion to its length, which lowers the index by one.
func (p pareto) drawResidual(rng *rand.Rand) float64 {
	lengthBiased := pareto{alpha: p.alpha - 1, least: p.least, cut: math.Pow(p.cut, 1-1/p.alpha)}
	shareLeft := drawPositiveUniform(rng)
	return shareLeft * lengthBiased.draw(rng)
}

func (p pareto) tailTransform(nu float64) complex128 {
	tail := powerTransform(p.alpha, p.least, nu)
	if p.cut > 0 {
		longest := p.longest()
		removed := powerTransform(p.alpha, longest, nu) + boxTransform(longest, nu) - boxTransform(p.least, nu)
		tail -= complex(p.cut, 0) * removed
	}
	return boxTransform(p.least, nu) + tail/complex(1-p.cut, 0)
}

// smoothPareto is equation 13 of Ryu and Lowen, for 1 < gamma < 2. P(length > t) is
// exp(-gamma t/knee) up to the knee, and exp(-gamma) (t/knee)^-gamma beyond.
type smoothPareto struct{ gamma, knee float64 }

func (p smoothPareto) mean() float64 { return p.knee / p.gamma * (1 + math.Exp(-p.gamma)/(p.gamma-1)) }

func (p smoothPareto) draw(rng *rand.Rand) float64 {
	x := rng.ExpFloat64() / p.gamma
	if x > 1 {
		x = math.Exp(x - 1)
	}
	return p.knee * x
}

func (p smoothPareto) drawResidual(rng *rand.Rand) float64 {
	pBelowKnee := -math.Expm1(-p.gamma)
	if rng.Float64()*p.mean() < p.knee*pBelowKnee/p.gamma {
		return -p.knee / p.gamma * math.Log1p(-pBelowKnee*rng.Float64())
	}
	return pareto{alpha: p.gamma - 1, least: p.knee}.draw(rng)
}

func (p smoothPareto) tailTransform(nu float64) complex128 {
	decay := complex(p.gamma/p.knee, -nu)
	belowKnee := (1 - cmplx.Exp(-decay*complex(p.knee, 0))) / decay
	beyondKnee := complex(math.Exp(-p.gamma), 0) * powerTransform(p.gamma, p.knee, nu)
	return belowKnee + beyondKnee
}

// longPeriodsAreRare decides [Theory.Lumpy]: whether power-law periods, begun at this
// rate per slot, are long too seldom for a window to show their spectrum.
func longPeriodsAreRare(law periodLaw, perSlot float64) bool {
	// The thresholds are a judgement. Stricter ones withhold the expected Hurst estimate from
	// more models; looser ones give it where estimates read below it.
	const (
		longSlots         = 8
		windowSlots       = 4096
		enoughLongPeriods = 5
	)
	periods := windowSlots * perSlot
	switch p := law.(type) {
	case pareto:
		longPeriods := periods * math.Pow(p.least/longSlots, p.alpha)
		return p.least < longSlots && longPeriods < enoughLongPeriods
	case smoothPareto:
		longPeriods := periods * math.Exp(-p.gamma) * math.Pow(p.knee/longSlots, p.gamma)
		return p.knee < longSlots && longPeriods < enoughLongPeriods
	}
	return false
}
