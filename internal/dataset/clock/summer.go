package clock

import "time"

// SummerTimeEnd mends the local times of one series, in which an hour comes twice when the clocks go back.
type SummerTimeEnd struct {
	previous, step int64 // as written
	seen           bool
	shift          int64
}

// Mend returns the time as if the clocks had not changed, and reports whether they did just before it.
func (s *SummerTimeEnd) Mend(written int64) (when int64, changed bool) {
	step := written - s.previous
	hour := int64(time.Hour)
	if s.step < 0 { // newest first
		hour = -hour
	}
	usual := time.Duration(s.step).Abs()
	isAnHourShort := time.Duration(step+hour-s.step).Abs() < usual/2
	changed = isAnHourShort && usual <= time.Hour && couldEndSummerTime(written) && couldEndSummerTime(s.previous)
	switch {
	case changed:
		s.shift += hour
	case s.seen && step != 0:
		s.step = step
	}
	s.previous = written
	s.seen = true
	return written + s.shift, changed
}

// couldEndSummerTime holds for the night to a Sunday, in the autumn of either hemisphere.
func couldEndSummerTime(local int64) bool {
	const lastHour = 4 // counted from 23:00, when Chile changes; eastern Europe repeats the hour from 03:00
	t := time.Unix(0, local).UTC().Add(time.Hour)
	month := t.Month()
	isAutumn := month == time.October || month == time.November || month == time.March || month == time.April
	return isAutumn && t.Weekday() == time.Sunday && t.Hour() <= lastHour
}
