package window

import (
	"fmt"
	"time"

	"github.com/heavytail/heavytail/model/counter"
)

// Faults that are found outside the resampler, numbered on from its own.
const (
	NotANumber = counter.MayOverrun + 1 + iota
	NoTimestamp
	ReadAtWrongTimes
)

// Advice says what a fault of a series' readings means, and what to do about it.
func Advice(fault counter.Notice, slot, interval time.Duration) string {
	switch fault {
	case counter.IntervalChanged:
		return fmt.Sprintf("new values now come at another pace, so the slot is %v; a changed slot starts the window again", slot)
	case counter.SlowAgent:
		return fmt.Sprintf("it is read every %v but refreshed less often, so the slot is widened to %v; "+
			"poll no faster than the agent refreshes", interval, slot)
	case counter.RefreshBeat:
		return fmt.Sprintf("it is refreshed on a beat of its own, so readings every %v hold uneven shares of the traffic; "+
			"this is corrected from now on, and the window starts again; a poll that is a multiple of the beat avoids it", interval)
	case counter.SlotTooShort:
		return fmt.Sprintf("readings come every %v, which cannot fill a slot of %v; raise slot or leave it out", interval, slot)
	case counter.ClockStepped:
		return "its timestamps went back for good; carrying on from the new time"
	case counter.Mixed:
		return "its readings contradict each other, so there is no estimate; " +
			"if two ports share all their tags, add one that tells them apart (such as ifIndex); " +
			"if it is polled more than once a second, set precision = \"1ms\"; " +
			"if the field is not cumulative, list it under counts, or correct kind in its watch table"
	case counter.Overrun:
		return "this 32-bit counter can wrap more than once between polls, so there is no estimate; " +
			"use the 64-bit counter (ifHCInOctets, ifHCOutOctets) or poll faster"
	case counter.MayOverrun:
		return fmt.Sprintf("at the link's speed this 32-bit counter can wrap twice in %v, and its rates would then be too low; "+
			"use the 64-bit counter (ifHCInOctets, ifHCOutOctets, out_octets_64) or poll faster", interval)
	case counter.LimitTooLow:
		return "it carries more than the link's speed, which is therefore left out, and utilisation with it; " +
			"set the true speed, or a higher one, in a [[processors.lrd.link]] table"
	case counter.Growing:
		return "it is read as a count or a rate but only grows, so there is no estimate; list it under counters, or correct kind in its watch table"
	case ReadAtWrongTimes:
		return fmt.Sprintf("its readings every %v seem to come from a cache, or long after their stamps, so there is no estimate "+
			"and single polls read too high; poll several times less often than the cache is refreshed, or set slot that long", interval)
	case NotANumber:
		return "a value is negative or not a number; such readings are skipped, and counted in the field invalid"
	case NoTimestamp:
		return "a line has no timestamp; such readings are skipped, and counted in the field invalid; add timestamps in nanoseconds"
	}
	return ""
}
