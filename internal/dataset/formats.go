package dataset

import (
	"errors"
	"regexp"
	"slices"

	"github.com/heavytail/heavytail/internal/dataset/format/cacti"
	"github.com/heavytail/heavytail/internal/dataset/format/capture"
	"github.com/heavytail/heavytail/internal/dataset/format/cloudwatch"
	"github.com/heavytail/heavytail/internal/dataset/format/influxdb"
	"github.com/heavytail/heavytail/internal/dataset/format/mrtg"
	"github.com/heavytail/heavytail/internal/dataset/format/prometheus"
	"github.com/heavytail/heavytail/internal/dataset/format/prtg"
	"github.com/heavytail/heavytail/internal/dataset/format/rrd"
	"github.com/heavytail/heavytail/internal/dataset/format/sysstat"
	"github.com/heavytail/heavytail/internal/dataset/format/tshark"
	"github.com/heavytail/heavytail/internal/dataset/format/weblog"
	"github.com/heavytail/heavytail/internal/dataset/format/zabbix"
	"github.com/heavytail/heavytail/internal/dataset/format/zeek"
	"github.com/heavytail/heavytail/internal/dataset/input"
	"github.com/heavytail/heavytail/internal/dataset/slots"
	"github.com/heavytail/heavytail/internal/dataset/table"
)

// formats is tried in order, and the first that recognises a file reads it. To add one, give it a package under
// format and a line here. Binary formats come first, because decoding text replaces the bytes.
var formats = slices.Concat(
	capture.Formats,
	[]input.Format{{Binary: true, Recognise: isArchive, Read: refuseArchive}, rrd.Database},
	zeek.Formats,
	weblog.Formats,
	tshark.Formats,
	sysstat.Formats,
	influxdb.Formats,
	rrd.Formats,
	mrtg.Formats,
	prometheus.Formats,
	cloudwatch.Formats,
	zabbix.Formats,
	cacti.Formats,
	prtg.Formats,
	[]input.Format{{Recognise: isMarkup, Read: refuseMarkup}}, // takes any JSON or XML, so their formats come before it
	table.Formats, // takes any text, so it stays last
)

var htmlTag = regexp.MustCompile(`(?i)<(!doctype html|html|body|table)[\s>]`)

func isMarkup(in *input.File) bool { return input.IsJSON(in) || input.IsXML(in) }

// refuseMarkup keeps the table reader from finding numbers in JSON, XML or HTML that no other format took.
func refuseMarkup(in *input.File) ([]*slots.Series, error) {
	switch {
	case input.IsJSON(in):
		return nil, input.ErrOtherJSON
	case htmlTag.Match(in.Sample):
		return nil, errors.New("this is HTML, perhaps a login or error page saved in place of the data; " + input.MarkupThatIsRead)
	}
	return nil, errors.New("this is XML of a form that is not read; " + input.MarkupThatIsRead)
}

const (
	zipMagic = "PK\x03\x04"       // also .xlsx and .ods
	oleMagic = "\xd0\xcf\x11\xe0" // .xls
)

func isArchive(in *input.File) bool { return in.StartsWith(zipMagic, oleMagic) }

// refuseArchive says what to do with a file that would otherwise be reported as damaged.
var refuseArchive = input.Refusal("this is a spreadsheet or a zip archive; save it as CSV, or unpack it")
