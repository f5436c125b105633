package chainlaw

import "math"

// zetaTerms is how many terms are summed before the Euler-Maclaurin remainder.
const zetaTerms = 8

// powers holds n^-s for n = 1..zetaTerms, so that a run of arguments s, s+1, ...
// needs math.Pow only once. gonum's Zeta also stops at s = 1, and the
// polylogarithm needs the values below it.
type powers struct {
	s float64
	p [zetaTerms]float64
}

func newPowers(s float64) powers {
	w := powers{s: s}
	for i := range w.p {
		w.p[i] = math.Pow(float64(i+1), -s)
	}
	return w
}

// shift moves the argument by +1 or -1.
func (w *powers) shift(up bool) {
	for i := range w.p {
		if up {
			w.p[i] /= float64(i + 1)
		} else {
			w.p[i] *= float64(i + 1)
		}
	}
	if up {
		w.s++
	} else {
		w.s--
	}
}

// zeta is Riemann's function, to about 1e-12 for s > -1, s != 1.
func (w *powers) zeta() float64 {
	const n = zetaTerms
	last := w.p[n-1]
	sum := last*n/(w.s-1) - last/2
	for _, p := range w.p {
		sum += p
	}
	term := last * w.s / n
	for k, bernoulli := range [...]float64{1. / 12, -1. / 720, 1. / 30240, -1. / 1209600, 1. / 47900160} {
		sum += bernoulli * term
		term *= (w.s + float64(2*k+1)) * (w.s + float64(2*k+2)) / (n * n)
	}
	return sum
}
