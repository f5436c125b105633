package estimate

import "math"

// Tail describes the upper tail of a set of lengths or sizes.
type Tail struct {
	// Alpha is the index in P(X >= x | X >= u) = (u/x)^alpha. Below 2 the variance is infinite.
	Alpha Interval
	// Threshold is u, chosen from the data. It is NaN where no threshold applies.
	Threshold float64
	// PowerLaw reports that a power law fits from the threshold on, and clearly
	// better than an exponential tail. Without it, Alpha is only a local slope.
	PowerLaw bool
	// Overall is the index fitted to all values, whether or not it suits them.
	// It is steadier than Alpha, which suits watching for change.
	Overall Interval
}

var noTail = Tail{Alpha: noInterval, Threshold: nan, Overall: noInterval}

const (
	minTailValues   = 20
	minTailDistinct = 3
	// Log-likelihood by which the power law must beat the exponential.
	decisiveEvidence = 3
)

// rung holds the sufficient statistics of the values in [from, next rung's from).
// Think of each value as a life that ends: a power law is a constant hazard in
// log x, and a censored value adds exposure but no ending.
type rung struct {
	from     float64
	arrived  float64 // values, complete or censored, that stop in this rung
	ended    float64 // complete ones
	distinct int

	logExposure, exposure float64
	// For whole numbers, a value d ends somewhere in a step of ln((d+1)/d).
	// Sums over the complete values; for real numbers step is 0 and logStep is -ln x.
	step, logStep float64
}

// ladder is a list of candidate thresholds, lowest first, with the data between them.
type ladder struct {
	rungs []rung
	whole bool
}

// add records values equal to x, which must belong to rung i.
func (l *ladder) add(i int, x, complete, censored float64) {
	r := &l.rungs[i]
	r.arrived += complete + censored
	if x > r.from {
		r.logExposure += (complete + censored) * math.Log(x/r.from)
		r.exposure += (complete + censored) * (x - r.from)
	}
	if complete == 0 {
		return
	}
	r.ended += complete
	r.distinct++
	if l.whole {
		step := math.Log1p(1 / x)
		r.step += complete * step
		r.logStep += complete * math.Log(step)
	} else {
		r.logStep -= complete * math.Log(x)
	}
}

// seal credits each rung with the values that passed through it.
func (l *ladder) seal() {
	for len(l.rungs) > 0 && l.rungs[len(l.rungs)-1].arrived == 0 {
		l.rungs = l.rungs[:len(l.rungs)-1]
	}
	var passed float64
	for i := len(l.rungs) - 2; i >= 0; i-- {
		r, next := &l.rungs[i], &l.rungs[i+1]
		passed += next.arrived
		r.logExposure += passed * math.Log(next.from/r.from)
		r.exposure += passed * (next.from - r.from)
	}
}

// tail takes the lowest threshold above which a power law holds, or failing
// that the highest that still has enough data.
func (l *ladder) tail() Tail {
	l.seal()
	var ended float64
	distinct := 0
	for _, r := range l.rungs {
		ended, distinct = ended+r.ended, distinct+r.distinct
	}
	t := noTail
	for i := 0; ended >= minTailValues && distinct >= minTailDistinct; i++ {
		above := ladder{l.rungs[i:], l.whole}
		alpha, information := above.maximize()
		width := math.Exp(z95 / (alpha * math.Sqrt(information)))
		t.Alpha, t.Threshold = Interval{alpha, alpha / width, alpha * width}, l.rungs[i].from
		if i == 0 {
			t.Overall = t.Alpha
		}
		if above.hazardIsConstant(alpha) && !above.isCutOff(alpha) {
			if evidence := above.evidence(alpha); evidence > 0 {
				t.PowerLaw = evidence > decisiveEvidence
				break
			}
		}
		ended, distinct = ended-l.rungs[i].ended, distinct-l.rungs[i].distinct
	}
	return t
}

// meanStep stands in for each value's own step, which is exact in rungs one wide
// and within a relative 1e-4 in the others.
func (l *ladder) meanStep(r *rung) float64 {
	switch {
	case !l.whole:
		return 0
	case r.ended == 0:
		return 1 / (r.from + 0.5)
	}
	return r.step / r.ended
}

// endingScore is step/(exp(alpha step) - 1), which tends to 1/alpha.
func endingScore(alpha, step float64) float64 {
	x := alpha * step
	if x > 0.8 {
		return step / (math.Exp(x) - 1)
	}
	return (1 - x/2 + x*x*(1./12-x*x*(1./720-x*x/30240))) / alpha
}

// maximize solves the likelihood equation. For real numbers that is Hill's estimator.
func (l *ladder) maximize() (alpha, information float64) {
	var ended, exposure, steps float64
	for i := range l.rungs {
		r := &l.rungs[i]
		ended, exposure, steps = ended+r.ended, exposure+r.logExposure, steps+r.step
	}
	// The start is never above the root and the score is convex, so Newton's steps only rise.
	alpha = ended / (exposure + steps/2)
	for range 50 {
		score := -exposure
		information = 0
		for i := range l.rungs {
			r := &l.rungs[i]
			step := l.meanStep(r)
			g := endingScore(alpha, step)
			score, information = score+r.ended*g, information+r.ended*g*(g+step)
		}
		change := score / information
		if alpha += change; change < 1e-4*alpha {
			break
		}
	}
	return alpha, information
}

// hazardIsConstant applies three score tests. A threshold that is too low shows
// in the first rung or as a trend, and those are tested at 0.3% and 0.1%. That
// every stretch shares alpha is tested only at 0.003%, since a chance cluster
// high up would otherwise reject every threshold below it.
func (l *ladder) hazardIsConstant(alpha float64) bool {
	var score, information, chiSquare, groups float64
	var total, position, positionSquare, trend, first, firstInformation float64
	for i := range l.rungs {
		r := &l.rungs[i]
		step := l.meanStep(r)
		g := endingScore(alpha, step)
		u, w, x := r.ended*g-r.logExposure, (r.logExposure+r.step)*g, float64(i)
		total, position, positionSquare, trend = total+w, position+w*x, positionSquare+w*x*x, trend+u*x
		if i == 0 {
			first, firstInformation = u, w
		}
		// A stretch closes once it expects five endings.
		if score, information = score+u, information+w; information*alpha*alpha >= 5 {
			chiSquare, groups = chiSquare+score*score/information, groups+1
			score, information = 0, 0
		}
	}
	if groups < 2 {
		return false
	}
	return first*first < 8.8*firstInformation*(1-firstInformation/total) &&
		trend*trend < 10.8*(positionSquare-position*position/total) &&
		chiSquareScore(chiSquare, groups-1) < 4
}

// isCutOff reports whether the dozen largest values end far sooner than the law
// allows. They are too few to sway the tests above. The level is 0.1% for a
// hundred values, and stricter for more, whose good fit chance should not undo.
func (l *ladder) isCutOff(alpha float64) bool {
	var all, ended, exposure float64
	for i := range l.rungs {
		all += l.rungs[i].ended
	}
	for i := len(l.rungs) - 1; i > 0 && ended < 12; i-- {
		r := &l.rungs[i]
		ended, exposure = ended+r.ended, exposure+r.logExposure+r.step/2
	}
	expected := alpha * exposure
	return ended > expected && 2*(ended*math.Log(ended/expected)-ended+expected) > 9.5+2*math.Log(max(1, all/100))
}

// evidence is the log-likelihood of the power law less that of the best
// exponential, or for whole numbers geometric, tail.
func (l *ladder) evidence(alpha float64) float64 {
	var power, ended, exposure float64
	for i := range l.rungs {
		r := &l.rungs[i]
		ended, exposure = ended+r.ended, exposure+r.exposure
		power -= alpha * r.logExposure
		if r.ended > 0 {
			step := l.meanStep(r)
			power += r.logStep - r.ended*math.Log(endingScore(alpha, step)+step)
		}
	}
	if !l.whole {
		return power - ended*(math.Log(ended/exposure)-1)
	}
	p := ended / (ended + exposure)
	return power - ended*math.Log(p) - exposure*math.Log1p(-p)
}
