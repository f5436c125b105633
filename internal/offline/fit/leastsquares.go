package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// leastSquares lowers the sum of the squares of the residuals from p on, by Levenberg and Marquardt's method. It needs a
// quarter of the evaluations of a simplex, and gonum has none. residuals gives nil where it has no value, and else always as many.
func leastSquares(residuals func(p []float64) []float64, p []float64) []float64 {
	const (
		mostRounds = 5
		// closeEnough is a sum at which nothing is off by over half of what would be noticed.
		closeEnough = 0.25
		// A round that leaves more than this share of the sum is the last.
		slowProgress = 0.95
	)
	r := residuals(p)
	for round := 0; round < mostRounds && sumOfSquares(r) > closeEnough && r != nil; round++ {
		before := sumOfSquares(r)
		p, r = descend(residuals, p, r)
		if sumOfSquares(r) > slowProgress*before {
			break
		}
	}
	return p
}

func sumOfSquares(r []float64) float64 {
	if sum := floats.Dot(r, r); r != nil && !math.IsNaN(sum) {
		return sum
	}
	return math.Inf(1)
}

// descend gives a better point than p, whose residuals are r, or else those two.
func descend(residuals func(p []float64) []float64, p, r []float64) (_, _ []float64) {
	const (
		// The residuals come from simulation, so a small nudge would measure only their roughness.
		nudge = 0.15
		// longestStep keeps a step where the slopes still hold.
		longestStep = 1.5
	)
	slopes := mat.NewDense(len(r), len(p), nil)
	for i := range p {
		nudged := slices.Clone(p)
		nudged[i] += nudge
		if moved := residuals(nudged); !math.IsInf(sumOfSquares(moved), 1) {
			floats.Sub(moved, r)
			floats.Scale(1/nudge, moved)
			slopes.SetCol(i, moved)
		}
	}
	var gradient mat.VecDense
	gradient.MulVec(slopes.T(), mat.NewVecDense(len(r), r))
	for _, damping := range []float64{0.1, 3, 30, 300} {
		var curvature mat.Dense
		curvature.Mul(slopes.T(), slopes)
		for i := range p {
			curvature.Set(i, i, curvature.At(i, i)+damping)
		}
		var step mat.VecDense
		if step.SolveVec(&curvature, &gradient) != nil {
			continue
		}
		next := slices.Clone(p)
		floats.AddScaled(next, -min(1, longestStep/mat.Norm(&step, math.Inf(1))), step.RawVector().Data)
		if better := residuals(next); sumOfSquares(better) < sumOfSquares(r) {
			return next, better
		}
	}
	return p, r
}
