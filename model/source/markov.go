package source

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// maxStates bounds the cost of the theory, whose matrix operations take time in the cube of the states.
	maxStates = 128

	// The sums of a row of a transition matrix and of a generator.
	transitionRowSum = 1
	generatorRowSum  = 0

	// sumTolerance is the relative error allowed in a sum, so that users can write rounded numbers.
	sumTolerance = 1e-6
	// diagonalTolerance is the share of a diagonal entry that counts as rounding error in the sum of its row.
	diagonalTolerance = 1e-9
)

// squareMatrix copies rows into a matrix, if there are n rows of n entries. Errors name the config key.
func squareMatrix(key string, rows [][]float64, n int) (*mat.Dense, error) {
	if n < 1 || n > maxStates {
		return nil, fmt.Errorf("%s has %d states; use 1 to %d", key, n, maxStates)
	}
	wrongLength := func(row []float64) bool { return len(row) != n }
	if len(rows) != n || slices.ContainsFunc(rows, wrongLength) {
		return nil, fmt.Errorf("%s is not a valid matrix; give it %d rows of %[2]d numbers, one for each state", key, n)
	}
	return mat.NewDense(n, n, slices.Concat(rows...)), nil
}

// checkRows checks that each row has the given sum, and no negative entry off the diagonal.
func checkRows(key string, m *mat.Dense, rowSum float64) error {
	for i := range m.RawMatrix().Rows {
		row := m.RawRowView(i)
		for j, x := range row {
			if x < 0 && i != j {
				return fmt.Errorf("%s is not a valid matrix: row %d has %v off the diagonal; use 0 or more there", key, i+1, x)
			}
		}
		if got := floats.Sum(row); math.Abs(got-rowSum) > sumTolerance*floats.Norm(row, 1) {
			return fmt.Errorf("%s is not a valid matrix: row %d sums to %.6g; make it sum to %v", key, i+1, got, rowSum)
		}
	}
	return nil
}

// stationaryDistribution checks a transition matrix or a generator, and solves pi m = rowSum pi.
func stationaryDistribution(key string, m *mat.Dense, rowSum float64) ([]float64, error) {
	if err := checkRows(key, m, rowSum); err != nil {
		return nil, err
	}
	n := m.RawMatrix().Rows
	system := mat.DenseCopyOf(m.T())
	addToDiagonal(system, -rowSum)
	// One equation is redundant, so the first is replaced by the condition that pi sums to 1.
	system.SetRow(0, slices.Repeat([]float64{1}, n))
	target := mat.NewVecDense(n, nil)
	target.SetVec(0, 1)
	var pi mat.VecDense
	if pi.SolveVec(system, target) != nil {
		return nil, fmt.Errorf("%s is not a valid matrix: its states fall into groups that never meet; connect them", key)
	}
	return pi.RawVector().Data, nil
}

// markovTheory is for counts modulated by a chain that moves by step each slot.
// weightedCounts[i][j] is the probability that a slot begun in i ends in j, times its mean count if it does.
// The autocovariance at a lag of 1 or more is left transient^(lag-1) right.
func markovTheory(pi []float64, step, weightedCounts mat.Matrix, meanSquare float64) Theory {
	start := mat.NewVecDense(len(pi), pi)
	ones := onesVector(len(pi))
	var left, right mat.VecDense
	left.MulVec(weightedCounts.T(), start)
	right.MulVec(weightedCounts, ones)
	mean := mat.Dot(start, &right)
	right.AddScaledVec(&right, -mean, ones)
	var transient mat.Dense // step, less its eigenvalue 1
	transient.RankOne(step, -1, ones, start)
	variance := meanSquare - mean*mean

	autocovariance := func(lag int) float64 {
		if lag == 0 {
			return variance
		}
		var power mat.Dense
		power.Pow(&transient, lag-1)
		return mat.Inner(&left, &power, &right)
	}
	// With z = exp(i omega), the sum over positive lags is Re left (I/z - transient)^-1 right.
	// In real numbers that is left (cos - transient) ((cos - transient)^2 + sin^2)^-1 right.
	spectrum := func(omega float64) float64 {
		sin, cos := math.Sincos(omega)
		var shifted, squared mat.Dense
		shifted.Scale(-1, &transient)
		addToDiagonal(&shifted, cos)
		squared.Mul(&shifted, &shifted)
		addToDiagonal(&squared, sin*sin)
		var x mat.VecDense
		if x.SolveVec(&squared, &right) != nil {
			return math.NaN()
		}
		return variance + 2*mat.Inner(&left, &shifted, &x)
	}
	return Theory{Mean: mean, Variance: variance, Hurst: 0.5, Autocovariance: autocovariance, Spectrum: spectrum}
}

func onesVector(n int) *mat.VecDense { return mat.NewVecDense(n, slices.Repeat([]float64{1}, n)) }

func addToDiagonal(m *mat.Dense, x float64) {
	for i := range m.RawMatrix().Rows {
		m.Set(i, i, m.At(i, i)+x)
	}
}
