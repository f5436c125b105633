package record

import (
	"fmt"
	"strings"

	"github.com/heavytail/heavytail/model/estimate"
)

const (
	// NearlyFull is the share of the speed from which peaks deserve a word. peak_rate can be a tenth off.
	NearlyFull = 0.9
	// fadingHurst is below what a link with long memory shows; an interval under it means that bursts average out.
	fadingHurst = 0.65
)

// verdict says in a sentence or two how the link is. The dashboards colour it by its first word.
func (s *Summary) verdict(hasNoTraffic bool, limit float64) string {
	switch {
	case hasNoTraffic:
		return "No traffic: the link is polled, but its counter stands still."
	case s.isWarmingUp():
		return "Warming up: there are too few polls for an estimate yet."
	case s.isDrifting():
		return "Drifting: " + s.changes(true) + "."
	case s.Status == estimate.Sparse:
		return "Unclear: over a quarter of the polls are missing or faulty."
	case s.Status == estimate.Constant:
		return "Flat: the rate hardly changes, so there are no bursts to measure."
	}
	opening := "Steady: its traffic has its usual character."
	if !s.TailDrift.Known && !s.HurstDrift.Known {
		opening = "Learning: alarms begin once the window is full."
	}
	if limit > 0 && s.Peak >= NearlyFull*limit {
		return opening + " Its peaks come near the link's speed, so look for drops."
	}
	return opening + s.persistence()
}

func (s *Summary) persistence() string {
	switch {
	case s.Status == estimate.Nonstationary:
		return " The level wanders too much to say how long bursts last."
	case s.LongMemory:
		return " Bursts last at every time scale, so leave headroom."
	case s.Hurst.Hi > 0 && s.Hurst.Hi < fadingHurst:
		return " Bursts average out quickly."
	}
	return ""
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
