package clock

import (
	"fmt"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/number"
)

// ISOLayouts also take fractions of a second. A time without a zone is in UTC.
var ISOLayouts = []string{time.RFC3339, "2006-01-02T15:04:05Z0700", time.DateTime, "2006-01-02 15:04:05Z0700", "2006-01-02T15:04:05"}

// ParseLogTime tries each layout.
func ParseLogTime(text string, layouts []string) (int64, bool) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t.UnixNano(), isInClockRange(t)
		}
	}
	return 0, false
}

// ParseEpochOrISO judges the unit of each epoch by itself, so that a stray one says nothing of the others.
func ParseEpochOrISO(text string) (int64, bool) {
	if strings.Contains(text, ":") {
		return ParseLogTime(text, ISOLayouts)
	}
	n, _ := number.ParseBare(text, '.')
	scale, _ := epochUnit(n.Float())
	return ForEpochs(scale, '.')(text)
}

// LogZone follows the name of the zone after a tool's local times. Such names are ambiguous, and on Windows
// translated, but while the name stays the same its offset only shifts the whole series.
type LogZone struct {
	name string
	seen bool
}

// Check refuses a change of zone. remedy says how the tool can write UTC.
func (z *LogZone) Check(name, remedy string, note notef) error {
	if z.seen && name != z.name {
		return fmt.Errorf("the time zone changes from %q to %q; %s", z.name, name, remedy)
	}
	if !z.seen && name != "UTC" && name != "GMT" {
		note("the times are local, and are shown as if they were UTC (to avoid that, %s)", remedy)
	}
	z.name, z.seen = name, true
	return nil
}
