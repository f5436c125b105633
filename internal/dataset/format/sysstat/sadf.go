package sysstat

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

const (
	sadfHeader = "# hostname;interval;timestamp;"
	// sadfRepeatMark ends the columns that sadf -dh repeats along the line, for each interface.
	sadfRepeatMark = "[...]"
	// sadfLeadCells are the host, the interval and the time.
	sadfLeadCells = 3
)

// sadfValueLine is a line of sadf -p: host, interval, time, item, name and value.
var sadfValueLine = regexp.MustCompile(`^[^\t]+\t\d+\t\d{4}[^\t]{5,}\t[^\t]+\t(%\w+|[\w-]+/s)\t[\d.,]+$`)

// isSadf knows the output of sadf -d and sadf -p.
func isSadf(in *input.File) bool {
	return slices.ContainsFunc(in.Head(input.ProbeLines), func(line string) bool {
		return strings.HasPrefix(line, sadfHeader) || sadfValueLine.MatchString(line)
	})
}

// sadfRawLine starts a line of sadf -r, which has pairs of counters under the names of rates.
var sadfRawLine = regexp.MustCompile(`^\d[\d:]+( \w+)?; IFACE; `)

func isSadfRaw(in *input.File) bool {
	return slices.ContainsFunc(in.Head(input.ProbeLines), sadfRawLine.MatchString)
}

var refuseSadfRaw = input.Refusal("the raw output of sadf -r is not read; make it with sadf -d FILE -- -n DEV")

type sadfReader struct {
	*sysstatReader
	names []string // of the current report of sadf -d, after the lead cells
	zone  clock.LogZone
}

func readSadf(in *input.File) ([]*slots.Series, error) {
	sysstat, err := newSysstatReader(in)
	if err != nil {
		return nil, err
	}
	r := &sadfReader{sysstatReader: sysstat}
	if err := in.ForEachLine("make it with sadf -d FILE -- -n DEV", r.takeLine); err != nil {
		return nil, err
	}
	return r.finish()
}

func (r *sadfReader) takeLine(line string) error {
	if names, ok := strings.CutPrefix(line, sadfHeader); ok {
		return r.takeHeader(names)
	}
	separator := ";"
	if r.names == nil && !strings.Contains(line, separator) {
		separator = "\t"
	}
	cells := strings.Split(line, separator)
	if len(cells) <= sadfLeadCells {
		return input.ErrBrokenLine
	}
	host, interval, values := cells[0], cells[1], cells[sadfLeadCells:]
	if interval == "-1" || interval == "0" { // a restart, a comment, or no time to have a rate in
		return nil
	}
	when, err := r.parseTime(cells[2])
	if err != nil {
		return err
	}
	if r.names == nil {
		return r.takeValue(when, host, values)
	}
	if r.names[0] != sysstatInterface {
		return nil
	}
	if len(values)%len(r.names) != 0 {
		return input.ErrBrokenLine
	}
	for row := range slices.Chunk(values, len(r.names)) {
		if err := r.addRow(when, host, r.names, row); err != nil {
			return err
		}
	}
	return nil
}

func (r *sadfReader) takeHeader(names string) error {
	names, horizontal := strings.CutSuffix(names, sadfRepeatMark)
	r.names = strings.Split(names, ";")
	hasOtherReports := strings.Contains(names, sadfRepeatMark) || horizontal && r.names[0] != sysstatInterface
	if hasOtherReports {
		return errors.New("sadf -h has put other reports on the lines; make it with sadf -d FILE -- -n DEV")
	}
	return nil
}

// takeValue takes the item, the name and the value of sadf -p.
func (r *sadfReader) takeValue(when int64, host string, cells []string) error {
	if len(cells) != 3 {
		return input.ErrBrokenLine
	}
	if cells[0] == "-" { // a report on the whole machine
		return nil
	}
	return r.add(when, sysstatKey{host, cells[0], cells[1]}, cells[2])
}

// parseTime reads UTC, the local time of -t and -T, and the epoch of -U.
func (r *sadfReader) parseTime(cell string) (int64, error) {
	zone := "UTC"
	if words := strings.Fields(cell); len(words) > 1 {
		cell = words[0] + "T" + words[1] + "Z"
		zone = strings.Join(words[2:], " ")
	}
	when, ok := clock.ParseEpochOrISO(cell)
	if !ok {
		return 0, input.ErrBrokenLine
	}
	return when, r.zone.Check(zone, "run sadf without -t and -T", r.in.Options.Notef)
}
