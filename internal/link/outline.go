package link

import (
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// Outline is what a few readings show of a link, for setup and doctor.
type Outline struct {
	schema.Identity
	// Feed is the one that names the link's estimates.
	Feed mapping.Feed
	// Rate and Speed are in bits per second, and 0 unless they are known. Rate is NaN without any slot.
	Rate, Speed float64
	Interval    time.Duration
	Heard       time.Time
	// IsNarrow says that it reads a counter of 32 bits, by its name or by a wrap.
	IsNarrow bool
	HasDrops bool

	// Measurements are those that have series of its port. RivalTag is empty unless another series has the same
	// device and port, and so is not watched. It then names the tag that tells the two apart.
	Measurements []string
	RivalTag     string
}

// Outline sums up the link. It needs link_identity and [Shared.KeepsSlots], and must be called after Flush.
func (l *Link) Outline() Outline {
	slots := l.AllSlots()
	factor := l.shared.Mapping.Name(l.Feed).RateFactor
	last := l.reporter.Last
	return Outline{
		Identity: l.identity,
		Feed:     l.Feed,
		Rate:     factor * stat.Mean(sample.Known(slots.Values), nil) / slots.Length.Seconds(),
		Speed:    factor * l.Limit(),
		Interval: l.Interval(),
		HasDrops: l.trouble.Discards.Heard != 0,
		Heard:    time.Unix(0, last.Time),
		IsNarrow: l.isNarrow(),
	}
}

// isNarrow reports whether the link reads a counter of 32 bits, by its name or by a wrap. It needs link_identity.
func (l *Link) isNarrow() bool {
	readsOwnField := l.choice.rank == l.Feed.Field.Rank
	isCounter := l.Feed.Field.Kind == counter.Cumulative && readsOwnField && !l.choice.IsWide && l.reporter.Last.Value.Whole < range32
	return isCounter && (l.resampler.Quality().Wraps > 0 || l.resampler.Quality().Resets > 1 || l.Feed.IsNarrowByName())
}

// MayWrapUnseen reports whether the link's speed lets its counter go round more than once in a poll.
func (o *Outline) MayWrapUnseen() bool {
	return o.IsNarrow && o.Speed*o.Interval.Seconds()/o.Feed.Field.Bits > range32
}
