package rrd_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/dataset/format/rrd"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
)

func rrdExports() map[string]readerkit.Export {
	both := []readerkit.Series{{Name: "in", Count: readerkit.InVolume}, {Name: "out", Count: readerkit.OutVolume}}
	cells := func(layout string) string {
		return readerkit.PollLines(func(p readerkit.Poll) string { return fmt.Sprintf(layout, p.End, float64(p.In), float64(p.Out)) })
	}
	const first, last = readerkit.PollStart + readerkit.PollStep, readerkit.PollStart + readerkit.PollCount*readerkit.PollStep
	fetched := cells("%d: %.10e %.10e")
	asJSON := func(start int, rows string) string {
		return fmt.Sprintf(`{ "about": "RRDtool graph JSON output", "meta": { "start": %d, "end": %d, "step": 300,
			"legend": [ "in", "out" ], "gprints": [ { "line": "in" } ] }, "data": [ %s ] }`, start, last, strings.TrimSuffix(rows, ",\n"))
	}
	asXML := func(legend, rows string) string {
		return fmt.Sprintf(`<?xml version="1.0" encoding="ISO-8859-1"?>`+"\n\n<xport><meta><start>%d</start><end>%d</end><step>300</step>"+
			"<legend>%s</legend></meta><data>\n%s</data></xport>", first, last, legend, rows)
	}
	const legend = "<entry>in</entry><entry>out</entry>"
	untimed := cells("[ %.10[2]e, %.10[3]e ],")
	old := fmt.Sprintf("{ about: 'RRDtool xport JSON output',\n meta: {\n start: %d,\n step: 300,\n end: %[1]d,\n legend: [\n 'in',\n 'out'\n ]\n },\n data: [\n", first)
	early := readerkit.PollLines(func(p readerkit.Poll) string {
		return fmt.Sprintf(`[ "%d",%d, %d ],`, p.End-readerkit.PollStep, p.In, p.Out)
	})
	return map[string]readerkit.Export{
		"fetch":                  {Text: "      in     out\n\n" + fetched + fmt.Sprintf("%d: -nan NaN\n", last+readerkit.PollStep), Want: both, Note: "rate per second"},
		"fetch, decimal comma":   {Text: "in out\n" + strings.ReplaceAll(fetched, ".", ","), Want: both, Note: ""},
		"fetch, no header":       {Text: fetched, Want: []readerkit.Series{{Name: "column 1", Count: readerkit.InVolume}, {Name: "column 2", Count: readerkit.OutVolume}}, Note: ""},
		"xport":                  {Text: asJSON(first, untimed), Want: both, Note: ""},
		"xport, showtime":        {Text: asJSON(first, cells(`[ "%d",%.10e, %.10e ],`)), Want: both, Note: ""},
		"xport 1.5":              {Text: asJSON(readerkit.PollStart, untimed), Want: both, Note: ""},
		"xport 1.6, showtime":    {Text: asJSON(readerkit.PollStart, early), Want: both, Note: ""},
		"xport 1.4":              {Text: old + untimed + "]\n}\n", Want: both, Note: ""},
		"xport 1.4, comma":       {Text: old + strings.ReplaceAll(untimed, ".", ",") + "]\n}\n", Want: both, Note: ""},
		"xport, mirrored":        {Text: asJSON(first, cells("[ %.10[2]e, -%.10[3]e ],")), Want: both, Note: "mirrored"},
		"xport XML":              {Text: asXML(legend, cells("<row><v>%.10[2]e</v><v>%.10[3]e</v></row>")), Want: both, Note: ""},
		"xport XML, enumds":      {Text: asXML(legend, cells("<row><t>%d</t><v0>%.10e</v0><v1>%.10e</v1></row>")), Want: both, Note: ""},
		"xport XML, odd legends": {Text: asXML("<entry>a&b<\xe9</entry><entry></entry>", cells("<row><t>%d</t><v>%e</v><v>%e</v></row>")), Want: []readerkit.Series{{Name: "a&b<é", Count: readerkit.InVolume}, {Name: "column 2", Count: readerkit.OutVolume}}, Note: ""},
	}
}

func TestExports(t *testing.T) { readerkit.CheckExports(t, rrd.Formats, rrdExports()) }

var rrdRefusals = map[string]string{
	"<?xml version=\"1.0\"?>\n<rrd><step>300</step>": "rrdtool fetch FILE.rrd AVERAGE",
	"RRD\x000003\x00":                         "rrdtool fetch FILE.rrd AVERAGE",
	"a\n\n1735689600: nan\n1735689900: nan\n": "no known values",
}

func TestRefusalsNameTheCause(t *testing.T) { readerkit.CheckRefusals(t, rrdRefusals) }

func FuzzExports(f *testing.F) { readerkit.FuzzExports(f, rrdExports(), rrdRefusals) }

func TestBlendedPollsAreNoted(t *testing.T) {
	exports := rrdExports()
	for name, blended := range map[string]bool{"fetch": true, "xport": true} {
		_, notes, err := readerkit.Listen(exports[name].Text, dataset.Options{})
		require.NoError(t, err)
		require.Equal(t, blended, strings.Contains(notes, "blended"), name)
	}
}

func TestUnknownValuesAreGaps(t *testing.T) {
	exports := rrdExports()
	hole := readerkit.Polls[60]
	exponent := fmt.Sprintf("%.10e", float64(hole.In))
	for _, c := range []struct{ export, old, replacement string }{
		{"fetch", exponent, "-nan"}, {"fetch", exponent, "-nan(ind)"}, {"fetch", exponent, "inf"},
		{"xport", exponent, "null"}, {"xport XML", exponent, "NaN"},
	} {
		all, err := readerkit.Open(strings.Replace(exports[c.export].Text, c.old, c.replacement, 1), dataset.Options{})
		require.NoError(t, err, c)
		require.Len(t, all[0].Values, readerkit.PollCount, c)
		require.True(t, math.IsNaN(all[0].Values[60]), c)
		require.InEpsilon(t, readerkit.InVolume(readerkit.Polls[61]), all[0].Values[61], 1e-6, c)
	}
}
