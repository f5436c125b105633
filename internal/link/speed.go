package link

import (
	"slices"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
)

const (
	// slotsUnderWay is more than the resampler holds back, or shares out over missed polls, when another speed is stated.
	slotsUnderWay = 20
	// maxHigherSpeeds is more than the rates of Ethernet. A radio may state any number, and its oldest are then merged.
	maxHigherSpeeds = 8
)

// speed is what a link's points have said of its speed, in bits per second. Its JSON is part of the state file.
type speed struct {
	// Stated is the last known one. A port that is down states none, while its window still holds traffic.
	Stated float64 `json:"Speed,omitzero"`
	// Rank is that of the field or tag that stated the speed, and Heard is when it last did.
	Rank  int   `json:"SpeedRank,omitzero"`
	Heard int64 `json:"SpeedHeard,omitzero"`
	// Higher are the earlier speeds within the window that were above every later one, oldest first.
	Higher []higherSpeed `json:"HigherSpeeds,omitzero"`
}

type higherSpeed struct {
	Speed   float64
	Through int64 // the Index of the last slot that may hold traffic from that time
}

// NoteSpeed takes what a point of the link's port states at some time.
func (l *Link) NoteSpeed(stated mapping.StatedSpeed, now int64) {
	s := &l.speed
	if stated.Bits == 0 || s.Stated > 0 && stated.Rank > s.Rank && !line.HasPassed(s.Heard, now, l.Patience()) {
		return
	}
	s.Rank = stated.Rank
	s.Heard = now
	if stated.Bits == s.Stated {
		return
	}
	if stated.Bits < s.Stated {
		s.Higher = append(s.Higher, higherSpeed{Speed: s.Stated, Through: l.Index + slotsUnderWay})
	}
	if len(s.Higher) > maxHigherSpeeds {
		s.Higher[1].Speed = s.Higher[0].Speed
		s.Higher = s.Higher[1:]
	}
	s.Higher = slices.DeleteFunc(s.Higher, func(h higherSpeed) bool { return h.Speed <= stated.Bits })
	s.Stated = stated.Bits
	l.updateLimit()
}

// forgetOldSpeeds drops those whose slots have left the window.
func (l *Link) forgetOldSpeeds() {
	s := &l.speed
	for len(s.Higher) > 0 && s.Higher[0].Through <= l.Index-int64(l.shared.Estimation.Window) {
		s.Higher = s.Higher[1:]
		l.updateLimit()
	}
}

// renumber shifts the saved indices when the window begins again, after so many slots, at Index 0.
func (s *speed) renumber(slots int64) {
	for i := range s.Higher {
		s.Higher[i].Through -= slots
	}
}

func (l *Link) speeds() mapping.LinkSpeed {
	speeds := mapping.LinkSpeed{Port: l.speed.Stated, Circuit: l.circuit}
	if speeds.Port == 0 && !l.Feed.Field.IsOnNoLink {
		speeds.Port = l.shared.Estimation.LinkSpeed
	}
	return speeds
}

// updateLimit must follow each change of a speed.
func (l *Link) updateLimit() {
	highest := l.speeds().Highest()
	if len(l.speed.Higher) > 0 {
		highest = max(highest, l.speed.Higher[0].Speed)
	}
	l.resampler.SetLimit(unit.LimitOf(highest, l.Feed.Field.Bits))
}

// Limit is the link's speed in its own unit per second. It is 0 if that is not known, or the traffic has disproved it.
func (l *Link) Limit() float64 {
	if l.resampler.Limit() == 0 {
		return 0
	}
	return unit.LimitOf(l.speeds().Nominal(), l.Feed.Field.Bits)
}

// highestLimit is 0 unless the link was faster within its window than it is now. A circuit's speed never changes.
func (l *Link) highestLimit() float64 {
	if len(l.speed.Higher) == 0 || l.circuit > 0 || l.Limit() == 0 {
		return 0
	}
	return unit.LimitOf(l.speed.Higher[0].Speed, l.Feed.Field.Bits)
}

// limitOfSlot is Limit, or the higher one that the link may have had at the slot with this Index.
func (l *Link) limitOfSlot(index int64) float64 {
	for _, h := range l.speed.Higher {
		if h.Through >= index && l.highestLimit() > 0 {
			return unit.LimitOf(h.Speed, l.Feed.Field.Bits)
		}
	}
	return l.Limit()
}

// higherLimits is nil unless highestLimit is known.
func (l *Link) higherLimits() (limits []window.HigherLimit) {
	if l.highestLimit() == 0 {
		return nil
	}
	for _, h := range l.speed.Higher {
		limits = append(limits, window.HigherLimit{Limit: unit.LimitOf(h.Speed, l.Feed.Field.Bits), Through: h.Through})
	}
	return limits
}
