package window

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
