package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
)

func analyzeJSON(t *testing.T, stdin string, args ...string) (objects []map[string]any) {
	t.Helper()
	out, err := execute(stdin, append([]string{"analyze", "--json"}, args...)...)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal([]byte(out), &objects))
	return objects
}

func link(name string) string {
	return testkit.CounterLines(name, truth.Scale(truth.ExactFGN(0.8, 3000, testkit.Rand(1)), 1e9, 1e8), 10*time.Second)
}

func TestSlidingAnalysisEqualsTheProcessor(t *testing.T) {
	config := testkit.WriteFile(t, "lrd.toml", "[[processors.lrd]]\nwindow = 512\nhurst_methods = ['whittle']")
	for _, input := range []string{link("e0"), succeed(t, "generate", "--model", "chain", "--slots", "3000", "--format", "lp")} {
		out, err := execute(input, "processor", "--config", config)
		require.NoError(t, err)
		want, got := testkit.Parse(t, out, "lrd"), analyzeJSON(t, input, "-", "--window", "512")
		require.Len(t, got, len(want))
		for i, p := range want {
			require.Equal(t, p.Time.UTC().Format(time.RFC3339), got[i]["time"])
			require.Subset(t, got[i]["tags"], p.Tags)
			for field, value := range p.Fields {
				require.EqualValues(t, value, got[i][field], field)
			}
		}
	}
}

func TestAnalyzeAWholeSeries(t *testing.T) {
	got := analyzeJSON(t, succeed(t, strings.Fields("generate --model fgn --set hurst=0.8 --set mean=0 --slots 16384")...), "-")[0]
	require.Subset(t, got, map[string]any{"status": "ok", "n": 16384.0, "kind": "count"})
	for _, field := range []string{"hurst", "hurst_whittle", "hurst_local_whittle", "hurst_dfa", "hurst_rs", "hurst_aggvar"} {
		require.InDelta(t, 0.8, got[field], 0.1, field)
	}
	text, err := execute(link("e0"), "analyze", "-")
	require.NoError(t, err)
	require.Regexp(t, `interface=e0 bytes_recv +counter +ok +3000 +10s`, text)
	require.Contains(t, text, "Strongly bursty")
}

func TestAnalyzeSamples(t *testing.T) {
	got := analyzeJSON(t, "", testkit.DataFile(t, "danish-fire-losses.csv"), "--kind", "samples", "--top", "109")[0]
	require.InDelta(t, 1.5842, got["alpha"], 5e-4)
	require.InDelta(t, 10, got["threshold"], 0.2)
}

func TestReportIsSelfContainedAndKeepsNamesAsText(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.html")
	_, err := execute(link("<script>alert(1)</script>"), "analyze", "-", "--report", path)
	require.NoError(t, err)
	page, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, 15+9, strings.Count(string(page), "<svg"))
	require.Contains(t, string(page), "&lt;script&gt;")
	require.NotRegexp(t, `<script|<link|<img|src=|url\(|@import`, string(page))
}

func TestFitPrintsAUsableBlockAndCapacityOrdersItsRates(t *testing.T) {
	block, err := execute(link("e0"), "fit", "-", "--model", "fgn")
	require.NoError(t, err)
	succeed(t, "check", "--config", testkit.WriteFile(t, "fit.toml", block))

	out, err := execute(link("e0"), "capacity", "-", "--model", "fgn", "--probability", "0.01", "--json")
	require.NoError(t, err)
	var answer struct {
		Traffic []struct {
			Bufferless float64 `json:"bufferless_rate"`
		}
	}
	require.NoError(t, json.Unmarshal([]byte(out), &answer))
	for _, traffic := range answer.Traffic[:3] {
		require.InEpsilon(t, (1e9+2.326e8)/10, traffic.Bufferless, 0.04) // the normal 99% point
	}
	_, err = execute(link("e0")+link("e1"), "fit", "-")
	require.ErrorContains(t, err, "--where tag=value")
}
