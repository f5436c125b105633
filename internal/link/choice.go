package link

import (
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/counter"
)

// A port may give the same traffic in several fields, such as a 32-bit counter, which can wrap twice in a poll
// without a trace, and its 64-bit twin. The link reads one feed at a time: the best that still gives values.

const (
	// silentPolls may pass without a reading of the better feed, before a worse one is used.
	silentPolls = 3
	// SlowPoll is a little longer than the slowest usual poll.
	SlowPoll = 6 * time.Minute
	// range32 is the number of values that a 32-bit counter can take.
	range32 = 1 << 32
)

// choice is the feed that a link reads. Its JSON is part of the state file.
type choice struct {
	rank int
	// IsWide says that this feed has had a value beyond 32 bits.
	IsWide bool `json:",omitzero"`
	// DoubtedSlots is how many slots had been made when this feed took over from a worse one. They may be too low; see checkWidth.
	DoubtedSlots int64 `json:"NarrowSlots,omitzero"`
	// OutgrownAt is the Index of the last slot whose polls held more than 32 bits can.
	OutgrownAt int64 `json:",omitzero"`
	// Heard is when this feed last gave a value, and WorseHeard when a worse one did.
	Heard      int64 `json:"WideHeard,omitzero"`
	WorseHeard int64 `json:"OwnHeard,omitzero"`
}

// Patience is for how long a feed may be silent before another takes its place.
func (l *Link) Patience() time.Duration { return silentPolls * max(l.Interval(), SlowPoll) }

// chooses reports whether the link takes the reading. It switches to the reading's feed if that is better, or the present one is silent.
func (l *Link) chooses(r *Reading) bool {
	c := &l.choice
	isCounter := r.Field.Kind == counter.Cumulative
	// Some agents give only zeros for a port that has no such counter.
	isAlive := !isCounter || r.Value != counter.Value{}
	// The names of a table may say nothing of a counter's width, so its values outrank their order.
	isWide := r.Source.IsTabled() && isCounter && r.Value.Whole >= range32
	switch {
	case r.Field.Rank == c.rank:
	case isWide && !c.IsWide, isWide == c.IsWide && r.Field.Rank < c.rank:
		if !isAlive && l.End != 0 {
			return false
		}
		l.changeFeed(r.Feed, l.Index)
	default:
		// After an outage the worse feed may be the first to come, so the better one must have been absent from a poll.
		isSilent := line.HasPassed(c.Heard, c.WorseHeard, l.Patience())
		c.WorseHeard = r.Time
		if !isSilent {
			return false
		}
		if isCounter && r.Value.Whole < range32 && c.OutgrownAt > l.slotsBeforeWindow() {
			l.warn(counter.Overrun) // a gap is better than rates that are sure to be too low
			return false
		}
		l.changeFeed(r.Feed, 0)
	}
	if isAlive {
		c.Heard = r.Time
	}
	c.IsWide = c.IsWide || isWide
	l.showFeed(r.Feed)
	return true
}

func (l *Link) changeFeed(feed mapping.Feed, doubtedSlots int64) {
	l.choice.rank = feed.Field.Rank
	l.choice.IsWide = false
	l.choice.DoubtedSlots = doubtedSlots
	if feed.Field.Suits(l.Feed.Field.Measure) {
		l.resampler.Rebase()
	} else {
		l.StartOver(feed)
	}
}

// showFeed makes the estimates carry the tags of the feed being read, if a watch table reads it. Any other link keeps its tags.
func (l *Link) showFeed(feed mapping.Feed) {
	if feed != l.Feed && feed.Source.IsTabled() {
		l.Feed = feed
		l.owed.output = ""
	}
}

// StartOver forgets the window and all that was learnt, as the readings will be of other traffic or in another unit.
func (l *Link) StartOver(feed mapping.Feed) {
	l.Restart()
	l.Memory = window.Memory{}
	l.End = 0
	l.speed = speed{}
	l.choice = choice{}
	l.owed.output = ""
	l.Init(l.shared, feed)
}

func (l *Link) slotsBeforeWindow() int64 { return max(0, l.Index-int64(l.shared.Estimation.Window)) }

// checkWidth takes the count of the next slot. If a poll holds more than 32 bits can, the slots that a worse feed gave are likely to be too low.
func (l *Link) checkWidth(count float64) {
	if count <= range32 || count*l.Interval().Seconds()/l.SlotLength().Seconds() <= range32 {
		return
	}
	if l.choice.DoubtedSlots > l.slotsBeforeWindow() {
		l.Restart()
	}
	l.choice.OutgrownAt = l.Index + 1
}
