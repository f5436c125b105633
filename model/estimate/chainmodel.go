package estimate

import (
	"math"

	"github.com/heavytail/heavytail/model/internal/chainlaw"
)

// onOffPair holds one number for each state, or for each state's index.
type onOffPair struct{ on, off float64 }

// chainModel is the chain at one pair of indices, and how well it explains the observations.
type chainModel struct {
	alpha onOffPair
	shape [maxBands]float64 // spectrum of one source of rate 1, at the bands
	level float64           // the factor on shape that fits best
	pOn   float64

	loss     float64   // negative log-likelihood
	gradient onOffPair // of the loss
	fisher   fisherMatrix
}

// fisherMatrix is the symmetric Fisher information of the two indices.
type fisherMatrix struct{ onOn, onOff, offOff float64 }

func (m fisherMatrix) determinant() float64 { return m.onOn*m.offOff - m.onOff*m.onOff }

// periodLaw is the law of one state's periods, evaluated at the bands.
type periodLaw struct {
	mean       float64
	complement [maxBands]complex128 // see chainlaw.Period.Complement
}

func (f *chainFit) periodLaw(alpha float64) (law periodLaw) {
	period := chainlaw.NewPeriod(alpha)
	law.mean = period.Mean()
	for i, b := range f.bands {
		law.complement[i] = period.Complement(b.omega)
	}
	return law
}

// fillShape writes the spectrum of one source into shape, and returns its ON share.
func (f *chainFit) fillShape(on, off *periodLaw, shape *[maxBands]float64) (pOn float64) {
	for i, b := range f.bands {
		shape[i] = chainlaw.Spectrum(on.complement[i], off.complement[i], on.mean+off.mean, b.omega)
	}
	return on.mean / (on.mean + off.mean)
}

// evaluate gives the model at alpha. Over n frequencies its loss is Whittle's with the level
// at its best, sum(ln shape) + n ln level, plus a normal term for the ON share.
func (f *chainFit) evaluate(alpha onOffPair) (m chainModel) {
	const delta = 1e-3 // in alpha, for derivatives by forward differences
	m.alpha = alpha
	on, off := f.periodLaw(alpha.on), f.periodLaw(alpha.off)
	m.pOn = f.fillShape(&on, &off, &m.shape)

	onRaised, offRaised := f.periodLaw(alpha.on+delta), f.periodLaw(alpha.off+delta)
	var shapeOnRaised, shapeOffRaised [maxBands]float64
	pOnSlope := onOffPair{
		on:  (f.fillShape(&onRaised, &off, &shapeOnRaised) - m.pOn) / delta,
		off: (f.fillShape(&on, &offRaised, &shapeOffRaised) - m.pOn) / delta,
	}
	logShapeSlope := func(i int) onOffPair {
		return onOffPair{
			on:  (shapeOnRaised[i]/m.shape[i] - 1) / delta,
			off: (shapeOffRaised[i]/m.shape[i] - 1) / delta,
		}
	}

	var frequencies float64
	var slopeSum onOffPair
	for i, b := range f.bands {
		frequencies += b.count
		m.level += b.count * b.power / m.shape[i]
		m.loss += b.count * math.Log(m.shape[i])
		slope := logShapeSlope(i)
		slopeSum.on += b.count * slope.on
		slopeSum.off += b.count * slope.off
	}
	m.level /= frequencies
	m.loss += frequencies * math.Log(m.level)

	for i, b := range f.bands {
		// The free level absorbs the mean slope.
		slope := logShapeSlope(i)
		slope.on -= slopeSum.on / frequencies
		slope.off -= slopeSum.off / frequencies
		m.observe(b.count, b.power/(m.level*m.shape[i])-1, slope)
	}
	miss := f.pOn - m.pOn
	m.observe(1/f.pOnVariance, miss, pOnSlope)
	m.loss += miss * miss / (2 * f.pOnVariance)
	return m
}

// observe adds one observation to the gradient and the information. slope is that of its expected value.
func (m *chainModel) observe(weight, residual float64, slope onOffPair) {
	m.gradient.on -= weight * residual * slope.on
	m.gradient.off -= weight * residual * slope.off
	m.fisher.onOn += weight * slope.on * slope.on
	m.fisher.onOff += weight * slope.on * slope.off
	m.fisher.offOff += weight * slope.off * slope.off
}

// scoringStep is the full step of Fisher scoring, -inverse(fisher) * gradient.
func (m *chainModel) scoringStep() onOffPair {
	det := m.fisher.determinant()
	return onOffPair{
		on:  (m.fisher.onOff*m.gradient.off - m.fisher.offOff*m.gradient.on) / det,
		off: (m.fisher.onOff*m.gradient.on - m.fisher.onOn*m.gradient.off) / det,
	}
}

// intervals takes the variances of the indices from the diagonal of inverse(fisher).
func (m *chainModel) intervals() (on, off Interval) {
	det := m.fisher.determinant()
	on = normalInterval(m.alpha.on, math.Sqrt(m.fisher.offOff/det))
	off = normalInterval(m.alpha.off, math.Sqrt(m.fisher.onOn/det))
	return on, off
}
