package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// residuals gives nil where it has no value, and else always as many.
type residuals func(p []float64) []float64

// leastSquares lowers the sum of the squares of the residuals from p on, by Levenberg and Marquardt's method. It needs a
// quarter of the evaluations of a simplex, and gonum has none.
func leastSquares(at residuals, p []float64) []float64 {
	const (
		mostRounds = 5
		// closeEnough is a sum at which nothing is off by over half of what would be noticed.
		closeEnough = 0.25
		// No round is begun that, by the slopes of the last, would leave more than this share of the sum.
		slowProgress = 0.8
	)
	dampings := []float64{0.1, 3, 30, 300}
	r := at(p)
	for round := 0; round < mostRounds && len(p) > 0 && r != nil && sumOfSquares(r) > closeEnough; round++ {
		slopes := slopesAt(at, p, r)
		improved := slices.ContainsFunc(dampings, func(damping float64) bool {
			step, _ := stepDown(slopes, r, damping)
			next := floats.AddTo(step, step, p)
			there := at(next)
			if sumOfSquares(there) >= sumOfSquares(r) {
				return false
			}
			p, r = next, there
			return true
		})
		if _, left := stepDown(slopes, r, dampings[0]); !improved || left > slowProgress*sumOfSquares(r) {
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

// slopesAt takes the residuals r at p. It leaves zeros where it finds no value.
func slopesAt(at residuals, p, r []float64) *mat.Dense {
	const nudge = 0.15 // the residuals may come from simulation, where a smaller one would measure only their roughness
	slopes := mat.NewDense(len(r), len(p), nil)
	for i := range p {
		nudged := slices.Clone(p)
		nudged[i] += nudge
		if moved := at(nudged); !math.IsInf(sumOfSquares(moved), 1) {
			floats.Sub(moved, r)
			floats.Scale(1/nudge, moved)
			slopes.SetCol(i, moved)
		}
	}
	return slopes
}

// stepDown gives the damped step, and the sum of squares that it would leave if the slopes held.
func stepDown(slopes *mat.Dense, r []float64, damping float64) (_ []float64, left float64) {
	const longestStep = 1.5 // further on, the slopes do not hold
	here := mat.NewVecDense(len(r), r)
	var gradient, step, there mat.VecDense
	var curvature mat.Dense
	gradient.MulVec(slopes.T(), here)
	curvature.Mul(slopes.T(), slopes)
	for i := range gradient.Len() {
		curvature.Set(i, i, curvature.At(i, i)+damping)
	}
	_ = step.SolveVec(&curvature, &gradient) // a step from an ill-conditioned system is tried like any other
	step.ScaleVec(-min(1, longestStep/mat.Norm(&step, math.Inf(1))), &step)
	there.MulVec(slopes, &step)
	there.AddVec(&there, here)
	return step.RawVector().Data, mat.Dot(&there, &there)
}
