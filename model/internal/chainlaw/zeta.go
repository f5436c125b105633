package chainlaw

import "math"

// zetaTerms is how many terms are summed before the Euler-Maclaurin remainder.
const zetaTerms = 8

// eulerMaclaurin holds B(2k)/(2k)! for k = 1..5, where B are the Bernoulli numbers.
var eulerMaclaurin = [...]float64{1. / 12, -1. / 720, 1. / 30240, -1. / 1209600, 1. / 47900160}

// zetaPowers holds n^-s for n = 1..zetaTerms, so that a run of arguments s, s+1, ...
// needs math.Pow only once. gonum's Zeta also stops at s = 1, and the
// polylogarithm needs the values below it.
type zetaPowers struct {
	s      float64
	powers [zetaTerms]float64
}

func newZetaPowers(s float64) zetaPowers {
	z := zetaPowers{s: s}
	for i := range z.powers {
		z.powers[i] = math.Pow(float64(i+1), -s)
	}
	return z
}

// increment moves the argument to s+1.
func (z *zetaPowers) increment() {
	for i := range z.powers {
		z.powers[i] /= float64(i + 1)
	}
	z.s++
}

// decrement moves the argument to s-1.
func (z *zetaPowers) decrement() {
	for i := range z.powers {
		z.powers[i] *= float64(i + 1)
	}
	z.s--
}

// zeta is Riemann's function, to about 1e-12 for s > -1, s != 1.
func (z *zetaPowers) zeta() float64 {
	const n = zetaTerms
	last := z.powers[n-1]
	sum := last*n/(z.s-1) - last/2
	for _, power := range z.powers {
		sum += power
	}
	term := last * z.s / n
	for k, coefficient := range eulerMaclaurin {
		sum += coefficient * term
		term *= (z.s + float64(2*k+1)) * (z.s + float64(2*k+2)) / (n * n)
	}
	return sum
}
