package record

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
)

// NearlyFull is the share of the speed from which peaks deserve a word. peak_rate can be a tenth off.
const NearlyFull = 0.9

// verdictParts are what the verdict of a link with estimates is made of.
type verdictParts struct {
	opening, detail string
	peakLo, peakHi  float64 // both 0 unless the peak is vague
}

// saidVerdict is the last one that was put together. A status is written far more often than it changes, and joining allocates.
type saidVerdict struct {
	parts verdictParts
	text  string
}

// verdict says in a few sentences how the link is. The dashboards colour it by its first word.
func (r *Reporter) verdict(at Moment) string {
	s := &r.Summary
	switch {
	case at.hasNoTraffic:
		return "No traffic: the link is polled, but its counter stands still."
	case s.isWarmingUp():
		return WordsFor(window.WarmingUp).Brief
	case s.isDrifting():
		return "Drifting: " + s.changes(true) + "."
	case s.Condition == window.Constant && s.Mean == 0:
		return "Warming up: the link was idle up to the last estimate."
	case slices.Contains([]window.Condition{window.Gappy, window.Mistimed, window.Growing, window.Constant}, s.Condition):
		return WordsFor(s.Condition).Brief
	}
	parts := verdictParts{opening: "Steady: its traffic has its usual character.", detail: s.detail(at.limit)}
	if !s.TailDrift.Known && !s.HurstDrift.Known {
		parts.opening = "Learning: alarms begin once the window is full."
	}
	if window.IsVague(s.PeakLo, s.PeakHi) && r.bitsPerCount > 0 {
		parts.peakLo = twoDigits(s.PeakLo*r.bitsPerCount, math.Floor)
		parts.peakHi = twoDigits(s.PeakHi*r.bitsPerCount, math.Ceil)
	}
	if parts != r.said.parts {
		r.said = saidVerdict{parts: parts, text: parts.join()}
	}
	return r.said.text
}

// detail is the one thing about the traffic that most needs saying.
func (s *Summary) detail(limit float64) string {
	switch {
	case limit > 0 && s.Peak >= NearlyFull*limit:
		return "Its peaks come near the link's speed, so look for drops."
	case limit > 0 && s.Max >= NearlyFull*limit:
		return "Its busiest poll came near the link's speed, so look for drops."
	}
	return WordsFor(s.Condition).Brief
}

func (p verdictParts) join() string {
	text := p.opening
	if p.peakHi > 0 {
		text += fmt.Sprintf(" The peak lies between %s and %s; faster polls would narrow that.", unit.Bits.Rate(p.peakLo), unit.Bits.Rate(p.peakHi))
	}
	return strings.TrimSpace(text + " " + p.detail)
}

// twoDigits keeps two significant ones of x, which is not negative.
func twoDigits(x float64, round func(float64) float64) float64 {
	if x == 0 {
		return 0
	}
	step := math.Pow(10, math.Floor(math.Log10(x))-1)
	return round(x/step) * step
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
