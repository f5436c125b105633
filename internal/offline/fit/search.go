package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/model/source"
)

const (
	// These losses lie far above that of any usable fit, so the search turns away from them.
	invalidLoss = 1e3
	tooSlowLoss = 100

	// A search over n parameters gets evaluationsFactor * n^2 evaluations. More would fit closer and take longer.
	evaluationsFactor = 20
	// firstStep is the size of the first simplex. A step of 0.8 from zero moves a bounded parameter by a fifth of its range.
	firstStep = 0.8
)

// search returns the keys of the family's model whose variance curve, in theory, is nearest to the series'.
func (t *Target) search(f family, variant float64) strict.Table {
	keys := func(model string, p []float64) strict.Table {
		table := f.keys(t, variant, p)
		table["model"] = model
		return table
	}
	best := f.start(t)
	if len(best) == 0 {
		return keys(f.name, best)
	}
	searched := cmp.Or(f.searchAs, f.name)
	problem := optimize.Problem{Func: func(p []float64) float64 { return t.loss(keys(searched, p)) }}
	settings := &optimize.Settings{FuncEvaluations: evaluationsFactor * len(best) * len(best)}
	// Running out of evaluations still leaves the best point so far.
	result, _ := optimize.Minimize(problem, best, settings, &optimize.NelderMead{SimplexSize: firstStep})
	if result != nil {
		best = result.X
	}
	return keys(f.name, best)
}

// loss is the mean squared log ratio of the model's variance curve to the series'.
func (t *Target) loss(keys strict.Table) float64 {
	theory, err := t.theory(keys)
	if err != nil {
		return invalidLoss
	}
	if excess := t.excessWork(theory); excess > 1 {
		return tooSlowLoss + math.Log(excess)
	}
	unitSquared := 1.0
	if unit, given := keys["unit"].(float64); given {
		unitSquared = unit * unit
	}

	// A sample does not show the variance of its own mean, so that is taken off the model's curve.
	model := varianceOfMeans(theory, append(slices.Clone(t.sizes), float64(len(t.values))))
	ofWholeMean := model[len(t.sizes)]
	sum := 0.0
	for i, want := range t.variances {
		miss := math.Log((model[i] - ofWholeMean) * unitSquared / want)
		sum += miss * miss / float64(len(t.sizes))
	}
	if math.IsNaN(sum) {
		return invalidLoss
	}
	return sum
}

func (t *Target) decode(keys strict.Table) (*synth.Spec, error) {
	keys["slot"] = t.slot.String()
	return synth.DecodeUntried(keys)
}

func (t *Target) theory(keys strict.Table) (source.Theory, error) {
	spec, err := t.decode(keys)
	if err != nil {
		return source.Theory{}, err
	}
	return spec.Theory()
}

// varianceOfMeans gives the variance of the mean of m slots, for each m in sizes, from the spectrum S:
//
//	1/pi * integral from 0 to pi of S(w) * sin^2(m*w/2) / (m^2 * sin^2(w/2)) dw
//
// It uses the midpoint rule in log frequency, and needs H < 1.
func varianceOfMeans(theory source.Theory, sizes []float64) []float64 {
	const (
		step = 0.08 // in log frequency; it trades accuracy against the time of a search
		// Below this m*w the weight of S is 1 to four digits.
		flatBelow = 0.02
		// Above this m*w, sin^2 turns by over a radian a step, so its mean of 1/2 is used.
		averageAbove = 25
	)
	variances := make([]float64, len(sizes))
	omega := math.Pi * math.Exp(-step/2)
	for ; omega*slices.Max(sizes) > flatBelow; omega *= math.Exp(-step) {
		power := theory.Spectrum(omega) * omega * step / math.Pi
		for i, m := range sizes {
			sineSquared := 0.5
			if m*omega < averageAbove {
				sineSquared = math.Sin(m*omega/2) * math.Sin(m*omega/2)
			}
			variances[i] += power * sineSquared / (m * m * math.Sin(omega/2) * math.Sin(omega/2))
		}
	}
	// Below the grid S is taken to follow w^(1-2H), whose integral has a closed form.
	omega *= math.Exp(step / 2)
	floats.AddConst(theory.Spectrum(omega)*omega/(math.Pi*(2-2*theory.Hurst)), variances)
	return variances
}
