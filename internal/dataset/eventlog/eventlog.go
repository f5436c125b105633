// Package eventlog makes series of the rows of a log, which are each an event.
package eventlog

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/model/counter"
)

var (
	// eventSizeName matches the fields that --column may add up. Ports, codes and ids do not match.
	eventSizeName    = regexp.MustCompile(`(?i)bytes|size|len$|length|pkts$`)
	eventPacketsName = regexp.MustCompile(`(?i)pkts$`)
	eventPortName    = regexp.MustCompile(`(?i)port$|[._]p$`)
)

// Format is what a kind of log has for events.
type Format struct {
	Noun string // in the plural; it names the series that counts them
	// Sizes lists the sets of fields that give an event's size, best first. The fields of a set are added up.
	Sizes [][]string
	// NeedsSize leaves out the events that have no size. Otherwise they count, with no bytes.
	NeedsSize bool
	// SizesOverlap says that several fields may measure the same bytes, so only the first that is set counts.
	SizesOverlap bool
}

// Log makes series of rows that are each an event, with a time and named fields.
type Log struct {
	Format
	In   *input.File
	bins *slots.Bins
	// samples takes the sizes instead of bins, under --kind samples.
	samples *slots.Collector
	gather  *slots.Gatherer

	sizeNames  []string
	SizeCells  []int
	Conditions []CellCondition

	Rows, events, unsized int
}

// CellCondition is one --where.
type CellCondition struct {
	Cell  int
	value string
}

// New refuses the flags that do not fit a list of events.
func New(in *input.File, f Format) (*Log, error) {
	o := in.Options
	if o.Kind != slots.Auto && o.Kind != slots.Packets && o.Kind != slots.Samples {
		return nil, fmt.Errorf("it is a list of %s, which --kind %s does not fit; "+
			"leave out --kind, or use --kind samples for the tail of their sizes", f.Noun, o.Kind)
	}
	if len(o.Tags) > 0 && !slices.Equal(o.Tags, []string{"none"}) {
		return nil, fmt.Errorf("--tag cannot split a list of %s; choose some of them with --where field=value", f.Noun)
	}
	return &Log{Format: f, In: in, bins: slots.NewBins(o)}, nil
}

// SetFields comes before the first row, and again wherever the log names its fields anew.
func (l *Log) SetFields(fields []string) error {
	sizeNames, err := l.chooseSizes(fields)
	if err != nil {
		return err
	}
	if l.Rows > 0 && !slices.Equal(sizeNames, l.sizeNames) {
		return fmt.Errorf("the fields that hold sizes change from %q to %q; give each part as a file of its own", l.sizeNames, sizeNames)
	}
	l.sizeNames = sizeNames
	l.SizeCells = nil
	for _, name := range sizeNames {
		l.SizeCells = append(l.SizeCells, list.IndexFold(fields, name))
	}
	l.Conditions = nil
	for _, condition := range l.In.Options.Where {
		name, value, _ := strings.Cut(condition, "=")
		cell := list.IndexFold(fields, name)
		if cell < 0 {
			return fmt.Errorf("--where %q names no field; use one of: %q", condition, fields)
		}
		l.Conditions = append(l.Conditions, CellCondition{cell, value})
	}
	return nil
}

// chooseSizes gives the fields of --column, or else the format's best set that the log has.
func (l *Log) chooseSizes(fields []string) (chosen []string, err error) {
	o := l.In.Options
	for _, name := range o.Columns {
		i := list.IndexFold(fields, name)
		canBeAdded := eventSizeName.MatchString(name) || o.Kind == slots.Samples && !eventPortName.MatchString(name)
		switch {
		case i >= 0 && canBeAdded:
			chosen = append(chosen, fields[i])
		case !strings.EqualFold(name, "bytes") && !strings.EqualFold(name, l.Noun):
			choices := slices.DeleteFunc(slices.Clone(fields), func(f string) bool { return !eventSizeName.MatchString(f) })
			return nil, fmt.Errorf("--column %q is no size in this list; use one of: %q", name, append(choices, l.Noun))
		}
	}
	if share := list.Share(chosen, eventPacketsName.MatchString); share > 0 && share < 1 {
		return nil, errors.New("the fields of --column are added up, so they cannot be both bytes and packets; choose one kind")
	}
	for _, set := range l.Sizes {
		if len(chosen) == 0 {
			chosen = slices.DeleteFunc(slices.Clone(set), func(name string) bool { return list.IndexFold(fields, name) < 0 })
		}
	}
	slices.Sort(chosen)
	return slices.Compact(chosen), nil
}

// Wants applies --where to a row.
func (l *Log) Wants(cells []string) bool {
	return !slices.ContainsFunc(l.Conditions, func(c CellCondition) bool { return cells[c.Cell] != c.value })
}

// Add takes a row that has a cell for each field.
func (l *Log) Add(when int64, length time.Duration, cells []string) error {
	l.Rows++
	if !l.Wants(cells) {
		return nil
	}
	var size float64
	sized := false
	for _, i := range l.SizeCells {
		n, suffix, ok := number.Parse(cells[i], '.')
		if !ok || n.Negative || suffix != "" {
			return input.ErrBrokenLine
		}
		if !n.Missing && (!sized || !l.SizesOverlap) {
			size += n.Float()
			sized = true
		}
	}
	l.events++
	if !sized {
		l.unsized++
	}
	switch {
	case l.In.Options.Kind == slots.Samples && sized:
		return l.addSample(size)
	case l.In.Options.Kind == slots.Samples, !sized && l.NeedsSize && len(l.SizeCells) > 0:
		return nil
	}
	return l.bins.Add(when, length, size)
}

func (l *Log) addSample(size float64) error {
	if l.samples == nil {
		unfiltered := *l.In.Options // --column and --where have been applied to the rows
		unfiltered.Columns, unfiltered.Where = nil, nil
		l.gather = slots.NewGatherer(&unfiltered, false)
		l.samples = l.gather.Collector(l.In.Origin, nil, strings.Join(l.sizeNames, "+"), slots.Meaning{})
	}
	value, ok := counter.FromFloat(size)
	return l.samples.Add(0, number.Number{Size: value, Missing: !ok}, "")
}

// HasSizes reports whether any event so far had a size.
func (l *Log) HasSizes() bool { return l.unsized < l.events }

// Finish gives the series of sizes, if there are any, and that of counts.
func (l *Log) Finish() ([]*slots.Series, error) {
	o := l.In.Options
	sizesAreAsked := o.Kind == slots.Samples || slices.ContainsFunc(o.Columns, eventSizeName.MatchString) && !o.WantsColumn(l.Noun)
	sizesAreNeeded := l.NeedsSize && len(l.SizeCells) > 0
	switch {
	case l.Rows > 0 && l.events == 0 && len(o.Where) > 0:
		return nil, fmt.Errorf("none of its %d %s matches --where; check the values", l.Rows, l.Noun)
	case l.events == 0:
		return nil, fmt.Errorf("it holds no %s; give a file that covers some traffic", l.Noun)
	case !l.HasSizes() && (sizesAreAsked || sizesAreNeeded):
		return nil, fmt.Errorf("none of its %d %s has a size; export them with a field that holds one", l.events, l.Noun)
	}
	l.noteSizes()
	if o.Kind == slots.Samples {
		return l.gather.Finish()
	}
	l.bins.Names = l.seriesNames()
	return l.bins.Finish(l.In.Origin)
}

func (l *Log) noteSizes() {
	o := l.In.Options
	if !l.HasSizes() {
		o.Notef("no size is given, so only the %s are counted", l.Noun)
		return
	}
	joint := " + "
	if l.SizesOverlap {
		joint = " or else "
	}
	if !slices.Equal(l.sizeNames, []string{"bytes"}) {
		o.Notef("the sizes are read from %s (--column overrides)", strings.Join(l.sizeNames, joint))
	}
	if l.unsized > 0 && (l.NeedsSize || o.Kind == slots.Samples) {
		o.Notef("%d of %d %s have no size and are left out", l.unsized, l.events, l.Noun)
	} else if l.unsized > 0 {
		o.Notef("%d of %d %s have no size, and count as 0 bytes", l.unsized, l.events, l.Noun)
	}
}

func (l *Log) seriesNames() slots.EventNames {
	names := slots.PacketNames
	if l.Noun != names.Count {
		names.Count, names.CountUnit = l.Noun, unit.Unit{}
	}
	if !l.HasSizes() {
		names.Size = ""
	} else if eventPacketsName.MatchString(l.sizeNames[0]) {
		names.Size, names.SizeUnit = "packets", unit.Packets
	}
	return names
}
