// Package blocks gives the statistics that drift alarms watch. Each is taken per block of slots. A window's
// value is the mean over the middle half of its blocks, so that one outage or flash crowd does not colour a baseline.
package blocks

import (
	"math"
	"slices"

	"github.com/heavytail/heavytail/model/estimate"
)

const (
	// perWindow makes blocks of 256 slots in the default window: enough for four octaves.
	perWindow = 16
	// Most is more blocks than any window has.
	Most = 2 * perWindow
	// minSlots is the shortest block that holds two octaves when a quarter of it is unknown.
	minSlots = 32
	// minOutageSlots is longer than the lulls of a busy link with few senders.
	minOutageSlots = 16
	// maxLostShare is the most of a window's polls that may be lost. So many lift its H by about 0.01.
	maxLostShare = 0.03
	// minUsableShare of the blocks must have statistics. With fewer, the two ends of one outage could outlast the trimming.
	minUsableShare = 0.6
)

// Statistic is a mean over blocks, with the standard error that their scatter implies. Both are NaN if it is not known.
type Statistic struct {
	Value, StdErr float64
	Blocks        []float64 // the usable ones, oldest first
}

// OfNewest is Value taken over only the newest so many blocks.
func (s Statistic) OfNewest(blocks int) float64 {
	return trimmedMean(s.Blocks[len(s.Blocks)-blocks:]).Value
}

// Summary is what the blocks of a window show. Only Busiest depends on volume. Its slices belong to the [Scratch].
type Summary struct {
	// Hurst is H at the finest scales, from 2 to 16 slots in the default window.
	Hurst Statistic
	// Evenness is the logarithm of the mean size of the jumps from slot to slot, over their root mean square.
	// It is -0.23 for Gaussian noise, and falls as the largest bursts stand out.
	Evenness Statistic
	// Busiest is the largest slot of each usable block, and Idles says whether it begins or ends an idle period.
	Busiest []float64
	Idles   []bool
	// Blocks is how many the window has, usable or not.
	Blocks int
	// IsBroken says that one of them has an outage, or that many slots were not measured.
	IsBroken bool
	// SwitchingShare is how much of the movement from slot to slot begins or ends an idle period.
	// It is 1 for a lone ON/OFF source.
	SwitchingShare float64
}

// Unknown is the summary of a window that shows nothing.
var Unknown = Summary{Hurst: unknown, Evenness: unknown, SwitchingShare: math.NaN()}

var unknown = Statistic{Value: math.NaN(), StdErr: math.NaN()}

// Cache holds the blocks of one series, so that each is measured once. The zero value is empty.
type Cache struct {
	blocks [Most]block // by their number, modulo the length
	next   int64       // number of the first block that has not been measured
}

// Summarize takes a window whose newest slot is the series' slot number end, counted from 1.
func (c *Cache) Summarize(w estimate.Window, end int64, idleLevel float64, scratch *Scratch) Summary {
	size := max(minSlots, len(w.Values)/perWindow)
	// Blocks are fixed in the series, so a window is sure to hold one fewer than would fit.
	count := int64(len(w.Values)/size - 1)
	end = max(end, int64(len(w.Values)))
	last := end / int64(size)

	var movement, switching float64
	usable, lost, hasOutage := 0, 0, false
	for number := last - count; number < last; number++ {
		b := &c.blocks[number%int64(len(c.blocks))]
		if number >= c.next {
			from := len(w.Values) - int(end-number*int64(size))
			*b = scratch.measure(w, from, size, idleLevel)
		}
		hasOutage = hasOutage || b.hasOutage
		lost += int(b.lost)
		if b.usable {
			movement += float64(b.movement)
			switching += float64(b.switching)
			scratch.hursts[usable] = float64(b.hurst)
			scratch.evennesses[usable] = float64(b.evenness)
			scratch.idles[usable] = b.switching > 0
			scratch.busiest[usable] = float64(b.busiest)
			usable++
		}
	}
	c.next = last

	if float64(usable) < minUsableShare*float64(count) {
		usable = 0
	}
	return Summary{
		Hurst:          trimmedMean(scratch.hursts[:usable]),
		Evenness:       trimmedMean(scratch.evennesses[:usable]),
		Busiest:        scratch.busiest[:usable],
		Idles:          scratch.idles[:usable],
		Blocks:         int(count),
		IsBroken:       hasOutage || float64(lost) > maxLostShare*float64(len(w.Values)),
		SwitchingShare: switching / movement,
	}
}

// Scratch is working memory, for any number of series. The zero value is ready for use.
type Scratch struct {
	slots, jumps []float64

	hursts, evennesses, busiest [Most]float64
	idles                       [Most]bool
}

// measure closes up the gaps of a block, as filling them in would make the traffic look smoother than it is.
func (s *Scratch) measure(w estimate.Window, from, size int, idleLevel float64) block {
	s.slots = s.slots[:0]
	for i := from; i < from+size; i++ {
		shared := w.Shared != nil && w.Shared[i]
		if v := w.Values[i]; !shared && !math.IsNaN(v) && !math.IsInf(v, 0) {
			s.slots = append(s.slots, v)
		}
	}
	measured := len(s.slots)
	s.slots = withoutOutage(s.slots, idleLevel)
	var b block
	if mostlyKnown := 4*len(s.slots) >= 3*size; mostlyKnown {
		s.jumps = slices.Grow(s.jumps, size)
		b = measure(s.slots, s.jumps, octavesFor(size), idleLevel)
	}
	b.hasOutage = measured-len(s.slots) >= minOutageSlots
	b.lost = int32(size - measured)
	return b
}

// withoutOutage removes a block's idle slots if they are all in one run. A link that idles by nature does so more often.
func withoutOutage(x []float64, idleLevel float64) []float64 {
	isIdle := func(value float64) bool { return value <= idleLevel }
	from := slices.IndexFunc(x, isIdle)
	if from < 0 {
		return x
	}
	to := from
	for to < len(x) && isIdle(x[to]) {
		to++
	}
	if slices.ContainsFunc(x[to:], isIdle) {
		return x
	}
	return slices.Delete(x, from, to)
}

// trimmedMean leaves out a quarter of the values at either end. Its standard error is that of
// Tukey and McLaughlin (1963), from the values with those ends pulled in, unless the ends lie far out.
func trimmedMean(blocks []float64) Statistic {
	// The alarms weigh every block, so those that are trimmed must count too. With normal scatter this share of the
	// plain error is the smaller of the two. On ports with rare jobs it is the larger, and halves their false alarms.
	const plainShare = 0.7
	n := len(blocks)
	if n == 0 {
		return unknown
	}
	var buffer [Most]float64
	values := buffer[:copy(buffer[:], blocks)]
	slices.Sort(values)
	cut := (n + 1) / 4
	kept := values[cut : n-cut]
	var mean, squares, plainSquares float64
	for _, v := range kept {
		mean += v / float64(len(kept))
	}
	for _, v := range values {
		deviation := min(max(v, kept[0]), kept[len(kept)-1]) - mean
		squares += deviation * deviation
		plainSquares += (v - mean) * (v - mean)
	}
	stdErr := max(errorOfMean(squares, len(kept)), plainShare*errorOfMean(plainSquares, n))
	return Statistic{Value: mean, StdErr: stdErr, Blocks: blocks}
}

func errorOfMean(squares float64, n int) float64 { return math.Sqrt(squares / float64(n*max(1, n-1))) }

// JumpIndex restates an evenness on the scale of a tail index, which people know. It is fitted to Hill's index of the
// largest tenth of the jumps: 5 for Gaussian noise, and within a quarter of their own index for heavy-tailed spikes.
// Unlike Hill's, it also falls when the largest jumps are all of one size.
func JumpIndex(evenness float64) float64 {
	const (
		lowest, factor = 0.35, 1.05
		// highest stands for no tail at all, as where all jumps are equal.
		highest = 20
	)
	return min(highest, lowest+factor/math.Abs(evenness))
}
