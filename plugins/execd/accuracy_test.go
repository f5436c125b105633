package execd_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/source"
)

// column runs one full window for each seed through the processor, and gathers the estimates by field.
func column(t *testing.T, keys string, window, seeds int, counts func(seed uint64) []float64) map[string][]float64 {
	var input strings.Builder
	for seed := range seeds {
		input.WriteString(testkit.CounterLines(fmt.Sprint(seed), counts(uint64(seed)), time.Second))
	}
	points, _ := estimates(t, fmt.Sprintf("window = %d\nevery = %d\n%s", window, window, keys), input.String())
	require.Len(t, points, seeds)
	fields := map[string][]float64{}
	for _, p := range points {
		for key := range p.Fields {
			fields[key] = append(fields[key], p.Float(key))
		}
	}
	return fields
}

func TestHurstOfFGN(t *testing.T) {
	for i, hurst := range []float64{0.5, 0.6, 0.7, 0.8, 0.9} {
		got := column(t, "", 4096, 150, func(seed uint64) []float64 { return traffic(hurst, 4096, seed+uint64(1000*i)) })
		require.Len(t, got["hurst"], 150)
		require.LessOrEqual(t, truth.RMSE(got["hurst"], hurst), 0.035, "H %v", hurst)
	}
}

func TestIndicesOfASingleSource(t *testing.T) {
	chain := source.Chain{Sources: 1, AlphaOn: 1.5, AlphaOff: 1.75, SourceRate: 1500}
	got := column(t, "", 16384, 60, func(seed uint64) []float64 { return testkit.Generate(t, chain, 16384, seed) })
	require.Greater(t, len(got["alpha_on"]), 55) // a source can spend the whole window in one period
	require.LessOrEqual(t, truth.RMSE(got["alpha_on"], 1.5), 0.10)
	require.LessOrEqual(t, truth.RMSE(got["alpha_off"], 1.75), 0.10)
}

func TestIndicesOfKnownSources(t *testing.T) {
	chain := source.Chain{Sources: 100, AlphaOn: 1.5, AlphaOff: 1.75, SourceRate: 1500}
	got := column(t, "sources = 100\nsource_rate = 1500", 4096, 100, func(seed uint64) []float64 { return testkit.Generate(t, chain, 4096, seed) })
	require.Len(t, got["alpha_on"], 100)
	require.LessOrEqual(t, truth.RMSE(got["alpha_on"], 1.5), 0.08)
	require.LessOrEqual(t, truth.RMSE(got["alpha_off"], 1.75), 0.08)
	for _, share := range got["p_on"] {
		require.InDelta(t, 0.571, share, 0.03)
	}
}

func TestEveryCiscoInterfaceGetsAnEstimateOrATruthfulStatus(t *testing.T) {
	input := testkit.CiscoLines(t)
	first, moved := map[string]uint64{}, map[string]float64{}
	for _, p := range testkit.Parse(t, input, "ifcounters") {
		for field, value := range p.Fields {
			key := p.Tags["name"] + " " + field
			if _, seen := first[key]; !seen {
				first[key] = value.(uint64)
			}
			moved[key] = float64(value.(uint64) - first[key])
		}
	}
	points, log := estimates(t, "", input)
	newest := map[string]testkit.Point{}
	for _, p := range points {
		newest[p.Tags["name"]+" "+p.Tags["signal"]] = p
	}
	require.Len(t, newest, 72)
	for key, p := range newest {
		switch status := p.Fields["status"]; {
		case moved[key] == 0:
			require.Equal(t, "constant", status, key)
		case status == "constant":
			// Keep-alives alone are a constant rate, whose frames fall now into one poll and now into the next.
			require.Less(t, p.Float("rate_max"), 1000.0, key)
		default:
			require.Contains(t, []any{"ok", "nonstationary"}, status, key, log)
			require.Less(t, p.Float("hurst_lo"), p.Float("hurst_hi"), key)
			require.InEpsilon(t, moved[key]/10800, p.Float("mean_rate"), 0.1, key)
		}
	}
}

func TestMethodsAreSelectedByName(t *testing.T) {
	// One reading deviates by 0.010 and 0.032, and DFA reads 0.02 low. A mean of four halves the deviations.
	got := column(t, `hurst_methods = ["whittle", "dfa"]`, 4096, 4, func(seed uint64) []float64 { return traffic(0.7, 4096, seed) })
	require.InDelta(t, 0.7, stat.Mean(got["hurst_whittle"], nil), 0.04)
	require.InDelta(t, 0.7, stat.Mean(got["hurst_dfa"], nil), 0.1)
	require.NotContains(t, got, "hurst_rs")
}

func TestSeasonIsLearntAndSurvivesARestart(t *testing.T) {
	x := truth.ExactFGN(0.7, 8192, testkit.Rand(1))
	truth.Cycle(1440)(x, testkit.Rand(2))
	rows := strings.SplitAfter(testkit.CounterLines("e0", truth.Scale(x, 1e6, 1e5), time.Minute), "\n")
	plain, want := last(t, "", strings.Join(rows, "")), last(t, `season = "daily"`, strings.Join(rows, ""))
	require.Subset(t, plain.Fields, map[string]any{"status": "ok", "slow_change": int64(1)})
	require.Subset(t, want.Fields, map[string]any{"status": "ok", "season_removed": int64(1), "slow_change": int64(0)})
	require.InDelta(t, 0.7, want.Float("hurst"), 0.08)
	require.InEpsilon(t, plain.Float("mean_rate"), want.Float("mean_rate"), 1e-9)

	_, keys := stateKeys(t)
	estimates(t, keys+`season = "24h"`, strings.Join(rows[:7000], ""))
	require.Equal(t, want, last(t, keys+`season = "24h"`, strings.Join(rows[7000:], "")))
}

func TestDiagnosticsHaveFixedCardinality(t *testing.T) {
	out, _ := run(t, "diagnostics = true", strings.NewReader(testkit.CounterLines("e0", traffic(0.7, 8192, 1), time.Second)))
	for name, bins := range map[string]int{"logscale": 9, "variance": 10, "hill": 12, "periods": 12, "histogram": 20} {
		written := map[string]int{}
		for _, p := range testkit.Parse(t, out, "lrd_"+name) {
			written[p.Tags["bin"]]++
		}
		require.Len(t, written, bins, name)
		require.Equal(t, 8192/512, written["08"], name)
	}
}
