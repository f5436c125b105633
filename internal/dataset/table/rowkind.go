package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/unit"
)

// rowKind is what the rows of a table are.
type rowKind int

const (
	readings rowKind = iota // of series that are polled
	packets
	events // such as flows and requests
)

// eventCount names the series that counts the rows of events.
const eventCount = "events"

// seriesNames are those that --column may give although they are no columns.
func (k rowKind) seriesNames() []string {
	switch k {
	case packets:
		return []string{slots.PacketNames.Size, slots.PacketNames.Count}
	case events:
		return []string{eventCount}
	default:
		return nil
	}
}

func (t *tableLayout) findRowKind(labels []int) error {
	switch kind := t.options.Kind; {
	case kind == slots.Packets && t.clock == nil:
		return errors.New("--kind packets needs the time of each packet, and no column has times; leave it out, or name one with --time-column")
	case kind == slots.Packets && len(t.values) == 1:
		t.rowsAre = packets
	case kind == slots.Packets:
		t.rowsAre = events
	case kind != slots.Auto, t.clock == nil, t.field >= 0, len(t.options.Tags) > 0, len(t.probe) < minProbeRows:
		return nil
	case len(labels) == 0 && len(t.tags) == 0:
		if t.isPacketList() {
			t.rowsAre = packets
		} else if t.hasSizesAtRandomTimes() {
			t.rowsAre = events
		}
	case t.isEventList(slices.Concat(labels, t.tags)):
		t.rowsAre = events
		if len(t.values) == 1 && packetLength.MatchString(unit.PlainWords(t.names[t.values[0]])) && t.holdsPacketSizes(t.values[0]) {
			t.rowsAre = packets
		}
	case len(labels) > 0:
		return t.checkTurns(labels)
	}
	if t.rowsAre == events && len(t.values) > 1 && len(t.sizeColumns()) == 0 && list.IndexFold(t.options.Columns, eventCount) < 0 {
		return fmt.Errorf("the rows are events, and any of %s could be their size; name it with --column, or use --column %s to count them",
			t.quoteNames(t.values), eventCount)
	}
	return nil
}

// isPacketList looks for whole sizes at uneven times.
func (t *tableLayout) isPacketList() bool {
	const (
		stepTolerance = 0.3 // wide, so that a poller's jitter still counts as even
		maxEvenShare  = 0.5 // of the steps
	)
	if len(t.values) != 1 || t.looksPolled(t.values[0], t.groupBy(nil)) {
		return false
	}
	_, evenShare := clock.MedianStep(t.probeTimes(), stepTolerance)
	return evenShare < maxEvenShare && t.holdsPacketSizes(t.values[0])
}

// hasSizesAtRandomTimes finds events that no label gives away. Without a header, any column may be a size.
func (t *tableLayout) hasSizesAtRandomTimes() bool {
	groups := t.groupBy(nil)
	isSize := func(i int) bool { return t.header == nil || namesSize(t.names[i]) }
	isPolled := func(i int) bool { return t.looksPolled(i, groups) }
	return slices.ContainsFunc(t.values, isSize) && comeAtRandom(groups[0]) && !repeatsEvenly(groups) &&
		!slices.ContainsFunc(list.First(t.values, maxSizeColumns), isPolled)
}

// comeAtRandom reports whether the steps between rows spread to both sides of their median. Lost polls only make longer ones.
func comeAtRandom(oldestFirst []probeRow) bool {
	// Of exponential steps, the first decile is a seventh of the median, and the last over three times it.
	const shortFactor, longFactor = 4, 2
	var steps []int64
	for i := 1; i < len(oldestFirst); i++ {
		steps = append(steps, oldestFirst[i].time-oldestFirst[i-1].time)
	}
	slices.Sort(steps)
	short := steps[len(steps)/10]
	median := steps[len(steps)/2]
	long := steps[len(steps)*9/10]
	return shortFactor*short < median && long >= longFactor*median
}

func (t *tableLayout) holdsPacketSizes(column int) bool {
	const (
		maxPacketBytes = 1 << 16 // the length of an IP packet has 16 bits
		minSizeShare   = 0.98    // of the rows, which forgives a few broken ones
	)
	isPacketSize := func(cell string) bool {
		n, ok := number.ParseBare(cell, t.decimal)
		return ok && n.Size.Fraction == 0 && n.Size.Whole > 0 && n.Size.Whole <= maxPacketBytes
	}
	return t.units[column].named.Prefix <= 1 && list.Share(t.cellsOf(column), isPacketSize) > minSizeShare
}

// looksPolled reports whether a column holds rates or a counter, which no event has.
func (t *tableLayout) looksPolled(column int, groups [][]probeRow) bool {
	if t.units[column].named.Seconds > 0 || t.titleUnit.Seconds > 0 {
		return true
	}
	for _, r := range list.First(t.probe, typeProbeCells) {
		if _, unit, _ := t.numberIn(r.cells, column); strings.HasSuffix(unit, "/s") {
			return true
		}
	}
	return t.keepsGrowing(column, groups)
}

// isEventList reports whether the labels describe events, in that they do not sort the rows into evenly polled series.
func (t *tableLayout) isEventList(labels []int) bool {
	const (
		// Of events at random times, under a fifth are as far from the last as that was from the one before.
		// Of polls of which a third are lost, half are.
		maxEvenShare = 0.4
		// With fewer steps than one for so many rows, nearly every row has labels of its own.
		rowsPerStep = 10
	)
	labels = slices.DeleteFunc(labels, t.numbersRows)
	groups := t.groupBy(labels)
	steps, evenShare := evenSteps(groups)
	mostlyUnique := steps*rowsPerStep < len(t.probe)
	areConnections := mostlyUnique && slices.ContainsFunc(labels, t.holdsPorts)
	isInterface := func(i int) bool { return interfaceWords.MatchString(unit.PlainWords(t.names[i])) }
	switch {
	case t.countTimes() < minProbeRows && !areConnections:
		return false
	case t.hasRowPerTime(), !mostlyUnique && (evenShare > maxEvenShare || repeatsEvenly(groups)):
		return false
	case slices.ContainsFunc(list.First(t.values, maxSizeColumns), func(i int) bool { return t.looksPolled(i, groups) }):
		return false
	case mostlyUnique:
		// The sample of a table of very many interfaces has few rows of each.
		return !slices.ContainsFunc(labels, isInterface) || areConnections
	}
	isSize := func(i int) bool { return namesSize(t.names[i]) }
	return slices.ContainsFunc(t.values, isSize) || slices.ContainsFunc(labels, t.holdsAddresses) || t.hasSizesAtRandomTimes()
}

// repeatsEvenly reports whether most times come equally often, as when series are mixed or their times rounded.
func repeatsEvenly(groups [][]probeRow) bool {
	timesWith := map[int]int{} // by their number of rows
	times := 0
	for _, rows := range groups {
		run := 0
		for i, r := range rows {
			run++
			if i == len(rows)-1 || rows[i+1].time != r.time {
				timesWith[run]++
				times++
				run = 0
			}
		}
	}
	for rows, n := range timesWith {
		if rows > 1 && 2*n > times {
			return true
		}
	}
	return false
}

// holdsPorts is for the ports of connections, which tell flows from the polls of a switch.
func (t *tableLayout) holdsPorts(column int) bool {
	const maxSwitchPort = 1024
	return t.identifies(column) == "a port" && !t.isWholeUpTo(column, maxSwitchPort)
}

func (t *tableLayout) holdsAddresses(column int) bool {
	isAddress := func(cell string) bool {
		_, err := netip.ParseAddr(cell)
		return err == nil
	}
	cells := t.cellsOf(column)
	return cellsVary(cells) && list.Share(cells, isAddress) > 0.5
}

// maxSizeColumns bounds memory, as each has bins of its own.
const maxSizeColumns = 16

// sizeColumns are the values that are chosen or named as sizes, and then those that count packets.
func (t *tableLayout) sizeColumns() []int {
	var sizes, counts []int
	for _, i := range t.values {
		switch name := t.names[i]; {
		case namesSize(name), list.IndexFold(t.options.Columns, name) >= 0:
			sizes = append(sizes, i)
		case t.units[i].named.Base == unit.InPackets:
			counts = append(counts, i)
		}
	}
	return list.First(append(sizes, counts...), maxSizeColumns)
}

// chooseSizes keeps the values that can be summed.
func (t *tableLayout) chooseSizes(labels []int) (omitted []omission) {
	for _, i := range labels {
		if what := t.identifies(i); what != "" {
			omitted = append(omitted, omission{i, what})
		}
	}
	isEmpty := func(i int) bool {
		return t.types[i] == emptyColumn && list.IndexFold(t.options.Columns, t.names[i]) < 0
	}
	for _, i := range t.values {
		if isEmpty(i) {
			omitted = append(omitted, omission{i, "empty"})
		}
	}
	t.values = slices.DeleteFunc(t.values, isEmpty)
	if len(t.values) <= 1 {
		return omitted
	}
	sizes := t.sizeColumns()
	for _, i := range t.values {
		if !slices.Contains(sizes, i) {
			omitted = append(omitted, omission{i, "not named as a size"})
		}
	}
	t.values = sizes
	return omitted
}

// checkTurns refuses events whose addresses take strict turns, which evens out the steps of each as if it were polled.
// Polls keep to their schedule, while the time that events take for some rounds varies as a sum of random steps does.
func (t *tableLayout) checkTurns(labels []int) error {
	const (
		rounds = 8 // over which the jitter of polls does not add up
		// The median deviation of a sum of n exponential steps is 0.67√n steps, and that of uniform ones 0.39√n.
		maxPolledDeviation = 0.25
	)
	groups := t.groupBy(labels)
	rows := rounds * len(groups)
	isPolled := func(i int) bool { return t.looksPolled(i, groups) }
	if !slices.ContainsFunc(labels, t.holdsAddresses) || len(t.probe) < 2*rows || slices.ContainsFunc(t.values, isPolled) {
		return nil
	}
	var spans []float64
	for i, r := range t.probe[rows:] {
		if before := t.probe[i]; bytes.Equal(appendKey(nil, r.cells, labels), appendKey(nil, before.cells, labels)) {
			spans = append(spans, math.Abs(float64(r.time-before.time)))
		}
	}
	if 10*len(spans) < 9*(len(t.probe)-rows) { // the turns are not strict
		return nil
	}
	usual := sample.Median(spans)
	for i, span := range spans {
		spans[i] = math.Abs(span - usual)
	}
	if sample.Median(spans) <= maxPolledDeviation*usual/math.Sqrt(float64(rows)) {
		return nil
	}
	return fmt.Errorf("the addresses take turns as polled series do, but at the uneven times of events; "+
		"use --kind packets to sum the rows as events, or --tag %q to read a series for each", t.names[labels[0]])
}
