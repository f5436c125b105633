package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Daubechies' low-pass filter with three vanishing moments, which is blind to
// linear and quadratic trends.
const (
	tap0 = 0.33267055295008262
	tap1 = 0.80689150931109258
	tap2 = 0.45987750211849157
	tap3 = -0.13501102001025458
	tap4 = -0.08544127388202666
	tap5 = 0.03522629188570953
	taps = 6
)

const minCoefficients = 4

// octave sums up the detail coefficients at the scale of 2^j slots.
type octave struct {
	j       int
	n       int     // coefficients kept, in one phase
	freedom float64 // how many independent ones the energy is worth
	energy  float64 // their mean square
	height  float64 // log2 of energy, corrected for the bias of the logarithm of a mean
	// excess is the variance of energy over what Gaussian coefficients would give.
	excess float64
	// peak is the largest squared coefficient, kept or not.
	peak float64
}

// From firstOctave on, the coefficients halfway between the usual ones are used
// too. The squared correlations between the two sets sum to 0.706, so together
// they are worth 2/1.706 of one.
const bothPhases = 1.172

func (o *octave) join(other octave) {
	n := float64(o.n + other.n)
	o.energy = (o.energy*float64(o.n) + other.energy*float64(other.n)) / n
	o.freedom, o.excess = bothPhases*n/2, (o.excess+other.excess)/2
}

// variance is that of height for Gaussian coefficients: trigamma(n/2)/ln(2)^2.
func (o octave) variance() float64 {
	x := 2 / o.freedom
	return x * (1 + x*(0.5+x/6)) / (math.Ln2 * math.Ln2)
}

// pyramid is the discrete wavelet transform of a series.
type pyramid struct {
	smooth, detail, unused []float64
	octaves                []octave
}

// transform uses only coefficients that lie wholly inside the series, and of
// those only the ones clear of gaps that are long for their scale, and of
// the step, if one is given.
func (p *pyramid) transform(s *series, step span) {
	x := s.bridged
	p.smooth, p.detail, p.unused = resize(p.smooth, len(x)/2), resize(p.detail, len(x)/2), resize(p.unused, len(x)>>firstOctave)
	p.octaves = p.octaves[:0]
	origin := 0 // slot at which the first coefficient's support begins
	for j := 1; coefficients(len(x)) >= minCoefficients; j++ {
		phase := func(skip int, smooth []float64) octave {
			n := coefficients(len(x) - skip)
			filter(x[skip:], smooth[:n], p.detail[:n])
			return summarize(j, withoutBreaks(p.detail[:n], s.gaps, step, origin+skip<<(j-1), 1<<j))
		}
		skip := len(x) % 2 // drop the oldest slot and not the newest
		var other octave
		if j >= firstOctave {
			other = phase(1-skip, p.unused)
		}
		o := phase(skip, p.smooth)
		if o.n < minCoefficients {
			return
		}
		if other.n > 0 {
			o.join(other)
		}
		o.height = (math.Log(o.energy*o.freedom/2) - mathext.Digamma(o.freedom/2)) / math.Ln2
		p.octaves = append(p.octaves, o)
		x, origin = p.smooth[:coefficients(len(x))], origin+skip<<(j-1)
	}
}

func withoutBreaks(detail []float64, gaps []span, step span, origin, stride int) []float64 {
	struck := strike(detail, step, origin, stride)
	for _, gap := range gaps {
		if gap.to-gap.from > stride/2 {
			struck = strike(detail, gap, origin, stride) || struck
		}
	}
	if struck {
		return slices.DeleteFunc(detail, math.IsNaN)
	}
	return detail
}

func coefficients(slots int) int { return (slots-taps)/2 + 1 }

// filter takes one step down the pyramid. smooth may share memory with x.
func filter(x, smooth, detail []float64) {
	a, b, c, d := x[0], x[1], x[2], x[3]
	x, detail = x[4:], detail[:len(smooth)]
	for k := range smooth {
		e, f := x[2*k], x[2*k+1]
		smooth[k] = (tap0*a + tap1*b) + (tap2*c + tap3*d) + (tap4*e + tap5*f)
		detail[k] = (tap5*a - tap4*b) + (tap3*c - tap2*d) + (tap1*e - tap0*f)
		a, b, c, d = c, d, e, f
	}
}

// strike sets to NaN the coefficients whose support reaches into the span.
func strike(detail []float64, s span, origin, stride int) (struck bool) {
	support := (taps-1)*(stride-1) + 1
	for k := max(0, (s.from-origin-support+stride)/stride); k < len(detail) && origin+k*stride < s.to; k++ {
		detail[k], struck = nan, true
	}
	return struck
}

// A step or a spike reaches at most this many coefficients of an octave.
const maxSetAside = 4

// outlierEnergy is in units of the variance: a Gaussian passes it once in 10^4.
const outlierEnergy = 15

// summarize sets aside up to maxSetAside coefficients that tower over the next
// largest. Judging by that one, and not by the median, leaves the many real
// bursts of heavy-tailed traffic in place.
func summarize(j int, detail []float64) octave {
	var top [maxSetAside + 1]float64
	var sum, fourth float64
	for _, d := range detail {
		square := d * d
		if square > top[maxSetAside] {
			square = insertLargest(top[:], square)
		}
		sum, fourth = sum+square, fourth+square*square
	}
	o := octave{j: j, n: len(detail), peak: top[0]}
	limit := math.Inf(1)
	if o.n >= 2*len(top) && top[maxSetAside] > 1e-12*top[0] {
		z := distuv.UnitNormal.Quantile(float64(len(top)) / float64(2*(o.n+1)))
		limit = outlierEnergy * top[maxSetAside] / (z * z)
	}
	for _, square := range top {
		if square > limit {
			o.n--
		} else {
			sum, fourth = sum+square, fourth+square*square
		}
	}
	o.freedom = float64(o.n)
	o.energy = sum / o.freedom
	o.excess = max(1, (fourth/(sum*o.energy)-1)/2)
	return o
}

// insertLargest puts x into a descending list and returns the value pushed out.
func insertLargest(top []float64, x float64) float64 {
	i := len(top) - 1
	out := top[i]
	for ; i > 0 && top[i-1] < x; i-- {
		top[i] = top[i-1]
	}
	top[i] = x
	return out
}
