// Package tshark reads the lists of packets that tshark and Wireshark write.
package tshark

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/eventlog"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{
	{Recognise: isTsharkList, Read: readTsharkList},
	{Recognise: isTsharkSummary, Read: refuseTsharkSummary},
}

var (
	// tsharkTimes lists the fields that can give a packet's time, best first. The later names are columns of Wireshark's list.
	tsharkTimes = []string{
		"frame.time_epoch", "frame.time_utc", "frame.time", "frame.time_relative",
		"_ws.col.Time", "_ws.col.cls_time", "Time", "frame.time_delta_displayed", "frame.time_delta",
	}
	// tsharkSizes has the length on the wire first, and then ever smaller parts of the packet.
	tsharkSizes = [][]string{
		{"frame.len"}, {"_ws.col.Length"}, {"_ws.col.packet_length"}, {"Length"}, {"frame.cap_len"},
		{"ip.len", "ipv6.plen"}, {"tcp.len", "udp.length"}, {"data.len"},
	}
	tsharkOwnField    = regexp.MustCompile(`^(frame\.(time\w*|len|cap_len|number)|_ws\.col\.\w+)$`)
	tsharkLengthField = regexp.MustCompile(`(?i)(len|length|bytes)$`)
	// tsharkSeparator finds what follows the first name of a header.
	tsharkSeparator = regexp.MustCompile(`^(?:"[^"]+"|'[^']+'|[\w.-]+)([^\w"'.-])`)
	// tsharkSingleField matches the fields that occur once in a packet and hold no separator.
	tsharkSingleField = regexp.MustCompile(`(?i)^(frame\.(time_(epoch|rel|delta).*|len|cap_len|number)|(_ws\.col\.)?(no\.?|time|length|protocol|source|destination))$`)
	// The fields of these two occur once for each layer of a packet.
	tsharkAddressField = regexp.MustCompile(`^(ip|ipv6|eth)\.(src|dst)$`)
	tsharkNumberField  = regexp.MustCompile(`^(ip|tcp|udp|frame)\.(srcport|dstport|proto|ttl|len|length)$`)
	// tsharkDate is frame.time before Wireshark 4.6, as in "May  2, 2013 20:20:33.491822000".
	tsharkDate = regexp.MustCompile(`([A-Z][a-z]{2}) +(\d\d?), (\d{4}) (\d\d:\d\d:\d\d)[.,](\d+) ?`)
)

// tsharkHeader is the first line of tshark -T fields -E header=y, or of Wireshark's export as CSV.
type tsharkHeader struct {
	line      string
	separator string
	fields    []string
	time      int
}

// findTsharkHeader passes over the warnings that tshark prints first, in case they were saved too.
func findTsharkHeader(in *input.File) (tsharkHeader, bool) {
	const probeLines = 4
	for _, line := range in.Head(probeLines) {
		h := tsharkHeader{line: line, separator: "\t", time: -1}
		if match := tsharkSeparator.FindStringSubmatch(line); match != nil {
			h.separator = match[1]
		}
		h.fields = input.SplitLogCells(line, h.separator)
		for _, name := range slices.Concat([]string{in.Options.TimeColumn}, tsharkTimes) {
			if h.time < 0 && name != "" {
				h.time = list.IndexFold(h.fields, name)
			}
		}
		if h.time >= 0 && isWiresharkExport(h.fields) || slices.ContainsFunc(h.fields, tsharkOwnField.MatchString) {
			return h, true
		}
	}
	return tsharkHeader{}, false
}

// isWiresharkExport is strict, as any table might have a time and a source.
func isWiresharkExport(fields []string) bool {
	has := func(name string) bool { return slices.Contains(fields, name) }
	if has("Length") {
		return has("No.") || has("Protocol") || has("Source")
	}
	return has("No.") && has("Protocol") && has("Info")
}

func isTsharkList(in *input.File) bool {
	header, found := findTsharkHeader(in)
	needsNoTimes := in.Options.TimeColumn == "none" || header.time < 0 && in.Options.Kind == slots.Samples
	return found && !needsNoTimes // the table reader takes a column as it is
}

// tsharkSummary matches the line that tshark prints for a packet without -T fields.
var tsharkSummary = regexp.MustCompile(`^ *\d+ +[\d.:, -]+ +\S+ +(→|->) +\S+ +\S+ +\d+ `)

func isTsharkSummary(in *input.File) bool {
	return list.Share(in.Head(input.ProbeLines), tsharkSummary.MatchString) >= 0.5
}

var refuseTsharkSummary = input.Refusal("this is tshark's summary, whose columns have no names; " + tsharkRemedy)

const tsharkRemedy = "give the capture itself, or run tshark with -T fields -E header=y -e frame.time_epoch -e frame.len"

type tsharkReader struct {
	tsharkHeader
	log     *eventlog.Log
	clock   *tsharkClock
	started bool // the header has been passed
	// firstMultiple and lastMultiple are the outermost fields that may spill into more cells; -1 if none can.
	firstMultiple, lastMultiple int
}

func readTsharkList(in *input.File) ([]*slots.Series, error) {
	header, _ := findTsharkHeader(in)
	if name := in.Options.TimeColumn; name != "" && list.IndexFold(header.fields, name) < 0 {
		return nil, fmt.Errorf("--time-column %q is not a column; use one of: %q", name, header.fields)
	}
	if header.time < 0 {
		return nil, errors.New("this list of packets has no times; " + tsharkRemedy)
	}
	sizes := slices.Clone(tsharkSizes)
	if i := slices.IndexFunc(header.fields, tsharkLengthField.MatchString); i >= 0 {
		sizes = append(sizes, []string{header.fields[i]})
	}
	log, err := eventlog.New(in, eventlog.Format{Noun: "packets", Sizes: sizes, NeedsSize: true, SizesOverlap: true})
	if err != nil {
		return nil, err
	}
	if err := log.SetFields(header.fields); err != nil {
		return nil, err
	}
	r := &tsharkReader{tsharkHeader: header, log: log, firstMultiple: -1, lastMultiple: -1}
	for i, field := range r.fields {
		isDate := field == "frame.time" || field == "frame.time_utc" // on Windows, a zone's name has blanks
		if !tsharkSingleField.MatchString(field) && (!isDate || r.separator == " ") {
			r.lastMultiple = i
			if r.firstMultiple < 0 {
				r.firstMultiple = i
			}
		}
	}
	times, inOrder := r.probeTimes(in)
	if r.clock, err = newTsharkClock(r.fields[r.time], times, inOrder, in); err != nil {
		return nil, err
	}
	const remedy = "export frame.time_epoch and frame.len with -E quote=d, or from Wireshark with times in seconds"
	if err := in.ForEachLine(remedy, r.takeLine); err != nil {
		return nil, err
	}
	return log.Finish()
}

// probeTimes gives the first cells of the time column, and whether the packets' numbers rise.
// They do not where Wireshark's list was sorted by another column.
func (r *tsharkReader) probeTimes(in *input.File) (times []string, inOrder bool) {
	const probeLines = 2000
	numberCell := max(list.IndexFold(r.fields, "No."), list.IndexFold(r.fields, "frame.number"))
	var numbers []int
	lines := in.Head(probeLines)
	for _, line := range lines[slices.Index(lines, r.line)+1:] {
		cells := r.split(line)
		if cells == nil || line == r.line {
			continue
		}
		times = append(times, cells[r.time])
		if numberCell >= 0 {
			n, _ := strconv.Atoi(cells[numberCell])
			numbers = append(numbers, n)
		}
	}
	if numberCell < 0 {
		return times, !isWiresharkExport(r.fields) // tshark itself never sorts
	}
	return times, slices.IsSorted(numbers)
}

func (r *tsharkReader) takeLine(line string) error {
	if line == r.line {
		r.started = true
		return r.clock.restart()
	}
	if !r.started {
		return nil
	}
	cells := r.split(line)
	if cells == nil {
		return input.ErrBrokenLine
	}
	when, err := r.clock.read(cells[r.time])
	if err != nil {
		return err
	}
	// A tunnel or an ICMP error has a length for each layer, and the first is the outermost.
	for _, i := range r.log.SizeCells {
		cells[i], _, _ = strings.Cut(cells[i], ",")
	}
	return r.log.Add(when, 0, cells)
}

// split gives a cell for each field, or nil if the cells that matter cannot be told.
// Without -E quote, tshark leaves the separator as it is within dates, lists and text.
func (r *tsharkReader) split(line string) []string {
	if strings.Contains(line, ", ") {
		line = tsharkDate.ReplaceAllString(line, "$3-$1-${2}T$4.$5@") // the zone follows the @
	}
	cells := input.SplitLogCells(line, r.separator)
	extra := len(cells) - len(r.fields)
	if extra == 0 {
		return cells
	}
	if extra < 0 || r.firstMultiple < 0 {
		return nil
	}
	sure := r.lastSureCell(cells)
	isUnsure := func(i int) bool { return i > sure && i <= r.lastMultiple }
	conditionIsUnsure := slices.ContainsFunc(r.log.Conditions, func(c eventlog.CellCondition) bool { return isUnsure(c.Cell) })
	if isUnsure(r.time) || slices.ContainsFunc(r.log.SizeCells, isUnsure) || conditionIsUnsure {
		return nil
	}
	return slices.Delete(cells, r.lastMultiple+1, r.lastMultiple+1+extra)
}

// lastSureCell is how far the cells of a row with too many still line up with the fields. A second
// layer repeats the addresses, which would push one into the next field that holds a number.
func (r *tsharkReader) lastSureCell(cells []string) int {
	sure := r.firstMultiple
	if !tsharkAddressField.MatchString(r.fields[sure]) {
		return sure
	}
	for i := sure + 1; i < len(r.fields); i++ {
		field := r.fields[i]
		isNumberField := tsharkNumberField.MatchString(field)
		switch {
		case isNumberField && (cells[i] == "" || number.IsDigitsOrDash(cells[i])):
			sure = i
		case isNumberField, !tsharkAddressField.MatchString(field) && !tsharkSingleField.MatchString(field):
			return sure
		}
	}
	return sure
}
