package dataset

import (
	"fmt"
	"regexp"
	"slices"
)

var (
	// tagName matches columns whose numbers identify something.
	tagName = regexp.MustCompile(`(?i)^(id|.*[ _]id|.*index|port|vlan|slot|unit)$`)
	// bookkeepingName matches row numbers, and the columns that InfluxDB adds to a result.
	bookkeepingName = regexp.MustCompile(`(?i)^(|no\.?|#|row|result|table|_start|_stop)$`)
)

// assignRoles decides which columns hold values, which hold tags, and which are left out.
func (t *tableLayout) assignRoles(types []columnType, o *Options) error {
	t.field = t.column("_field")
	t.measurement = t.column("_measurement")
	if err := t.checkColumnFlags(o); err != nil {
		return err
	}
	influxValue := t.column("_value")
	anyChosen := slices.ContainsFunc(o.Columns, func(name string) bool { return t.column(name) >= 0 })
	guessTags := len(o.Tags) == 0 && o.Kind != Samples && t.time >= 0
	for i, name := range t.names {
		chosen := indexFold(o.Columns, name) >= 0
		hasOtherRole := i == t.time || i == t.timeOfDay || i == t.field || i == t.measurement
		// In a table of two columns, the one beside the time holds the values whatever its name.
		namedAsTag := tagName.MatchString(name) && len(types) > 2
		switch {
		case indexFold(o.Tags, name) >= 0:
			t.tags = append(t.tags, i)
		case hasOtherRole, types[i] == dateColumn, bookkeepingName.MatchString(name) && !chosen:
			continue
		case i == influxValue, chosen:
			t.values = append(t.values, i)
		case influxValue >= 0, types[i] == textColumn, namedAsTag:
			if guessTags {
				t.tags = append(t.tags, i)
			}
		case !anyChosen:
			t.values = append(t.values, i)
		}
	}
	t.setAsideSpeeds(o)
	if len(t.values) == 0 {
		return fmt.Errorf("no column of values was found among %q; name it with --column", t.names)
	}
	return nil
}

// checkColumnFlags refuses a --tag or a --column that the table does not have.
func (t *tableLayout) checkColumnFlags(o *Options) error {
	for _, name := range o.Tags {
		if t.column(name) < 0 && name != "none" {
			return t.unknownColumn("tag", name)
		}
	}
	for _, name := range o.Columns {
		// --column may also name a field in InfluxDB's CSV, or one of the two series of a packet list.
		couldBeSeries := t.field >= 0 || name == "bytes" || name == "packets"
		if t.column(name) < 0 && !couldBeSeries {
			return t.unknownColumn("column", name)
		}
	}
	return nil
}

// isPacketList looks for whole sizes at uneven times.
func (t *tableLayout) isPacketList(rows []row) bool {
	const (
		probeRows      = 2000
		minPackets     = 20      // fewer times say little about their steps
		stepTolerance  = 0.3     // wide, so that a poller's jitter still counts as even
		maxEvenShare   = 0.5     // of the steps
		maxPacketBytes = 1 << 16 // the length of an IP packet has 16 bits
		minSizeShare   = 0.98    // of the rows, which forgives a few broken ones
	)
	if t.clock == nil || len(t.values) != 1 || t.field >= 0 || len(t.tags) > 0 {
		return false
	}
	var data []row
	var times []int64
	for _, r := range firstN(rows, probeRows) {
		if r.line < t.firstLine || len(r.cells) < len(t.names) {
			continue
		}
		data = append(data, r)
		if when, ok := t.clock(t.timeCell(r.cells)); ok {
			times = append(times, when)
		}
	}
	holdsPacketSize := func(r row) bool {
		n, unit, ok := parseNumber(r.cells[t.values[0]], t.decimal)
		isWhole := ok && unit == "" && n.size.Fraction == 0
		return isWhole && n.size.Whole > 0 && n.size.Whole <= maxPacketBytes
	}
	_, evenShare := medianStep(times, stepTolerance)
	return len(times) >= minPackets && evenShare < maxEvenShare && shareOf(data, holdsPacketSize) > minSizeShare
}
