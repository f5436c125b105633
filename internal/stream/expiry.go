package stream

import "time"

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

// heardState is when a series was last heard.
type heardState struct {
	stamp  int64  // of its last reading
	seenAt int64  // on the registry's clock
	lived  moment // how far its own slots have brought it
}

// period is the time from one slot that a reading completes to the next, or zero until it has been learnt.
func (s *watchedSeries) period() time.Duration {
	return max(s.resampler.Slot(), s.resampler.Interval())
}

// elapsed is the time between two timestamps, held within 0 and most. They may be too far apart for an int64.
func elapsed(from, to int64, most time.Duration) int64 {
	if to <= from {
		return 0
	}
	return int64(min(uint64(to)-uint64(from), uint64(most)))
}

// advanceClock notes that a series has lived through one more slot. The clock follows the series that has
// come furthest. One that is behind, as when it sends a backlog, goes over time that has been counted already.
func (m *Monitor) advanceClock(s *watchedSeries) {
	timeout := m.settings.SeriesTimeout
	stamp := s.heard.stamp
	step := elapsed(s.heard.lived.stamp, stamp, min(periodsPerClockStep*s.period(), timeout/clockStepsPerTimeout))
	// Timestamps place a series that is new or was silent. If they are wrong, the clock waits for one timeout at most.
	stepBegan := m.clock.at - elapsed(stamp-step, m.clock.stamp, timeout)
	s.heard.lived = moment{at: max(s.heard.lived.at, stepBegan) + step, stamp: stamp}
	if s.heard.lived.at > m.clock.at {
		m.clock = s.heard.lived
	}
	s.heard.seenAt = m.clock.at
}

func (m *Monitor) expireIfDue() {
	timeout := m.settings.SeriesTimeout
	if timeout == 0 || m.clock.at-m.lastExpiry < int64(timeout/expirySearchesPerTimeout) {
		return
	}
	m.lastExpiry = m.clock.at
	before := len(m.all)
	var example *watchedSeries
	m.removeIf(func(s *watchedSeries) bool {
		silence := time.Duration(m.clock.at - s.heard.seenAt)
		expired := silence > max(timeout, silentPeriodsAllowed*s.period())
		if expired {
			example = s
		}
		return expired
	})
	if example != nil {
		m.warner.log.Infof("%d series expired after more than series_timeout = %q of silence, such as %s; "+
			"raise series_timeout if they should keep their windows",
			before-len(m.all), timeout, describe(example.source, example.field))
	}
}
