package estimate

import "math"

const (
	// Sizes are counted in 2^sizeBinBits bins to the octave, by the leading bits of their ratio to a threshold.
	// Taking each at the middle of its bin moves an index by under 0.5%, and saves all their logarithms.
	sizeBinBits  = 3
	sizeBinShift = 52 - sizeBinBits
	sizeBins     = 24 << sizeBinBits

	// A shift c of a law above the threshold u is measured as ln(1 + c/u). Those tried run from -0.25 u to 5 u.
	shiftCount = 15
	firstShift = -0.3
	shiftStep  = 0.15
)

// sizeHistogram counts sizes by their ratio to a threshold. The last bin has no upper end.
type sizeHistogram [sizeBins]int32

func (h *sizeHistogram) add(sizes []float64, threshold float64) {
	for _, size := range sizes {
		bin := (math.Float64bits(size/threshold) - math.Float64bits(1)) >> sizeBinShift
		h[min(bin, sizeBins-1)]++
	}
}

// ratioAtBin is the ratio at which a bin begins, or that part of the way through it.
func ratioAtBin(bin float64) float64 {
	return math.Float64frombits(math.Float64bits(1) + uint64(bin*(1<<sizeBinShift)))
}

func shiftAt(i int) float64 { return firstShift + shiftStep*float64(i) }

// shiftedLogs holds ln((z+c) / (u+c)) for the middle z of each bin, and each shift c.
var shiftedLogs = func() (logs [sizeBins][shiftCount]float64) {
	for bin := range logs {
		for i := range shiftCount {
			logs[bin][i] = math.Log1p((ratioAtBin(float64(bin)+0.5) - 1) / math.Exp(shiftAt(i)))
		}
	}
	return logs
}()

// onsetOfTail is the size, from floor up, at which the number of larger sizes starts to fall faster than
// 1/sqrt(size). If bursts have a least size it is that one: a fit from further down would read too light.
func onsetOfTail(sizes []float64, floor float64) (onset, gapEvidence float64) {
	var histogram sizeHistogram
	histogram.add(sizes, floor)
	// The onset is where size * larger^2 peaks. A mean weighted by the eighth power
	// of that finds the peak too, and does not flip between two of similar height.
	var weights, weightedBins float64
	larger := len(sizes)
	for bin := 0; bin < sizeBins && larger >= minBursts; bin++ {
		weight := ratioAtBin(float64(bin)) * float64(larger) * float64(larger)
		weight *= weight
		weight *= weight
		weight *= weight
		weights += weight
		weightedBins += weight * float64(bin)
		larger -= int(histogram[bin])
	}
	onsetBin := weightedBins / weights
	return floor * ratioAtBin(onsetBin), histogram.gapEvidence(int(onsetBin))
}

// gapEvidence is the log odds that bursts have a least size, from how few sizes lie a little
// under the onset. It is 0 if the onset is so near the floor that noise would hide a gap.
func (h *sizeHistogram) gapEvidence(onsetBin int) float64 {
	const (
		// The bins looked at run from a quarter to 0.7 of the onset, and leave out the first few, where noise reaches.
		nearBins  = 4
		farBins   = 16
		noiseBins = 2
		// A Lomax law has about this many sizes in such a bin for each larger one, and a gap about a fifth as many.
		lomaxPerBin = 0.028
		gapRatio    = 0.2
		// Real bursts follow neither law exactly, so the odds stop at 55 to 1.
		maxEvidence = 4
	)
	from, to := max(noiseBins, onsetBin-farBins), onsetBin-nearBins
	if from >= to {
		return 0
	}
	expected := lomaxPerBin * float64(to-from) * countOf(h[to:])
	poissonLogRatio := (1-gapRatio)*expected + countOf(h[from:to])*math.Log(gapRatio)
	return clamp(poissonLogRatio, -maxEvidence, maxEvidence)
}

func countOf(bins []int32) float64 {
	var total int32
	for _, count := range bins {
		total += count
	}
	return float64(total)
}

// shiftedHill is Hill's index of sizes above threshold that follow P(Z > z) ~ (z+c)^-alpha, with c unknown.
// Subtracting a level shifts a power law, and Hill's estimate then reads too heavy. Fitting c freely would
// nearly treble the error, so the estimates for all shifts are averaged, by their likelihood and the prior.
// The sizes are worth that many separate values.
func shiftedHill(sizes []float64, threshold, separate float64, prior shiftPrior) Interval {
	const (
		// modelError is the relative error from noise and from the level, which the likelihood does not see.
		modelError = 0.04
		// Hill's relative variance is 1/n. With few sizes the prior decides the shift, and may be wrong by as much again.
		varianceFactor = 2
		// If the law expects this many sizes beyond the largest, it is wrong: that happens once in 8,000 windows.
		maxMissing = 9
	)
	var histogram sizeHistogram
	histogram.add(sizes, threshold)
	logSums, topBin := histogram.shiftedLogSums()

	var logAlphas, likelihoods [shiftCount]float64
	best := 0
	for i, sum := range logSums {
		meanLog := sum / float64(len(sizes))
		logAlphas[i] = -math.Log(meanLog)
		likelihoods[i] = separate * (logAlphas[i] - meanLog - shiftAt(i))
		if likelihoods[i] > likelihoods[best] {
			best = i
		}
	}
	missing := separate * math.Exp(-math.Exp(logAlphas[best])*shiftedLogs[topBin][best])
	if missing > maxMissing {
		return noInterval
	}

	var weights, sum, squares float64
	for i, logAlpha := range logAlphas {
		weight := math.Exp(likelihoods[i]-likelihoods[best]) * prior.weight(shiftAt(i))
		weights += weight
		sum += weight * logAlpha
		squares += weight * logAlpha * logAlpha
	}
	mean := sum / weights
	betweenShifts := squares/weights - mean*mean
	stdErr := math.Sqrt(betweenShifts + varianceFactor/separate + modelError*modelError)
	return ratioInterval(math.Exp(mean), math.Exp(z95*stdErr))
}

// shiftedLogSums is the sum in Hill's estimate for each shift. It also returns the last bin in use.
func (h *sizeHistogram) shiftedLogSums() (sums [shiftCount]float64, topBin int) {
	for bin, count := range h {
		if count == 0 {
			continue
		}
		topBin = bin
		weight := float64(count)
		for i, logRatio := range &shiftedLogs[bin] {
			sums[i] += weight * logRatio
		}
	}
	return sums, topBin
}

// shiftPrior weighs the shifts, and favours no index. Occasional bursts with a least size have no shift. Others
// have one, which is larger the more slots have a burst, since the level then lies inside their law.
// Its constants are what simulations of both kinds showed.
type shiftPrior struct{ unshiftedOdds, usualShift float64 }

// newShiftPrior takes the share of slots that are above the threshold, how near the floor
// is to the onset as a ratio up to 1, and the result of gapEvidence.
func newShiftPrior(share, nearness, gapEvidence float64) shiftPrior {
	const (
		leastShift    = 0.3
		shiftPerShare = 2.3
		// A law that is seen to go on under its onset has a shift of about twice the threshold.
		shiftPerEvidence = 0.12
		evenOdds         = 2
		// Many sizes that go on right down to the floor are the upper part of a law that fills every slot.
		evidencePerShare = 22
	)
	crowding := evidencePerShare * share * math.Pow(nearness, 4)
	return shiftPrior{
		unshiftedOdds: evenOdds * math.Exp(gapEvidence-crowding),
		usualShift:    min(1, leastShift+shiftPerShare*share+shiftPerEvidence*max(0, -gapEvidence)),
	}
}

// weight is a narrow normal density at no shift, plus one at the usual shift. The
// latter is Student's with five degrees of freedom, whose tails let clear evidence win.
func (p shiftPrior) weight(shift float64) float64 {
	const (
		unshiftedWidth = 0.1
		shiftedWidth   = 0.18
	)
	fromNone := shift / unshiftedWidth
	fromUsual := (shift - p.usualShift) / shiftedWidth
	base := 1 + fromUsual*fromUsual/5
	return p.unshiftedOdds*math.Exp(-fromNone*fromNone/2)/unshiftedWidth + 1/(shiftedWidth*base*base*base)
}
