package source

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// period is the law of a length of continuous time, in slots.
type period interface {
	mean() float64
	draw(rng *rand.Rand) float64
	// residual draws what is left of the period in progress at a random moment.
	residual(rng *rand.Rand) float64
	// transform is the integral of P(length > t) exp(i nu t) over t.
	transform(nu float64) complex128
}

// complement is 1 - E[exp(i nu length)], without the cancellation.
func complement(p period, nu float64) complex128 { return complex(0, -nu) * p.transform(nu) }

func positiveUniform(rng *rand.Rand) float64 { return 1 - rng.Float64() }

type exponential float64

func (e exponential) mean() float64                   { return float64(e) }
func (e exponential) draw(rng *rand.Rand) float64     { return float64(e) * rng.ExpFloat64() }
func (e exponential) residual(rng *rand.Rand) float64 { return e.draw(rng) }
func (e exponential) transform(nu float64) complex128 { return 1 / complex(1/float64(e), -nu) }

// pareto has density proportional to t^-(alpha+1) from least on, less the share cut of its tail.
type pareto struct{ alpha, least, cut float64 }

func (p pareto) most() float64 { return p.least * math.Pow(p.cut, -1/p.alpha) }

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
	return p.least * math.Exp(-math.Log(p.cut+(1-p.cut)*positiveUniform(rng))/p.alpha)
}

// A random moment falls into a period in proportion to its length, which lowers the index by one.
func (p pareto) residual(rng *rand.Rand) float64 {
	return positiveUniform(rng) * pareto{p.alpha - 1, p.least, math.Pow(p.cut, 1-1/p.alpha)}.draw(rng)
}

func (p pareto) transform(nu float64) complex128 {
	tail := powerTransform(p.alpha, p.least, nu)
	if p.cut > 0 {
		most := p.most()
		tail -= complex(p.cut, 0) * (powerTransform(p.alpha, most, nu) + boxTransform(most, nu) - boxTransform(p.least, nu))
	}
	return boxTransform(p.least, nu) + tail/complex(1-p.cut, 0)
}

// smoothPareto is equation 13 of Ryu and Lowen: exponential up to the knee, and a power law beyond.
type smoothPareto struct{ gamma, knee float64 }

func (p smoothPareto) mean() float64 { return p.knee / p.gamma * (1 + math.Exp(-p.gamma)/(p.gamma-1)) }

func (p smoothPareto) draw(rng *rand.Rand) float64 {
	x := rng.ExpFloat64() / p.gamma
	if x > 1 {
		x = math.Exp(x - 1)
	}
	return p.knee * x
}

func (p smoothPareto) residual(rng *rand.Rand) float64 {
	body := -math.Expm1(-p.gamma)
	if rng.Float64()*p.mean() < p.knee*body/p.gamma {
		return -p.knee / p.gamma * math.Log1p(-body*rng.Float64())
	}
	return pareto{alpha: p.gamma - 1, least: p.knee}.draw(rng)
}

func (p smoothPareto) transform(nu float64) complex128 {
	decay := complex(p.gamma/p.knee, -nu)
	return (1-cmplx.Exp(-decay*complex(p.knee, 0)))/decay + complex(math.Exp(-p.gamma), 0)*powerTransform(p.gamma, p.knee, nu)
}

// lumpy reports whether power-law periods, begun at this rate per slot, last 8
// slots fewer than five times in 4096 slots.
func lumpy(law period, perSlot float64) bool {
	const long, window = 8, 4096
	switch p := law.(type) {
	case pareto:
		return p.least < long && window*perSlot*math.Pow(p.least/long, p.alpha) < 5
	case smoothPareto:
		return p.knee < long && window*perSlot*math.Exp(-p.gamma)*math.Pow(p.knee/long, p.gamma) < 5
	}
	return false
}
