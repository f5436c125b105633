package link

import (
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/trouble"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// NoteDrops takes the counters of discards in a point of the link's port. It must come before that point's traffic.
func (l *Link) NoteDrops(source *mapping.Source, values []mapping.Value, now int64) {
	if !l.reports() {
		return
	}
	for _, value := range values {
		if !value.Field.CountsDropsOf(l.Feed, l.identity.Direction) {
			continue
		}
		if count, isCount := line.Number(value.Text); isCount {
			from := trouble.DropCounter{Source: source.Hash, Rank: value.Field.DropsRank()}
			l.reporter.AddDrops(now, l.trouble.AddDrops(from, now, count.Whole, l.troublePolling()), l.Patience())
		}
	}
}

func (l *Link) troublePolling() trouble.Polling {
	return trouble.Polling{Period: l.Period(), Patience: l.Patience(), Speed: l.Limit() * l.Feed.Field.Bits}
}

// watchSlot passes a slot to the trouble watch, with its share of the limit. The limit is 0 if it is not known.
func (l *Link) watchSlot(end int64, lasted time.Duration, count, limit float64) {
	rate := count / l.SlotLength().Seconds()
	slot := trouble.Slot{End: end, Seconds: lasted.Seconds(), Rate: rate, Bits: rate * l.Feed.Field.Bits}
	if limit > 0 {
		slot.Share = rate / limit
	}
	l.trouble.AddSlot(slot)
}

// watchWindow rebuilds the trouble watch from the window, for a link whose state was saved without it.
func (l *Link) watchWindow() {
	slot := l.SlotLength()
	counts := l.Counts(&l.shared.Scratch)
	for i, count := range counts {
		if age := int64(len(counts) - 1 - i); !math.IsNaN(count) {
			l.watchSlot(l.End-age*int64(slot), slot, count, l.limitOfSlot(l.Index-age))
		}
	}
}

// judge decides how the link is at its last reading.
func (l *Link) judge() trouble.Condition {
	c := l.trouble.Judge(trouble.Moment{
		Time:        l.reporter.Last.Time,
		LastTraffic: l.reporter.LastChange,
		Polling:     l.troublePolling(),
		IsOutgoing:  l.identity.Direction == schema.Out,
		MayReadLow:  l.Limit()*l.Interval().Seconds() > range32 && l.isNarrow(),
	})
	if l.Awaits.Baselines {
		c.ForgetAllClear()
	}
	return c
}
