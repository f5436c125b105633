package estimate

import (
	"math"

	"github.com/heavytail/heavytail/model/internal/chainlaw"
	"github.com/heavytail/heavytail/model/internal/fgn"
)

// The search range of the fit. An index on its edge means the chain does not fit.
const lowestAlpha, highestAlpha = 1.01, 4.0

// fitChain estimates both indices of a known number of sources by a Whittle fit
// of the chain's exact spectrum, with the level left free. The spectrum is the
// same with ON and OFF swapped, so the measured ON share enters as one more
// observation, weighted by the variance that long memory gives it.
func (a *Analyzer) fitChain(o Options, r *Result) {
	s := &a.series
	pOn := s.mean / (float64(o.Sources) * o.SourceRate)
	if !(pOn > 0 && pOn < 1) {
		return
	}
	r.POn = pOn
	a.spectrum.compute(s.bridged)
	f := chainFit{
		bands: a.spectrum.pool(len(a.spectrum.power), 0.15), pOn: pOn,
		sources: float64(o.Sources), slots: float64(s.known),
	}
	best := f.solve()
	on, off := best.intervals()

	// Sources held in one long period are missing from the level, the more so the fewer there are.
	level := best.level / (f.sources * o.SourceRate * o.SourceRate) * float64(len(s.Values)) / f.slots
	levelFits := math.Abs(math.Log(level)) < 0.3+1.5/math.Sqrt(f.sources)
	inside := min(on.Value, off.Value) > lowestAlpha && max(on.Value, off.Value) < highestAlpha
	r.ChainFits = levelFits && inside && finite(on.Lo+off.Lo) && f.misfit(&best) < 4
	if r.ChainFits {
		r.On, r.Off = Tail{on, nan, true, on}, Tail{off, nan, true, off}
	}
}

// Bands 15% wide number under 160 for any window that fits in memory.
const maxBands = 160

type chainFit struct {
	bands               []band
	pOn, sources, slots float64
	shareVariance       float64
}

// side is one state's law, evaluated at the bands.
type side struct {
	mean       float64
	complement [maxBands]complex128
}

func (f *chainFit) side(alpha float64) (s side) {
	period := chainlaw.NewPeriod(alpha)
	s.mean = period.Mean()
	for i, b := range f.bands {
		s.complement[i] = period.Complement(b.omega)
	}
	return s
}

// chainPoint is the model at one pair of indices.
type chainPoint struct {
	alpha    [2]float64 // ON, OFF
	shape    [maxBands]float64
	pOn      float64
	level    float64
	loss     float64    // negative log-likelihood
	gradient [2]float64 // of the loss
	fisher   [3]float64 // ON-ON, ON-OFF, OFF-OFF
}

func (f *chainFit) shape(on, off *side, dst *[maxBands]float64) (pOn float64) {
	for i, b := range f.bands {
		dst[i] = chainlaw.Spectrum(on.complement[i], off.complement[i], on.mean+off.mean, b.omega)
	}
	return on.mean / (on.mean + off.mean)
}

func (f *chainFit) evaluate(alpha [2]float64) (p chainPoint) {
	const h = 1e-3
	p.alpha = alpha
	on, off, onUp, offUp := f.side(alpha[0]), f.side(alpha[1]), f.side(alpha[0]+h), f.side(alpha[1]+h)
	var shapeUp [2][maxBands]float64
	p.pOn = f.shape(&on, &off, &p.shape)
	shareSlope := [2]float64{(f.shape(&onUp, &off, &shapeUp[0]) - p.pOn) / h, (f.shape(&on, &offUp, &shapeUp[1]) - p.pOn) / h}

	var n float64
	var meanSlope [2]float64
	slope := func(k, i int) float64 { return (shapeUp[k][i]/p.shape[i] - 1) / h }
	for i, b := range f.bands {
		n, p.level, p.loss = n+b.n, p.level+b.n*b.power/p.shape[i], p.loss+b.n*math.Log(p.shape[i])
		meanSlope[0], meanSlope[1] = meanSlope[0]+b.n*slope(0, i), meanSlope[1]+b.n*slope(1, i)
	}
	p.level /= n
	p.loss += n * math.Log(p.level)
	observe := func(weight, residual, on, off float64) {
		p.gradient[0], p.gradient[1] = p.gradient[0]-weight*residual*on, p.gradient[1]-weight*residual*off
		p.fisher[0], p.fisher[1], p.fisher[2] = p.fisher[0]+weight*on*on, p.fisher[1]+weight*on*off, p.fisher[2]+weight*off*off
	}
	for i, b := range f.bands {
		observe(b.n, b.power/(p.level*p.shape[i])-1, slope(0, i)-meanSlope[0]/n, slope(1, i)-meanSlope[1]/n)
	}
	miss := f.pOn - p.pOn
	observe(1/f.shareVariance, miss, shareSlope[0], shareSlope[1])
	p.loss += miss * miss / (2 * f.shareVariance)
	return p
}

// varianceOfShare is that of the measured ON share, read off the spectrum at the
// window's own scale as for fractional noise.
func (f *chainFit) varianceOfShare(alpha [2]float64) float64 {
	on, off := chainlaw.NewPeriod(alpha[0]), chainlaw.NewPeriod(alpha[1])
	omega := 1 / f.slots
	power := chainlaw.Spectrum(on.Complement(omega), off.Complement(omega), on.Mean()+off.Mean(), omega)
	return power / (f.slots * fgn.Level(chainlaw.Hurst(alpha[0], alpha[1])) * f.sources)
}

// solve is Fisher scoring, from a start that matches the measured share.
func (f *chainFit) solve() chainPoint {
	// zeta(alpha) is near 1/(alpha-1) + 0.6, and the shorter side starts at zeta(1.7).
	const shorter = 2.05
	odds := f.pOn / (1 - f.pOn)
	alpha := [2]float64{1 + 1/(shorter*max(1, odds)-0.6), 1 + 1/(shorter*max(1, 1/odds)-0.6)}
	var p chainPoint
	// The weight of the share depends on the answer, so it is renewed once.
	for range 2 {
		f.shareVariance = f.varianceOfShare(alpha)
		p = f.descend(f.evaluate(clampAlphas(alpha)))
		alpha = p.alpha
	}
	return p
}

func (f *chainFit) descend(p chainPoint) chainPoint {
	const tolerance, longestStep = 5e-4, 0.3
	damping := 1.0
	for range 30 {
		det := p.determinant()
		on := (p.fisher[1]*p.gradient[1] - p.fisher[2]*p.gradient[0]) / det
		off := (p.fisher[1]*p.gradient[0] - p.fisher[0]*p.gradient[1]) / det
		scale := damping * min(1, longestStep/math.Hypot(on, off))
		alpha := clampAlphas([2]float64{p.alpha[0] + scale*on, p.alpha[1] + scale*off})
		if !(math.Hypot(alpha[0]-p.alpha[0], alpha[1]-p.alpha[1]) > tolerance) {
			break
		}
		if next := f.evaluate(alpha); next.loss < p.loss {
			p, damping = next, min(1, 2*damping)
		} else {
			damping /= 4
		}
	}
	return p
}

func clampAlphas(alpha [2]float64) [2]float64 {
	return [2]float64{min(max(alpha[0], lowestAlpha), highestAlpha), min(max(alpha[1], lowestAlpha), highestAlpha)}
}

func (p *chainPoint) determinant() float64 { return p.fisher[0]*p.fisher[2] - p.fisher[1]*p.fisher[1] }

func (p *chainPoint) intervals() (on, off Interval) {
	det := p.determinant()
	return normalInterval(p.alpha[0], math.Sqrt(p.fisher[2]/det)), normalInterval(p.alpha[1], math.Sqrt(p.fisher[0]/det))
}

// misfit is a normal score of the deviance, taken over stretches of at least 32 frequencies.
func (f *chainFit) misfit(p *chainPoint) float64 {
	miss := f.pOn - p.pOn
	deviance, freedom := miss*miss/f.shareVariance, -2.0
	var n, ratio float64
	for i, b := range f.bands {
		if n, ratio = n+b.n, ratio+b.n*b.power/(p.level*p.shape[i]); n >= 32 {
			deviance, freedom = deviance+2*(ratio-n-n*math.Log(ratio/n)), freedom+1
			n, ratio = 0, 0
		}
	}
	return chiSquareScore(deviance, max(1, freedom))
}
