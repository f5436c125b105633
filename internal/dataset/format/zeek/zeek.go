// Package zeek reads Zeek's logs, as text and as JSON.
package zeek

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/eventlog"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{
	{Recognise: isZeekLog, Read: readZeekLog},
	{Recognise: isZeekJSON, Read: readZeekJSON},
}

// zeekSizes puts the bytes of IP packets first, as orig_bytes and resp_bytes are payload, and for TCP
// come from sequence numbers. The later sets are those of http.log, files.log, ftp.log and smb_files.log.
var zeekSizes = [][]string{
	{"orig_ip_bytes", "resp_ip_bytes"}, {"orig_bytes", "resp_bytes"},
	{"request_body_len", "response_body_len"}, {"seen_bytes"}, {"total_bytes"}, {"file_size"}, {"size"},
}

var (
	zeekDirective = regexp.MustCompile(`^#separator |^#fields\t(.*\t)?ts(\t|$)`)
	// zeekBareHeader is the one line of names that zeek-cut -m writes, or a conversion to CSV.
	zeekBareHeader = regexp.MustCompile(`^ts([\t,])(.*[\t,])?(id\.orig_h|id\.resp_h|(orig|resp)_(ip_)?bytes)([\t,]|$)`)
)

func isZeekLog(in *input.File) bool {
	head := in.Head(input.ProbeLines)
	return slices.ContainsFunc(head, zeekDirective.MatchString) || len(head) > 0 && zeekBareHeader.MatchString(head[0])
}

// zeekLog takes the rows of a log, from either of Zeek's two forms.
type zeekLog struct {
	*eventlog.Log
	fields         []string
	time, duration int // cells; -1 if there is none
	path           string
	firstEnd       int64 // when the first connection to end did so; 0 if unknown
	early          int   // connections that started before the firstEnd known at their row
}

func newZeekLog(in *input.File) (*zeekLog, error) {
	log, err := eventlog.New(in, eventlog.Format{Noun: "events", Sizes: zeekSizes})
	return &zeekLog{Log: log}, err
}

func (z *zeekLog) setFields(fields []string) error {
	z.fields = fields
	z.time = slices.Index(fields, "ts")
	if name := z.In.Options.TimeColumn; name != "" && name != "none" {
		z.time = list.IndexFold(fields, name)
	}
	z.duration = slices.Index(fields, "duration")
	if z.time < 0 {
		return fmt.Errorf("this Zeek log has no field of times among %q; keep ts, or name another with --time-column", fields)
	}
	if slices.Contains(fields, "pkts_proc") {
		return errors.New("this is Zeek's stats.log, whose rows are totals and not events; " +
			"give conn.log, or the output of zeek-cut -m ts bytes_recv")
	}
	return z.SetFields(fields)
}

// setPath refuses a mix of logs, in which the same traffic would count several times.
func (z *zeekLog) setPath(path, remedy string) error {
	if z.path != "" && path != z.path {
		return fmt.Errorf("it mixes Zeek's logs %q and %q; %s", z.path, path, remedy)
	}
	z.path = path
	return nil
}

func (z *zeekLog) takeRow(cells []string) error {
	if len(cells) != len(z.fields) {
		return input.ErrBrokenLine
	}
	when, ok := clock.ParseEpochOrISO(cells[z.time])
	if !ok {
		return input.ErrBrokenLine
	}
	var length time.Duration
	if z.duration >= 0 {
		var err error
		length, err = time.ParseDuration(cells[z.duration] + "s")
		end := when + int64(length)
		if err == nil && end >= when && (z.firstEnd == 0 || end < z.firstEnd) {
			z.firstEnd = end
		}
	}
	if when < z.firstEnd {
		z.early++
	}
	return z.Add(when, length, cells)
}

func (z *zeekLog) finish() ([]*slots.Series, error) {
	o := z.In.Options
	if z.HasSizes() && o.Kind != slots.Samples && z.duration >= 0 {
		o.Notef("a connection's bytes are spread evenly over its duration, so bursts within it cannot be seen")
	} else if z.HasSizes() && o.Kind != slots.Samples {
		o.Notef("a connection's bytes are all counted at its start, so long transfers look burstier than on the wire; keep the field duration")
	}
	all, err := z.Finish()
	if err == nil && o.Kind != slots.Samples {
		z.dropLeadIn(all)
	}
	return all, err
}

// dropLeadIn cuts the time before the log began. Zeek logs a connection when it ends, so a rotated
// log holds a few that started hours earlier, and none of the others of those hours.
func (z *zeekLog) dropLeadIn(all []*slots.Series) {
	// A shorter lead-in moves the mean by less than 5%, and a fuller one is no mere remnant.
	const minSlotShare, maxEarlyShare = 0.05, 0.05
	first := all[0]
	slots := (z.firstEnd - first.Start) / int64(first.Length)
	if z.firstEnd == 0 || float64(slots) < minSlotShare*float64(len(first.Values)) || slots >= int64(len(first.Values)) {
		return
	}
	if float64(z.early) > maxEarlyShare*float64(z.Rows) {
		return
	}
	for _, s := range all {
		s.Values = s.Values[slots:]
		s.Start += slots * int64(s.Length)
	}
	z.In.Options.Notef("the first %v are left out, as the log holds only the few connections of that time that lasted into it",
		time.Duration(slots)*first.Length)
}

// zeekTextReader reads the default form: directives behind #, and rows of cells.
type zeekTextReader struct {
	*zeekLog
	separator, unset string
}

func readZeekLog(in *input.File) ([]*slots.Series, error) {
	log, err := newZeekLog(in)
	if err != nil {
		return nil, err
	}
	r := &zeekTextReader{zeekLog: log, separator: "\t", unset: "-"}
	if err := in.ForEachLine("each line must have a time and the fields that #fields names", r.takeLine); err != nil {
		return nil, err
	}
	return log.finish()
}

func (r *zeekTextReader) takeLine(line string) error {
	if line[0] == '#' {
		return r.takeDirective(line)
	}
	if header := zeekBareHeader.FindStringSubmatch(line); header != nil {
		r.separator = header[1]
		return r.setFields(strings.Split(line, r.separator))
	}
	cells := strings.Split(line, r.separator)
	if len(cells) > len(r.fields) { // a conversion to CSV quotes the commas in a set
		cells = input.SplitLogCells(line, r.separator)
	}
	for i, cell := range cells {
		if cell == r.unset {
			cells[i] = "-"
		}
	}
	return r.takeRow(cells)
}

func (r *zeekTextReader) takeDirective(line string) error {
	if escaped, ok := strings.CutPrefix(line, "#separator "); ok {
		separator, err := strconv.Unquote(`"` + escaped + `"`)
		if err != nil || separator == "" {
			return input.ErrBrokenLine
		}
		r.separator = separator
		return nil
	}
	name, value, _ := strings.Cut(line, r.separator)
	switch name {
	case "#unset_field":
		r.unset = value
	case "#path":
		return r.setPath(value, "give one kind of log at a time")
	case "#fields":
		return r.setFields(strings.Split(value, r.separator))
	}
	return nil
}
