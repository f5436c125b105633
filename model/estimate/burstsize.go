package estimate

import (
	"math"

	"github.com/heavytail/heavytail/internal/sample"
)

// The constants were chosen on simulated Pareto and Lomax bursts over noise, on daily shapes. None is critical.
const (
	// burstEnergy saves the search in windows of plain noise. It is 4.5 deviations of the finest wavelet
	// coefficients, which minBursts with a heavy tail pass by far, unless shared slots drown them.
	burstEnergy = 20
	// noiseShare of the slots lie deeper under the level than the noise depth: 1.64 deviations of normal noise.
	noiseShare = 0.05
	// floorDepths is the least burst in noise depths. Normal noise passes it once in 4,000 slots.
	floorDepths = 2.1
	// floorSteps is the least burst in steps between counts. Below it, sizes mostly show their rounding.
	floorSteps = 3.5
	// floorShare is the least burst as a share of the mean, for a series with neither noise nor rounding.
	floorShare = 1e-4

	// The onset of the tail is blurred by errors of the level and by noise, so the threshold clears it by both.
	onsetFactor = 1.2
	onsetDepths = 0.6

	// minBursts is the fewest separate bursts for an index. With fewer, one more can move it by a whole unit.
	minBursts = 24
	// minStretches gives the noise depth a few slots to rest on. It takes a window of about 400 slots.
	minStretches = 24
	// maxBurstIndex is the highest upper limit that is reported. Beyond it the tail may
	// well be light, and the index of a light tail only says where the threshold was.
	maxBurstIndex = 5
)

// burstSizer estimates the tail index of burst sizes. A burst's size is a slot's excess over the local level.
type burstSizer struct {
	local    localLevel
	unshared []float64 // the values, with NaN for shared slots
	sizes    []float64 // of the bursts; before that, working memory
}

// index must see the window before its spikes are levelled.
func (b *burstSizer) index(w *preparedWindow) Interval {
	b.local.follow(w.bridged, w.Slot)
	if len(b.local.stretches) < minStretches {
		return noInterval
	}
	values := b.measuredValues(w)
	b.setWeights(b.growthWithLevel())
	noise := b.noiseDepth(values)
	step := b.countStep(noise)
	floor := max(floorDepths*noise, floorSteps*step, floorShare*w.mean)
	b.collectSizes(values, floor)
	if len(b.sizes) < minBursts {
		return noInterval
	}

	onset, gapEvidence := onsetOfTail(b.sizes, floor)
	threshold := onsetFactor*onset + onsetDepths*noise
	// Halfway between two possible counts, ties do not bias the index.
	threshold = (math.Floor(threshold/step) + 0.5) * step
	b.sizes = keepAbove(b.sizes, b.sizes, threshold)
	share := float64(len(b.sizes)) / float64(stretchSlots*len(b.local.stretches))
	separate := float64(len(b.sizes)) * b.separateShare(threshold, share)
	if len(b.sizes) < minBursts || separate < minBursts {
		return noInterval
	}
	alpha := shiftedHill(b.sizes, threshold, separate, newShiftPrior(share, floor/onset, gapEvidence))
	if alpha.Hi > maxBurstIndex {
		return noInterval
	}
	return alpha
}

// measuredValues has NaN for every slot that was not measured by itself.
func (b *burstSizer) measuredValues(w *preparedWindow) []float64 {
	if w.sharedSlots == 0 {
		return w.Values
	}
	b.unshared = append(b.unshared[:0], w.Values...)
	for i, shared := range w.Shared {
		if shared {
			b.unshared[i] = nan
		}
	}
	return b.unshared
}

// growthWithLevel is 0 if bursts are as large by night as by day, and near 1 if they are in proportion to the level.
// It compares high peaks under and over the mean level, since the noise may grow where the bursts do not.
func (b *burstSizer) growthWithLevel() float64 {
	const (
		// One stretch in four has a burst even if only 2% of the slots do.
		peakRank = 4
		// maxGrowth keeps the weight of a nearly idle stretch within twenty times the usual.
		maxGrowth = 0.95
		// A growth within chance of 0 or 1 is taken as that, since a wrong one blurs the least size of bursts.
		chance = 0.25
	)
	stretches := b.local.stretches
	b.sizes = resize(b.sizes, 2*len(stretches))
	quiet, busy := b.sizes[:len(stretches)], b.sizes[len(stretches):]
	var quietCount, busyCount uint64
	var levelSum, busyLevelSum float64
	for i := range stretches {
		s := &stretches[i]
		excess := s.peakExcess()
		isBusy := oneIf(s.level > b.local.mean)
		quiet[quietCount] = excess
		busy[busyCount] = excess
		quietCount += (1 - isBusy) & oneIf(s.peak > 0) // an outage is not a night
		busyCount += isBusy
		levelSum += s.level
		busyLevelSum += s.level * float64(int(isBusy))
	}
	if min(quietCount, busyCount) <= peakRank {
		return 0
	}
	quietLevel := (levelSum - busyLevelSum) / float64(quietCount)
	busyLevel := busyLevelSum / float64(busyCount)
	quietPeak := sample.KthLargest(quiet[:quietCount], int(quietCount/peakRank))
	busyPeak := sample.KthLargest(busy[:busyCount], int(busyCount/peakRank))
	slope := (busyPeak - quietPeak) / (busyLevel - quietLevel)
	peakAtMean := quietPeak + slope*(b.local.mean-quietLevel)
	if slope > 0 && peakAtMean > 0 {
		growth := slope * b.local.mean / peakAtMean
		return clamp((growth-chance)/(1-2*chance), 0, maxGrowth)
	}
	return 0
}

// setWeights scales each stretch's excesses to what they would be at the mean level.
func (b *burstSizer) setWeights(growth float64) {
	perLevel := 0.0
	if growth > 0 {
		perLevel = growth / b.local.mean
	}
	for i := range b.local.stretches {
		s := &b.local.stretches[i]
		s.weight = 1 / (1 - growth + perLevel*s.middleLevel())
	}
}

// noiseDepth measures the noise under the level, where there are no bursts. One slot of each stretch is enough.
func (b *burstSizer) noiseDepth(values []float64) float64 {
	stretches := b.local.stretches
	depths := resize(b.sizes, len(stretches))
	n := uint64(0)
	for i := range stretches {
		s := &stretches[i]
		// Four places in turn do not keep time with a periodic load, and are the same slots in overlapping windows.
		offset := 3 + 3*(s.from/stretchSlots%4)
		depth := (s.level + s.slope*float64(offset) - values[s.from+offset]) * s.weight
		depths[n] = depth
		n += oneIf(depth > 0)
	}
	rank := int(noiseShare * float64(len(stretches)))
	if int(n) <= rank {
		return 0
	}
	return sample.KthLargest(depths[:n], rank)
}

// countStep is the least difference between successive peaks: 1 for small
// counts, or the size of a packet. It is infinite if all peaks are the same.
func (b *burstSizer) countStep(noise float64) float64 {
	// A step of this share of the noise depth changes nothing, so the search can end there.
	const negligible = 0.02
	step := math.Inf(1)
	previous := math.Inf(1)
	for i := range b.local.stretches {
		s := &b.local.stretches[i]
		if s.peak <= s.level {
			continue
		}
		difference := math.Abs(s.peak - previous)
		if difference < step && difference > 0 {
			step = difference
		}
		if step < negligible*noise {
			break
		}
		previous = s.peak
	}
	return step
}

// collectSizes keeps the weighted excesses that are above floor.
func (b *burstSizer) collectSizes(values []float64, floor float64) {
	sizes := resize(b.sizes, len(values))
	n := uint64(0)
	for i := range b.local.stretches {
		s := &b.local.stretches[i]
		level, slope, weight := s.level, s.slope, s.weight
		if (s.peak-level+stretchSlots*math.Abs(slope))*weight <= floor {
			continue
		}
		// Two slots at a time, for speed.
		slots := (*[stretchSlots]float64)(values[s.from:])
		for j := 0; j < stretchSlots-1; j += 2 {
			first := (slots[j] - level) * weight
			second := (slots[j+1] - level - slope) * weight
			sizes[n] = first
			n += oneIf(first > floor)
			sizes[n] = second
			n += oneIf(second > floor)
			level += 2 * slope
		}
	}
	b.sizes = sizes[:n]
}

// separateShare is the number of stretches with a burst, over the number that there would be if this
// share of the slots had one independently. It is below 1 where one event lasts for several slots.
func (b *burstSizer) separateShare(threshold, share float64) float64 {
	var withBurst uint64
	for i := range b.local.stretches {
		s := &b.local.stretches[i]
		withBurst += oneIf(s.peakExcess()*s.weight > threshold)
	}
	expected := float64(len(b.local.stretches)) * (1 - math.Pow(1-share, stretchSlots))
	return min(1, float64(withBurst)/expected)
}
