package record

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/trouble"
)

// The classes of the field attention, which ranks a fleet's links. Within a class, the links differ by less than classStep.
const (
	classStep = 1000

	littleUsedAndStopped = 1 * classStep
	driftingWithRoom     = 2 * classStep
	full                 = 3 * classStep
	stopped              = 4 * classStep
	drifting             = 5 * classStep
	dropping             = 6 * classStep

	// A port whose busiest poll was under littleUsed of its speed is most likely a desk's, which is unplugged now and then.
	littleUsed = 0.01
)

// addAttention writes the link's rank. Unless that is 0, it also writes what is wrong, since when, and where a graph of it should begin.
func addAttention(record *line.Record, c *trouble.Condition, alarms alarms, alarmSince int64, driftViewBefore time.Duration) {
	var rank float64
	var since int64
	var what []string
	viewBefore := minViewBefore
	note := func(words string, began int64, class, share float64) {
		what = append(what, words)
		if own := class + min(share, 1)*(classStep-1); own > rank {
			rank, since = own, began
		}
	}
	if c.Dropping == trouble.Yes {
		const mostDigits = 12
		note("dropping", c.DroppingSpell.Since, dropping, math.Log10(c.Drops)/mostDigits)
	}
	if c.Stopped == trouble.Yes {
		class := float64(stopped)
		if cmp.Or(c.Busiest, 1) < littleUsed {
			class = littleUsedAndStopped
		}
		note("stopped", c.StoppedSince, class, c.Busiest)
	}
	if c.Full == trouble.Yes {
		const secondsPerDay = 24 * 60 * 60
		note("full", c.FullSpell.Since, full, c.FullSeconds/secondsPerDay)
	}
	if alarms.anyIsOn() {
		class := float64(drifting)
		if c.HasRoom == trouble.Yes {
			class = driftingWithRoom
		}
		viewBefore = driftViewBefore
		main, _ := alarms.inOrder()
		note(main.change.String(), alarmSince, class, c.Busiest)
	}
	record.AddInt("attention", int64(rank))
	if rank > 0 {
		text := strings.Join(what, "; ")
		record.AddText("attention_what", strings.ToUpper(text[:1])+text[1:])
		record.AddInt("attention_since", milliseconds(since))
		record.AddInt("attention_view_from", milliseconds(since-int64(viewBefore)))
	}
}
