package estimate

import (
	"math"
	"math/bits"
)

// wordBits is the number of slots in one word of periodFinder.onBits.
const wordBits = 64

// Where slots are short, the local mean is taken over a block of slots and localMeanReach blocks on either side,
// 272 slots in all. A shorter reach would cut long bursts short, and a longer one would let more of a cycle through.
const (
	localMeanBlock = 16 // slots that share one mean; it must divide wordBits
	localMeanReach = 8
)

// Where slots are longer, 272 of them would hold much of a day, so the mean spans a fixed time.
const (
	// longestBlockedSlot is in seconds. At this length, 272 slots are twice longestScaleBelowDay.
	longestBlockedSlot = 20
	// minSlidingReach is in slots on either side. A mean of fewer would leave few runs of levelThreshold slots.
	minSlidingReach = 5
)

// censorAtShares is a pauseEnd that no slot exceeds, so that a period which reaches a shared slot is censored.
// It suits fits that begin at a length of one slot, which an error of one slot in a period's end would spoil.
const censorAtShares = math.MaxFloat64

// periodFinder cuts a window into ON and OFF periods.
type periodFinder struct {
	onBits     []uint64         // one bit a slot, the oldest in the lowest bit
	prefixSums []float64        // of the blocks or slots of the local mean
	byState    [2]periodLengths // indexed by a slot's bit

	onSlots, slots int // measured slots only
}

func (f *periodFinder) off() *periodLengths { return &f.byState[0] }
func (f *periodFinder) on() *periodLengths  { return &f.byState[1] }

func (f *periodFinder) pOn() float64 { return float64(f.onSlots) / float64(f.slots) }

// splitAtThreshold finds the periods, with ON wherever the value is above a fixed threshold. A shared slot above pauseEnd ends an OFF period.
func (f *periodFinder) splitAtThreshold(w *preparedWindow, threshold, pauseEnd float64) {
	f.onBits = resize(f.onBits, chunkCount(w.Values, wordBits))
	for i := range f.onBits {
		f.onBits[i] = bitsAbove(chunk(w.Values, i, wordBits), threshold)
	}
	f.collect(w, pauseEnd)
}

// splitAtLocalMean finds the periods, with ON wherever the value is above the mean of the slots around
// it, so that a daily cycle or a change of volume does not pass for one long burst.
func (f *periodFinder) splitAtLocalMean(w *preparedWindow) {
	f.onBits = resize(f.onBits, chunkCount(w.bridged, wordBits))
	clear(f.onBits)
	if w.Slot > longestBlockedSlot && w.Slot < slotWithoutDay {
		f.markAboveSlidingMean(w.bridged, max(minSlidingReach, int(longestScaleBelowDay/w.Slot)))
	} else {
		f.markAboveBlockMean(w.bridged)
	}
	f.collect(w, censorAtShares)
}

// markAboveSlidingMean compares each slot with a weighted mean of itself and reach slots on either side.
// A mean that is centred on the slot cancels the slope of the daily cycle. The cycle's curvature moves it in proportion
// to r(r+1) for a reach of r, so extrapolating from two reaches to a reach of zero cancels the curvature too.
func (f *periodFinder) markAboveSlidingMean(x []float64, reach int) {
	sums := resize(f.prefixSums, len(x)+1)
	f.prefixSums = sums
	sums[0] = 0
	var sum float64
	for i, v := range x {
		sum += v
		sums[i+1] = sum
	}
	inner := (reach + 1) / 2
	innerBend, outerBend := float64(inner*(inner+1)), float64(reach*(reach+1))
	innerWeight := outerBend / (outerBend - innerBend) / float64(2*inner+1)
	outerWeight := innerBend / (outerBend - innerBend) / float64(2*reach+1)
	for first := reach; first < len(x)-reach; {
		end := min(first-first%wordBits+wordBits, len(x)-reach)
		values := x[first:end]
		innerFrom, innerTo := sums[first-inner:][:len(values)], sums[first+inner+1:][:len(values)]
		outerFrom, outerTo := sums[first-reach:][:len(values)], sums[first+reach+1:][:len(values)]
		var word uint64
		for i := len(values) - 1; i >= 0; i-- {
			mean := innerWeight*(innerTo[i]-innerFrom[i]) - outerWeight*(outerTo[i]-outerFrom[i])
			word = word<<1 + oneIf(values[i] > mean)
		}
		f.onBits[first/wordBits] = word << (first % wordBits)
		first = end
	}
	// Near the window's ends a plain mean of fewer slots stays centred.
	for side := range min(reach, (len(x)+1)/2) {
		for _, slot := range [...]int{side, len(x) - 1 - side} {
			mean := (sums[slot+side+1] - sums[slot-side]) / float64(2*side+1)
			f.onBits[slot/wordBits] |= oneIf(x[slot] > mean) << (slot % wordBits)
		}
	}
}

// markAboveBlockMean compares each block of slots with one mean, which is faster.
func (f *periodFinder) markAboveBlockMean(x []float64) {
	blocks := chunkCount(x, localMeanBlock)
	f.prefixSums = resize(f.prefixSums, blocks+1)
	f.prefixSums[0] = 0
	for b := range blocks {
		var sum float64
		for _, v := range chunk(x, b, localMeanBlock) {
			sum += v
		}
		f.prefixSums[b+1] = f.prefixSums[b] + sum
	}
	for b := range blocks {
		from, to := max(0, b-localMeanReach), min(blocks, b+localMeanReach+1)
		slots := min(to*localMeanBlock, len(x)) - from*localMeanBlock
		mean := (f.prefixSums[to] - f.prefixSums[from]) / float64(slots)
		firstSlot := b * localMeanBlock
		f.onBits[firstSlot/wordBits] |= bitsAbove(chunk(x, b, localMeanBlock), mean) << (firstSlot % wordBits)
	}
}

// chunk is piece i of x cut into pieces of the given size. The last may be shorter.
func chunk(x []float64, i, size int) []float64 { return x[i*size : min(i*size+size, len(x))] }

func chunkCount(x []float64, size int) int { return (len(x) + size - 1) / size }

// bitsAbove sets bit i if x[i] is above the threshold. x has at most wordBits values.
func bitsAbove(x []float64, threshold float64) uint64 {
	var word uint64
	for i := len(x) - 1; i >= 0; i-- {
		word = word<<1 + oneIf(x[i] > threshold)
	}
	return word
}

// collect reads the periods from onBits, in every stretch of measured slots. A shared slot above pauseEnd completes an OFF period.
// A missed poll never hides that an OFF period goes on, so censoring those that end during one would make OFF periods read long.
func (f *periodFinder) collect(w *preparedWindow, pauseEnd float64) {
	f.off().reset()
	f.on().reset()
	f.onSlots, f.slots = 0, 0
	from := 0
	anyShared := w.sharedSlots > 0
	if len(w.gaps) > 0 || anyShared {
		for i, v := range w.Values {
			if !finite(v) || (anyShared && w.Shared[i]) {
				f.collectStretch(from, i, v > pauseEnd)
				from = i + 1
			}
		}
	}
	f.collectStretch(from, len(w.Values), false)
}

// collectStretch reads the periods of the slots [from, to). It censors the last period at its length so far,
// unless that is OFF and traffic follows. The first, whose age is unknown, follows another law and is left out.
func (f *periodFinder) collectStretch(from, to int, trafficFollows bool) {
	if from >= to {
		return
	}
	firstWord, firstBit := from/wordBits, from%wordBits
	state := (f.onBits[firstWord] >> firstBit) & 1
	start := from // of the current period
	previousBit := state
	onSlots := 0
	for i := firstWord; i*wordBits < to; i++ {
		// flips marks the slots that differ from the one before, after from and before to.
		word := f.onBits[i]
		flips := word ^ (word<<1 | previousBit)
		previousBit = word >> (wordBits - 1)
		if i == firstWord {
			flips &= math.MaxUint64 << firstBit << 1
		}
		if rest := to - i*wordBits; rest < wordBits {
			flips &= 1<<rest - 1
		}
		for flips != 0 {
			end := i*wordBits + bits.TrailingZeros64(flips)
			lengths := &f.byState[state&1] // the mask saves a bounds check
			if start == from {
				lengths.longest = max(lengths.longest, end-start)
			} else {
				lengths.addComplete(end - start)
			}
			onSlots += int(state) * (end - start)
			start = end
			state ^= 1
			flips &= flips - 1 // clears the lowest bit
		}
	}
	lengths := &f.byState[state]
	lengths.longest = max(lengths.longest, to-start)
	switch {
	case start == from:
	case state == 0 && trafficFollows:
		lengths.addComplete(to - start)
	default:
		lengths.censored = append(lengths.censored, to-start)
	}
	f.onSlots += onSlots + int(state)*(to-start)
	f.slots += to - from
}
