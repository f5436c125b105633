// Package mrtg reads MRTG's logs.
package mrtg

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/unit"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{input.Polled(isMRTG, readMRTG)}

// An MRTG log has a line with the last poll's time and counters. Then come rows, newest
// first, of a time and the mean and the highest rates in and out since the row below.
var (
	mrtgCounters = regexp.MustCompile(`^\s*\d{9,10} +-?\d+ +-?\d+\s*$`)
	mrtgRates    = regexp.MustCompile(`^\s*\d{9,10}( +\d+(\.\d+)?){4}\s*$`)
)

const (
	// mrtgProbeRows is enough to outvote the few uneven rows at the top, and to rule out chance.
	mrtgProbeRows = 30
	// mrtgCoarseRun longer rows in a row are the coarser part of the log. Fewer are a hole in the finest.
	mrtgCoarseRun = 3
	// Polls that are one part in mrtgOffGridOneIn of a step off the rows' times raise H by about 0.04.
	mrtgOffGridOneIn = 20
	// maxMRTGRows is far above the 2,533 lines that MRTG keeps, which leaves room for logs that were joined.
	maxMRTGRows = 1 << 22
)

type mrtgRow struct {
	time                   int64
	in, out, maxIn, maxOut number.Number
}

func parseMRTGRow(text string) (row mrtgRow, ok bool) {
	if !mrtgRates.MatchString(text) {
		return row, false
	}
	cells := strings.Fields(text)
	row.time, ok = clock.ParseEpochSeconds(cells[0])
	for i, rate := range []*number.Number{&row.in, &row.out, &row.maxIn, &row.maxOut} {
		*rate, _ = number.ParsePrinted(cells[i+1]) // the pattern has checked it
	}
	return row, ok
}

// isMRTG also takes a log without its first line, if the rows run backward and no mean is above its maximum.
func isMRTG(in *input.File) bool {
	lines := in.Head(mrtgProbeRows)
	if len(lines) > 1 && mrtgCounters.MatchString(lines[0]) {
		return mrtgRates.MatchString(lines[1])
	}
	var previous mrtgRow
	for i, text := range lines {
		row, ok := parseMRTGRow(text)
		if !ok || row.in.Float() > row.maxIn.Float() || row.out.Float() > row.maxOut.Float() || i > 0 && row.time >= previous.time {
			return false
		}
		previous = row
	}
	return len(lines) == mrtgProbeRows && !in.Options.DescribesTable()
}

func readMRTG(in *input.File, gather *slots.Gatherer) error {
	hasHead := mrtgCounters.MatchString(in.Head(1)[0])
	rows, err := readMRTGRows(in)
	if err != nil {
		return err
	}
	finest, step := finestMRTGRows(rows)
	if len(finest) == 0 {
		return errors.New("this MRTG log has no evenly spaced rows with traffic; let MRTG run for longer")
	}
	in.Options.Notef("of this MRTG log, the %d rows that are %v apart are read; the first line, which holds counters, "+
		"and %d rows that are coarser, uneven, of unknown length or zeros from before the first poll are left out",
		len(finest), time.Duration(step), len(rows)-len(finest))
	m := slots.Meaning{Kind: slots.Rate, Unit: unit.InBytes, Because: "MRTG logs bytes per second"}
	// The top row has the time of the last poll, unless the head of the log has been removed.
	if offset := (rows[0].time - finest[0].time) % step; min(offset, step-offset) > step/mrtgOffGridOneIn || !hasHead {
		m.Blending = slots.TwoPolls
	}
	inbound := gather.Collector(in.Origin, nil, "in", m)
	outbound := gather.Collector(in.Origin, nil, "out", m)
	for _, row := range slices.Backward(finest) {
		if err := cmp.Or(inbound.Add(row.time, row.in, ""), outbound.Add(row.time, row.out, "")); err != nil {
			return err
		}
	}
	return nil
}

func readMRTGRows(in *input.File) (rows []mrtgRow, err error) {
	err = in.ForEachLine("give one log as MRTG wrote it", func(text string) error {
		row, ok := parseMRTGRow(text)
		switch {
		case len(rows) == 0 && mrtgCounters.MatchString(text):
			return nil
		case !ok:
			return input.ErrBrokenLine
		case len(rows) > 0 && row.time > rows[len(rows)-1].time:
			return errors.New("it is not the next row of an MRTG log; give one log as MRTG wrote it")
		case len(rows) == maxMRTGRows:
			return errors.New("there are far more rows than MRTG keeps; give one log as MRTG wrote it")
		}
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

// finestMRTGRows picks the rows that cover one step of the log's finest part, newest first.
func finestMRTGRows(rows []mrtgRow) (finest []mrtgRow, step int64) {
	if len(rows) < 2 {
		return nil, 0
	}
	// The last row has none below it, so its span is unknown: in a log that is cut off, it may be the first coarse one.
	spans := make([]int64, len(rows)-1)
	for i := range spans {
		spans[i] = rows[i].time - rows[i+1].time
	}
	top := slices.Sorted(slices.Values(list.First(spans, mrtgProbeRows)))
	step = top[len(top)/2]

	// MRTG fills a new log with zeros, which are not an idle link.
	polled := len(rows)
	for polled > 0 && rows[polled-1] == (mrtgRow{time: rows[polled-1].time}) {
		polled--
	}
	longer := 0
	for i := 0; i < min(polled, len(spans)) && longer < mrtgCoarseRun; i++ {
		// The top rows have the times of the last polls, and are not on the grid of the others.
		onGrid := len(finest) > 0 || i+1 < len(spans) && spans[i+1] == step
		switch {
		case spans[i] == step && step > 0 && onGrid:
			finest = append(finest, rows[i])
			longer = 0
		case spans[i] > step && len(finest) > 0:
			longer++
		}
	}
	return finest, step
}
