package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/model/source"
)

func (t *Target) decode(keys strict.Table) (*synth.Spec, error) {
	keys["slot"] = t.slot().String()
	return synth.DecodeUntried(keys)
}

func (t *Target) theory(keys strict.Table) (source.Theory, error) {
	spec, err := t.decode(keys)
	if err != nil {
		return source.Theory{}, err
	}
	return spec.Theory()
}

// excessWork is the model's events per slot over the number allowed. Above 1, its verdict would take seconds.
func (t *Target) excessWork(theory source.Theory) float64 {
	const eventBudget = 4e7
	return theory.Events * float64(verdictRuns*verdictWindows*t.windowSlots()) / eventBudget
}

// missesInTheory is like missesInRun, for the variances alone. It counts too many events as a large miss.
func (t *Target) missesInTheory(_ form, at func(p []float64) candidate) residuals {
	const missPerExcess = 30 // outweighs any fit to the variances, so that the search turns back
	own := variances(t.rest.values, t.average, len(t.rest.values))
	return func(p []float64) []float64 {
		theory, err := t.theory(at(p).keys)
		if err != nil {
			return nil
		}
		misses := varianceMisses(logRatios(t.variancesInTheory(theory, len(own)), own), varianceInQueue)
		return append(misses, missPerExcess*max(0, math.Log(t.excessWork(theory))))
	}
}

// variancesInTheory are what [variances] should give at so many scales, in a run as long as the remainder.
func (t *Target) variancesInTheory(theory source.Theory, scales int) []float64 {
	sizes := []float64{float64(len(t.rest.values))}
	for scale := range scales {
		sizes = append(sizes, math.Ldexp(1, scale))
	}
	all := varianceOfMeans(theory, sizes)
	floats.AddConst(-all[0], all) // a run does not show the variance of its own mean
	floats.Scale(1/square(theory.Mean), all)
	return all[1:]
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
