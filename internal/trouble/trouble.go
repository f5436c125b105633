// Package trouble decides whether a link is dropping packets, is full, has stopped or has room.
// It goes by the readings of the last day, and needs no window and no estimate.
package trouble

import (
	"cmp"
	"math"
	"time"
)

const (
	// FullShare of the speed is as much as TCP gets through a port for long, once framing is taken off.
	FullShare = 0.9
	// A link is full if it was so for fullTimeShare of the day. With less than a day measured, it must also have been so in fewestFullPolls polls.
	fullTimeShare   = 0.01
	fewestFullPolls = 10
	// roomShare leaves room for twice the busiest poll.
	roomShare = 0.5
)

// Watch is what one link has done lately. The zero value is ready for use. Its JSON is part of the state file.
type Watch struct {
	Newest slot `json:",omitzero"`
	// Pause is the seconds without traffic since the last slot with some.
	Pause float32 `json:",omitzero"`
	// Until the time MistimedUntil, single polls read too high and too low. A share of the speed is then the mean
	// over three polls, and Earlier holds the shares of the last two.
	MistimedUntil int64      `json:",omitzero"`
	Earlier       [2]float64 `json:",omitzero"`
	Discards      discards   `json:",omitzero"`

	Dropping, Full Spell `json:",omitzero"`
	Stop           stop  `json:",omitzero"`

	Day day `json:",omitzero"`
}

type slot struct {
	End    int64
	Bits   float64 `json:",omitzero"` // per second
	IsFull bool    `json:",omitzero"`
}

// Spell says since when a flag has been on, and when its cause was last seen. Times are in nanoseconds since the epoch.
type Spell struct{ Since, Last int64 }

func (s *Spell) note(at int64, isOn bool) {
	s.Last = at
	if isOn {
		s.Since = cmp.Or(s.Since, at)
	}
}

// Slot is the traffic of one poll.
type Slot struct {
	End     int64
	Seconds float64
	// Rate is in the link's unit per second, Bits in bits per second, and Share is of the speed at the time. The last two are 0 if not known.
	Rate, Bits, Share float64
}

// AddSlot takes the link's next slot.
func (w *Watch) AddSlot(s Slot) {
	if w.isMistimed() {
		own := s.Share
		s.Share = (own + w.Earlier[0] + w.Earlier[1]) / 3
		w.Earlier = [2]float64{own, w.Earlier[0]}
	}
	w.Newest = slot{End: s.End, Bits: s.Bits, IsFull: s.Share >= FullShare}
	seconds := float32(s.Seconds)
	h := w.Day.at(s.End)
	h.Seconds += seconds
	h.Busiest = max(h.Busiest, float32(s.Share))
	if s.Rate == 0 {
		w.Pause += seconds
	} else {
		h.StillSeconds += w.Pause
		w.Pause = 0
		w.Stop.noteTraffic()
	}
	if w.Newest.IsFull {
		h.FullSeconds += seconds
		w.Full.note(s.End, w.Day.totals(s.End).isFull(s.Seconds))
	}
}

// NoteTimingNoise takes the relative variance that a cache, or reading at other times than stamped, adds to the link's polls.
func (w *Watch) NoteTimingNoise(variance float64) {
	const (
		// Noise of under a tenth lifts no poll from a link with headroom to FullShare. Honest links seem to have a little now and then.
		leastVariance = 0.1 * 0.1
		// The doubt outlasts the windows in which bursts hide the noise, and ends if the noise was chance.
		doubtFor = 24 * time.Hour
	)
	if variance < leastVariance {
		return
	}
	if !w.isMistimed() {
		w.Day.forgetFullness()
	}
	w.MistimedUntil = w.Newest.End + int64(doubtFor)
}

func (w *Watch) isMistimed() bool { return w.MistimedUntil != 0 && w.Newest.End < w.MistimedUntil }

// ForgetPolls clears the fullness and the lossy steps. It is for a link whose polls turn out to have covered uneven stretches of time.
func (w *Watch) ForgetPolls() {
	w.Day.forgetFullness()
	for i := range w.Day {
		w.Day[i].LossySteps = 0
		w.Day[i].Quietest = math.MaxFloat32
	}
}

func (t totals) isFull(pollSeconds float64) bool {
	const ofAWholeDay = fullTimeShare * 24 * 60 * 60
	return t.fullSeconds > 0 && t.fullSeconds >= min(ofAWholeDay, max(fullTimeShare*t.seconds, (fewestFullPolls-0.5)*pollSeconds))
}

// Flag is an answer that may not be known.
type Flag int8

// The answers. They are saved as numbers.
const (
	Unknown Flag = iota
	No
	Yes
)

func flagOf(yes bool) Flag {
	if yes {
		return Yes
	}
	return No
}

// unless gives Unknown if the flag is the doubted answer, and else the flag.
func (f Flag) unless(doubted Flag) Flag {
	if f == doubted {
		return Unknown
	}
	return f
}

// Condition is how a link is.
type Condition struct {
	Dropping, Full, Stopped, HasRoom Flag
	// These hold while their flag is Yes.
	DroppingSpell, FullSpell Spell
	StoppedSince             int64

	// Drops and FullSeconds are of the last day. KnowsDrops says that a counter of discards was read in it.
	Drops, FullSeconds float64
	KnowsDrops         bool
	// Busiest is the highest share of the speed in the last day, or in the one before a stop. It is 0 if that is not known.
	Busiest float64
}

// IsAny reports whether the link is in some trouble.
func (c *Condition) IsAny() bool { return c.Dropping == Yes || c.Full == Yes || c.Stopped == Yes }

// ForgetAllClear turns each answer that all is well into Unknown. It is for a link whose history is still being read, and may yet show trouble.
func (c *Condition) ForgetAllClear() {
	c.Dropping = c.Dropping.unless(No)
	c.Full = c.Full.unless(No)
	c.Stopped = c.Stopped.unless(No)
	c.HasRoom = c.HasRoom.unless(Yes)
}

// Moment is when a link is judged.
type Moment struct {
	Time int64
	// LastTraffic is when its readings last showed any.
	LastTraffic int64
	Polling
	// IsOutgoing is false for incoming discards, which have many harmless causes.
	IsOutgoing bool
	// MayReadLow says that its counter can wrap unseen, so that no rate shows that it has room.
	MayReadLow bool
}

// Judge decides how the link is, and ends the spells that are over.
func (w *Watch) Judge(now Moment) Condition {
	day := w.Day.totals(now.Time)
	c := Condition{Drops: day.drops, KnowsDrops: day.steps > 0, FullSeconds: day.fullSeconds, Busiest: day.busiest}
	if c.KnowsDrops && now.IsOutgoing {
		c.Dropping = flagOf(day.lossySteps >= fewestLossySteps)
	}
	knowsShare := now.Speed > 0 && day.seconds > 0
	if knowsShare {
		c.Full = flagOf(day.isFull(now.Period.Seconds()))
	}
	c.DroppingSpell = w.Dropping.settle(c.Dropping)
	c.FullSpell = w.Full.settle(c.Full)

	switch lostPackets := now.IsOutgoing && day.lossySteps > 0; {
	case lostPackets:
		c.HasRoom = No
	case knowsShare:
		c.HasRoom = flagOf(day.busiest < roomShare)
	}

	if now.MayReadLow {
		c.Full, c.HasRoom = c.Full.unless(No), c.HasRoom.unless(Yes)
	}

	if c.Stopped = w.judgeStandstill(now, day); c.Stopped == Yes {
		c.StoppedSince = w.Stop.Since
		c.Busiest = w.Stop.Busiest
	}
	return c
}

func (s *Spell) settle(flag Flag) Spell {
	if flag == Yes {
		s.Since = cmp.Or(s.Since, s.Last)
	} else {
		s.Since = 0
	}
	return *s
}

// Adopt merges in a Watch that has read the same link's history. Of each hour it keeps the version in which more was measured.
func (w *Watch) Adopt(past *Watch) {
	w.Day.adopt(&past.Day)
	if past.Newest.End >= w.Newest.End {
		w.Newest, w.Pause = past.Newest, past.Pause
	}
	w.Dropping.adopt(past.Dropping)
	w.Full.adopt(past.Full)
	w.MistimedUntil = max(w.MistimedUntil, past.MistimedUntil)
	if past.Stop.Flag != Unknown {
		w.Stop = past.Stop
	}
}

func (s *Spell) adopt(past Spell) {
	s.Since = cmp.Or(past.Since, s.Since)
	s.Last = max(s.Last, past.Last)
}
