package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
)

// NearlyFull is the share of the speed from which peaks deserve a word. peak_rate can be a tenth off.
const NearlyFull = 0.9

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
	}
	parts := s.describe(at.limit)
	if window.IsVague(s.PeakLo, s.PeakHi) && r.bitsPerCount > 0 {
		parts.peakLo = twoDigits(s.PeakLo*r.bitsPerCount, math.Floor)
		parts.peakHi = twoDigits(s.PeakHi*r.bitsPerCount, math.Ceil)
	}
	if parts != r.said.parts {
		r.said = saidVerdict{parts: parts, text: parts.join()}
	}
	return r.said.text
}

// describe is for a link that has estimates and no alarm.
func (s *Summary) describe(limit float64) verdictParts {
	brief, warning := WordsFor(s.Condition).Brief, s.warningOfFullness(limit)
	switch {
	case slices.Contains([]window.Condition{window.Gappy, window.Mistimed, window.Growing, window.Constant}, s.Condition):
		return verdictParts{opening: brief, detail: warning}
	case s.UnderFloor:
		return verdictParts{opening: "Quiet: even its busiest poll is under drift_floor, so it raises no alarm.", detail: warning}
	case !s.TailDrift.Known && !s.HurstDrift.Known:
		return verdictParts{opening: "Learning: alarms begin once the window is full.", detail: cmp.Or(warning, brief)}
	}
	return verdictParts{opening: "Steady: its traffic has its usual character.", detail: cmp.Or(warning, brief)}
}

// whyWithheld is empty if H, the three tail indices and p_on are all given.
func (s *Summary) whyWithheld() string {
	const (
		noBurstIndex  = "No alpha_burst: its largest bursts are too few, or have no heavy tail."
		noPeriodIndex = "No alpha_on or alpha_off: those periods are too few, or too alike."
	)
	hasPeriods := s.AlphaOn.Value != 0 && s.AlphaOff.Value != 0
	switch {
	case s.Hurst.Value == 0:
		return WordsFor(cmp.Or(s.Condition, window.WarmingUp)).Brief
	case s.AlphaBurst.Value == 0 && !hasPeriods:
		return noBurstIndex + " " + noPeriodIndex
	case s.AlphaBurst.Value == 0:
		return noBurstIndex
	case !hasPeriods:
		return noPeriodIndex
	}
	return ""
}

// warningOfFullness is empty if the link has room, or its speed is not known.
func (s *Summary) warningOfFullness(limit float64) string {
	full := NearlyFull * limit
	switch {
	case limit == 0:
		return ""
	case s.Peak >= full || s.P95 >= full:
		return "Its peaks come near the link's speed, so look for drops."
	case s.Max >= full:
		return "Its busiest poll came near the link's speed, so look for drops."
	case s.PeakHi >= full:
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
	for _, d := range [...]drift{s.TailDrift, s.HurstDrift} {
		if d.Change == NoChange {
			continue
		}
		text := d.Change.String()
		if was, is := d.quoted(); withNumbers && was != 0 {
			text += fmt.Sprintf(" (%s was %.2f, is %.2f)", d.Change.Figure(), was, is)
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, " and ")
}
