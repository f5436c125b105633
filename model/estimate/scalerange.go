package estimate

import "math"

const (
	secondsPerDay = 24 * 60 * 60
	// longestScaleBelowDay is in seconds. The log-scale diagram of real links is straight up to about
	// 45 minutes, and above that climbs with a slope near 3, which is the daily cycle. Dividing out a
	// learnt profile does not cure it, as no two days are alike.
	longestScaleBelowDay = 45 * 60

	// firstFittedOctave skips the scales of 2 and 4 slots, where polling and short-range structure weigh most.
	firstFittedOctave = 3
	// wantedOctaves is the length of the regression below which it also uses those finer octaves,
	// accepting their bias for a steadier slope.
	wantedOctaves = 5
	// fewestOctaves have a slope.
	fewestOctaves = 2
	// minTopCoefficients is the size below which the coarsest octave is too noisy to take up, if the fit can spare it.
	minTopCoefficients = 8
)

// octaveLimit is the coarsest octave that the day leaves to slots of this many seconds. Slots of over 11 minutes
// get the two finest even so; see dayOwnsFinestOctaves. Slots of a day or more do not show the day.
func octaveLimit(slot float64) int {
	if slot >= secondsPerDay {
		return maxOctaves
	}
	return max(fewestOctaves, int(math.Log2(longestScaleBelowDay/slot)))
}

// cycleEvidence is what it takes to end the range below a cycle that is shorter than the day. Both are in log2 energy.
type cycleEvidence struct {
	// leap is an octave's height above the line of the finer ones.
	leap float64
	// rise is the next octave's height above it. A slow sine leaks 2^-7 of its energy into the octave below.
	rise float64
}

var (
	// strongCycle shortens the range. A leap of 3 is a cycle that holds about half the variance, and a rise of 4
	// a leak of an eighth. Real traffic has many smaller bumps, and cutting at those would make H jump.
	strongCycle = cycleEvidence{leap: 3, rise: 4}
	// lingeringCycle keeps a shortened range from growing again.
	lingeringCycle = cycleEvidence{leap: 1.2, rise: 2}
)

// chooseTopOctave ends the range of the regression. previous is the choice for the series' last window, or zero.
// It stands unless there is clear evidence against it, so that the range does not flip between windows.
// sturdy counts the octaves that have enough coefficients to be taken up afresh.
func chooseTopOctave(octaves []octave, sturdy, limit, previous int) int {
	// The limit already allows for the day, which would otherwise shorten the range each morning.
	octaves = octaves[:min(limit, len(octaves))]
	sturdy = min(sturdy, len(octaves))
	highest := octavesBelowCycle(octaves, len(octaves), strongCycle)
	if previous == 0 {
		return min(highest, sturdy)
	}
	lowest := octavesBelowCycle(octaves, sturdy, lingeringCycle)
	return min(max(previous, lowest), highest)
}

// octavesBelowCycle counts the finest octaves, up to limit, that a cycle has neither taken over nor leaked into.
func octavesBelowCycle(octaves []octave, limit int, evidence cycleEvidence) int {
	// Three octaves give a line to leap from.
	for below := 3; below < limit; below++ {
		o := octaves[below]
		leaksFromAbove := below+1 < len(octaves) && octaves[below+1].logEnergy-o.logEnergy > evidence.rise
		if leaksFromAbove || leapsOffLine(octaves[:below], o, evidence.leap) {
			return below
		}
	}
	return limit
}

// leapsOffLine reports whether next lies at least minLeap above the line of the finer octaves, and
// rises more steeply than any stationary scaling could: the leading edge of a cycle.
func leapsOffLine(finer []octave, next octave, minLeap float64) bool {
	const (
		minRise    = 1.5 // in log2 energy from one octave to the next; stationary scaling rises by less than 1
		minStdErrs = 3   // chance rarely goes further
	)
	if next.logEnergy-finer[len(finer)-1].logEnergy < minRise {
		return false
	}
	line := regress(fittedRange(finer))
	stdErr := math.Sqrt(next.variance() + line.varianceAt(next.j))
	return next.logEnergy-line.at(next.j) > max(minLeap, minStdErrs*stdErr)
}

// withoutThinTop drops the coarsest octaves that have under minTopCoefficients, while wantedOctaves remain.
func withoutThinTop(octaves []octave) []octave {
	for len(octaves) > wantedOctaves && octaves[len(octaves)-1].count < minTopCoefficients {
		octaves = octaves[:len(octaves)-1]
	}
	return octaves
}

// fittedRange leaves out the finest octaves, as far as there are octaves to spare.
func fittedRange(octaves []octave) []octave {
	skipped := clamp(len(octaves)-wantedOctaves, 0, firstFittedOctave-1)
	return octaves[skipped:]
}
