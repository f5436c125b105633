package counter

// maxShared is the longest gap, in slots, whose known total is shared out.
const maxShared = 8

// grid is the stage that makes slots. Each ends at the reading nearest to its
// edge, and holds the rate up to that reading times the slot's length.
// Interpolating at the edge itself would smooth the series and blur idle periods.
type grid struct {
	Slot     int64
	Interval int64 // between readings, at most Slot
	Edge     int64 // where the open slot began
	Last     int64 // the time of the last reading

	Amount  float64 `json:",omitzero"` // gathered since Edge
	Covered int64   `json:",omitzero"` // the time it accounts for
	Unknown bool    `json:",omitzero"`
}

// followsReadings is true at about one reading a slot, where edges track the
// poller's phase. Wider slots lie on the clock.
func (g *grid) followsReadings() bool { return g.Slot-g.Interval < g.Interval/2 }

func (g *grid) anchor(t int64) {
	g.Edge, g.Last, g.Amount, g.Covered, g.Unknown = t, t, 0, 0, false
	if !g.followsReadings() {
		g.Edge -= (t%g.Slot + g.Slot) % g.Slot
	}
}

// addAmount takes the traffic since the last reading.
func (g *grid) addAmount(t int64, amount float64, sink Sink) {
	g.Amount, g.Covered = g.Amount+amount, g.Covered+(t-g.Last)
	steps := g.due(t)
	switch {
	case steps == 0:
		return
	case g.Unknown || steps > maxShared || g.Covered <= 0:
		sink.Gap(t, steps)
	default:
		for i := steps - 1; i >= 0; i-- {
			sink.Slot(t-i*g.Slot, g.count(), steps > 1)
		}
	}
	g.close(t, steps)
}

// addCount takes the traffic of one poll interval that ends at t.
func (g *grid) addCount(t int64, count float64, poll int64, sink Sink) {
	if g.Interval == g.Slot {
		poll = g.Slot
	}
	g.Amount, g.Covered = g.Amount+count, g.Covered+poll
	steps := g.due(t)
	if steps == 0 {
		return
	}
	if g.Unknown || g.Covered < g.Slot/2 {
		sink.Gap(t, steps)
	} else {
		if steps > 1 {
			sink.Gap(t-g.Slot, steps-1)
		}
		sink.Slot(t, g.count(), g.Covered <= g.Slot-poll)
	}
	g.close(t, steps)
}

func (g *grid) addUnknown(t int64, sink Sink) {
	g.Unknown = true
	g.addAmount(t, 0, sink)
}

func (g *grid) count() float64 {
	if g.Covered == g.Slot {
		return g.Amount
	}
	return g.Amount * float64(g.Slot) / float64(g.Covered)
}

// due is the number of slots that a reading at t ends.
func (g *grid) due(t int64) int64 {
	g.Last = t
	switch reach := t - g.Edge + g.Interval/2; {
	case reach < g.Slot:
		return 0
	case reach-g.Slot < g.Slot:
		return 1
	default:
		return reach / g.Slot
	}
}

func (g *grid) close(t, steps int64) {
	g.Edge += steps * g.Slot
	g.Amount, g.Covered, g.Unknown = 0, 0, false
	switch {
	case !g.followsReadings():
	case steps > maxShared:
		g.Edge = t
	default:
		g.Edge += (t - g.Edge) / 4
	}
}
