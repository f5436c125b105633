package link

import (
	"math/bits"

	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/model/counter"
)

// A link gets its window and its baselines from another that has been given its stored readings.

// Awaited is what a warm start has still to bring.
type Awaited struct {
	Window bool
	// Baselines says that it has none or young ones, and is in the queue for them.
	Baselines bool
	// Estimate is that of the window that was filled or restored.
	Estimate bool
}

// TakeOver carries on from a link that has read this one's history, and gives it the readings that have come since. It must not be used again.
func (l *Link) TakeOver(past *Link, since []Reading) {
	past.NoteSpeed(mapping.StatedSpeed{Bits: l.speed.Stated, Rank: l.speed.Rank}, l.speed.Heard)
	for i := range since {
		past.Read(&since[i])
	}
	if !past.Feed.Field.Suits(l.Feed.Field.Measure) {
		l.StartOver(past.Feed)
	}
	l.showFeed(past.Feed)
	l.Restart()
	l.TakeWindow(&past.Series, &l.shared.Scratch)
	l.resampler = past.resampler
	l.choice = past.choice
	l.overruns = past.overruns
	l.speed = past.speed
	l.updateLimit()
	l.adoptTrouble(past)
	for faults := past.warnedFaults; faults != 0; faults &= faults - 1 {
		l.warn(counter.Notice(bits.TrailingZeros16(faults)))
	}
}

// BaselineWindows is how many windows the link's baselines have learnt from.
func (l *Link) BaselineWindows() float64 {
	l.Finish(&l.shared.Scratch)
	return l.Memory.BaselineWindows(l.shared.Estimation, l.SlotLength(), l.sourcesOfASlot())
}

// LacksBaselines is true also where those that it has do not hold under the present settings.
func (l *Link) LacksBaselines() bool { return l.BaselineWindows() <= 0 }

// AdoptBaselines takes those of a link that has read this one's history, and its trouble, unless its own rest on more. That must not be used again.
func (l *Link) AdoptBaselines(past *Link) {
	l.Finish(&l.shared.Scratch)
	l.Memory.Adopt(&past.Memory, l.shared.Estimation, l.SlotLength(), l.sourcesOfASlot())
	l.Outdate()
	l.adoptTrouble(past)
}

func (l *Link) adoptTrouble(past *Link) {
	if l.reporter != nil {
		l.reporter.TakeLastTraffic(past.reporter)
		l.trouble.Adopt(past.trouble)
	}
}
