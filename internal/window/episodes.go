package window

import "math"

// Episode is one stretch of estimates during which an alarm is on.
type Episode struct {
	// From and To are the ends of its first and its last window, in nanoseconds since the epoch.
	From, To int64
	// FromIndex is the number of slots before it began, and ToIndex the number up to the end of its last window.
	FromIndex, ToIndex int64
	// Tail and Hurst are the verdicts with the highest score in alarm. One of them may be no alarm.
	Tail, Hurst Drift
}

// Episodes gathers the episodes of one series. Those of tail_drift and hurst_drift count as one where they overlap.
type Episodes struct {
	All []Episode
	// Judged counts the estimates that had a verdict.
	Judged int
	// Ongoing says whether the newest estimate was in alarm.
	Ongoing bool
}

// Add takes the series' next estimate.
func (e *Episodes) Add(estimate *Estimate) {
	tail, hurst := estimate.TailDrift(), estimate.HurstDrift()
	if tail.Known || hurst.Known {
		e.Judged++
	}
	alarm := tail.Alarm || hurst.Alarm
	if alarm && !e.Ongoing {
		e.All = append(e.All, Episode{From: estimate.End, FromIndex: estimate.Index})
	}
	e.Ongoing = alarm
	if alarm {
		episode := &e.All[len(e.All)-1]
		episode.To = estimate.End
		episode.ToIndex = estimate.Index
		episode.Tail = worse(tail, episode.Tail)
		episode.Hurst = worse(hurst, episode.Hurst)
	}
}

// Replay gives the estimates that a running processor would have made. Unlike [Settings.Slide], it makes
// none during a gap but one at its end, and fills the window anew after a gap as long as the window.
func (s *Settings) Replay(slots *Slots, visit func(*Estimate)) {
	var (
		estimator Estimator
		memory    Memory
		values    []float64
		oldest    int // the first slot that a window may hold
	)
	for to := 0; to < len(slots.Values); {
		gap := leadingGap(slots.Values[to:])
		step := max(gap, 1)
		to += step
		if gap >= s.Window {
			oldest = to
		}
		if due := to%s.Every < step; !due {
			continue
		}
		values = values[:0]
		for _, value := range slots.Values[max(oldest, to-s.Window):to] {
			values = append(values, float64(float32(value))) // as the processor stores it
		}
		visit(s.estimateEnding(slots, to, values, &estimator, &memory))
	}
}

// leadingGap counts the unknown values before the first known one.
func leadingGap(values []float64) int {
	for i, value := range values {
		if !math.IsNaN(value) {
			return i
		}
	}
	return len(values)
}
