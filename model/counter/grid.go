package counter

const (
	// maxSharedSlots is the longest gap whose known total is shared out. Sharing
	// keeps the total, but over a longer gap it would invent a flat stretch.
	maxSharedSlots = 8
	// maxIdlePolls bounds the work that one step can cause. It holds a long weekend at polls of 10 s.
	maxIdlePolls = 1 << 15
	// An edge moves by 1/edgeSmoothing of its distance to each reading, which
	// follows a drifting poller without following its jitter.
	edgeSmoothing = 4

	// Readings whose interval is above this share of the slot count as one
	// a slot. The margin allows for the error of an interval learnt through jitter.
	minIntervalPerSlot = 0.9
)

// grid is the stage that makes slots. Each ends at the reading nearest to its
// edge, and holds the rate up to that reading times the slot's length.
// Interpolating at the edge itself would smooth the series and blur idle periods.
type grid struct {
	Slot     int64
	Interval int64 // between steps, at most Slot
	Edge     int64 // where the open slot began
	Last     int64 // the end of the last step

	Amount  float64 `json:",omitzero"` // the traffic gathered since Edge
	Covered int64   `json:",omitzero"` // the time that Amount accounts for
	Unknown bool    `json:",omitzero"` // some of the open slot's traffic is unknown
}

// resize sets the slot and the interval between steps, and restarts the sink if the slot changes.
func (g *grid) resize(slot, interval int64, sink Sink) {
	changed := g.Slot != 0 && g.Slot != slot
	if changed && g.Covered > 0 && !g.Unknown {
		sink.Slot(g.Last, g.countPerSlot(), true) // so that its traffic is not lost to those who keep it
	}
	g.Slot = slot
	g.Interval = interval
	if float64(interval) > minIntervalPerSlot*float64(slot) {
		g.Interval = slot
	}
	if changed {
		g.startAt(g.Last)
		sink.Restart()
	}
}

// followsReadings is true at about one reading a slot, where edges track the
// poller's phase. The edges of wider slots are multiples of the slot's length.
func (g *grid) followsReadings() bool { return g.Slot-g.Interval < g.Interval/2 }

// startAt opens an empty slot at t, or at the edge before it.
func (g *grid) startAt(t int64) {
	g.Edge = t
	g.Last = t
	g.clearOpenSlot()
	if !g.followsReadings() {
		g.Edge -= (t%g.Slot + g.Slot) % g.Slot // rounds down also before 1970
	}
}

// startCounterAt is startAt for a counter's first reading. The traffic of a slot that began before that is unknown.
func (g *grid) startCounterAt(t int64) {
	g.startAt(t)
	if g.slotsEndedBy(t) > 0 {
		g.Edge += g.Slot
	}
	g.Unknown = t-g.Edge > g.Interval/2
}

func (g *grid) clearOpenSlot() {
	g.Amount = 0
	g.Covered = 0
	g.Unknown = false
}

// add takes a step of a counter. One in which it did not move is known for every part of it, however long it is.
func (g *grid) add(s step, sink Sink) {
	if polls := s.polls(g.Interval); polls > 1 && polls <= maxIdlePolls && s.isStill() {
		each := s.Elapsed / polls
		for left := polls - 1; left > 0; left-- {
			g.gather(step{End: s.End - left*each, Elapsed: each}, sink)
			s.Elapsed -= each
		}
	}
	g.gather(s, sink)
}

func (g *grid) gather(s step, sink Sink) {
	g.Amount += s.Amount
	g.Covered += s.Elapsed
	g.Unknown = g.Unknown || s.Unknown
	g.Last = s.End
	slots := g.slotsEndedBy(s.End)
	if slots == 0 {
		return
	}
	if g.Unknown || slots > maxSharedSlots || g.Covered <= 0 {
		sink.Gap(s.End, slots)
	} else {
		shared := slots > 1
		for i := slots - 1; i >= 0; i-- {
			sink.Slot(s.End-i*(g.Covered/slots), g.countPerSlot(), shared)
		}
	}
	g.closeSlots(s.End, slots)
}

// countedTime is the time that a count stands for. Where one reading is one slot, its count is not rescaled.
func (g *grid) countedTime(poll int64) int64 {
	if g.Interval == g.Slot {
		return g.Slot
	}
	return poll
}

// addCount takes the traffic of one poll, whose Elapsed is its countedTime.
func (g *grid) addCount(s step, sink Sink) {
	g.Amount += s.Amount
	g.Covered += s.Elapsed
	g.Unknown = g.Unknown || s.Unknown
	g.Last = s.End
	slots := g.slotsEndedBy(s.End)
	if slots == 0 {
		return
	}
	if g.Unknown || g.Covered < g.Slot/2 {
		sink.Gap(s.End, slots)
	} else {
		// Unlike a counter, a count says nothing of the polls that were missed before it.
		if slots > 1 {
			sink.Gap(s.End-g.Slot, slots-1)
		}
		lacksAReading := g.Covered <= g.Slot-s.Elapsed
		sink.Slot(s.End, g.countPerSlot(), lacksAReading)
	}
	g.closeSlots(s.End, slots)
}

// countPerSlot scales the gathered traffic to the length of one slot.
func (g *grid) countPerSlot() float64 {
	if g.Covered == g.Slot {
		return g.Amount
	}
	return g.Amount * float64(g.Slot) / float64(g.Covered)
}

// slotsEndedBy is the number of slots that a reading at t ends. A reading up to
// half an interval before an edge is the nearest to it, and so ends that slot.
func (g *grid) slotsEndedBy(t int64) int64 {
	reach := t - g.Edge + g.Interval/2
	switch {
	case reach < g.Slot:
		return 0
	case reach-g.Slot < g.Slot: // the usual case needs no division
		return 1
	default:
		return reach / g.Slot
	}
}

// closeSlots moves the edge past the slots that a reading at t has ended.
func (g *grid) closeSlots(t, slots int64) {
	g.Edge += slots * g.Slot
	g.clearOpenSlot()
	if !g.followsReadings() {
		return
	}
	if slots > maxSharedSlots {
		g.Edge = t // after an outage the poller may have any phase
	} else {
		g.Edge += (t - g.Edge) / edgeSmoothing
	}
}
