package dataset_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

const (
	pollCount = 120
	pollStep  = 300
	pollStart = 1735689600 // when the first interval begins
)

// poll is one interval of the link that every export in these tests describes.
type poll struct {
	end       int64
	in, out   int64 // bytes per second
	inCounter int64
}

func (p poll) date() string { return time.Unix(p.end, 0).UTC().Format(time.RFC3339) }

var polls = func() (all []poll) {
	rng := testkit.Rand(17)
	total := int64(1e10)
	for i := range int64(pollCount) {
		p := poll{end: pollStart + (i+1)*pollStep, in: 500000 + rng.Int64N(1e6), out: 100000 + rng.Int64N(4e5)}
		total += p.in * pollStep
		p.inCounter = total
		all = append(all, p)
	}
	return all
}()

func printPolls(separator string, row func(poll) string) string {
	var printed []string
	for _, p := range polls {
		printed = append(printed, row(p))
	}
	return strings.Join(printed, separator)
}

func pollLines(row func(poll) string) string { return printPolls("\n", row) + "\n" }

func backward(separator, text string) string {
	parts := strings.Split(text, separator)
	slices.Reverse(parts)
	return strings.Join(parts, separator)
}

// polledSeries is a series that an export must give.
type polledSeries struct {
	name    string
	count   func(poll) int64 // in the poll's slot
	counter bool             // so that the first poll gives no slot
	bits    float64
}

func inVolume(p poll) int64  { return p.in * pollStep }
func outVolume(p poll) int64 { return p.out * pollStep }
func inValue(p poll) int64   { return p.in }

type polledExport struct {
	text string
	want []polledSeries
	note string
}

func openPolled(text string, o dataset.Options) (all []*dataset.Series, notes string, err error) {
	o.Note = func(message string) { notes += message + "\n" }
	all, err = open(text, o)
	return all, notes, err
}

func requirePolled(t *testing.T, want []polledSeries, all []*dataset.Series) {
	t.Helper()
	require.Len(t, all, len(want))
	for i, s := range all {
		expected := polls
		if want[i].counter {
			expected = polls[1:]
		}
		require.Equal(t, want[i].name, s.Name())
		require.Equal(t, pollStep*time.Second, s.Length)
		require.Equal(t, want[i].bits, s.Unit.Bits, s.Name())
		require.Len(t, s.Values, len(expected), s.Name())
		for j, p := range expected {
			require.InEpsilon(t, want[i].count(p), s.Values[j], 1e-6, "%s, slot %d", s.Name(), j)
			require.Equal(t, p.end, s.Ends[j]/1e9, "%s, slot %d", s.Name(), j)
		}
	}
}

func polledExports() map[string]polledExport {
	all := map[string]polledExport{}
	for _, some := range []map[string]polledExport{rrdExports(), mrtgExports(), prometheusExports(), cloudWatchExports(), zabbixExports(), influxExports()} {
		for name, export := range some {
			all[name] = export
		}
	}
	return all
}

func rrdExports() map[string]polledExport {
	both := []polledSeries{{name: "in", count: inVolume}, {name: "out", count: outVolume}}
	cells := func(layout string) string {
		return pollLines(func(p poll) string { return fmt.Sprintf(layout, p.end, float64(p.in), float64(p.out)) })
	}
	const first, last = pollStart + pollStep, pollStart + pollCount*pollStep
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
	early := pollLines(func(p poll) string { return fmt.Sprintf(`[ "%d",%d, %d ],`, p.end-pollStep, p.in, p.out) })
	return map[string]polledExport{
		"fetch":                  {"      in     out\n\n" + fetched + fmt.Sprintf("%d: -nan NaN\n", last+pollStep), both, "rate per second"},
		"fetch, decimal comma":   {"in out\n" + strings.ReplaceAll(fetched, ".", ","), both, ""},
		"fetch, no header":       {fetched, []polledSeries{{name: "column 1", count: inVolume}, {name: "column 2", count: outVolume}}, ""},
		"xport":                  {asJSON(first, untimed), both, ""},
		"xport, showtime":        {asJSON(first, cells(`[ "%d",%.10e, %.10e ],`)), both, ""},
		"xport 1.5":              {asJSON(pollStart, untimed), both, ""},
		"xport 1.6, showtime":    {asJSON(pollStart, early), both, ""},
		"xport 1.4":              {old + untimed + "]\n}\n", both, ""},
		"xport 1.4, comma":       {old + strings.ReplaceAll(untimed, ".", ",") + "]\n}\n", both, ""},
		"xport, mirrored":        {asJSON(first, cells("[ %.10[2]e, -%.10[3]e ],")), both, "mirrored"},
		"xport XML":              {asXML(legend, cells("<row><v>%.10[2]e</v><v>%.10[3]e</v></row>")), both, ""},
		"xport XML, enumds":      {asXML(legend, cells("<row><t>%d</t><v0>%.10e</v0><v1>%.10e</v1></row>")), both, ""},
		"xport XML, odd legends": {asXML("<entry>a&b<\xe9</entry><entry></entry>", cells("<row><t>%d</t><v>%e</v><v>%e</v></row>")), []polledSeries{{name: "a&b<é", count: inVolume}, {name: "column 2", count: outVolume}}, ""},
	}
}

func mrtgExports() map[string]polledExport {
	want := []polledSeries{{name: "in", count: inVolume, bits: 8}, {name: "out", count: outVolume, bits: 8}}
	fine := backward("\n", printPolls("\n", func(p poll) string { return fmt.Sprint(p.end, p.in, p.out, 2*p.in, 2*p.out) })) + "\n"
	older := func(step, rate int) (text string) {
		for i := range 40 {
			text += fmt.Sprintln(pollStart-i*step, rate, rate, rate, rate)
		}
		return text
	}
	last := polls[pollCount-1].end
	uneven := fmt.Sprintf("%d 912345678901 -1\n%[1]d 7 7 7 7\n%d 8 8 8 8\n", last+439, last+139)
	return map[string]polledExport{
		"MRTG":                {uneven + fine + older(1800, 5), want, "42 rows that are coarser"},
		"MRTG, new":           {uneven + fine + older(pollStep, 0), want, "zeros from before"},
		"MRTG, on the grid":   {fmt.Sprintln(last, 912345678901, -1) + fine + older(1800, 5), want, ""},
		"MRTG, no first line": {fine + older(1800, 5), want, ""},
	}
}

func prometheusAnswer(labels string, value func(poll) int64) string {
	values := printPolls(",", func(p poll) string { return fmt.Sprintf(`[%d,"%d"]`, p.end, value(p)) })
	return `{"status":"success","data":{"resultType":"matrix","result":[{"metric":{` + labels + `},"values":[` + values + `]}]}}`
}

func prometheusExports() map[string]polledExport {
	total := func(p poll) int64 { return p.inCounter }
	rate := prometheusAnswer(`"device":"eth0"`, inValue)
	unnamed := []polledSeries{{name: "device=eth0 value", count: inVolume}}
	return map[string]polledExport{
		"Prometheus rate": {rate, unnamed, "increase()"},
		"promtool":        {rate[strings.Index(rate, "[") : len(rate)-2], unnamed, ""},
		"Prometheus counter": {prometheusAnswer(`"__name__":"rx_bytes_total","device":"eth0"`, total),
			[]polledSeries{{name: "device=eth0 rx_bytes_total", count: inVolume, counter: true, bits: 8}}, ""},
		"Prometheus sum of counters": {prometheusAnswer("", total), []polledSeries{{name: "value", count: inVolume, counter: true}}, "growing"},
		"Prometheus rule": {prometheusAnswer(`"__name__":"job:rx_bytes:rate5m"`, inValue),
			[]polledSeries{{name: "job:rx_bytes:rate5m", count: inVolume, bits: 8}}, ""},
	}
}

func cloudWatchStatistics(members func(poll) string) string {
	points := strings.Split(printPolls("\n", func(p poll) string {
		return fmt.Sprintf(`{"Timestamp":%q,%s}`, poll{end: p.end - pollStep}.date(), members(p))
	}), "\n")
	testkit.Rand(2).Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
	return `{"Datapoints":[` + strings.Join(points, ",") + `],"Label":"NetworkIn"}`
}

func cloudWatchExports() map[string]polledExport {
	result := func(id, label, status string, part []poll, count func(poll) int64) string {
		var times, values []string
		for _, p := range slices.Backward(part) {
			times = append(times, time.Unix(p.end-pollStep, 0).In(time.FixedZone("", 3600)).Format(`"2006-01-02T15:04:05-07:00"`))
			values = append(values, fmt.Sprint(count(p), ".0"))
		}
		return fmt.Sprintf(`{"Id":%q,"Label":%q,"Timestamps":[%s],"Values":[%s],"StatusCode":%q}`,
			id, label, strings.Join(times, ","), strings.Join(values, ","), status)
	}
	page := func(status string, part []poll) string {
		return `{"MetricDataResults":[` + result("a", "NetworkIn", status, part, inVolume) + "," +
			result("b", "NetworkOut", status, part, outVolume) + `],"Messages":[]}` + "\n"
	}
	both := []polledSeries{{name: "id=a NetworkIn", count: inVolume, bits: 8}, {name: "id=b NetworkOut", count: outVolume, bits: 8}}
	in := []polledSeries{{name: "NetworkIn", count: inVolume, bits: 8}}
	return map[string]polledExport{
		"CloudWatch data":     {page("Complete", polls), both, "taken to be Sum"},
		"CloudWatch pages":    {page("PartialData", polls[50:]) + page("Complete", polls[:51]), both, ""},
		"CloudWatch one page": {page("PartialData", polls), both, "more pages"},
		"CloudWatch Sum": {cloudWatchStatistics(func(p poll) string {
			return fmt.Sprintf(`"Average":1,"Sum":%d,"Unit":"Bytes"`, inVolume(p))
		}), in, ""},
		"CloudWatch Average and count": {cloudWatchStatistics(func(p poll) string {
			return fmt.Sprintf(`"Average":%d,"SampleCount":5.0,"Unit":"Bytes"`, inVolume(p)/5)
		}), in, ""},
		"CloudWatch rate": {cloudWatchStatistics(func(p poll) string {
			return fmt.Sprintf(`"Average":%g,"Sum":1,"Unit":"Kilobytes/Second"`, float64(p.in)/1000)
		}), in, ""},
	}
}

func zabbixExports() map[string]polledExport {
	// One item goes up and down and the other is a counter, though both are called "value".
	items := func(layout, separator string) string {
		return printPolls(separator, func(p poll) string {
			return fmt.Sprintf(layout, 50101, p.end, p.in, 500000000) + separator + fmt.Sprintf(layout, 50102, p.end, p.inCounter, 500000000)
		})
	}
	lines := func(layout string) string { return items(layout, "\n") + "\n" }
	want := []polledSeries{{name: "itemid=50101 value", count: inValue}, {name: "itemid=50102 value", count: inVolume, counter: true}}
	const rule = "+--------+-------+\n"
	const named = "Interface eth0: Bits received"
	plain := func(suffix string) string {
		return backward("\n", printPolls("\n", func(p poll) string {
			return fmt.Sprint(time.Unix(p.end+19800, 0).UTC().Format("2006-01-02 03:04:05 PM "), p.end, p.in) + suffix
		})) + "\n"
	}
	bitRate := []polledSeries{{name: "host=sw1 " + named, count: inVolume, bits: 1}}
	return map[string]polledExport{
		"Zabbix TSV":       {"itemid\tclock\tvalue\tns\n" + lines("%d\t%d\t%d\t%d"), want, "--kind rate"},
		"Zabbix CSV":       {`"itemid","clock","value","ns"` + "\n" + lines(`"%d","%d","%d.0000","%d"`), want, ""},
		"Zabbix no header": {lines("%d|%d|%d|%d"), want, "no header"},
		"Zabbix mysql":     {rule + "| itemid | clock | value | ns |\n" + rule + lines("| %d | %d | %12d | %d |") + rule + "240 rows in set (0.00 sec)\n", want, ""},
		"Zabbix psql":      {" itemid | clock | value | ns\n---+---+---+---\n" + lines(" %d | %d | %12d | %d") + "(240 rows)\n\n", want, ""},
		"Zabbix mysqldump": {"-- dump\nINSERT INTO `history_uint` VALUES " + items("(%d,%d,%d,%d)", ",") + ";\nINSERT INTO `other` VALUES (1,2);\n", want, ""},
		"Zabbix pg_dump":   {"SET x = 0;\nCOPY public.history (itemid, clock, value, ns) FROM stdin;\n" + lines("%d\t%d\t%d\t%d") + "\\.\n-- done\n", want, ""},
		"Zabbix API":       {`{"jsonrpc":"2.0","result":[` + items(`{"itemid":"%d","clock":"%d","value":"%d","ns":"%d"}`, ",") + `],"id":1}`, want, ""},
		"Zabbix real time": {pollLines(func(p poll) string {
			return fmt.Sprintf(`{"host":{"host":"sw1","name":"Switch"},"itemid":7,"name":%q,"clock":%d,"ns":1,"value":%d,"type":3}`+"\n"+
				`{"host":"sw1","itemid":8,"name":"Version","clock":%[2]d,"ns":1,"value":"7","type":1}`, named, p.end, p.in)
		}), []polledSeries{{name: "host=sw1 itemid=7 " + named, count: inVolume, bits: 1}}, ""},
		"Zabbix plain text":        {"sw1: " + named + "\n" + plain(""), bitRate, ""},
		"Zabbix plain text, items": {plain(` "sw1: ` + named + `"`), bitRate, ""},
	}
}

func influxExports() map[string]polledExport {
	counter := func(name string) polledSeries {
		return polledSeries{name: name + " bytes_recv", count: inVolume, counter: true, bits: 8}
	}
	two := []polledSeries{counter("interface=a, b"), counter("interface=eth1")}
	block := func(tag string, stamp func(poll) string) string {
		const layout = "%-21v%-7v%v"
		return "name: net\ntags: interface=" + tag + "\n" +
			fmt.Sprintf(layout+"\n"+layout+"\n", "time", "err_in", "bytes_recv", "----", "------", "----------") +
			pollLines(func(p poll) string { return fmt.Sprintf(layout, stamp(p), "", p.inCounter) }) + "\n"
	}
	csvBlock := func(tag string) string {
		return "name,tags,time,bytes_recv\n" + pollLines(func(p poll) string { return fmt.Sprintf(`net,"interface=%s",%d,%d`, tag, p.end, p.inCounter) })
	}
	series := func(tag string) string {
		return `{"name":"net","tags":{"interface":"` + tag + `"},"columns":["time","bytes_recv","up"],"values":[` +
			printPolls(",", func(p poll) string { return fmt.Sprintf("[%q,%d,null]", p.date(), p.inCounter) }) + "]}"
	}
	all := map[string]polledExport{
		"influx RFC 3339": {"> select\n" + block("a, b", poll.date) + block("eth1", poll.date), two, ""},
		"influx CSV":      {csvBlock("a, b") + csvBlock("eth1"), two, ""},
		"/query CSV":      {csvBlock(`a\,\ b`) + csvBlock("eth1"), two, ""},
		"influx JSON":     {`{"results":[{"series":[` + series("a, b") + "," + series("eth1") + "]}]}", two, ""},
		"influx SELECT *": {"name: net\ntime       bytes_recv  host ifIndex\n----       ----------  ---- -------\n" + pollLines(func(p poll) string {
			return fmt.Sprintf("%d %d é b  1\n%[1]d %[2]d é b  2", p.end, p.inCounter)
		}), []polledSeries{counter("host=é b ifIndex=1"), counter("host=é b ifIndex=2")}, ""},
		"influx derivative": {"name,time,non_negative_derivative\n" + pollLines(func(p poll) string { return fmt.Sprintf("net,%d,%d", p.end, p.in) }),
			[]polledSeries{{name: "non_negative_derivative", count: inVolume}}, "taken to be 1s"},
	}
	for name, unit := range map[string]int64{"nanoseconds": 1, "microseconds": 1e3, "milliseconds": 1e6, "seconds": 1e9, "minutes": 60e9} {
		stamp := func(p poll) string { return fmt.Sprint(p.end * 1e9 / unit) }
		note := "read as " + name
		if unit == 1 {
			note = ""
		}
		all["influx in "+name] = polledExport{block("a, b", stamp) + block("eth1", stamp), two, note}
		if unit <= 1e9 {
			text := pollLines(func(p poll) string { return fmt.Sprintf("net,interface=eth1 bytes_recv=%di %s", p.inCounter, stamp(p)) })
			all["line protocol in "+name] = polledExport{text, two[1:], note}
		}
	}
	return all
}

func TestPolledExports(t *testing.T) {
	for name, export := range polledExports() {
		t.Run(name, func(t *testing.T) {
			var zipped bytes.Buffer
			zip := gzip.NewWriter(&zipped)
			_, _ = io.WriteString(zip, "\ufeff"+strings.ReplaceAll(export.text, "\n", "\r\n"))
			require.NoError(t, zip.Close())
			for _, text := range []string{export.text, zipped.String()} {
				all, notes, err := openPolled(text, dataset.Options{})
				require.NoError(t, err)
				requirePolled(t, export.want, all)
				require.Contains(t, notes, export.note)
			}
		})
	}
}

func TestPolledExportsHonourFlags(t *testing.T) {
	for name, export := range polledExports() {
		t.Run(name, func(t *testing.T) {
			all, err := open(export.text, dataset.Options{})
			require.NoError(t, err)
			last := all[len(all)-1]
			o := dataset.Options{Columns: []string{last.Signal}}
			for key, value := range last.Tags {
				o.Where = append(o.Where, key+"="+value)
			}
			chosen, err := open(export.text, o)
			require.NoError(t, err)
			requirePolled(t, export.want[len(all)-1:], chosen)

			o.Slot = 2 * pollStep * time.Second
			o.Kind = dataset.Count
			chosen, err = open(export.text, o)
			require.NoError(t, err)
			require.Equal(t, o.Slot, chosen[0].Length)
			require.Equal(t, dataset.Count, chosen[0].Kind)

			_, err = open(export.text, dataset.Options{Kind: dataset.Packets})
			require.ErrorContains(t, err, "leave out --kind packets")
		})
	}
}

// A file that is cut anywhere in its second half is refused, or gives only true slots.
func TestPolledExportsThatAreCutOff(t *testing.T) {
	for name, export := range polledExports() {
		t.Run(name, func(t *testing.T) {
			rng := testkit.Rand(3)
			for range 20 {
				cut := len(export.text)/2 + rng.IntN(len(export.text)/2)
				all, err := open(export.text[:cut], dataset.Options{})
				if err != nil {
					require.ErrorContains(t, err, "cut off")
				}
				for i, s := range all {
					var truth []float64
					for _, p := range polls {
						truth = append(truth, float64(export.want[i].count(p)))
					}
					for _, got := range s.Values {
						isTrue := slices.ContainsFunc(truth, func(x float64) bool { return math.Abs(x-got) < 1e-6*x })
						require.True(t, isTrue, "%v after a cut at %q", got, export.text[cut-30:cut])
					}
				}
			}
		})
	}
}

func TestAnMRTGLogThatEndsInOneCoarseRowGivesOnlyTheFineOnes(t *testing.T) {
	export := mrtgExports()["MRTG"]
	text, _, found := strings.Cut(export.text, fmt.Sprint(pollStart-1800))
	require.True(t, found)
	all, err := open(text, dataset.Options{})
	require.NoError(t, err)
	requirePolled(t, export.want, all)
}

func TestBlendedPollsAreNoted(t *testing.T) {
	exports := polledExports()
	for name, blended := range map[string]bool{"fetch": true, "xport": true, "MRTG": true, "MRTG, no first line": true, "MRTG, on the grid": false} {
		_, notes, err := openPolled(exports[name].text, dataset.Options{})
		require.NoError(t, err)
		require.Equal(t, blended, strings.Contains(notes, "blended"), name)
	}
}

func TestUnknownValuesAreGaps(t *testing.T) {
	exports := polledExports()
	hole := polls[60]
	exponent := fmt.Sprintf("%.10e", float64(hole.in))
	for _, c := range []struct{ export, old, replacement string }{
		{"fetch", exponent, "-nan"}, {"fetch", exponent, "-nan(ind)"}, {"fetch", exponent, "inf"},
		{"xport", exponent, "null"}, {"xport XML", exponent, "NaN"},
		{"Prometheus rate", fmt.Sprintf(`"%d"`, hole.in), `"+Inf"`}, {"Prometheus rate", fmt.Sprintf(`"%d"`, hole.in), `"NaN"`},
		{"Prometheus rate", fmt.Sprintf(`[%d,"%d"],`, hole.end, hole.in), ""},
	} {
		all, err := open(strings.Replace(exports[c.export].text, c.old, c.replacement, 1), dataset.Options{})
		require.NoError(t, err, c)
		require.Len(t, all[0].Values, pollCount, c)
		require.True(t, math.IsNaN(all[0].Values[60]), c)
		require.InEpsilon(t, inVolume(polls[61]), all[0].Values[61], 1e-6, c)
	}
}

func TestZabbixTrendsAreRatesOverTheHourThatTheyBegin(t *testing.T) {
	hour := func(p poll) int64 { return pollStart + (p.end-polls[0].end)/pollStep*3600 }
	for _, c := range []struct{ header, layout string }{
		{"itemid,clock,num,value_min,value_avg,value_max\n", "50101,%d,60,1,%d,9999999"},
		{"", "50101\t%d\t60\t1\t%d\t9999999"},
		{"", `{"itemid":50101,"clock":%d,"count":60,"min":1,"avg":%d,"max":9999999,"type":3}`},
	} {
		all, err := open(c.header+pollLines(func(p poll) string { return fmt.Sprintf(c.layout, hour(p), p.in) }), dataset.Options{})
		require.NoError(t, err)
		require.Len(t, all, 1)
		require.Equal(t, "itemid=50101 value_avg", all[0].Name())
		require.Equal(t, time.Hour, all[0].Length)
		require.Equal(t, int64(pollStart+3600)*1e9, all[0].Ends[0])
		require.InEpsilon(t, polls[0].in*3600, all[0].Values[0], 1e-9)
	}
}

func TestNanosecondsFromZeroAreNotTakenForDates(t *testing.T) {
	for _, step := range []time.Duration{time.Millisecond, 30 * time.Millisecond, time.Second, 30 * time.Second} {
		for _, first := range []int64{0, 1000} {
			all, err := open(pollLines(func(p poll) string {
				return fmt.Sprintf("m v=%d %d", p.in, (first+(p.end-pollStart)/pollStep)*int64(step))
			}), dataset.Options{})
			require.NoError(t, err)
			require.Equal(t, step, all[0].Length)
		}
	}
}

var polledRefusals = map[string]string{
	`{"a":[1,2,3]}`:                     "JSON of a form that is not read",
	"{\"t\":1,\"v\":2}\n{\"t\":2,\"v\"": "JSON of a form that is not read",
	"[\n[1,2],\n[2,3]\n]":               "JSON of a form that is not read",
	"{'t': 1}":                          "JSON of a form that is not read",
	`{"metric":{},"values":[1,2],"timestamps":[1,2]}`:             "JSON of a form that is not read",
	"<data>\n<v>1</v>\n</data>":                                   "XML of a form that is not read",
	"<!DOCTYPE html>\n<html>1 2</html>":                           "HTML",
	"<?xml version=\"1.0\"?>\n<rrd><step>300</step>":              "rrdtool fetch FILE.rrd AVERAGE",
	"RRD\x000003\x00":                                             "rrdtool fetch FILE.rrd AVERAGE",
	"a\n\n1735689600: nan\n1735689900: nan\n":                     "no known values",
	"1735689600 1 1\n1735689600 0 0 0 0\n":                        "let MRTG run",
	`{"data":{"resultType":"vector","result":[]}}`:                "query_range",
	`{"data":{"resultType":"matrix","result":[]}}`:                "no known values",
	`{"data":{"resultType":"streams"}}`:                           `"streams"`,
	`{"status":"error","errorType":"x","error":"parse"}`:          `"parse"`,
	`{"resultType":"matrix","result":[{"histograms":[]}]}`:        "histogram",
	`{"resultType":"matrix","result":[{"metric":{"le":"1"}}]}`:    "histogram",
	`{"resultType":"matrix","result":[{"values":[[1,"1"]}}`:       "damaged",
	`{"Datapoints":[{"Average":1,"Unit":"Bytes"}]}`:               "--statistics Sum",
	`{"MetricDataResults":[{"Label":"NetworkIn Average"}]}`:       "only Sum",
	`{"MetricDataResults":[{"StatusCode":"Forbidden"}]}`:          "Forbidden",
	"METRICDATARESULTS\tm1\tNetworkIn\nVALUES\t1\n":               "--output json",
	`{"jsonrpc":"2.0","error":{"data":"Not authorized."}}`:        "Not authorized",
	`{"results":[{"statement_id":0,"error":"no database"}]}`:      "no database",
	`{"results":[{"statement_id":0}]}`:                            "no known values",
	`{"results":[{"series":[{"columns":["name"],"values":[]}]}]}`: "SELECT",
}

func TestPolledRefusalsNameTheCause(t *testing.T) {
	for text, want := range polledRefusals {
		_, err := open(text, dataset.Options{})
		require.ErrorContains(t, err, want, text)
	}
}

func TestTablesThatResembleExportsStayTables(t *testing.T) {
	for header, row := range map[string]func(poll) string{
		"":                  func(p poll) string { return fmt.Sprintf("[%s] %d", strings.Replace(p.date()[:19], "T", " ", 1), p.in) },
		"<date>,<bytes>\n":  func(p poll) string { return fmt.Sprint(p.date(), ",", p.in) },
		"name,time,value\n": func(p poll) string { return fmt.Sprint("uplink,", p.date(), ",", p.in) },
	} {
		all, err := open(header+pollLines(row), dataset.Options{})
		if err != nil {
			require.NotRegexp(t, "JSON|XML", err.Error())
			continue
		}
		require.Equal(t, "stdin", all[0].Origin)
		require.InDelta(t, polls[0].in, all[len(all)-1].Values[0], 0)
	}
}

func TestSampleExportsOfPollers(t *testing.T) {
	for file, want := range map[string]struct {
		slot      time.Duration
		perSecond map[string]float64
	}{
		"rrdtool-fetch.txt":  {5 * time.Minute, map[string]float64{"traffic_in": 1e6, "traffic_out": 2e3}},
		"rrdtool-xport.json": {5 * time.Minute, map[string]float64{"in": 1e6, "out": 3e5}},
		"mrtg.log":           {5 * time.Minute, map[string]float64{"in": 1e6, "out": 3e5}},
		"zabbix.tsv":         {time.Minute, map[string]float64{"itemid=50101 value": 1e6 / 60, "itemid=50102 value": 3e5 / 60}},
		"prometheus.json":    {time.Minute, map[string]float64{"device=eth0 value": 1e6}},
		"cloudwatch.json":    {5 * time.Minute, map[string]float64{"id=m1 NetworkIn": 1e6 / 300}},
		"influx-grouped.txt": {10 * time.Second, map[string]float64{"interface=eth0 bytes_recv": 1e6, "interface=eth1 bytes_recv": 1e6}},
		"seconds.lp":         {10 * time.Second, map[string]float64{"interface=eth0 bytes_recv": 1e6}},
	} {
		t.Run(file, func(t *testing.T) {
			all, err := dataset.Open(testkit.ExportFile(t, file), nil, io.Discard, dataset.Options{})
			require.NoError(t, err)
			require.Len(t, all, len(want.perSecond))
			for _, s := range all {
				known := slices.DeleteFunc(s.Values, math.IsNaN)
				require.Equal(t, want.slot, s.Length)
				require.InEpsilon(t, want.perSecond[s.Name()], floats.Sum(known)/float64(len(known))/s.Length.Seconds(), 0.05, s.Name())
			}
		})
	}
}

func FuzzOpenPolled(f *testing.F) {
	for _, export := range polledExports() {
		f.Add(export.text[:min(len(export.text), 600)])
	}
	for text := range polledRefusals {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		all, err := open(text, dataset.Options{})
		require.True(t, err != nil || len(all) > 0)
		for _, s := range all {
			require.False(t, slices.ContainsFunc(s.Values, func(v float64) bool { return math.IsInf(v, 0) }))
		}
	})
}

func TestOctetsInAZabbixKeyAreBitsUnlessTheyKeepGrowing(t *testing.T) {
	for _, key := range []string{"net.if.in[ifHCInOctets.3]", "ifOutOctets[eth0]"} {
		export := func(value func(poll) int64) string {
			return "itemid,key_,clock,value\n" + pollLines(func(p poll) string { return fmt.Sprint("40211,", key, ",", p.end, ",", value(p)) })
		}
		name := "itemid=40211 " + key
		for _, kind := range []dataset.Kind{dataset.Auto, dataset.Rate} {
			all, _ := openNoting(t, export(inValue), dataset.Options{Kind: kind})
			requirePolled(t, []polledSeries{{name: name, count: inVolume, bits: 1}}, all)
		}
		all, _ := openNoting(t, export(func(p poll) int64 { return p.inCounter }), dataset.Options{})
		requirePolled(t, []polledSeries{{name: name, count: inVolume, counter: true, bits: 8}}, all)
	}
}

func TestZabbixRowsWithSmallIDsAndNoHeaderAreRefused(t *testing.T) {
	for column, row := range map[string]func(poll) string{
		"column 3": func(p poll) string { return fmt.Sprint(42, p.end, p.in, p.out*1999) },
		"column 5": func(p poll) string { return fmt.Sprint(42, pollStart+(p.end-pollStart)*12, 60, p.out, p.in, 2*p.in) },
	} {
		_, err := open(pollLines(row), dataset.Options{})
		require.ErrorContains(t, err, `--time-column "column 2" --tag "column 1" --column "`+column)
		all, _ := openNoting(t, pollLines(row), dataset.Options{TimeColumn: "column 2", Tags: []string{"column 1"}, Columns: []string{column}})
		require.Len(t, all, 1)
		require.EqualValues(t, polls[7].in, all[0].Values[7])
	}
	numbered := pollLines(func(p poll) string { return fmt.Sprint((p.end-pollStart)/pollStep, p.end, p.in, p.out*1999) })
	all, _ := openNoting(t, numbered, dataset.Options{})
	require.Len(t, all, 2)
}
