package counter

import "math"

const (
	// A verdict needs this many polls and changes, which leaves a real ON/OFF
	// source about one chance in a million of looking regular.
	minBlockPolls   = 96
	minBlockChanges = 6
	// A wait of more polls than this is taken for an idle link, not a slow agent.
	maxRefreshPolls = 64

	// minSkips is the fewest polls without a change that show an even rhythm. A block waits
	// for them up to maxBlockPolls, so it finds a beat that is 1% slower than the poll.
	minSkips      = 10
	maxBlockPolls = 1024
	// Below this mean wait, polls without a change must also be evenly spaced, within a poll and this share.
	rareSkipsPeriod  = 1.3
	skipSpacingShare = 0.2
	// The waits of a fixed period differ by one poll. One more is allowed for every so many polls, for the timer's jitter.
	pollsPerJitterPoll = 12
)

// waitBlock judges whether a counter changes with a fixed period. A source that really idles has none.
// A wait is the number of polls from one change to the next.
type waitBlock struct {
	Polls, Changes    int `json:",omitzero"`
	Shortest, Longest int `json:",omitzero"`
	// Slight counts the changes that are too small to be evidence.
	Slight int `json:",omitzero"`
	// With a fixed period, n waits add up to n periods, give or take one poll.
	// These are the bounds that the block's waits so far put on such a period.
	MinPeriod float64 `json:"Low,omitzero"`
	MaxPeriod float64 `json:"High,omitzero"`

	// The changes since the last wait of over one poll, and the fewest and the most between two such waits.
	SinceSkip, LeastSpacing, MostSpacing int `json:",omitzero"`
}

// add takes a wait. At the end of a block it gives the period in polls, or 0 if there is none.
func (b *waitBlock) add(wait int, slight bool) (period float64, ended bool) {
	if b.Changes == 0 {
		*b = waitBlock{Shortest: wait, Longest: wait, MaxPeriod: math.MaxFloat64, LeastSpacing: maxBlockPolls}
	}
	b.SinceSkip++
	if wait > 1 {
		if b.Polls > b.Changes { // the block has had a skip before
			b.LeastSpacing = min(b.LeastSpacing, b.SinceSkip)
			b.MostSpacing = max(b.MostSpacing, b.SinceSkip)
		}
		b.SinceSkip = 0
	}
	b.Polls += wait
	b.Changes++
	if slight {
		b.Slight++
	}
	b.Shortest = min(b.Shortest, wait)
	b.Longest = max(b.Longest, wait)
	if b.Longest > 1 {
		n := float64(b.Changes)
		b.MinPeriod = max(b.MinPeriod, float64(b.Polls-1)/n)
		b.MaxPeriod = min(b.MaxPeriod, float64(b.Polls+1)/n)
	}

	skips := b.Polls - b.Changes
	awaitsSkips := skips > 0 && skips < minSkips && b.Polls < maxBlockPolls
	if b.Polls < minBlockPolls || b.Changes < minBlockChanges || awaitsSkips {
		return 0, false
	}
	period = b.period()
	*b = waitBlock{}
	return period, true
}

func (b *waitBlock) period() float64 {
	irregular := b.Longest-b.Shortest > 1+b.Shortest/pollsPerJitterPoll
	mostlySlight := 2*b.Slight > b.Changes
	if b.Polls-b.Changes < minSkips || irregular || mostlySlight || b.Longest > maxRefreshPolls {
		return 0
	}
	period := float64(b.Polls) / float64(b.Changes)
	// Waits of 1 and 2 polls also arise by chance. They show a period only if the 2s are evenly spread.
	evenlySpread := b.MinPeriod < b.MaxPeriod
	if period < rareSkipsPeriod {
		meanSpacing := 1 / (period - 1) // which also counts the stretches before the first skip and after the last
		evenlySpread = max(meanSpacing, float64(b.MostSpacing)) <= 1+(1+skipSpacingShare)*float64(b.LeastSpacing)
	}
	if b.Shortest == 1 && !evenlySpread {
		return 0
	}
	return period
}
