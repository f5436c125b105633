package slots_test

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/analysis"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

// blendingTool writes polls as a tool exports them. Each row is the mean of the newest polls, with these weights.
type blendingTool struct {
	step    int64
	weights []float64
	write   func(times []int64, rates []float64) string
}

func printRows(layout string, times []int64, rates []float64) (rows []string) {
	for i, rate := range rates {
		rows = append(rows, fmt.Sprintf(layout, times[i], rate))
	}
	return rows
}

func rrdFetch(times []int64, rates []float64) string {
	return "in\n" + strings.Join(printRows("%d: %e\n", times, rates), "")
}

func mrtgLog(times []int64, rates []float64) string {
	rows := printRows("%d %.0f %.0[2]f %.0[2]f %.0[2]f\n", times, rates)
	slices.Reverse(rows)
	return fmt.Sprintf("%d 1 1\n%[1]d 7 7 7 7\n", times[len(times)-1]+150) + strings.Join(rows, "")
}

func rangeQuery(times []int64, rates []float64) string {
	return `{"resultType":"matrix","result":[{"metric":{},"values":[` + strings.Join(printRows(`[%d,"%f"]`, times, rates), ",") + "]}]}"
}

func grafanaCSV(times []int64, rates []float64) string {
	return "Time,rate(rx_bytes_total[5m])\n" + strings.Join(printRows("%d,%f\n", times, rates), "")
}

var blendingTools = map[string]blendingTool{
	"rrdtool, half a step off": {300, []float64{1, 1}, rrdFetch},
	"rrdtool, a tenth off":     {60, []float64{9, 1}, rrdFetch},
	"MRTG":                     {300, []float64{1, 1}, mrtgLog},
	"rate over 1.5 steps":      {60, []float64{2, 1}, rangeQuery},
	"rate over 4 steps":        {15, slices.Repeat([]float64{1}, 4), rangeQuery},
	"rate over 20 steps":       {15, slices.Repeat([]float64{1}, 20), rangeQuery},
	"Grafana, 5 steps":         {60, slices.Repeat([]float64{1}, 5), grafanaCSV},
}

// assess also checks that the rates are those of the rows.
func (b blendingTool) assess(t *testing.T, hurst float64, rows int, seed uint64) *window.Estimate {
	t.Helper()
	polled := testkit.Generate(t, source.FGN{Hurst: hurst, Mean: 1e6, StdDev: 1e5}, rows+len(b.weights), seed)
	var times []int64
	var rates []float64
	for i := range rows {
		times = append(times, 1735689600+int64(i)*b.step)
		rates = append(rates, stat.Mean(polled[i:i+len(b.weights)], b.weights))
	}
	all, err := dataset.Open("-", strings.NewReader(b.write(times, rates)), io.Discard, dataset.Options{})
	require.NoError(t, err)
	settings, err := window.Decode(map[string]any{"hurst_methods": []any{"whittle"}})
	require.NoError(t, err)
	e := series.Whole(settings, &all[0].Slots)
	require.InDelta(t, rows, e.N, 1) // the last row of an MRTG log has no known length
	require.InEpsilon(t, stat.Mean(rates, nil), e.MeanRate, 1e-3)
	below, _ := slices.BinarySearch(slices.Sorted(slices.Values(rates)), e.Rates.P95)
	require.InDelta(t, 0.95*float64(rows), below, 3)
	return e
}

const blendTrials = 20

func TestBlendedIndependentTrafficShowsNoMemory(t *testing.T) {
	for name, tool := range blendingTools {
		for _, rows := range []int{600, 8000} {
			wrong := 0
			for seed := range uint64(blendTrials) {
				e := tool.assess(t, 0.5, rows, seed)
				if e.Hurst.Lo > 0.5 || e.LongMemory || e.Status != estimate.OK || e.ByMethod[estimate.Whittle].Value > 0.65 {
					wrong++
				}
			}
			// An interval lies above the truth 2.5% of the time, and the test of long memory errs in up to 3%.
			require.LessOrEqual(t, wrong, testkit.MostOf(blendTrials, 0.055), "%s, %d rows", name, rows)
		}
	}
}

func TestBlendedPersistentTrafficKeepsItsH(t *testing.T) {
	for name, tool := range blendingTools {
		var found []float64
		covered, raised := 0, 0
		for seed := range uint64(blendTrials) {
			h := tool.assess(t, 0.8, 8000, seed).Hurst
			found = append(found, h.Value)
			if h.Lo < 0.8 && h.Hi > 0.8 {
				covered++
			}
			if h.Lo > 0.5 {
				raised++
			}
		}
		// The bias that is left, and three standard errors of the mean.
		require.InDelta(t, 0.8, stat.Mean(found, nil), 0.05+3*stat.StdDev(found, nil)/math.Sqrt(blendTrials), name)
		require.GreaterOrEqual(t, covered, testkit.FewestOf(blendTrials, 0.9), name)
		if len(tool.weights) <= 5 { // longer ranges leave too few values to tell
			require.GreaterOrEqual(t, raised, testkit.FewestOf(blendTrials, 0.95), name)
		}
	}
}

func TestRowsThatShowNoBlendKeepTheirFinestScales(t *testing.T) {
	kept := 0
	for seed := range uint64(blendTrials) {
		if (blendingTool{300, []float64{1}, rrdFetch}).assess(t, 0.5, 600, seed).ScaleLo == 600 {
			kept++
		}
	}
	require.GreaterOrEqual(t, kept, testkit.FewestOf(blendTrials, 0.95))
}

func TestHIsWithheldBetweenABlendAndTheDay(t *testing.T) {
	const rowsPerDay = 288
	polled := testkit.Generate(t, source.FGN{Hurst: 0.5, Mean: 1e6, StdDev: 1e5}, 4001, 1)
	var times []int64
	var rates []float64
	for i := range len(polled) - 1 {
		times = append(times, 1735689600+int64(i)*300)
		rates = append(rates, (polled[i]+polled[i+1])/2*(1+0.5*math.Sin(2*math.Pi*float64(i)/rowsPerDay)))
	}
	all, _ := readerkit.OpenNoting(t, rrdFetch(times, rates), dataset.Options{})
	settings, err := window.Decode(nil)
	require.NoError(t, err)
	e := series.Whole(settings, &all[0].Slots)
	require.False(t, e.Hurst.Known() || e.LongMemory)
	require.InEpsilon(t, stat.Mean(rates, nil), e.MeanRate, 1e-3)
	require.Contains(t, strings.Join(analysis.Finding{Series: all[0], Estimate: e}.Verdict(), " "), "H is not estimated")
}

// A day of rows gives a wide interval, which reaches 0.5 whether or not the finest scales are raised.
func TestAShortBlendedExportIsNotTakenForIndependent(t *testing.T) {
	for seed := range uint64(4 * blendTrials) {
		e := (blendingTool{300, []float64{0.5, 0.5}, rrdFetch}).assess(t, 0.5, 400, seed)
		require.False(t, e.ScaleLo == 600 && e.Hurst.Value > 0.8, "seed %d: H %v", seed, e.Hurst)
	}
}
