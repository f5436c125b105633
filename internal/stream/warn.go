package stream

import (
	"fmt"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
)

const (
	// warningsPerMinute are enough to show a fleet-wide fault, and too few to flood a log.
	warningsPerMinute = 20
	// excerptLength holds a usual series key.
	excerptLength = 200
)

// warner logs a few warnings a minute, and counts the rest.
type warner struct {
	log         childlog.Logger
	minuteStart time.Time
	logged      int
	suppressed  int
}

func (w *warner) warn(message string) {
	now := time.Now()
	if now.Sub(w.minuteStart) > time.Minute {
		w.reportSuppressed()
		w.minuteStart = now
		w.logged = 0
	}
	if w.logged == warningsPerMinute {
		w.suppressed++
		return
	}
	w.logged++
	w.log.Warnf("%s", message)
}

func (w *warner) reportSuppressed() {
	if w.suppressed > 0 {
		w.log.Warnf("%d more warnings were left out; the quality fields of lrd show each series' faults", w.suppressed)
		w.suppressed = 0
	}
}

// checkPeakSlot warns of the first series whose peak is left out. One warning does, as a fleet shares its slot.
func (m *Monitor) checkPeakSlot(s *watchedSeries) {
	estimation := m.settings.Estimation
	slot := s.resampler.Slot()
	if m.warnedOfPeakSlot || slot == 0 || estimation.PeakSlotSuits(slot.Seconds()) {
		return
	}
	m.warnedOfPeakSlot = true
	shortest := slot / window.MaxPeakRatio
	if shortest > time.Millisecond {
		shortest = (shortest + time.Millisecond - 1).Truncate(time.Millisecond)
	}
	m.warner.log.Warnf("%s and any others like it get no peak_rate, as peak_slot = %q does not suit a slot of %s; "+
		"set peak_slot between %q and %q, or leave it unset",
		describe(s.source, s.field), estimation.PeakSlot, slot, shortest, slot)
}

// faultCount counts a fault of the whole stream, which is worth a warning at 1, 10, 100...
type faultCount struct{ count, nextWarning int64 }

func (f *faultCount) add() (worthAWarning bool) {
	f.count++
	if f.count < f.nextWarning {
		return false
	}
	f.nextWarning = 10 * f.count
	return true
}

// excerpt keeps a log line short and on one line.
func excerpt(text string) string { return fmt.Sprintf("%.*q", excerptLength, text) }

func describe(source line.Series, field string) string {
	return "series " + excerpt(string(source)) + " field " + excerpt(field)
}
