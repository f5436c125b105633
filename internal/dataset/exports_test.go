package dataset_test

import (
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
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

func TestTablesThatResembleExportsStayTables(t *testing.T) {
	for header, row := range map[string]func(readerkit.Poll) string{
		"": func(p readerkit.Poll) string {
			return fmt.Sprintf("[%s] %d", strings.Replace(p.Date()[:19], "T", " ", 1), p.In)
		},
		"<date>,<bytes>\n":  func(p readerkit.Poll) string { return fmt.Sprint(p.Date(), ",", p.In) },
		"name,time,value\n": func(p readerkit.Poll) string { return fmt.Sprint("uplink,", p.Date(), ",", p.In) },
	} {
		all, err := readerkit.Open(header+readerkit.PollLines(row), dataset.Options{})
		if err != nil {
			require.NotRegexp(t, "JSON|XML", err.Error())
			continue
		}
		require.Equal(t, "stdin", all[0].Origin)
		require.InDelta(t, readerkit.Polls[0].In, all[len(all)-1].Values[0], 0)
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

var markupRefusals = map[string]string{
	`{"a":[1,2,3]}`:                     "JSON of a form that is not read",
	"{\"t\":1,\"v\":2}\n{\"t\":2,\"v\"": "JSON of a form that is not read",
	"[\n[1,2],\n[2,3]\n]":               "JSON of a form that is not read",
	"{'t': 1}":                          "JSON of a form that is not read",
	`{"metric":{},"values":[1,2],"timestamps":[1,2]}`: "JSON of a form that is not read",
	"<data>\n<v>1</v>\n</data>":                       "XML of a form that is not read",
	"<!DOCTYPE html>\n<html>1 2</html>":               "HTML",
}

func TestRefusalsNameTheCause(t *testing.T) { readerkit.CheckRefusals(t, markupRefusals) }

func FuzzExports(f *testing.F) { readerkit.FuzzExports(f, nil, markupRefusals) }

func TestSampleExportsOfEvents(t *testing.T) {
	for name, want := range map[string]struct{ rate, seconds float64 }{
		"tshark.csv": {70e3, 60}, "zeek-conn.log": {20e3, 120}, "access.log": {20e3, 600}, "untimed.pcapng": {6e3, 20},
	} {
		all, err := dataset.Open(testkit.ExportFile(t, name), nil, io.Discard, dataset.Options{})
		require.NoError(t, err)
		seconds := all[0].Length.Seconds() * float64(len(all[0].Values))
		require.InEpsilon(t, want.seconds, seconds, 0.05, name)
		require.InEpsilon(t, want.rate, floats.Sum(all[0].Values)/seconds, 0.05, name)
	}
}
