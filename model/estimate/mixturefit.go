package estimate

import "math"

// mixtureFit finds the mixture of two shapes that is nearest to the octaves' energies.
//
// Mixtures are compared by weighted least squares, which is cheap. Its weights come from the energies
// themselves and so favour low fits; the winner is therefore fitted again, with weights from the model.
type mixtureFit struct {
	octaves int
	energy  energyShape
	freedom energyShape // of each energy, as a chi-square
	weight  energyShape

	main, other      *energyShape // of the best mixture so far
	otherMaySubtract bool
	explained        float64 // its weighted sum of squares
}

func newMixtureFit(octaves []octave) mixtureFit {
	f := mixtureFit{octaves: len(octaves)}
	for j, o := range octaves {
		f.energy[j] = o.energy
		f.freedom[j] = min(o.freedom/o.excess, maxMemoryFreedom)
		f.weight[j] = f.freedom[j] / (o.energy * o.energy)
	}
	return f
}

// try considers a mixture, or one shape if both are the same. Less than no white noise stands for the smoothing that counting in slots brings.
func (f *mixtureFit) try(main, other *energyShape, otherMaySubtract bool) {
	_, _, explained := f.solve(main, other, otherMaySubtract)
	if explained > f.explained {
		f.main = main
		f.other = other
		f.otherMaySubtract = otherMaySubtract
		f.explained = explained
	}
}

// solve returns the amounts of the two shapes by least squares, and the weighted sum of squares that they explain.
func (f *mixtureFit) solve(main, other *energyShape, otherMaySubtract bool) (mainAmount, otherAmount, explained float64) {
	var mainMain, mainOther, otherOther, mainEnergy, otherEnergy float64
	for j, weight := range f.weight[:f.octaves] {
		weightedMain, weightedOther := weight*main[j], weight*other[j]
		mainMain += weightedMain * main[j]
		mainOther += weightedMain * other[j]
		otherOther += weightedOther * other[j]
		mainEnergy += weightedMain * f.energy[j]
		otherEnergy += weightedOther * f.energy[j]
	}
	determinant := mainMain*otherOther - mainOther*mainOther
	mainAmount = (mainEnergy*otherOther - otherEnergy*mainOther) / determinant
	otherAmount = (otherEnergy*mainMain - mainEnergy*mainOther) / determinant
	switch {
	case main == other || !(mainAmount > 0):
		mainAmount, otherAmount = 0, otherEnergy/otherOther
	case otherAmount < 0 && !otherMaySubtract:
		mainAmount, otherAmount = mainEnergy/mainMain, 0
	}
	return mainAmount, otherAmount, mainAmount*mainEnergy + otherAmount*otherEnergy
}

func (f *mixtureFit) model() (model energyShape) {
	// A mixture that subtracts can fall below zero. Any floor far below the data makes it lose.
	const floor = 1e-3
	mainAmount, otherAmount, _ := f.solve(f.main, f.other, f.otherMaySubtract)
	for j := range f.octaves {
		model[j] = max(mainAmount*f.main[j]+otherAmount*f.other[j], floor*f.energy[j])
	}
	return model
}

// deviance is twice the log-likelihood ratio of the energies to the best mixture: the sum of freedom (r - ln r - 1),
// where r is energy over model. Call it once, after the last try.
func (f *mixtureFit) deviance() float64 {
	if f.main == nil {
		return nan
	}
	model := f.model()
	for j := range f.octaves {
		f.weight[j] = f.freedom[j] / (model[j] * model[j])
	}
	model = f.model()
	var sum float64
	for j := range f.octaves {
		ratio := f.energy[j] / model[j]
		sum += f.freedom[j] * (ratio - math.Log(ratio) - 1)
	}
	return sum
}
