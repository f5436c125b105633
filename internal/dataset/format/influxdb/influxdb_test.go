package influxdb_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/dataset/format/influxdb"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
)

func influxExports() map[string]readerkit.Export {
	counter := func(name string) readerkit.Series {
		return readerkit.Series{Name: name + " bytes_recv", Count: readerkit.InVolume, Counter: true, Bits: 8}
	}
	two := []readerkit.Series{counter("interface=a, b"), counter("interface=eth1")}
	block := func(tag string, stamp func(readerkit.Poll) string) string {
		const layout = "%-21v%-7v%v"
		return "name: net\ntags: interface=" + tag + "\n" +
			fmt.Sprintf(layout+"\n"+layout+"\n", "time", "err_in", "bytes_recv", "----", "------", "----------") +
			readerkit.PollLines(func(p readerkit.Poll) string { return fmt.Sprintf(layout, stamp(p), "", p.InCounter) }) + "\n"
	}
	csvBlock := func(tag string) string {
		return "name,tags,time,bytes_recv\n" + readerkit.PollLines(func(p readerkit.Poll) string { return fmt.Sprintf(`net,"interface=%s",%d,%d`, tag, p.End, p.InCounter) })
	}
	series := func(tag string) string {
		return `{"name":"net","tags":{"interface":"` + tag + `"},"columns":["time","bytes_recv","up"],"values":[` +
			readerkit.PrintPolls(",", func(p readerkit.Poll) string { return fmt.Sprintf("[%q,%d,null]", p.Date(), p.InCounter) }) + "]}"
	}
	all := map[string]readerkit.Export{
		"influx RFC 3339": {Text: "> select\n" + block("a, b", readerkit.Poll.Date) + block("eth1", readerkit.Poll.Date), Want: two, Note: ""},
		"influx CSV":      {Text: csvBlock("a, b") + csvBlock("eth1"), Want: two, Note: ""},
		"/query CSV":      {Text: csvBlock(`a\,\ b`) + csvBlock("eth1"), Want: two, Note: ""},
		"influx JSON":     {Text: `{"results":[{"series":[` + series("a, b") + "," + series("eth1") + "]}]}", Want: two, Note: ""},
		"influx SELECT *": {Text: "name: net\ntime       bytes_recv  host ifIndex\n----       ----------  ---- -------\n" + readerkit.PollLines(func(p readerkit.Poll) string {
			return fmt.Sprintf("%d %d é b  1\n%[1]d %[2]d é b  2", p.End, p.InCounter)
		}), Want: []readerkit.Series{counter("host=é b ifIndex=1"), counter("host=é b ifIndex=2")}, Note: ""},
		"influx derivative": {Text: "name,time,non_negative_derivative\n" + readerkit.PollLines(func(p readerkit.Poll) string { return fmt.Sprintf("net,%d,%d", p.End, p.In) }),
			Want: []readerkit.Series{{Name: "non_negative_derivative", Count: readerkit.InVolume}}, Note: "taken to be 1s"},
	}
	for name, unit := range map[string]int64{"nanoseconds": 1, "microseconds": 1e3, "milliseconds": 1e6, "seconds": 1e9, "minutes": 60e9} {
		stamp := func(p readerkit.Poll) string { return fmt.Sprint(p.End * 1e9 / unit) }
		note := "read as " + name
		if unit == 1 {
			note = ""
		}
		all["influx in "+name] = readerkit.Export{Text: block("a, b", stamp) + block("eth1", stamp), Want: two, Note: note}
		if unit <= 1e9 {
			text := readerkit.PollLines(func(p readerkit.Poll) string {
				return fmt.Sprintf("net,interface=eth1 bytes_recv=%di %s", p.InCounter, stamp(p))
			})
			all["line protocol in "+name] = readerkit.Export{Text: text, Want: two[1:], Note: note}
		}
	}
	return all
}

func TestExports(t *testing.T) { readerkit.CheckExports(t, influxdb.Formats, influxExports()) }

var influxRefusals = map[string]string{
	`{"results":[{"statement_id":0,"error":"no database"}]}`:      "no database",
	`{"results":[{"statement_id":0}]}`:                            "no known values",
	`{"results":[{"series":[{"columns":["name"],"values":[]}]}]}`: "SELECT",
}

func TestRefusalsNameTheCause(t *testing.T) { readerkit.CheckRefusals(t, influxRefusals) }

func FuzzExports(f *testing.F) { readerkit.FuzzExports(f, influxExports(), influxRefusals) }

func TestNanosecondsFromZeroAreNotTakenForDates(t *testing.T) {
	for _, step := range []time.Duration{time.Millisecond, 30 * time.Millisecond, time.Second, 30 * time.Second} {
		for _, first := range []int64{0, 1000} {
			all, err := readerkit.Open(readerkit.PollLines(func(p readerkit.Poll) string {
				return fmt.Sprintf("m v=%d %d", p.In, (first+(p.End-readerkit.PollStart)/readerkit.PollStep)*int64(step))
			}), dataset.Options{})
			require.NoError(t, err)
			require.Equal(t, step, all[0].Length)
		}
	}
}
