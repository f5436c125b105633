package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/trouble"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
)

// verdictParts are what a verdict of several sentences is made of.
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
func (r *Reporter) verdict(at Moment, e *window.Estimate, alarms alarms) string {
	switch {
	case at.Trouble.IsAny() && alarms.anyIsOn():
		return troubleVerdict(&at.Trouble) + " Drifting: " + alarms.changes(false) + "."
	case at.Trouble.IsAny():
		return troubleVerdict(&at.Trouble)
	case at.hasNoTraffic:
		return "No traffic: the link is polled, but its counter stands still."
	case isWarmingUp(e):
		return WordsFor(window.WarmingUp).Brief
	case alarms.anyIsOn() && at.Trouble.HasRoom == trouble.Yes:
		return driftVerdict(alarms) + " The link has room."
	case alarms.anyIsOn():
		return driftVerdict(alarms)
	case at.AwaitsHistory:
		return "Learning: its history is being read."
	case e.Condition == window.Constant && e.MeanRate == 0:
		return "Warming up: the link was idle up to the last estimate."
	}
	var warning string
	if at.Trouble.HasRoom != trouble.Yes {
		warning = warningOfFullness(e.Utilization(at.limit, at.highestLimit))
	}
	parts := describe(e, alarms, warning)
	if window.IsVague(e.Rates.PeakLo, e.Rates.PeakHi) && r.bitsPerCount > 0 {
		parts.peakLo = twoDigits(e.Rates.PeakLo*r.bitsPerCount, math.Floor)
		parts.peakHi = twoDigits(e.Rates.PeakHi*r.bitsPerCount, math.Ceil)
	}
	if parts != r.said.parts {
		r.said = saidVerdict{parts: parts, text: parts.join()}
	}
	return r.said.text
}

func driftVerdict(alarms alarms) string { return "Drifting: " + alarms.changes(true) + "." }

// describe is for a link that has estimates, no trouble and no alarm.
func describe(e *window.Estimate, alarms alarms, warning string) verdictParts {
	brief := WordsFor(e.Condition).Brief
	switch {
	case slices.Contains([]window.Condition{window.Gappy, window.Mistimed, window.Overrun, window.Growing, window.Constant}, e.Condition):
		return verdictParts{opening: brief, detail: warning}
	case e.UnderFloor:
		return verdictParts{opening: "Quiet: even its busiest poll is under drift_floor, so it raises no alarm.", detail: warning}
	case !alarms.anyIsKnown():
		return verdictParts{opening: "Learning: alarms begin once the window is full.", detail: cmp.Or(warning, brief)}
	}
	return verdictParts{opening: "Steady: its traffic has its usual character.", detail: cmp.Or(warning, brief)}
}

// warningOfFullness is empty unless the window came near a known speed.
func warningOfFullness(used window.Utilization) string {
	switch {
	case used.Peak >= trouble.FullShare || used.P95 >= trouble.FullShare:
		return "Its peaks come near the link's speed, so look for drops."
	case used.Max >= trouble.FullShare:
		return "Its busiest poll came near the link's speed, so look for drops."
	case used.PeakHi >= trouble.FullShare:
		return "Its peaks may come near the link's speed."
	}
	return ""
}

func (p verdictParts) join() string {
	text := p.opening
	if p.peakHi > 0 {
		text += fmt.Sprintf(" The rate exceeded 1%% of the time is likely %s to %s; faster polls would narrow that.",
			unit.Bits.Rate(p.peakLo), unit.Bits.Rate(p.peakHi))
	}
	return strings.TrimSpace(text + " " + p.detail)
}

// twoDigits rounds x, which is not negative, to two significant digits.
func twoDigits(x float64, round func(float64) float64) float64 {
	if x == 0 {
		return 0
	}
	step := math.Pow(10, math.Floor(math.Log10(x))-1)
	return round(x/step) * step
}
