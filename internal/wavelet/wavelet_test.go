package wavelet_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/wavelet"
)

func step(x []float64) (smooth, detail []float64) {
	smooth = make([]float64, wavelet.Coefficients(len(x)))
	detail = slices.Clone(smooth)
	wavelet.Step(x, smooth, detail)
	return smooth, detail
}

func TestAParabolaHasNoDetail(t *testing.T) {
	x := make([]float64, 64)
	for i := range x {
		x[i] = 3 + float64(i) - 0.1*float64(i*i)
	}
	_, detail := step(x)
	assert.InDelta(t, 0, floats.Norm(detail, math.Inf(1)), 1e-9)
	_, meanSize := wavelet.StepEveryShift(x, 2)
	assert.InDelta(t, 0, meanSize, 1e-9)
}

func TestBothStepsKeepTheEnergyAndAgree(t *testing.T) {
	rng := testkit.Rand(1)
	x := make([]float64, 65)
	for i := wavelet.Taps; i < len(x)-wavelet.Taps; i++ {
		x[i] = rng.NormFloat64()
	}
	smooth, even := step(x)
	_, odd := step(x[1:])
	assert.InEpsilon(t, floats.Dot(x, x), floats.Dot(smooth, smooth)+floats.Dot(even, even), 1e-12)

	everyShift, meanSize := wavelet.StepEveryShift(x, 1)
	for k := range smooth {
		assert.InDelta(t, smooth[k], everyShift[2*k], 1e-12)
	}
	assert.InEpsilon(t, (floats.Norm(even, 1)+floats.Norm(odd, 1))/float64(len(everyShift)), meanSize, 1e-12)
}
