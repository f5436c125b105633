package zabbix

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/number"
	"github.com/heavytail/heavytail/internal/dataset/slots"
)

// zabbixPlainRow is a line of the web interface's "As plain text": the local time, the
// clock, the value, and "host: item" if there are several items. One item is named in a title.
var zabbixPlainRow = regexp.MustCompile(`^\S.*\d:(\d\d):(\d\d)(?: ?[AaPp][Mm])? (\d{10}) (".*?"|\S+)(?: "(.*)")?$`)

// parseZabbixPlainRow checks that the two times agree, so that a counter of ten digits is not taken for the clock.
func parseZabbixPlainRow(text string) (row zabbixRow, label string, ok bool) {
	const zoneStep = 15 * 60 // every zone's offset is a multiple of these seconds
	m := zabbixPlainRow.FindStringSubmatch(strings.TrimSpace(text))
	if m == nil {
		return row, "", false
	}
	minute, _ := strconv.ParseInt(m[1], 10, 64) // the pattern has checked these
	second, _ := strconv.ParseInt(m[2], 10, 64)
	clock, _ := strconv.ParseInt(m[3], 10, 64)
	return zabbixRow{clock: m[3], value: m[4]}, m[5], (clock-minute*60-second)%zoneStep == 0
}

func isZabbixPlain(in *input.File) bool {
	const probeLines = 5
	lines := in.Head(probeLines)
	for i, text := range lines {
		_, _, ok := parseZabbixPlainRow(text)
		isTitle := i == 0 && strings.Contains(text, ": ")
		if !ok && !isTitle {
			return false
		}
	}
	return len(lines) > 1 && !in.Options.DescribesTable()
}

func readZabbixPlain(in *input.File, gather *slots.Gatherer) error {
	r := newZabbixReader(in, gather)
	title := ""
	return in.ForEachLine("save the page \"As plain text\" unchanged", func(text string) error {
		row, label, ok := parseZabbixPlainRow(text)
		switch {
		case !ok && strings.Contains(text, ": "):
			title = strings.TrimSpace(text)
			return nil
		case !ok && number.StartsWithDigit(text):
			return input.ErrBrokenLine
		case !ok: // a further line of an item of text
			return nil
		case label == "":
			label = title
		}
		row.host, row.name, ok = strings.Cut(label, ": ")
		if !ok {
			row.zabbixItem = zabbixItem{name: label}
		}
		return r.take(row)
	})
}
