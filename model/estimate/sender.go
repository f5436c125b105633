package estimate

import (
	"math"

	"github.com/heavytail/heavytail/internal/sample"
)

// Sender describes, under the Idle rule, a sender whose ON and OFF periods are not aligned with the slots.
// It is the zero value under the other rules, and where periods fill whole slots, as those of a chain do.
type Sender struct {
	// WithinSlots reports that periods begin and end anywhere within slots. The indices and POn allow for that.
	WithinSlots bool
	// Steady reports that it sends at one rate whenever it is ON.
	Steady bool
	// ShortPauses reports that many OFF periods are too short to show, so that ON periods run together.
	// Their index is then withheld, and so is POn unless the sender is steady.
	ShortPauses bool
	// ShortBursts reports that most ON periods fill no slot, so that their rate is not known. POn is then withheld.
	ShortBursts bool
}

const (
	// alikeRatio is how far apart two slots of one rate may be. That allows for noise of a tenth.
	alikeRatio = 1.25
	// sameRatio is how far apart two slots with equally many sources or packets may be, as the daily cycle may move their rate.
	sameRatio = 1.02
	// Periods are taken to fill whole slots if alikeEdgeShare of their end slots are within alikeRatio of the next slot inwards, or sameEdgeShare
	// are within sameRatio. For periods that begin at random moments, those shares are under a third and one in fifty.
	alikeEdgeShare = 0.75
	sameEdgeShare  = 0.2
	// A steady sender has at most this share of its traffic in slots clearly above its rate, for readings that were late,
	// and this share of its level slots clearly below it, as partial slots can be level by chance.
	maxShareAboveRate = 0.02
	maxShareBelowRate = 0.15
)

// runSurvey sums up the runs of slots that are not idle.
type runSurvey struct {
	// levelSlots are alike to both their neighbours, and so most likely lie wholly within a period.
	levelSlots []float64
	// edges counts the ends of runs of three slots or more, by how they compare with the slot beside them.
	edges, alikeEdges, sameEdges int
}

func within(ratio, a, b float64) bool { return a <= ratio*b && b <= ratio*a }

// take fills in the survey from a window. It skips shared slots, which are alike whatever the sender did. A comparison with an unknown slot is false.
func (s *runSurvey) take(w *preparedWindow, idle float64) {
	*s = runSurvey{levelSlots: s.levelSlots[:0]}
	x := w.Values
	for i := 2; i < len(x)-2; i++ {
		before, here, after := x[i-1], x[i], x[i+1]
		if inner := here > idle && before > idle && after > idle; !inner || w.sharedSlots > 0 && w.Shared[i] {
			continue
		}
		if within(alikeRatio, here, before) && within(alikeRatio, here, after) {
			s.levelSlots = append(s.levelSlots, here)
		}
		if x[i-2] <= idle {
			s.addEdge(before, here)
		}
		if x[i+2] <= idle {
			s.addEdge(after, here)
		}
	}
}

func (s *runSurvey) addEdge(edge, inner float64) {
	s.edges++
	s.alikeEdges += int(oneIf(within(alikeRatio, edge, inner)))
	s.sameEdges += int(oneIf(within(sameRatio, edge, inner)))
}

// switchesWithinSlots is true unless the edges show that periods fill whole slots. With no edges, it is true only for a polled counter, which is taken to be real traffic.
func (s *runSurvey) switchesWithinSlots(polled bool) bool {
	if s.edges == 0 {
		return polled
	}
	edges := float64(s.edges)
	return float64(s.alikeEdges) < alikeEdgeShare*edges && float64(s.sameEdges) < sameEdgeShare*edges
}

// usualRate is the count of a slot that is ON throughout, or 0 if there seems to be none.
func (s *runSurvey) usualRate() float64 {
	if len(s.levelSlots) == 0 {
		return 0
	}
	return sample.KthLargest(s.levelSlots, len(s.levelSlots)/2)
}

// keepsTo reports whether the sender has no other rate than this one.
func (s *runSurvey) keepsTo(rate float64, w *preparedWindow) bool {
	var above, below float64
	for _, v := range w.Values {
		if v > alikeRatio*rate {
			above += v
		}
	}
	for _, v := range s.levelSlots {
		below += float64(oneIf(alikeRatio*v < rate))
	}
	return above <= maxShareAboveRate*w.mean*float64(w.knownSlots) && below <= maxShareBelowRate*float64(len(s.levelSlots))
}

// busyTime is how long a sender whose rate varies was ON, in slots, and how much of that was in runs of one or two slots.
// The inner slots of a run count whole and give its rate, and each edge counts for its share of that. Shorter runs go by the usual rate.
func busyTime(x []float64, idle, usualRate float64) (all, inShortRuns float64) {
	for from := 0; from < len(x); from++ {
		to, sum := from, 0.0
		for ; to < len(x) && x[to] > idle; to++ {
			sum += x[to]
		}
		if to == from {
			continue
		}
		first, last := x[from], x[to-1]
		if inner := float64(to - from - 2); inner > 0 {
			rate := (sum - first - last) / inner
			all += inner + math.Min(1, first/rate) + math.Min(1, last/rate)
		} else {
			inShortRuns += sum / max(usualRate, first, last)
		}
		from = to
	}
	return all + inShortRuns, inShortRuns
}

// pausesUnderASlot counts a steady sender's pauses that are shorter than a slot. Each is a slot at half the rate or less
// that, together with its two neighbours, lacks less than one slot's worth of traffic.
func pausesUnderASlot(x []float64, rate float64) (pauses int) {
	const least = 2.1 // and not 2, which noise would reach with a pause of a whole slot
	for i := 1; i < len(x)-1; i++ {
		if x[i] <= rate/2 && x[i-1]+x[i]+x[i+1] > least*rate {
			pauses++
		}
	}
	return pauses
}
