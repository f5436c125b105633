package record

import (
	"fmt"
	"math"
	"strings"

	"github.com/heavytail/heavytail/internal/window"
)

// alarm is a verdict on drift as a status gives it. A figure that is not known is zero.
type alarm struct {
	known          bool
	change         Change
	score, was, is float64
}

func alarmOf(d window.Drift) alarm {
	if !d.Known {
		return alarm{}
	}
	return alarm{
		known:  true,
		change: changeOf(d),
		score:  zeroIfUnknown(math.Abs(d.Score)),
		was:    zeroIfUnknown(d.Was),
		is:     zeroIfUnknown(d.Is),
	}
}

func zeroIfUnknown(x float64) float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return 0
	}
	return x
}

// quoted gives the usual and the present figure, or zeros if they contradict the alarm. Late in an alarm the traffic may be back where it was.
func (a alarm) quoted() (was, is float64) {
	if _, fell := a.change.Cause(); a.was == 0 || a.is == 0 || fell != (a.is < a.was) {
		return 0, 0
	}
	return a.was, a.is
}

// alarms are the two of an assessment.
type alarms struct{ tail, hurst alarm }

func alarmsOf(e *window.Estimate) alarms {
	return alarms{tail: alarmOf(e.TailDrift()), hurst: alarmOf(e.HurstDrift())}
}

func (a alarms) anyIsKnown() bool { return a.tail.known || a.hurst.known }

func (a alarms) anyIsOn() bool { return a.tail.change != NoChange || a.hurst.change != NoChange }

// inOrder gives the one to name first, and the other. Either may be no change.
func (a alarms) inOrder() (main, other alarm) {
	if a.tail.change == NoChange {
		return a.hurst, a.tail
	}
	return a.tail, a.hurst
}

// changes lists what the alarms are about.
func (a alarms) changes(withNumbers bool) string {
	var parts []string
	for _, one := range [...]alarm{a.tail, a.hurst} {
		if one.change == NoChange {
			continue
		}
		text := one.change.String()
		if was, is := one.quoted(); withNumbers && was != 0 {
			text += fmt.Sprintf(" (%s was %.2f, is %.2f)", one.change.Figure(), was, is)
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, " and ")
}
