package rrd

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// rrdtool prints its exports without a JSON or XML library, and no such library reads them all: legends in XML
// are not escaped, old JSON has bare keys and single quotes, and some versions print the locale's decimal comma.
var (
	xportSetting = regexp.MustCompile(`[<\s{,"'](start|end|step)(?:>|["']?\s*:)\s*["']?(\d+)["']?\s*[<,}\n]`)

	xportXMLEntry = regexp.MustCompile(`(?s)<entry\s*/>|<entry>(.*?)</entry>`)
	xportXMLCell  = regexp.MustCompile(`<(?:t|v\d*)>([^<]*)<`)

	xportJSONMeta   = regexp.MustCompile(`\bmeta["']?\s*:\s*\{`)
	xportJSONLegend = regexp.MustCompile(`\blegend["']?\s*:\s*\[`)
	xportJSONEntry  = regexp.MustCompile(`^[\s,]*(?:("(?:[^"\\]|\\.)*")|'(.*?)'\s*(?:,|(\])))`)
	xportJSONData   = regexp.MustCompile(`\bdata["']?\s*:\s*\[`)
	xportJSONCell   = regexp.MustCompile(`(-?\d,\d{10}e[+-]\d+|[^\s,"'\[]+)`)
)

// xportDefaultRows is the default of --maxrows. Longer ranges are averaged down to it.
const xportDefaultRows = 400

// xport is the output of rrdtool xport. Times are in nanoseconds.
type xport struct {
	start, end, step int64
	legend           []string
	rows             []string
	cell             *regexp.Regexp // its first group is a cell of a row
	cutOff           bool
}

func isRRDXport(in *input.File) bool {
	if input.IsXML(in) {
		return bytes.Contains(in.Sample, []byte("<xport>"))
	}
	return input.IsJSON(in) && xportJSONMeta.Match(in.Sample) && xportJSONLegend.Match(in.Sample) && xportSetting.Match(in.Sample)
}

// readRRDXport holds the whole file, because the number of rows tells which time the first one has.
func readRRDXport(in *input.File, gather *slots.Gatherer) error {
	parse := parseXportJSON
	if input.IsXML(in) {
		parse = parseXportXML
	}
	whole, err := io.ReadAll(io.LimitReader(in.Body, maxWholeBytes+1))
	if err != nil {
		return input.ReadFailure(err)
	}
	if len(whole) > maxWholeBytes {
		return fmt.Errorf("it is larger than %d MiB, the limit for this format; export fewer series or less time", maxWholeBytes>>20)
	}
	text := string(whole)
	if !utf8.ValidString(text) {
		text, _ = charmap.ISO8859_1.NewDecoder().String(text) // the encoding that the XML declares; it cannot fail
	}
	x := parse(text)
	if err := x.readSettings(text); err != nil {
		return err
	}
	x.noteFaults(in.Options)
	gather.FromGraph = true
	return x.addRows(rrdCollectors(gather, in.Origin, x.legend))
}

func parseXportXML(text string) *xport {
	x := &xport{cell: xportXMLCell}
	meta, data, _ := strings.Cut(text, "<data>")
	for _, entry := range xportXMLEntry.FindAllStringSubmatch(meta, -1) {
		x.legend = append(x.legend, strings.TrimSpace(html.UnescapeString(entry[1])))
	}
	data, _, closed := strings.Cut(data, "</data>")
	x.cutOff = !closed
	rows := strings.Split(data, "</row>")
	x.rows = rows[:len(rows)-1]
	return x
}

func parseXportJSON(text string) *xport {
	x := &xport{cell: xportJSONCell}
	for rest := textAfter(text, xportJSONLegend); ; {
		entry := xportJSONEntry.FindStringSubmatch(rest)
		if entry == nil {
			break
		}
		name := entry[2]
		if entry[1] != "" && json.Unmarshal([]byte(entry[1]), &name) != nil {
			name = strings.Trim(entry[1], `"`)
		}
		x.legend = append(x.legend, strings.TrimSpace(name))
		if entry[3] != "" {
			break
		}
		rest = rest[len(entry[0]):]
	}
	for rest := textAfter(text, xportJSONData); ; {
		row, after, closed := strings.Cut(rest, "]")
		x.cutOff = !closed
		if !closed || !strings.Contains(row, "[") {
			return x
		}
		x.rows = append(x.rows, row)
		rest = after
	}
}

// textAfter is empty if the pattern does not match.
func textAfter(text string, pattern *regexp.Regexp) string {
	match := pattern.FindStringIndex(text)
	if match == nil {
		return ""
	}
	return text[match[1]:]
}

func (x *xport) readSettings(text string) error {
	settings := map[string]*int64{"start": &x.start, "end": &x.end, "step": &x.step}
	for len(settings) > 0 {
		match := xportSetting.FindStringSubmatchIndex(text)
		if match == nil {
			break
		}
		name := text[match[2]:match[3]]
		if value, ok := clock.ParseEpochSeconds(text[match[4]:match[5]]); ok && settings[name] != nil {
			*settings[name] = value
			delete(settings, name)
		}
		text = text[match[5]:]
	}
	if x.start == 0 || x.step == 0 || len(x.legend) == 0 {
		return errors.New("this rrdtool export lacks its legend, or its start and step in seconds; run rrdtool xport again")
	}
	return nil
}

// firstEnd is when the first row's interval ends. Most versions give that as the start,
// but 1.5 to 1.7.1 give when the interval begins, which leaves one row fewer from start to end.
func (x *xport) firstEnd() int64 {
	if x.steps() == len(x.rows) && !x.cutOff {
		return x.start + x.step
	}
	return x.start
}

func (x *xport) steps() int { return int((x.end - x.start) / x.step) }

func (x *xport) noteFaults(o *slots.Options) {
	rows := len(x.rows)
	hasEnd := x.end > x.start // 1.4 repeats the start there
	switch {
	case x.cutOff:
		o.Notef("the export is cut off, and is read as far as its last whole row")
	case hasEnd && rows != x.steps() && rows != x.steps()+1:
		o.Notef("the export has %d rows for %d steps; if rows were removed and the rest have no times, those are misplaced", rows, x.steps())
	case rows > xportDefaultRows/2 && rows <= xportDefaultRows+1:
		o.Notef("rrdtool xport averages a longer range down to %d rows unless it is given a larger --maxrows", xportDefaultRows)
	}
}

func (x *xport) addRows(collectors []*slots.Collector) error {
	var shift int64 // from the time in a row to the end of its interval
	for i, row := range x.rows {
		cells := x.cell.FindAllStringSubmatch(row, len(collectors)+2)
		when := x.firstEnd() + int64(i)*x.step
		if len(cells) == len(collectors)+1 {
			stamp, ok := clock.ParseEpochSeconds(strings.TrimSpace(cells[0][1]))
			if !ok {
				return fmt.Errorf("row %d: %q is not a time in seconds; run rrdtool xport again", i+1, cells[0][1])
			}
			if i == 0 && stamp == x.start {
				shift = when - stamp
			}
			when = stamp + shift
			cells = cells[1:]
		}
		if len(cells) != len(collectors) {
			return fmt.Errorf("row %d does not have the legend's %d values; run rrdtool xport again", i+1, len(collectors))
		}
		for j, cell := range cells {
			if err := collectors[j].AddPrinted(when, strings.TrimSpace(cell[1])); err != nil {
				return fmt.Errorf("row %d: %w", i+1, err)
			}
		}
	}
	return nil
}

// maxWholeBytes bounds a file that must be read whole. Round-robin archives, which are such files, take a few MiB.
const maxWholeBytes = 128 << 20
