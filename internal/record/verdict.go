package record

import (
	"fmt"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/window"
)

// NearlyFull is the share of the speed from which peaks deserve a word. peak_rate can be a tenth off.
const NearlyFull = 0.9

// verdict says in a sentence or two how the link is. The dashboards colour it by its first word.
func (s *Summary) verdict(hasNoTraffic bool, limit float64) string {
	switch {
	case hasNoTraffic:
		return "No traffic: the link is polled, but its counter stands still."
	case s.isWarmingUp():
		return WordsFor(window.WarmingUp).Brief
	case s.isDrifting():
		return "Drifting: " + s.changes(true) + "."
	case s.Condition == window.Constant && s.Mean == 0:
		return "Warming up: the link was idle up to the last estimate."
	}
	detail := WordsFor(s.Condition).Brief
	if slices.Contains([]window.Condition{window.Gappy, window.Mistimed, window.Growing, window.Constant}, s.Condition) {
		return detail
	}
	opening := "Steady: its traffic has its usual character."
	if !s.TailDrift.Known && !s.HurstDrift.Known {
		opening = "Learning: alarms begin once the window is full."
	}
	if limit > 0 && s.Peak >= NearlyFull*limit {
		detail = "Its peaks come near the link's speed, so look for drops."
	}
	// A status is written far more often than it changes, and joining would allocate each time.
	if !strings.HasPrefix(s.joined, opening) || strings.TrimSpace(s.joined[len(opening):]) != detail {
		s.joined = strings.TrimSpace(opening + " " + detail)
	}
	return s.joined
}

// changes lists what the alarms are about.
func (s *Summary) changes(withNumbers bool) string {
	var parts []string
	add := func(d drift, statistic string) {
		if d.Change == NoChange {
			return
		}
		text := d.Change.String()
		if withNumbers && d.Was != 0 && d.Is != 0 {
			text += fmt.Sprintf(" (%s was %.2f, is %.2f)", statistic, d.Was, d.Is)
		}
		parts = append(parts, text)
	}
	add(s.TailDrift, "tail index")
	add(s.HurstDrift, "H")
	return strings.Join(parts, " and ")
}
