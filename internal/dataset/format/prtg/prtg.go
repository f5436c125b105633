// Package prtg reads PRTG's historic data.
package prtg

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/dataset/clock"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/list"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/dataset/table"
	"github.com/heavytail/heavytail/internal/unit"
)

// Formats are the forms that this package knows.
var Formats = []input.Format{{Recognise: isPRTG, Read: readPRTG}}

// PRTG's historic data as CSV. Each channel has a column as PRTG shows it, such as "1,234 kbit/s", and as a rule a
// twin named "(RAW)". That has all the digits, and is in bytes or bytes per second whatever is shown.
// The raw time is in a spreadsheet's days, in UTC.
const prtgRawSuffix = "(RAW)"

var (
	prtgTimeName  = regexp.MustCompile(`(?i)^(date time|datum zeit)$`)
	prtgSpeed     = regexp.MustCompile(`(?i)\((speed|geschwindigkeit|velocidad|velocidade|vitesse|débit|snelheid|速度)\)`)
	prtgVolume    = regexp.MustCompile(`(?i)\((volumen?|卷)\)`)
	prtgUptime    = regexp.MustCompile(`(?i)^(downtime|coverage|ausfallzeit|abdeckung)$`)
	prtgDataUnit  = regexp.MustCompile(`(?i)bit|byte|octet|\d\s?[kmgt][bo]\b`)
	prtgDuration  = regexp.MustCompile(`\d\s?(ms|mse[ck]\.?|s)$`)
	prtgByteUnit  = regexp.MustCompile(`([kKMGT])(?:Byte|B)\b`)
	prtgThousands = regexp.MustCompile(`\d([.,])\d{3}\b`)
)

// prtgChannel is one series of the export. raw is -1 if it has no such column, or that is not used.
type prtgChannel struct {
	name       string
	shown, raw int
}

func isPRTG(in *input.File) bool {
	_, header := prtgHeader(in)
	return header != nil
}

// prtgHeader is nil for any other file.
func prtgHeader(in *input.File) (delimiter rune, header []string) {
	const probeBytes = 1 << 16
	sample := in.SampleLines()
	text := string(sample[:min(len(sample), probeBytes)])
	isChannel := func(name string) bool {
		return prtgSpeed.MatchString(name) || prtgVolume.MatchString(name) || prtgUptime.MatchString(name)
	}
	for _, delimiter := range []rune{',', ';', '\t'} {
		rows := table.SplitSample(text, delimiter, 1)
		if len(rows) == 0 || len(rows[0].Cells) < 2 {
			continue
		}
		header := rows[0].Cells
		hasRawTime := strings.ReplaceAll(header[1], " "+prtgRawSuffix, prtgRawSuffix) == header[0]+prtgRawSuffix
		if hasRawTime || prtgTimeName.MatchString(header[0]) && slices.ContainsFunc(header, isChannel) {
			return delimiter, header
		}
	}
	return 0, nil
}

func readPRTG(in *input.File) ([]*slots.Series, error) {
	delimiter, header := prtgHeader(in)
	rows := table.SplitSample(table.Sample(in), delimiter, table.TypeProbeRows)
	rows = slices.DeleteFunc(rows, func(r table.Row) bool { return !isPRTGData(r.Cells) })
	dialect := &table.Dialect{Delimiter: delimiter, Meanings: map[string]slots.Meaning{}, NotTraffic: map[string]string{}}
	channels := prtgChannels(header)
	if !areSpreadsheetDays(table.ColumnOf(rows, channels[0].rawOrShown())) {
		channels[0].raw = -1
	}
	for i := 1; i < len(channels); i++ {
		c := &channels[i]
		c.checkRaw(rows)
		example := strings.Join(list.First(slices.DeleteFunc(table.ColumnOf(rows, c.shown), lacksDigits), 1), "")
		dialect.NotTraffic[c.name] = prtgNotTraffic(c.name, example)
		if declared := c.meaning(example); declared.Kind != "" {
			dialect.Meanings[c.name] = declared
		}
		// PRTG shows no more than two decimals unless told to, so a mark before three digits is for thousands.
		for _, cell := range table.ColumnOf(rows, c.shown) {
			if m := prtgThousands.FindStringSubmatch(cell); m != nil && c.raw < 0 {
				dialect.Decimal = number.OtherMark(m[1][0])
			}
		}
	}
	if slices.ContainsFunc(channels[1:], func(c prtgChannel) bool { return c.raw >= 0 }) {
		in.Options.Notef("PRTG's (RAW) columns are read, which have all the digits and count data in bytes")
	}
	var rewritten []string
	dialect.Rewrite = func(cells []string) []string {
		rewritten = rewritePRTG(rewritten[:0], cells, header, channels)
		return append(cells[:0], rewritten...)
	}
	return table.ReadDialect(in, dialect)
}

// isPRTGData tells rows of data from headers, and from the sums and averages at the end.
func isPRTGData(cells []string) bool { return number.StartsWithDigit(cells[0]) }

func lacksDigits(cell string) bool { return number.CountDigits(cell) == 0 }

// prtgChannels pairs the columns. The first is the time.
func prtgChannels(header []string) (channels []prtgChannel) {
	for i, name := range header {
		base, isRaw := strings.CutSuffix(name, prtgRawSuffix)
		base = strings.TrimSpace(base)
		last := len(channels) - 1
		switch {
		case isRaw && last >= 0 && channels[last].name == base:
			channels[last].raw = i
		case isRaw:
			channels = append(channels, prtgChannel{name: base, shown: i, raw: i})
		default:
			channels = append(channels, prtgChannel{name: name, shown: i, raw: -1})
		}
	}
	return channels
}

func (c *prtgChannel) rawOrShown() int {
	if c.raw >= 0 {
		return c.raw
	}
	return c.shown
}

func prtgRawTime(cell string) (int64, bool) {
	when, ok := clock.ForSpreadsheetDays('.')(strings.Replace(cell, ",", ".", 1))
	return when, ok && clock.IsLikelyTime(when)
}

// areSpreadsheetDays also asks for enough decimals to tell the rows apart, which a spreadsheet may have rounded away.
func areSpreadsheetDays(cells []string) bool {
	const secondDigits = len("45000.00001")
	times := clock.ReadTimes(cells, prtgRawTime)
	hasSeconds := slices.ContainsFunc(cells, func(cell string) bool { return len(cell) > secondDigits })
	return len(times) == len(cells) && hasSeconds
}

// checkRaw gives up the raw column unless it is in the unit that it should be in, as its largest value shows.
func (c *prtgChannel) checkRaw(rows []table.Row) {
	const bitsPerByte, maxRounding = 8, 2 // "1 Mbit/s" stands for anything from 0.5 up
	if c.raw < 0 || c.raw == c.shown {
		return
	}
	var largest float64
	var shown string
	for _, r := range rows {
		if c.raw >= len(r.Cells) {
			continue
		}
		if n, _, ok := number.Parse(strings.Replace(r.Cells[c.raw], ",", ".", 1), '.'); ok && n.Float() > largest {
			largest, shown = n.Float(), prtgShown(r.Cells[c.shown])
		}
	}
	compared := false
	for _, mark := range []byte{'.', ','} {
		n, suffix, ok := number.Parse(shown, mark)
		size := n.Float()
		if strings.HasPrefix(suffix, unit.InBits) {
			size /= bitsPerByte
		}
		if !ok || size == 0 || !strings.ContainsAny(suffix, unit.InBits+unit.InBytes) {
			continue
		}
		if size <= largest*maxRounding && largest <= size*maxRounding {
			return
		}
		compared = true
	}
	if compared {
		c.raw = -1
	}
}

// meaning needs a cell as it is shown, whose unit says what the channel counts in any language.
func (c *prtgChannel) meaning(example string) (m slots.Meaning) {
	isSpeed := prtgSpeed.MatchString(c.name) || strings.Contains(example, "/")
	switch {
	case isSpeed:
		m = slots.Meaning{Kind: slots.Rate, Because: "it is a speed in PRTG"}
	case prtgVolume.MatchString(c.name):
		m = slots.Meaning{Kind: slots.Count, Because: "it is a volume in PRTG"}
	}
	isOnlyRaw := c.raw == c.shown && table.TrafficTitle.MatchString(c.name)
	if c.raw >= 0 && (prtgDataUnit.MatchString(example) || isOnlyRaw) {
		m.Unit = unit.InBytes
	}
	return m
}

func prtgNotTraffic(name, example string) string {
	switch {
	case prtgUptime.MatchString(name), strings.HasSuffix(example, "%"):
		return "a percentage"
	case prtgDuration.MatchString(example):
		return "a duration"
	}
	return ""
}

// prtgShown turns a cell as PRTG shows it into one that number.Parse reads. PRTG's kilobyte is 1024 bytes.
func prtgShown(cell string) string {
	if lacksDigits(cell) {
		return ""
	}
	if strings.HasPrefix(cell, "<") { // less than the last digit shown
		cell = "0 " + strings.TrimLeft(cell, "<0123456789., ")
	}
	cell = strings.TrimLeft(cell, "> ")
	return prtgByteUnit.ReplaceAllStringFunc(cell, func(unit string) string { return strings.ToUpper(unit[:1]) + "iB" })
}

// rewritePRTG appends a cell for each channel. It appends none for a row that is neither the header nor data.
func rewritePRTG(to, cells, header []string, channels []prtgChannel) []string {
	isHeader := slices.Equal(cells, header)
	if !isHeader && !isPRTGData(cells) {
		return to
	}
	for i, c := range channels {
		if c.rawOrShown() >= len(cells) {
			break // the row is cut off
		}
		cell := cells[c.rawOrShown()]
		switch {
		case isHeader:
			cell = c.name
		case i == 0 && c.raw >= 0:
			if when, ok := prtgRawTime(cell); ok {
				cell = time.Unix(0, when).UTC().Format(time.RFC3339)
			}
		case i > 0 && c.raw < 0:
			cell = prtgShown(cell)
		}
		to = append(to, cell)
	}
	return to
}
