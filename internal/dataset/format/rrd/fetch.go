// Package rrd reads the output of rrdtool fetch and xport.
package rrd

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{
	input.Polled(isRRDFetch, readRRDFetch),
	input.Polled(isRRDXport, readRRDXport),
	{Recognise: isRRDDump, Read: refuseRRD},
}

// An export does not say when the polls were made, so any may be blended.
var rrdMeaning = slots.Meaning{Kind: slots.Rate, Blending: slots.TwoPolls, Because: "rrdtool stores traffic as rates"}

var (
	rrdFetchRow    = regexp.MustCompile(`^\s*\d{9,10}:(\s+\S+)+\s*$`)
	rrdFetchHeader = regexp.MustCompile(`^[\w\s-]+$`) // the characters that a data source's name may have
)

// isRRDFetch looks for rows such as "1735689600: 7.07e+05 -nan", under the names of the data sources or alone.
func isRRDFetch(in *input.File) bool {
	lines := in.Head(2)
	if len(lines) < 2 || !rrdFetchRow.MatchString(lines[1]) {
		return false
	}
	for _, cell := range strings.Fields(lines[1])[1:] {
		if _, ok := number.ParsePrinted(cell); !ok {
			return false
		}
	}
	return rrdFetchRow.MatchString(lines[0]) || rrdFetchHeader.MatchString(lines[0])
}

// readRRDFetch takes a row's time for the end of its interval, as rrdtool does.
func readRRDFetch(in *input.File, gather *slots.Gatherer) error {
	var header []string
	var collectors []*slots.Collector
	return in.ForEachLine("each row must have a value for each data source; run rrdtool fetch again", func(text string) error {
		cells := strings.Fields(text)
		stamp, hasColon := strings.CutSuffix(cells[0], ":")
		when, hasTime := clock.ParseEpochSeconds(stamp)
		if !hasColon || !hasTime {
			if collectors != nil && !slices.Equal(cells, header) {
				return errors.New("it is neither a row of rrdtool fetch nor its header; put each fetch in a file of its own")
			}
			header = cells
			return nil
		}
		values := cells[1:]
		if collectors == nil {
			collectors = rrdCollectors(gather, in.Origin, rrdFetchNames(header, len(values)))
		}
		if len(values) != len(collectors) {
			return input.ErrBrokenLine
		}
		for i, value := range values {
			if err := collectors[i].AddPrinted(when, value); err != nil {
				return err
			}
		}
		return nil
	})
}

func rrdFetchNames(header []string, values int) []string {
	switch {
	case header == nil:
		return make([]string, values)
	case len(header) == values+1 && strings.HasPrefix(header[0], "time"): // old versions name the times too
		return header[1:]
	}
	return header
}

// rrdCollectors numbers the columns whose names are empty or repeated, as legends may be.
func rrdCollectors(gather *slots.Gatherer, origin string, names []string) []*slots.Collector {
	uses := map[string]int{}
	for _, name := range names {
		uses[name]++
	}
	collectors := make([]*slots.Collector, len(names))
	for i, name := range names {
		switch {
		case name == "":
			name = fmt.Sprintf("column %d", i+1)
		case uses[name] > 1:
			name = fmt.Sprintf("%s (column %d)", name, i+1)
		}
		collectors[i] = gather.Collector(origin, nil, name, rrdMeaning)
	}
	return collectors
}

// Database is a .rrd file.
var Database = input.Format{Binary: true, Recognise: func(in *input.File) bool { return in.StartsWith("RRD\x00") }, Read: refuseRRD}

func isRRDDump(in *input.File) bool {
	return input.IsXML(in) && bytes.Contains(in.Sample, []byte("<rrd>"))
}

// refuseRRD leaves the choice among a database's archives to rrdtool.
var refuseRRD = input.Refusal("this is a round-robin database or its dump, which holds archives of several resolutions; " +
	"export the finest with `rrdtool fetch FILE.rrd AVERAGE --start -2d`, going back no further than that archive does " +
	"(`rrdtool restore DUMP.xml FILE.rrd` makes the file from a dump)")
