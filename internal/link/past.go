package link

import (
	"math/bits"

	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/model/counter"
)

// In a warm start, the stored readings are replayed into a second link, from which the live link takes its window and baselines.

// Awaited is what a warm start has still to bring.
type Awaited struct {
	Window bool
	// Baselines says that the link has no baselines or only young ones, and is queued to learn them from its history.
	Baselines bool
	// Estimate says that the first estimate of a filled or restored window is still to be made.
	Estimate bool
}

// TakeOver gives the readings that have come since to past, a link that has read this one's history, and then takes its window
// and state. past must not be used again.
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

// AdoptBaselines takes the baselines and trouble of past, a link that has read this one's history, unless its own rest on more data.
// past must not be used again.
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
