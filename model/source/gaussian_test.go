package source

import (
	"math"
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
