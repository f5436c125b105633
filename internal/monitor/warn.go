package monitor

import (
	"fmt"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/model/counter"
)

// warner lets a fleet-wide fault say a few things a minute, and counts the rest.
type warner struct {
	log              Logger
	since            time.Time
	said, suppressed int
}

const warningsPerMinute = 20

func (w *warner) warn(message string) {
	if now := time.Now(); now.Sub(w.since) > time.Minute {
		w.summarize()
		w.since, w.said = now, 0
	}
	if w.said++; w.said > warningsPerMinute {
		w.suppressed++
		return
	}
	w.log.Warnf("%s", message)
}

func (w *warner) summarize() {
	if w.suppressed > 0 {
		w.log.Warnf("%d more warnings were left out; the quality fields of lrd show each series' faults", w.suppressed)
		w.suppressed = 0
	}
}

// tally counts a fault of the whole stream, and is worth a warning at 1, 10, 100...
type tally struct{ count, next int64 }

func (t *tally) add() (warn bool) {
	if t.count++; t.count < t.next {
		return false
	}
	t.next = 10 * t.count
	return true
}

// excerpt keeps a log line short and on one line.
func excerpt(text string) string { return fmt.Sprintf("%.200q", text) }

func describe(source line.Series, field string) string {
	return "series " + excerpt(string(source)) + " field " + excerpt(field)
}

// Faults that the monitor finds itself, numbered on from the resampler's.
const (
	notANumber = counter.Growing + 1 + iota
	noTimestamp
)

// Notice implements counter.Sink. A series warns of each fault once.
func (s *series) Notice(n counter.Notice) {
	if s.warnedFor&(1<<n) != 0 {
		return
	}
	s.warnedFor |= 1 << n
	s.monitor.warner.warn(describe(s.source, s.field) + ": " + Advice(n, s.resampler.Slot(), s.resampler.Interval()))
}

// Advice says what a fault means and what to do about it.
func Advice(n counter.Notice, slot, interval time.Duration) (advice string) {
	switch n {
	case counter.IntervalChanged:
		advice = fmt.Sprintf("new values now come at another pace, so the slot is %v; a changed slot starts the window again", slot)
	case counter.SlowAgent:
		advice = fmt.Sprintf("it is read every %v but refreshed less often, so the slot is widened to %v; poll no faster than the agent refreshes", interval, slot)
	case counter.SlotTooShort:
		advice = fmt.Sprintf("readings come every %v, which cannot fill a slot of %v; raise slot or leave it out", interval, slot)
	case counter.ClockStepped:
		advice = "its timestamps went back for good; carrying on from the new time"
	case counter.Mixed:
		advice = "its readings contradict each other, so there is no estimate; if two ports share all their tags, add one that tells them apart (such as ifIndex); " +
			"if it is polled more than once a second, set precision = \"1ms\"; if the field is not cumulative, list it under counts"
	case counter.Overrun:
		advice = "this 32-bit counter can wrap more than once between polls, so there is no estimate; use the 64-bit counter (ifHCInOctets, ifHCOutOctets) or poll faster"
	case counter.Growing:
		advice = "it is listed under counts but only grows, so there is no estimate; list it under counters"
	case notANumber:
		advice = "a value is negative or not a number; such readings are skipped, and counted in the field invalid"
	case noTimestamp:
		advice = "a line has no timestamp; such readings are skipped, and counted in the field invalid; add timestamps in nanoseconds"
	}
	return advice
}
