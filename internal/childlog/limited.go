package childlog

import "time"

// warningsPerMinute are enough to show a fleet-wide fault, and too few to flood a log.
const warningsPerMinute = 20

// Limited adds to a Logger a way to warn of faults that many series may share. It is for one goroutine at a time.
type Limited struct {
	Logger
	minuteStart time.Time
	logged      int
	suppressed  int
}

// WarnSparingly logs a few warnings a minute, and counts the rest.
func (l *Limited) WarnSparingly(message string) {
	now := time.Now()
	if now.Sub(l.minuteStart) > time.Minute {
		l.ReportSuppressed()
		l.minuteStart = now
		l.logged = 0
	}
	if l.logged == warningsPerMinute {
		l.suppressed++
		return
	}
	l.logged++
	l.Warnf("%s", message)
}

// ReportSuppressed says how many warnings were left out, if any were.
func (l *Limited) ReportSuppressed() {
	if l.suppressed > 0 {
		l.Warnf("%d more warnings were left out; the quality fields of lrd show each series' faults", l.suppressed)
		l.suppressed = 0
	}
}
