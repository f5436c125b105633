package stream

import (
	"time"

	"github.com/heavytail/heavytail/internal/line"
)

const (
	// A search of the whole registry is costly, so it is made only eight times a timeout.
	expirySearchesPerTimeout = 8
	// One slot moves the clock by at most this part of the timeout, so that a slow series cannot expire fast ones at a stroke.
	clockStepsPerTimeout = 4
	// Nor does it move the clock by more than two periods, which allows for jitter but not for a wrong timestamp.
	periodsPerClockStep = 2
	// A series whose period is longer than the timeout may miss this many before it expires.
	silentPeriodsAllowed = 3
)

// moment is a time on the registry's clock, and the timestamp that a series gave it.
type moment struct{ at, stamp int64 }

// heardState is when a link last took a reading.
type heardState struct {
	stamp  int64
	seenAt int64  // on the registry's clock
	lived  moment // how far on that clock its own slots have brought the link
}

func (m *Monitor) newEntry() *entry {
	return &entry{heard: heardState{seenAt: m.clock.at, lived: moment{at: m.clock.at - int64(m.settings.SeriesTimeout)}}}
}

// hear notes that a link has taken a reading. That keeps it from expiring even if the reading is held back or repeats a timestamp.
func (m *Monitor) hear(e *entry, stamp int64, madeSlots bool) {
	e.heard.stamp = stamp
	if madeSlots || e.SlotLength() == 0 {
		m.advanceClock(e)
	}
	e.heard.seenAt = m.clock.at
}

// advanceClock moves a link's own time on by one slot, and the registry's clock with it if the link is then ahead.
// A link that is behind, as when it sends a backlog, does not move the clock, so no time is counted twice.
func (m *Monitor) advanceClock(e *entry) {
	timeout := m.settings.SeriesTimeout
	stamp := e.heard.stamp
	step := int64(line.Elapsed(e.heard.lived.stamp, stamp, min(periodsPerClockStep*e.Period(), timeout/clockStepsPerTimeout)))
	// Timestamps place a link that is new or was silent. If they are wrong, the clock waits for one timeout at most.
	stepBegan := m.clock.at - int64(line.Elapsed(stamp-step, m.clock.stamp, timeout))
	e.heard.lived = moment{at: max(e.heard.lived.at, stepBegan) + step, stamp: stamp}
	if e.heard.lived.at > m.clock.at {
		m.clock = e.heard.lived
	}
}

func (m *Monitor) expireIfDue() {
	timeout := m.settings.SeriesTimeout
	if timeout == 0 || m.clock.at-m.lastExpiry < int64(timeout/expirySearchesPerTimeout) {
		return
	}
	m.lastExpiry = m.clock.at
	before := len(m.all)
	var example *entry
	m.removeIf(func(e *entry) bool {
		silence := time.Duration(m.clock.at - e.heard.seenAt)
		expired := silence > max(timeout, silentPeriodsAllowed*e.Period())
		if expired {
			example = e
		}
		return expired
	})
	if example != nil {
		m.shared.Log.Infof("%d series expired after more than series_timeout = %q of silence, such as %s; "+
			"raise series_timeout if they should keep their windows",
			before-len(m.all), timeout, example.Feed)
	}
}
