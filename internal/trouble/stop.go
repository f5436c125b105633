package trouble

import "time"

const (
	// A link has stopped if it has had no traffic for both leastStandstill and leastStillPolls, and paused for at most maxStillShare of the day before.
	leastStandstill = time.Hour
	leastStillPolls = 3
	maxStillShare   = 0.01
	// A port often flaps before it dies, so pauses in its last flappingHours do not count, unless they lasted longer than that.
	flappingHours = 3
	// What was measured of that day must reach leastHoursBack, to take in last night, and add up to leastSeen.
	leastHoursBack = 20
	leastSeen      = 12 * time.Hour
	// One stray packet does not end a stop. It takes revivingPolls polls with traffic, and no standstill between them.
	revivingPolls = 2
	// After longestStop, a port is taken to be retired. A replay of the stored readings reaches a little further back.
	longestStop = 7 * 24 * time.Hour
)

// stop is the decision on one standstill, which is made while the day before it is still known.
type stop struct {
	Since int64
	Flag  Flag
	// Busiest is that day's highest share of the speed.
	Busiest float64 `json:",omitzero"`
	// Moved counts the polls with traffic since the link last stood still.
	Moved int `json:",omitzero"`
}

func (s *stop) noteTraffic() {
	if s.Moved++; s.Flag != Yes || s.Moved >= revivingPolls {
		*s = stop{}
	}
}

func (w *Watch) judgeStandstill(now Moment, day totals) Flag {
	s := &w.Stop
	standsStill := time.Duration(now.Time-now.LastTraffic) >= max(leastStandstill, leastStillPolls*now.Period)
	switch {
	case s.Flag == Yes:
	case !standsStill:
		return No
	case s.Since != now.LastTraffic:
		*s = stop{Since: now.LastTraffic, Flag: w.wasAlwaysBusy(now, day), Busiest: day.busiest}
	}
	if standsStill {
		s.Moved = 0
	}
	if time.Duration(now.Time-s.Since) > longestStop {
		s.Flag = No
	}
	return s.Flag
}

// wasAlwaysBusy reports whether the link hardly paused in the day before its last traffic. It is Unknown if too little of that was measured.
func (w *Watch) wasAlwaysBusy(now Moment, day totals) Flag {
	var paused float64
	var reach int32
	for h := range w.Day.upTo(now.Time) {
		hoursBack := hourOf(now.LastTraffic) - h.Number
		if wasLong := h.StillSeconds > flappingHours*60*60; hoursBack > flappingHours || wasLong {
			paused += float64(h.StillSeconds)
		}
		if h.Seconds > 0 {
			reach = max(reach, hoursBack)
		}
	}
	switch seen := day.seconds - float64(w.Pause); {
	case paused > maxStillShare*day.seconds:
		return No
	case reach >= leastHoursBack && seen >= leastSeen.Seconds():
		return Yes
	}
	return Unknown
}
