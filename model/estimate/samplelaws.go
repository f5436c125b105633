package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// rounding says how a law of real numbers gives whole ones. At small values the choice moves the index by tenths.
type rounding int

const (
	roundedDown    rounding = iota // P(X >= k) = k^-alpha; also stands for real numbers
	roundedNearest                 // P(X >= k) = (k - 1/2)^-alpha
	roundedUp                      // P(X >= k) = (k - 1)^-alpha
	zipf                           // P(X = k) = k^-(alpha+1)
)

// offset is how far below k the real numbers begin that become k.
func (r rounding) offset() float64 {
	switch r {
	case roundedDown:
		return 0
	case roundedUp:
		return 1
	default:
		return 0.5
	}
}

// roundings lists those worth telling apart.
func (b sampleBins) roundings() []rounding {
	// From here up they move the index by about a thousandth of itself.
	const alikeFrom = 500
	switch {
	case !b.whole || b.edges[0] >= alikeFrom:
		return []rounding{roundedDown}
	case b.edges[0] == 1: // a power law cannot start at 0
		return []rounding{roundedDown, roundedNearest, zipf}
	}
	return []rounding{roundedDown, roundedNearest, roundedUp, zipf}
}

// lawShape is a family of laws above a threshold u. Each has a slope a > 0, which for a power law
// is its index, and some have a bend b >= 0. M is the largest value.
type lawShape int

const (
	purePower            lawShape = iota // P(X >= x) = x^-a
	truncatedPower                       // the same, given X <= M
	taperedSurvival                      // P(X >= x) = x^-a exp(-b x/M): the lesser of a power law and an exponential
	taperedDensity                       // density x^-(a+1) exp(-b x/M)
	shiftedPower                         // P(X >= x) = (x + b u)^-a, which bends at the low end instead
	exponentialLaw                       // P(X >= x) = exp(-a x/u)
	truncatedExponential                 // the same, given X <= M
	lognormalLaw                         // ln(X/u) is normal with mean b and deviation 1/a
	weibullLaw                           // P(X >= x) = exp(-a (x/M)^b)
)

func (s lawShape) hasBend() bool {
	return s != purePower && s != truncatedPower && s != exponentialLaw && s != truncatedExponential
}

// sampleLaw is one candidate for the law of the samples above a threshold.
type sampleLaw struct {
	shape       lawShape
	rounding    rounding
	slope, bend float64
}

// shares gives the share of values that the law puts in each bin.
func (l sampleLaw) shares(b sampleBins) []float64 {
	// A floor keeps the logarithm finite where a law allows nothing.
	const leastShare = 1e-300
	shares := l.masses(b)
	sum := floats.Sum(shares)
	for i, mass := range shares {
		shares[i] = max(leastShare, mass/sum)
	}
	return shares
}

// masses is proportional to the share of each bin.
func (l sampleLaw) masses(b sampleBins) []float64 {
	masses := make([]float64, len(b.edges))
	var above float64
	for i := len(masses) - 1; i >= 0; i-- {
		survival := l.survival(b.edges[i], b.edges[0], b.largest)
		masses[i] = survival - above
		above = survival
	}
	if l.rounding == zipf {
		l.correctForZipf(masses, b)
	}
	taper := func(x float64) float64 { return math.Exp(-l.bend * (x - b.edges[0]) / b.largest) }
	switch l.shape {
	case truncatedPower, truncatedExponential:
		clear(masses[len(masses)-emptyBins:])
	case taperedDensity:
		for i := range masses {
			masses[i] *= taper(b.middle(i))
		}
	case taperedSurvival:
		var survival, taperedAbove float64
		for i := len(masses) - 1; i >= 0; i-- {
			survival += masses[i]
			tapered := survival * taper(b.edges[i])
			masses[i] = tapered - taperedAbove
			taperedAbove = tapered
		}
	default:
	}
	return masses
}

// survival is proportional to P(X >= x), before any cut-off.
func (l sampleLaw) survival(x, threshold, largest float64) float64 {
	offset := l.rounding.offset()
	switch l.shape {
	case exponentialLaw, truncatedExponential:
		return math.Exp(-l.slope * (x - threshold) / threshold)
	case lognormalLaw:
		return math.Erfc(l.slope * (math.Log((x-offset)/threshold) - l.bend) / math.Sqrt2)
	case weibullLaw:
		return math.Exp(-l.slope * math.Pow((x-offset)/largest, l.bend))
	case shiftedPower:
		offset -= l.bend * threshold
	default:
	}
	return math.Exp(-l.slope * math.Log((x-offset)/(threshold-offset)))
}

// correctForZipf turns the masses of a power law that is rounded to the nearest into Zipf's. It is exact in
// bins of one number. Wider bins start at 8 or more, where the first term of the midpoint rule's error will do.
func (l sampleLaw) correctForZipf(masses []float64, b sampleBins) {
	a := l.slope
	for i, k := range b.edges[:len(masses)-1] {
		if b.edges[i+1] == k+1 {
			masses[i] = a / k * math.Exp(-a*math.Log(k/(b.edges[0]-0.5)))
		} else {
			masses[i] /= 1 + (a+1)*(a+2)/(24*(k-0.5)*(b.edges[i+1]-0.5))
		}
	}
}
