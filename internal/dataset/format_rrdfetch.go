package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// An export does not say when the polls were made, so any may be blended.
var rrdMeaning = meaning{kind: Rate, blending: twoPolls, because: "rrdtool stores traffic as rates"}

var (
	rrdFetchRow    = regexp.MustCompile(`^\s*\d{9,10}:(\s+\S+)+\s*$`)
	rrdFetchHeader = regexp.MustCompile(`^[\w\s-]+$`) // the characters that a data source's name may have
)

// isRRDFetch looks for rows such as "1735689600: 7.07e+05 -nan", under the names of the data sources or alone.
func isRRDFetch(in *input) bool {
	lines := in.head(2)
	if len(lines) < 2 || !rrdFetchRow.MatchString(lines[1]) {
		return false
	}
	for _, cell := range strings.Fields(lines[1])[1:] {
		if _, ok := parsePrinted(cell); !ok {
			return false
		}
	}
	return rrdFetchRow.MatchString(lines[0]) || rrdFetchHeader.MatchString(lines[0])
}

// readRRDFetch takes a row's time for the end of its interval, as rrdtool does.
func readRRDFetch(in *input) ([]*Series, error) {
	gather, err := newPolledGatherer(in.options, "rrdtool's output")
	if err != nil {
		return nil, err
	}
	var header []string
	var collectors []*collector
	err = in.forEachLine("each row must have a value for each data source; run rrdtool fetch again", func(text string) error {
		cells := strings.Fields(text)
		stamp, hasColon := strings.CutSuffix(cells[0], ":")
		when, hasTime := parseEpochSeconds(stamp)
		if !hasColon || !hasTime {
			if collectors != nil && !slices.Equal(cells, header) {
				return errors.New("it is neither a row of rrdtool fetch nor its header; put each fetch in a file of its own")
			}
			header = cells
			return nil
		}
		values := cells[1:]
		if collectors == nil {
			collectors = rrdCollectors(gather, in.origin, rrdFetchNames(header, len(values)))
		}
		if len(values) != len(collectors) {
			return errBrokenLine
		}
		for i, value := range values {
			if err := collectors[i].addPrinted(when, value); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return gather.finish()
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
func rrdCollectors(gather *gatherer, origin string, names []string) []*collector {
	uses := map[string]int{}
	for _, name := range names {
		uses[name]++
	}
	collectors := make([]*collector, len(names))
	for i, name := range names {
		switch {
		case name == "":
			name = fmt.Sprintf("column %d", i+1)
		case uses[name] > 1:
			name = fmt.Sprintf("%s (column %d)", name, i+1)
		}
		collectors[i] = gather.collector(origin, nil, name, rrdMeaning)
	}
	return collectors
}

const rrdMagic = "RRD\x00"

func isRRDFile(in *input) bool { return in.startsWith(rrdMagic) }

func isRRDDump(in *input) bool { return isXML(in) && bytes.Contains(in.sample, []byte("<rrd>")) }

// refuseRRD leaves the choice among a database's archives to rrdtool.
var refuseRRD = refusal("this is a round-robin database or its dump, which holds archives of several resolutions; " +
	"export the finest with `rrdtool fetch FILE.rrd AVERAGE --start -2d`, going back no further than that archive does " +
	"(`rrdtool restore DUMP.xml FILE.rrd` makes the file from a dump)")
