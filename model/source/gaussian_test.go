package source

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSlowComponentsCarryTheAutocovarianceToTheHorizon(t *testing.T) {
	for _, h := range []float64{0.51, 0.6, 0.75, 0.9, 0.99} {
		for _, memory := range []longMemory{fgnMemory(h), fractionalMemory(h - 0.5)} {
			components := memory.slowComponents()
			for lag := remainderOrder + 1; lag <= longMemoryHorizon; lag += lag / 3 {
				var got float64
				for _, c := range components {
					got += c.variance * math.Exp(-c.rate*float64(lag))
				}
				require.InEpsilon(t, memory.autocovariance(lag), got, 1e-4, "H %v lag %d", h, lag)
			}
		}
	}
}

func TestFGNSumsScaleExactlyFromTheFirstSlot(t *testing.T) {
	const runs = 4000
	for _, h := range []float64{0.2, 0.5, 0.7, 0.99} {
		rng := rand.New(rand.NewPCG(1, 2))
		squares := map[int]float64{1: 0, 2: 0, 10: 0, 40: 0, 200: 0}
		for range runs {
			next, sum := fgnMemory(h).stream(rng), 0.0
			for m := 1; m <= 200; m++ {
				sum += next()
				if _, ok := squares[m]; ok {
					squares[m] += sum * sum / runs
				}
			}
		}
		for m, variance := range squares {
			require.InEpsilon(t, math.Pow(float64(m), 2*h), variance, 4*math.Sqrt(2.0/runs), "H %v, %d slots", h, m)
		}
	}
}
