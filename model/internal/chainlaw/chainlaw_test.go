package chainlaw

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mathext"
)

func TestMeanPeriodMatchesThePublishedZetaTable(t *testing.T) {
	// Hernández, Phillips and Aracil, table I. It prints zeta(2) = 1.6449 as 1.65.
	table := map[float64]float64{1.10: 10.58, 1.15: 7.25, 1.25: 4.60, 1.40: 3.11, 1.50: 2.61, 1.65: 2.16, 1.75: 1.96, 1.90: 1.75, 2: 1.65}
	for alpha, want := range table {
		require.InDelta(t, want, MeanPeriod(alpha), 0.0051, "alpha %v", alpha)
		require.InEpsilon(t, mathext.Zeta(alpha, 1), MeanPeriod(alpha), 1e-11)
	}
}

func TestComplementMatchesTheDirectSum(t *testing.T) {
	for _, alpha := range []float64{1.2, 1.5, 1.75, 2, 2.6, 3, 7.3} {
		period := NewPeriod(alpha)
		for _, omega := range []float64{0.05, 1, math.Pi} {
			want := complex(1, 0)
			for d := 1.0; d < 1e5; d++ {
				want -= cmplx.Rect(math.Pow(d, -alpha)-math.Pow(d+1, -alpha), omega*d)
			}
			require.Less(t, cmplx.Abs(period.Complement(omega)-want), 2e-6, "alpha %v omega %v", alpha, omega)
		}
	}
}

func TestSpectrumIntegratesToTheBernoulliVariance(t *testing.T) {
	on, off := NewPeriod(1.5), NewPeriod(1.75)
	const steps = 20000
	var variance float64
	for i := range steps {
		u := (float64(i) + 0.5) / steps // omega = pi u^4 tames the pole at zero
		omega := math.Pi * u * u * u * u
		variance += Spectrum(on.Complement(omega), off.Complement(omega), on.Mean()+off.Mean(), omega) * 4 * u * u * u / steps
	}
	p := POn(1.5, 1.75)
	require.InEpsilon(t, p*(1-p), variance, 1e-4)
}
