package estimate

import (
	"math"
	"slices"
)

// periodThresholds are the candidate thresholds for period lengths. They are about sqrt(2) apart, and fit in an int32.
var periodThresholds = func() []int {
	thresholds := []int{1, 2, 3}
	for halfOctaves := 4; halfOctaves < 62; halfOctaves++ {
		length := math.Round(math.Exp2(float64(halfOctaves) / 2))
		thresholds = append(thresholds, int(length))
	}
	return thresholds
}()

// shortPeriodLimit is the length below which periods are counted and not listed. Nearly all are that short.
const shortPeriodLimit = 128

// periodLengths collects the periods of one state, ON or OFF.
type periodLengths struct {
	shortCounts [shortPeriodLimit]int32 // complete periods, by length
	long        []int                   // the complete ones beyond that
	censored    []int                   // seen to begin and not to end
	// longest is over the long and censored periods, and those whose beginning was not seen.
	longest int
	bins    []thresholdBin // working memory of binned
}

func (p *periodLengths) reset() {
	*p = periodLengths{long: p.long[:0], censored: p.censored[:0], bins: p.bins}
}

func (p *periodLengths) addComplete(length int) {
	if length < len(p.shortCounts) {
		p.shortCounts[length]++
	} else {
		p.long = append(p.long, length)
		p.longest = max(p.longest, length)
	}
}

// complete counts the periods that were seen from beginning to end.
func (p *periodLengths) complete() int {
	n := len(p.long)
	for _, count := range &p.shortCounts {
		n += int(count)
	}
	return n
}

// shareOf divides a number of periods by the number of complete ones.
func (p *periodLengths) shareOf(periods int) float64 {
	return float64(periods) / float64(max(1, p.complete()))
}

// onset is the length from which the number of longer periods falls faster than 1/sqrt(length + shift).
// No power law with a higher index can begin below it. Only short periods are looked at.
func (p *periodLengths) onset(shift float64) (length int) {
	var most float64
	longer := float64(p.complete())
	for n, count := range &p.shortCounts {
		if weight := (float64(n) + shift) * longer * longer; weight > most {
			most, length = weight, n
		}
		longer -= float64(count)
	}
	return length
}

// binned sorts the lengths into the bins of a tail fit. The result is valid until the next call.
func (p *periodLengths) binned() tailFit { return p.binnedFrom(1, 0) }

// binnedFrom is binned for the thresholds from shortest on, with a shift added to every length.
func (p *periodLengths) binnedFrom(shortest int, shift float64) tailFit {
	first, _ := slices.BinarySearch(periodThresholds, shortest)
	thresholds := periodThresholds[first:]
	fit := tailFit{bins: p.bins[:0]}
	add := func(length int, complete, censored float64) {
		bin, exact := slices.BinarySearch(thresholds, length)
		if !exact {
			bin--
		}
		if bin < 0 {
			return
		}
		for len(fit.bins) <= bin {
			fit.bins = append(fit.bins, thresholdBin{threshold: float64(thresholds[len(fit.bins)]) + shift})
		}
		fit.add(bin, float64(length)+shift, complete, censored)
	}
	for length, n := range &p.shortCounts {
		if n > 0 {
			add(length, float64(n), 0)
		}
	}
	for _, length := range p.long {
		add(length, 1, 0)
	}
	for _, length := range p.censored {
		add(length, 0, 1)
	}
	p.bins = fit.bins
	fit.addExposureOfLargerValues()
	return fit
}

// survival is Kaplan and Meier's estimate of P(length >= 1, 2, 4...), while any period is left.
// Each period that ends multiplies it by 1 - 1/(periods still at risk).
func (p *periodLengths) survival() []float64 {
	complete := slices.Clone(p.long)
	for length, n := range &p.shortCounts {
		complete = append(complete, slices.Repeat([]int{length}, int(n))...)
	}
	slices.Sort(complete)
	censored := slices.Sorted(slices.Values(p.censored))
	var curve []float64
	share := 1.0
	for length := 1; ; length *= 2 {
		for len(complete) > 0 && complete[0] < length {
			// A period cut off at d slots is not known to have had the chance to end there.
			for len(censored) > 0 && censored[0] <= complete[0] {
				censored = censored[1:]
			}
			share *= 1 - 1/float64(len(complete)+len(censored))
			complete = complete[1:]
		}
		censoredLeft := len(censored) > 0 && censored[len(censored)-1] >= length
		if len(complete) == 0 && !censoredLeft {
			return curve
		}
		curve = append(curve, share)
	}
}
