package analysis

import (
	"fmt"
	"time"

	"github.com/heavytail/heavytail/model/estimate"
)

// The whole interval of H must pass one of these limits to get its wording. They are a judgement:
// independent traffic has H = 0.5, and the margins keep a small bias from being called memory.
const (
	stronglyBurstyAbove = 0.7
	burstyAbove         = 0.55
	littleMemoryBelow   = 0.65
	steadyBelow         = 0.45
)

// fewestMemoryDoublings is the span of scales below which short-range correlation can imitate any long memory.
const fewestMemoryDoublings = 5

// burstiness is a verdict, as the cell of a table and in full.
type burstiness struct{ label, sentence string }

func (f Finding) memoryVerdict() burstiness {
	switch {
	case f.Status == estimate.WarmingUp:
		return burstiness{
			label:    "too short to say",
			sentence: "Too short for an estimate. It takes some hundreds of slots, and thousands for a narrow interval.",
		}
	case f.onlyJitter, f.Status == estimate.Constant && f.TimingNoise > 0:
		return burstiness{
			label:    "steady, but for jitter",
			sentence: "Steady: what one slot gains the next one loses, as when a constant rate is polled with jittered timestamps.",
		}
	case f.Status == estimate.Constant:
		return burstiness{
			label:    "idle or steady",
			sentence: "Idle or steady: there is no variation to measure.",
		}
	case f.IsMistimed(), f.Status == estimate.OK && !f.Hurst.Known():
		return burstiness{
			label: "read too unevenly to say",
			sentence: "The readings seem to come from a cache, or long after their stamps, which hides how the traffic varies. " +
				"Try a --slot several times as long.",
		}
	case f.Status == estimate.Sparse:
		return burstiness{
			label:    "too many gaps to say",
			sentence: "Too many gaps for an estimate. Try a longer --slot, or a stretch without outages.",
		}
	case f.Series.Growing:
		return burstiness{
			label:    "only grows: use --kind counter",
			sentence: "These values only grow, so they are not counts; use --kind counter.",
		}
	case f.Status == estimate.Nonstationary:
		return burstiness{
			label: "not stationary",
			sentence: "Not stationary: the level wanders at every time scale, or the slots are too long to see beneath the day, " +
				"so H is no guide to headroom. Try shorter polls.",
		}
	}
	return f.scalingVerdict()
}

// scalingVerdict claims burstiness at every scale only where short-range correlation has been ruled out.
func (f Finding) scalingVerdict() burstiness {
	h := f.Hurst
	scales := fmt.Sprintf("from %s to %s", timeScale(f.ScaleLo), timeScale(f.ScaleHi))
	fewScales := f.ScaleHi < f.ScaleLo*(1<<fewestMemoryDoublings)
	switch {
	case h.Lo > stronglyBurstyAbove && f.LongMemory:
		return burstiness{
			label: "strongly bursty",
			sentence: "Strongly bursty at every time scale " + scales + ". " +
				"Averaging and buffers help little, and Poisson sizing will be far too hopeful.",
		}
	case h.Lo > burstyAbove && f.LongMemory:
		return burstiness{
			label:    "bursty",
			sentence: "Bursty at every time scale " + scales + ": bursts average out more slowly than independent traffic would.",
		}
	case h.Lo > burstyAbove && fewScales:
		return burstiness{
			label:    "persist, over few scales",
			sentence: "Bursts persist " + scales + ". That is too narrow a range to tell long memory from short-range correlation.",
		}
	case h.Lo > burstyAbove:
		return burstiness{
			label:    "persist, perhaps briefly",
			sentence: "Bursts persist " + scales + ", but short-range correlation could explain that, so longer averages may be smooth.",
		}
	case h.Hi < steadyBelow:
		return burstiness{
			label:    "steadier than chance",
			sentence: "Steadier than independent traffic " + scales + ", as on a shaped or periodic link.",
		}
	case h.Hi < littleMemoryBelow:
		return burstiness{
			label:    "average out",
			sentence: "Little or no long memory " + scales + ": bursts average out about as independent traffic does.",
		}
	}
	return burstiness{
		label:    "unclear",
		sentence: "The series is too short, or scales too unevenly, to say whether bursts persist " + scales + ".",
	}
}

// timeScale writes seconds in the largest unit that leaves two or more, to two or three digits.
func timeScale(seconds float64) string {
	units := []struct {
		name   string
		length time.Duration
	}{{"days", 24 * time.Hour}, {"h", time.Hour}, {"min", time.Minute}, {"s", time.Second}, {"ms", time.Millisecond}}
	for _, unit := range units {
		n := seconds / unit.length.Seconds()
		switch {
		case n >= 10:
			return fmt.Sprintf("%.0f %s", n, unit.name)
		case n >= 2:
			return fmt.Sprintf("%.2g %s", n, unit.name)
		}
	}
	return fmt.Sprintf("%.2g ms", 1000*seconds)
}

// burstSizeVerdict is empty where there is no index.
func (f Finding) burstSizeVerdict() string {
	// Light tails read above this, over the largest slots of a window.
	const lightAbove = 3
	alpha := f.AlphaBurst
	switch {
	case !alpha.Known():
		return ""
	case alpha.Hi < finiteVarianceAlpha:
		return fmt.Sprintf("Burst sizes are heavy-tailed (index %s): expect some far larger than any seen so far.", Interval(alpha))
	case alpha.Lo > lightAbove:
		return fmt.Sprintf("Burst sizes have a light tail (index %s): very large ones are unlikely.", Interval(alpha))
	}
	return fmt.Sprintf("Burst sizes have a tail index of %s; below 2, rare huge bursts would dominate.", Interval(alpha))
}
