// Package wavelet is Daubechies' wavelet with three vanishing moments. It is blind to
// linear and quadratic trends, and so to the slope and curvature of the daily cycle.
package wavelet

import "math"

// Taps is the length of its filters.
const Taps = 6

// The low-pass filter. The high-pass one has the same taps, in reverse and with alternating signs.
const (
	tap0 = 0.33267055295008262
	tap1 = 0.80689150931109258
	tap2 = 0.45987750211849157
	tap3 = -0.13501102001025458
	tap4 = -0.08544127388202666
	tap5 = 0.03522629188570953
)

// An orthogonal filter is three rotations in a row (Vaidyanathan's lattice), which takes a third
// fewer operations than its taps. These are their tangents.
const (
	turn1 = tap1 / tap0
	turn3 = tap5 / tap0
	turn2 = tap3 / tap0 / (1 - turn1*turn3)
)

// Coefficients is how many results [Step] gives for n values: as many as the filter fits wholly into them.
func Coefficients(n int) int { return (n-Taps)/2 + 1 }

// Step computes one level of the wavelet transform, moving two values at a time. smooth and detail
// must hold Coefficients(len(x)) values. smooth may share memory with x.
func Step(x, smooth, detail []float64) {
	firstLow := x[0] + turn1*x[1]
	secondLow := firstLow + turn2*(x[3]-turn1*x[2])
	firstLow = x[2] + turn1*x[3]
	x = x[4:][:2*len(smooth)]
	detail = detail[:len(smooth)]
	for k := range smooth {
		even, odd := x[2*k], x[2*k+1]
		firstHigh := odd - turn1*even
		secondHigh := firstHigh - turn2*firstLow
		smooth[k] = tap0 * (secondLow + turn3*secondHigh)
		detail[k] = tap0 * (turn3*secondLow - secondHigh)
		secondLow = firstLow + turn2*firstHigh
		firstLow = even + turn1*odd
	}
}

// StepEveryShift computes one level in place, with the taps spacing values apart, and gives the mean magnitude of the details.
// It moves one value at a time, which steadies that mean in a short series.
func StepEveryShift(x []float64, spacing int) (smooth []float64, meanSize float64) {
	smooth = x[:len(x)-(Taps-1)*spacing]
	for i := range smooth {
		a, b, c := x[i], x[i+spacing], x[i+2*spacing]
		d, e, f := x[i+3*spacing], x[i+4*spacing], x[i+5*spacing]
		smooth[i] = tap0*a + tap1*b + tap2*c + tap3*d + tap4*e + tap5*f
		meanSize += math.Abs(tap5*a - tap4*b + tap3*c - tap2*d + tap1*e - tap0*f)
	}
	return smooth, meanSize / float64(len(smooth))
}
