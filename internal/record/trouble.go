package record

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/trouble"
)

func addTroubleFlag(record *line.Record, key string, flag trouble.Flag) {
	if flag != trouble.Unknown {
		record.AddFlag(key, flag == trouble.Yes)
	}
}

func milliseconds(nanoseconds int64) int64 { return time.Unix(0, nanoseconds).UnixMilli() }

func addTrouble(record *line.Record, c *trouble.Condition) {
	addTroubleFlag(record, "dropping", c.Dropping)
	addTroubleFlag(record, "full", c.Full)
	addTroubleFlag(record, "stopped", c.Stopped)
	addTroubleFlag(record, "has_room", c.HasRoom)
	record.AddFlag("may_fill", c.HasRoom != trouble.Yes) // InfluxQL cannot ask whether has_room is absent
	if c.KnowsDrops {
		record.AddFloat("drops", c.Drops)
	}
	if c.Stopped != trouble.Yes {
		addKnown(record, "utilization_day", c.Busiest)
	}
	if c.Dropping == trouble.Yes {
		record.AddInt("dropping_since", milliseconds(c.DroppingSpell.Since))
		record.AddInt("dropping_last", milliseconds(c.DroppingSpell.Last))
	}
	if c.Full == trouble.Yes {
		record.AddInt("full_since", milliseconds(c.FullSpell.Since))
		record.AddInt("full_last", milliseconds(c.FullSpell.Last))
		record.AddFloat("full_seconds", c.FullSeconds)
	}
	if c.Stopped == trouble.Yes {
		record.AddInt("stopped_since", milliseconds(c.StoppedSince))
	}
}

// troubleVerdict is empty for a link that is in none.
func troubleVerdict(c *trouble.Condition) string {
	var sentences []string
	if c.Stopped == trouble.Yes {
		sentences = append(sentences, "Stopped: it was always busy, and has carried nothing since "+clockTime(c.StoppedSince)+".")
	}
	if c.Dropping == trouble.Yes {
		sentences = append(sentences, fmt.Sprintf("Dropping: it discarded %s packets in the last day, most recently %s.", roughly(c.Drops), clockTime(c.DroppingSpell.Last)))
	}
	if c.Full == trouble.Yes {
		sentences = append(sentences, fmt.Sprintf("Full: it ran near its speed for %s of the last day, most recently %s.", roughTime(c.FullSeconds), clockTime(c.FullSpell.Last)))
	}
	return strings.Join(sentences, " ")
}

// clockTime needs no date, as no trouble is older than a week.
func clockTime(nanoseconds int64) string {
	return time.Unix(0, nanoseconds).UTC().Format("Mon 15:04 UTC")
}

func roughly(count float64) string {
	count = twoDigits(count, math.Round)
	switch {
	case count >= 1e9:
		return fmt.Sprintf("%.3g billion", count/1e9)
	case count >= 1e6:
		return fmt.Sprintf("%.3g million", count/1e6)
	case count >= 1e3:
		return fmt.Sprintf("%.0f,%03.0f", math.Floor(count/1e3), math.Mod(count, 1e3))
	}
	return fmt.Sprintf("%.0f", count)
}

func roughTime(seconds float64) string {
	if minutes := seconds / 60; minutes < 100 {
		return fmt.Sprintf("%.0f min", max(1, minutes))
	}
	return fmt.Sprintf("%.2g h", seconds/3600)
}
