package prometheus_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/dataset/format/prometheus"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
)

func prometheusExports() map[string]readerkit.Export {
	total := func(p readerkit.Poll) int64 { return p.InCounter }
	rate := prometheusAnswer(`"device":"eth0"`, readerkit.InValue)
	unnamed := []readerkit.Series{{Name: "device=eth0 value", Count: readerkit.InVolume}}
	return map[string]readerkit.Export{
		"Prometheus rate": {Text: rate, Want: unnamed, Note: "increase()"},
		"promtool":        {Text: rate[strings.Index(rate, "[") : len(rate)-2], Want: unnamed, Note: ""},
		"Prometheus counter": {Text: prometheusAnswer(`"__name__":"rx_bytes_total","device":"eth0"`, total),
			Want: []readerkit.Series{{Name: "device=eth0 rx_bytes_total", Count: readerkit.InVolume, Counter: true, Bits: 8}}, Note: ""},
		"Prometheus sum of counters": {Text: prometheusAnswer("", total), Want: []readerkit.Series{{Name: "value", Count: readerkit.InVolume, Counter: true}}, Note: "growing"},
		"Prometheus rule": {Text: prometheusAnswer(`"__name__":"job:rx_bytes:rate5m"`, readerkit.InValue),
			Want: []readerkit.Series{{Name: "job:rx_bytes:rate5m", Count: readerkit.InVolume, Bits: 8}}, Note: ""},
	}
}

func TestExports(t *testing.T) { readerkit.CheckExports(t, prometheus.Formats, prometheusExports()) }

var prometheusRefusals = map[string]string{
	`{"data":{"resultType":"vector","result":[]}}`:             "query_range",
	`{"data":{"resultType":"matrix","result":[]}}`:             "no known values",
	`{"data":{"resultType":"streams"}}`:                        `"streams"`,
	`{"status":"error","errorType":"x","error":"parse"}`:       `"parse"`,
	`{"resultType":"matrix","result":[{"histograms":[]}]}`:     "histogram",
	`{"resultType":"matrix","result":[{"metric":{"le":"1"}}]}`: "histogram",
	`{"resultType":"matrix","result":[{"values":[[1,"1"]}}`:    "damaged",
}

func TestRefusalsNameTheCause(t *testing.T) { readerkit.CheckRefusals(t, prometheusRefusals) }

func FuzzExports(f *testing.F) { readerkit.FuzzExports(f, prometheusExports(), prometheusRefusals) }

func prometheusAnswer(labels string, value func(readerkit.Poll) int64) string {
	values := readerkit.PrintPolls(",", func(p readerkit.Poll) string { return fmt.Sprintf(`[%d,"%d"]`, p.End, value(p)) })
	return `{"status":"success","data":{"resultType":"matrix","result":[{"metric":{` + labels + `},"values":[` + values + `]}]}}`
}

func TestUnknownValuesAreGaps(t *testing.T) {
	exports := prometheusExports()
	hole := readerkit.Polls[60]
	for _, c := range []struct{ export, old, replacement string }{
		{"Prometheus rate", fmt.Sprintf(`"%d"`, hole.In), `"+Inf"`}, {"Prometheus rate", fmt.Sprintf(`"%d"`, hole.In), `"NaN"`},
		{"Prometheus rate", fmt.Sprintf(`[%d,"%d"],`, hole.End, hole.In), ""},
	} {
		all, err := readerkit.Open(strings.Replace(exports[c.export].Text, c.old, c.replacement, 1), dataset.Options{})
		require.NoError(t, err, c)
		require.Len(t, all[0].Values, readerkit.PollCount, c)
		require.True(t, math.IsNaN(all[0].Values[60]), c)
		require.InEpsilon(t, readerkit.InVolume(readerkit.Polls[61]), all[0].Values[61], 1e-6, c)
	}
}
