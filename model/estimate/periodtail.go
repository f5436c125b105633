package estimate

import "math"

const (
	// levelThreshold is the shortest run that the Level rule fits. From 3 slots on, independent noise
	// reads near 3, which is plainly light, and a quarter of its runs remain.
	levelThreshold = 3
	// bodyShare is the share of periods, the longest, whose slope is given where no power law fits.
	// The longest quarter of an exponential law has a slope of 2.1, just on the light side.
	bodyShare = 0.25
	// ampleTailValues is where one period more or less no longer moves an index much.
	ampleTailValues = 2 * minTailValues
	// A threshold's weight falls from whole to none between half and twice the critical misfit of 1.
	// Between overlapping windows a misfit moves by a small part of that.
	clearFit    = 0.5
	clearMisfit = 2
	// maxIndexWidth is the widest interval worth giving. Heavy tails have indices from 1 to 2.
	// An index of 2 from minTailValues periods just passes.
	maxIndexWidth = 2
)

// above is the fit of the periods from bin i on.
func (f tailFit) above(i int) tailFit {
	return tailFit{bins: f.bins[min(i, len(f.bins)):]}
}

// size counts the complete periods, and their different lengths.
func (f tailFit) size() (complete float64, distinct int) {
	for i := range f.bins {
		complete += f.bins[i].complete
		distinct += f.bins[i].distinct
	}
	return complete, distinct
}

// overall is the index of all the periods, if they are enough for one.
func (f tailFit) overall() Interval {
	complete, distinct := f.size()
	if complete < minTailValues || distinct < minTailDistinct {
		return noInterval
	}
	alpha, information := f.maximizeLikelihood()
	return ratioInterval(alpha, math.Exp(z95/(alpha*math.Sqrt(information))))
}

// levelTail fits the runs of the Level rule. The local mean cuts the longest short, so there is no tail to search for.
func (f tailFit) levelTail() Tail {
	long := f.above(levelThreshold - 1) // the first bins are one slot wide
	alpha := long.overall()
	if !isUseful(alpha) {
		return withoutIndex(f.overall())
	}
	fits := long.hazardMisfit(alpha.Value) < 1 && long.cutOffMisfit(alpha.Value) < 1
	return Tail{
		Alpha:     alpha,
		Threshold: levelThreshold,
		PowerLaw:  fits && long.evidenceOverExponential(alpha.Value) > decisiveEvidence,
		Overall:   f.overall(),
	}
}

// searchedTail fits the periods above the lowest threshold from which a power law holds. A test that is nearly
// failed would move that threshold back and forth between windows, so each candidate takes a share of the weight
// that the lower ones left, by how well it fits. What none takes goes to the body.
func (f tailFit) searchedTail() Tail {
	overall := f.overall()
	if !overall.Known() {
		return noTail
	}
	var blend indexBlend
	var powerLawWeight float64
	all, _ := f.size()
	left := 1.0
	for i := 0; left > 0; i++ {
		candidate := f.above(i)
		index := overall
		if i > 0 {
			index = candidate.overall()
		}
		if !index.Known() {
			break
		}
		misfit := max(candidate.hazardMisfit(index.Value), candidate.cutOffMisfit(index.Value))
		if !(misfit < clearMisfit) {
			continue
		}
		evidence := candidate.evidenceOverExponential(index.Value)
		complete, _ := candidate.size()
		weight := left * ramp(misfit, clearMisfit, clearFit) * ramp(evidence, 0, decisiveEvidence)
		// A threshold fades out before it runs short of periods.
		weight *= ramp(complete, minTailValues-1, min(all, ampleTailValues))
		blend.add(index, f.bins[i].threshold, weight)
		if evidence > decisiveEvidence {
			powerLawWeight += weight
		}
		left -= weight
	}
	if left > 0 {
		f.addBody(&blend, left)
	}
	alpha := blend.index()
	if !isUseful(alpha) {
		return withoutIndex(overall)
	}
	return Tail{Alpha: alpha, Threshold: blend.threshold, PowerLaw: powerLawWeight > 0.5, Overall: overall}
}

// addBody shares the weight between the two thresholds on either side of the longest bodyShare of the periods.
// The periods must be enough for an overall index.
func (f tailFit) addBody(blend *indexBlend, weight float64) {
	// maxBodyShare keeps a few stray short periods from setting the threshold where periods are few.
	const maxBodyShare = 0.8
	complete, _ := f.size()
	wanted := max(bodyShare*complete, min(ampleTailValues, maxBodyShare*complete))
	i := 0
	for complete-f.bins[i].complete >= wanted {
		complete -= f.bins[i].complete
		i++
	}
	lower := f.above(i).overall()
	upper := f.above(i + 1).overall()
	for !lower.Known() {
		i--
		lower = f.above(i).overall()
	}
	var upperShare float64
	if upper.Known() {
		fewer := complete - f.bins[i].complete
		upperShare = ramp(wanted, complete, fewer) * ramp(fewer, minTailValues-1, ampleTailValues)
		blend.add(upper, f.bins[i+1].threshold, weight*upperShare)
	}
	blend.add(lower, f.bins[i].threshold, weight*(1-upperShare))
}

// ramp runs in a straight line from 0 where x is zeroAt to 1 where it is oneAt, and is level beyond them.
func ramp(x, zeroAt, oneAt float64) float64 { return clamp((x-zeroAt)/(oneAt-zeroAt), 0, 1) }

// isUseful reports whether there is an index, with an interval narrow enough to say something.
func isUseful(alpha Interval) bool { return alpha.Hi-alpha.Lo <= maxIndexWidth }

func withoutIndex(overall Interval) Tail {
	return Tail{Alpha: noInterval, Threshold: nan, Overall: overall}
}

// indexBlend averages the indices at several thresholds, in ln alpha. The weights must sum to 1.
type indexBlend struct {
	mean, meanSquare float64
	// threshold is the one with the most weight.
	threshold, mostWeight float64
}

func (b *indexBlend) add(index Interval, threshold, weight float64) {
	logAlpha := math.Log(index.Value)
	stdErr := math.Log(index.Hi/index.Value) / z95
	b.mean += weight * logAlpha
	b.meanSquare += weight * (logAlpha*logAlpha + stdErr*stdErr)
	if weight > b.mostWeight {
		b.threshold = threshold
		b.mostWeight = weight
	}
}

// index has the variance of the mixture, so that its interval also covers the thresholds' disagreement.
func (b *indexBlend) index() Interval {
	stdErr := math.Sqrt(b.meanSquare - b.mean*b.mean)
	return ratioInterval(math.Exp(b.mean), math.Exp(z95*stdErr))
}
