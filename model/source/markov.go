package source

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const maxStates = 128

// square checks that a matrix has n rows of n entries.
func square(key string, rows [][]float64, n int) (*mat.Dense, error) {
	if n < 1 || n > maxStates {
		return nil, fmt.Errorf("%s has %d states; use 1 to %d", key, n, maxStates)
	}
	if len(rows) != n || slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != n }) {
		return nil, fmt.Errorf("%s is not a valid matrix; give it %d rows of %[2]d numbers, one for each state", key, n)
	}
	return mat.NewDense(n, n, slices.Concat(rows...)), nil
}

// checkRows holds each row of a transition matrix (1) or a generator (0) to its sum.
func checkRows(key string, m *mat.Dense, sum float64) error {
	for i := range m.RawMatrix().Rows {
		row := m.RawRowView(i)
		for j, x := range row {
			if x < 0 && i != j {
				return fmt.Errorf("%s is not a valid matrix: row %d has %v off the diagonal; use 0 or more there", key, i+1, x)
			}
		}
		if got := floats.Sum(row); math.Abs(got-sum) > 1e-6*floats.Norm(row, 1) {
			return fmt.Errorf("%s is not a valid matrix: row %d sums to %.6g; make it sum to %v", key, i+1, got, sum)
		}
	}
	return nil
}

// equilibrium solves pi m = sum pi, for a matrix whose rows have that sum.
func equilibrium(key string, m *mat.Dense, sum float64) ([]float64, error) {
	if err := checkRows(key, m, sum); err != nil {
		return nil, err
	}
	n := m.RawMatrix().Rows
	system, target := mat.DenseCopyOf(m.T()), mat.NewVecDense(n, nil)
	for i := range n {
		system.Set(i, i, system.At(i, i)-sum)
	}
	system.SetRow(0, slices.Repeat([]float64{1}, n))
	target.SetVec(0, 1)
	var pi mat.VecDense
	if pi.SolveVec(system, target) != nil {
		return nil, fmt.Errorf("%s is not a valid matrix: its states fall into groups that never meet; connect them", key)
	}
	return pi.RawVector().Data, nil
}

// pick draws an index in proportion to weights, whose sum is total.
func pick(weights []float64, total float64, rng *rand.Rand) int {
	u, last := rng.Float64()*total, 0
	for i, w := range weights {
		if w > 0 {
			if u, last = u-w, i; u < 0 {
				break
			}
		}
	}
	return last
}

// markovTheory is for counts modulated by a chain that moves by step each slot.
// earned[i][j] is the mean count of a slot begun in i, over the paths that end in j.
func markovTheory(pi []float64, step, earned mat.Matrix, meanSquare float64) Theory {
	n := len(pi)
	start, ones := mat.NewVecDense(n, pi), mat.NewVecDense(n, slices.Repeat([]float64{1}, n))
	var left, right mat.VecDense
	left.MulVec(earned.T(), start)
	right.MulVec(earned, ones)
	mean := mat.Dot(start, &right)
	right.AddScaledVec(&right, -mean, ones)
	var fading mat.Dense // step, less its eigenvalue 1
	fading.RankOne(step, -1, ones, start)
	variance := meanSquare - mean*mean
	return Theory{
		Mean: mean, Variance: variance, Hurst: 0.5,
		Autocovariance: func(lag int) float64 {
			if lag == 0 {
				return variance
			}
			var power mat.Dense
			power.Pow(&fading, lag-1)
			return mat.Inner(&left, &power, &right)
		},
		// The sum over lags is Re left (I/z - fading)^-1 right = left (cos - fading) ((cos - fading)^2 + sin^2)^-1 right.
		Spectrum: func(omega float64) float64 {
			sin, cos := math.Sincos(omega)
			var shifted, squared mat.Dense
			shifted.Scale(-1, &fading)
			addToDiagonal(&shifted, cos)
			squared.Mul(&shifted, &shifted)
			addToDiagonal(&squared, sin*sin)
			var x mat.VecDense
			if x.SolveVec(&squared, &right) != nil {
				return math.NaN()
			}
			return variance + 2*mat.Inner(&left, &shifted, &x)
		},
	}
}

func addToDiagonal(m *mat.Dense, x float64) {
	for i := range m.RawMatrix().Rows {
		m.Set(i, i, m.At(i, i)+x)
	}
}
