package estimate

import "math"

// Critical values of the tests of a power law. They are strict because a false rejection
// raises the threshold, which throws away data.
const (
	// A threshold that is too low shows in the first bin or as a trend.
	// These are the 0.3% and 0.1% points of chi-square with one degree of freedom.
	firstBinCritical = 8.8
	trendCritical    = 10.8
	// groupsCritical is a normal score, at 0.003%. It is stricter still, since a chance
	// cluster high up would otherwise reject every threshold below it.
	groupsCritical = 4
	// minGroupEndings is the usual least expected count for a cell of a chi-square test.
	minGroupEndings = 5

	// cutOffValues is how many of the largest values cutOffMisfit looks at.
	// More would dilute a cut-off, and fewer could not show one.
	cutOffValues = 12
	// cutOffCritical is the one-sided 0.1% point of the deviance. It holds for up to cutOffSampleSize
	// values, and the test is stricter for more, whose good fit chance should not undo.
	cutOffCritical   = 9.5
	cutOffSampleSize = 100
)

// hazardMisfit applies three score tests of whether alpha is the same everywhere above the threshold:
// for the first bin against the rest, for a linear trend across the bins, and for groups of bins one by one.
// It is the largest of their statistics, each over its critical value, so that above 1 a test rejects.
func (f *tailFit) hazardMisfit(alpha float64) float64 {
	var firstScore, firstInformation, totalInformation float64
	var trendScore, positionSum, positionSquares float64
	var groupScore, groupInformation, groups, chiSquare float64
	for i := range f.bins {
		b := &f.bins[i]
		ending := endingScore(alpha, b.meanStep())
		score := b.complete*ending - b.logExposure
		information := (b.logExposure + b.stepSum) * ending
		totalInformation += information
		if i == 0 {
			firstScore = score
			firstInformation = information
		}

		position := float64(i)
		trendScore += score * position
		positionSum += information * position
		positionSquares += information * position * position

		groupScore += score
		groupInformation += information
		if expectedEndings := groupInformation * alpha * alpha; expectedEndings >= minGroupEndings {
			chiSquare += groupScore * groupScore / groupInformation
			groups++
			groupScore, groupInformation = 0, 0
		}
	}
	if groups < 2 {
		return math.Inf(1)
	}
	firstBin := firstScore * firstScore / (firstInformation * (1 - firstInformation/totalInformation))
	trend := trendScore * trendScore / (positionSquares - positionSum*positionSum/totalInformation)
	grouped := max(0, chiSquareScore(chiSquare, groups-1)) / groupsCritical
	return max(firstBin/firstBinCritical, trend/trendCritical, grouped*grouped)
}

// cutOffMisfit is above 1 if the largest values end far sooner than the law allows, by the Poisson
// deviance of their number. They are too few to sway the tests of hazardMisfit.
func (f *tailFit) cutOffMisfit(alpha float64) float64 {
	var all, observed, logExposure float64
	for i := range f.bins {
		all += f.bins[i].complete
	}
	for i := len(f.bins) - 1; i > 0 && observed < cutOffValues; i-- {
		b := &f.bins[i]
		observed += b.complete
		logExposure = logExposure + b.logExposure + b.stepSum/2
	}
	expected := alpha * logExposure
	if observed <= expected {
		return 0
	}
	deviance := 2 * (observed*math.Log(observed/expected) - observed + expected)
	return deviance / (cutOffCritical + 2*math.Log(max(1, all/cutOffSampleSize)))
}

// evidenceOverExponential is the log-likelihood of the power law less that of the best
// geometric tail, which is the exponential of whole numbers.
func (f *tailFit) evidenceOverExponential(alpha float64) float64 {
	var powerLaw, complete, exposure float64
	for i := range f.bins {
		b := &f.bins[i]
		complete += b.complete
		exposure += b.exposure
		powerLaw -= alpha * b.logExposure
		if b.complete > 0 {
			step := b.meanStep()
			powerLaw += b.logStepSum - b.complete*math.Log(endingScore(alpha, step)+step)
		}
	}
	pEnd := complete / (complete + exposure)
	return powerLaw - complete*math.Log(pEnd) - exposure*math.Log1p(-pEnd)
}
