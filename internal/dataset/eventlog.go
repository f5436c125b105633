package dataset

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/model/counter"
)

var (
	// eventSizeName matches the fields that --column may add up. Ports, codes and ids do not match.
	eventSizeName    = regexp.MustCompile(`(?i)bytes|size|len$|length|pkts$`)
	eventPacketsName = regexp.MustCompile(`(?i)pkts$`)
	eventPortName    = regexp.MustCompile(`(?i)port$|[._]p$`)
)

// eventFormat is what a kind of log has for events.
type eventFormat struct {
	noun string // in the plural; it names the series that counts them
	// sizes lists the sets of fields that give an event's size, best first. The fields of a set are added up.
	sizes [][]string
	// needsSize leaves out the events that have no size. Otherwise they count, with no bytes.
	needsSize bool
	// sizesOverlap says that several fields may measure the same bytes, so only the first that is set counts.
	sizesOverlap bool
}

// eventLog makes series of rows that are each an event, with a time and named fields.
type eventLog struct {
	eventFormat
	in   *input
	bins *packetBins
	// samples takes the sizes instead of bins, under --kind samples.
	samples *collector
	gather  *gatherer

	sizeNames  []string
	sizeCells  []int
	conditions []cellCondition

	rows, events, unsized int
}

// cellCondition is one --where.
type cellCondition struct {
	cell  int
	value string
}

func newEventLog(in *input, f eventFormat) (*eventLog, error) {
	o := in.options
	if o.Kind != Auto && o.Kind != Packets && o.Kind != Samples {
		return nil, fmt.Errorf("it is a list of %s, which --kind %s does not fit; "+
			"leave out --kind, or use --kind samples for the tail of their sizes", f.noun, o.Kind)
	}
	if len(o.Tags) > 0 && !slices.Equal(o.Tags, []string{"none"}) {
		return nil, fmt.Errorf("--tag cannot split a list of %s; choose some of them with --where field=value", f.noun)
	}
	return &eventLog{eventFormat: f, in: in, bins: newPacketBins(o)}, nil
}

// setFields comes before the first row, and again wherever the log names its fields anew.
func (l *eventLog) setFields(fields []string) error {
	sizeNames, err := l.chooseSizes(fields)
	if err != nil {
		return err
	}
	if l.rows > 0 && !slices.Equal(sizeNames, l.sizeNames) {
		return fmt.Errorf("the fields that hold sizes change from %q to %q; give each part as a file of its own", l.sizeNames, sizeNames)
	}
	l.sizeNames = sizeNames
	l.sizeCells = nil
	for _, name := range sizeNames {
		l.sizeCells = append(l.sizeCells, indexFold(fields, name))
	}
	l.conditions = nil
	for _, condition := range l.in.options.Where {
		name, value, _ := strings.Cut(condition, "=")
		cell := indexFold(fields, name)
		if cell < 0 {
			return fmt.Errorf("--where %q names no field; use one of: %q", condition, fields)
		}
		l.conditions = append(l.conditions, cellCondition{cell, value})
	}
	return nil
}

// chooseSizes gives the fields of --column, or else the format's best set that the log has.
func (l *eventLog) chooseSizes(fields []string) (chosen []string, err error) {
	o := l.in.options
	for _, name := range o.Columns {
		i := indexFold(fields, name)
		canBeAdded := eventSizeName.MatchString(name) || o.Kind == Samples && !eventPortName.MatchString(name)
		switch {
		case i >= 0 && canBeAdded:
			chosen = append(chosen, fields[i])
		case !strings.EqualFold(name, "bytes") && !strings.EqualFold(name, l.noun):
			choices := slices.DeleteFunc(slices.Clone(fields), func(f string) bool { return !eventSizeName.MatchString(f) })
			return nil, fmt.Errorf("--column %q is no size in this list; use one of: %q", name, append(choices, l.noun))
		}
	}
	if share := shareOf(chosen, eventPacketsName.MatchString); share > 0 && share < 1 {
		return nil, errors.New("the fields of --column are added up, so they cannot be both bytes and packets; choose one kind")
	}
	for _, set := range l.sizes {
		if len(chosen) == 0 {
			chosen = slices.DeleteFunc(slices.Clone(set), func(name string) bool { return indexFold(fields, name) < 0 })
		}
	}
	slices.Sort(chosen)
	return slices.Compact(chosen), nil
}

func (l *eventLog) wants(cells []string) bool {
	return !slices.ContainsFunc(l.conditions, func(c cellCondition) bool { return cells[c.cell] != c.value })
}

// add takes a row that has a cell for each field.
func (l *eventLog) add(when int64, length time.Duration, cells []string) error {
	l.rows++
	if !l.wants(cells) {
		return nil
	}
	var size float64
	sized := false
	for _, i := range l.sizeCells {
		n, suffix, ok := parseNumber(cells[i], '.')
		if !ok || n.negative || suffix != "" {
			return errBrokenLine
		}
		if !n.missing && (!sized || !l.sizesOverlap) {
			size += n.float()
			sized = true
		}
	}
	l.events++
	if !sized {
		l.unsized++
	}
	switch {
	case l.in.options.Kind == Samples && sized:
		return l.addSample(size)
	case l.in.options.Kind == Samples, !sized && l.needsSize && len(l.sizeCells) > 0:
		return nil
	}
	return l.bins.add(when, length, size)
}

func (l *eventLog) addSample(size float64) error {
	if l.samples == nil {
		unfiltered := *l.in.options // --column and --where have been applied to the rows
		unfiltered.Columns, unfiltered.Where = nil, nil
		l.gather = newGatherer(&unfiltered, false)
		l.samples = l.gather.collector(l.in.origin, nil, strings.Join(l.sizeNames, "+"), meaning{})
	}
	value, ok := counter.FromFloat(size)
	return l.samples.add(0, number{size: value, missing: !ok}, "")
}

func (l *eventLog) hasSizes() bool { return l.unsized < l.events }

func (l *eventLog) finish() ([]*Series, error) {
	o := l.in.options
	sizesAreAsked := o.Kind == Samples || slices.ContainsFunc(o.Columns, eventSizeName.MatchString) && !o.wantsColumn(l.noun)
	sizesAreNeeded := l.needsSize && len(l.sizeCells) > 0
	switch {
	case l.rows > 0 && l.events == 0 && len(o.Where) > 0:
		return nil, fmt.Errorf("none of its %d %s matches --where; check the values", l.rows, l.noun)
	case l.events == 0:
		return nil, fmt.Errorf("it holds no %s; give a file that covers some traffic", l.noun)
	case !l.hasSizes() && (sizesAreAsked || sizesAreNeeded):
		return nil, fmt.Errorf("none of its %d %s has a size; export them with a field that holds one", l.events, l.noun)
	}
	l.noteSizes()
	if o.Kind == Samples {
		return l.gather.finish()
	}
	l.bins.names = l.seriesNames()
	return l.bins.finish(l.in.origin)
}

func (l *eventLog) noteSizes() {
	o := l.in.options
	if !l.hasSizes() {
		o.notef("no size is given, so only the %s are counted", l.noun)
		return
	}
	joint := " + "
	if l.sizesOverlap {
		joint = " or else "
	}
	if !slices.Equal(l.sizeNames, []string{"bytes"}) {
		o.notef("the sizes are read from %s (--column overrides)", strings.Join(l.sizeNames, joint))
	}
	if l.unsized > 0 && (l.needsSize || o.Kind == Samples) {
		o.notef("%d of %d %s have no size and are left out", l.unsized, l.events, l.noun)
	} else if l.unsized > 0 {
		o.notef("%d of %d %s have no size, and count as 0 bytes", l.unsized, l.events, l.noun)
	}
}

func (l *eventLog) seriesNames() eventNames {
	names := packetNames
	if l.noun != names.count {
		names.count, names.countUnit = l.noun, unit.Unit{}
	}
	if !l.hasSizes() {
		names.size = ""
	} else if eventPacketsName.MatchString(l.sizeNames[0]) {
		names.size, names.sizeUnit = "packets", unit.Packets
	}
	return names
}
