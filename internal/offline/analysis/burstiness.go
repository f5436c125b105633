package analysis

import (
	"fmt"
	"time"

	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/window"
)

// memorySentence says how long bursts last, or why that cannot be said.
func (f Finding) memorySentence() string {
	if f.Condition == window.Undecided && f.Series.Blend > 0 && !f.Hurst.Known() {
		return "H is not estimated: the export may blend neighbouring polls, and too few scales above that are usable. Export the raw counter."
	}
	return record.WordsFor(f.Condition).Full(fmt.Sprintf("from %s to %s", timeScale(f.ScaleLo), timeScale(f.ScaleHi)))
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
