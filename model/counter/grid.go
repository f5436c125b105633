package counter

const (
	// maxSharedSlots is the longest gap whose known total is shared out. Sharing
	// keeps the total, but over a longer gap it would invent a flat stretch.
	maxSharedSlots = 8
	// An edge moves by 1/edgeSmoothing of its distance to each reading, which
	// follows a drifting poller without following its jitter.
	edgeSmoothing = 4
)

// grid is the stage that makes slots. Each ends at the reading nearest to its
// edge, and holds the rate up to that reading times the slot's length.
// Interpolating at the edge itself would smooth the series and blur idle periods.
type grid struct {
	Slot     int64
	Interval int64 // between readings, at most Slot
	Edge     int64 // where the open slot began
	Last     int64 // the time of the last reading

	Amount  float64 `json:",omitzero"` // the traffic gathered since Edge
	Covered int64   `json:",omitzero"` // the time that Amount accounts for
	Unknown bool    `json:",omitzero"` // some of the open slot's traffic is unknown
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

func (g *grid) clearOpenSlot() {
	g.Amount = 0
	g.Covered = 0
	g.Unknown = false
}

// addAmount takes the traffic since the last reading.
func (g *grid) addAmount(t int64, amount float64, sink Sink) {
	g.Amount += amount
	g.Covered += t - g.Last
	g.Last = t
	slots := g.slotsEndedBy(t)
	if slots == 0 {
		return
	}
	if g.Unknown || slots > maxSharedSlots || g.Covered <= 0 {
		sink.Gap(t, slots)
	} else {
		shared := slots > 1
		for i := slots - 1; i >= 0; i-- {
			sink.Slot(t-i*g.Slot, g.countPerSlot(), shared)
		}
	}
	g.closeSlots(t, slots)
}

// addCount takes the traffic of one poll interval that ends at t.
func (g *grid) addCount(t int64, count float64, poll int64, sink Sink) {
	if g.Interval == g.Slot {
		poll = g.Slot // one reading is one slot, so its count is not rescaled
	}
	g.Amount += count
	g.Covered += poll
	g.Last = t
	slots := g.slotsEndedBy(t)
	if slots == 0 {
		return
	}
	if g.Unknown || g.Covered < g.Slot/2 {
		sink.Gap(t, slots)
	} else {
		// Unlike a counter, a count says nothing of the polls that were missed before it.
		if slots > 1 {
			sink.Gap(t-g.Slot, slots-1)
		}
		lacksAReading := g.Covered <= g.Slot-poll
		sink.Slot(t, g.countPerSlot(), lacksAReading)
	}
	g.closeSlots(t, slots)
}

// addUnknown takes a reading whose traffic is unknown, which makes its slot a gap.
func (g *grid) addUnknown(t int64, sink Sink) {
	g.Unknown = true
	g.addAmount(t, 0, sink)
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
