package link

import (
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/unit"
)

// speed is what is known of a link's speed, in bits per second.
type speed struct {
	stated  float64 // the last that its points gave
	circuit float64
}

// NoteSpeed takes what a point of the link's port states. A port that is down states
// an unknown speed, while its window still holds traffic at the last known one.
func (l *Link) NoteSpeed(stated mapping.StatedSpeed) {
	if stated.Bits > 0 && stated.Bits != l.speed.stated {
		l.speed.stated = stated.Bits
		l.updateLimit()
	}
}

func (l *Link) speeds() mapping.LinkSpeed {
	speeds := mapping.LinkSpeed{Port: l.speed.stated, Circuit: l.speed.circuit}
	if speeds.Port == 0 && !l.Feed.Field.IsOnNoLink {
		speeds.Port = l.shared.Estimation.LinkSpeed
	}
	return speeds
}

// updateLimit must follow each change of a speed.
func (l *Link) updateLimit() {
	l.resampler.SetLimit(unit.LimitOf(l.speeds().Highest(), l.Feed.Field.Bits))
}

// Limit is the link's speed in its own unit per second. It is 0 if that is not known, or the traffic has disproved it.
func (l *Link) Limit() float64 {
	if l.resampler.Limit() == 0 {
		return 0
	}
	return unit.LimitOf(l.speeds().Nominal(), l.Feed.Field.Bits)
}
