package slots_test

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/readerkit"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/sample"
)

func poissonCounts(n int, mean float64, seed uint64) []float64 {
	law := distuv.Poisson{Lambda: mean, Src: testkit.Rand(seed)}
	x := make([]float64, n)
	for i := range x {
		x[i] = law.Rand()
	}
	return x
}

func TestRepeatedRatesAreTakenOnce(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		step := time.Duration(rapid.SampledFrom([]int{10, 15, 20, 24, 25, 30, 40, 45, 50}).Draw(t, "step")) * time.Second
		phase := time.Duration(rapid.IntRange(0, 59).Draw(t, "phase")) * time.Second
		rates := poissonCounts(600, 1e5, rapid.Uint64().Draw(t, "seed"))
		rows := int((time.Duration(len(rates))*time.Minute - phase + step - 1) / step)
		text := readerkit.EvenTable(rows, step, func(i int) string { return fmt.Sprint(rates[(phase+time.Duration(i)*step)/time.Minute], " B/s") })

		all, notes, err := readerkit.Listen(text, dataset.Options{})
		require.NoError(t, err)
		require.Contains(t, notes, "each value comes")
		require.Equal(t, time.Minute, all[0].Length)
		// Below two rows to a value, two equal neighbours can pass for one value.
		if step > 30*time.Second {
			require.InDelta(t, len(rates), len(sample.Known(all[0].Values)), 6)
			return
		}
		require.InDeltaSlice(t, truth.Scale(rates, 0, 60), all[0].Values, 1e-3)
	})
}

func TestRepeatsAreFoundInUntidyExports(t *testing.T) {
	large, small := poissonCounts(1500, 1e5, 1), poissonCounts(1500, 2, 2)
	rng := testkit.Rand(3)
	jitter := make([]float64, len(large)+1)
	for i := range jitter {
		jitter[i] = rng.Float64() - 0.5
	}
	for name, c := range map[string]struct {
		cell  func(row int) string
		known int
	}{
		"small counts": {func(i int) string { return fmt.Sprint(small[i/4]) }, 1500},
		"idle for a while": {func(i int) string {
			return fmt.Sprint(large[i/4] * float64(min(1, i/400%3)))
		}, 1500},
		"an outage": {func(i int) string {
			if i >= 2000 && i < 2400 {
				return ""
			}
			return fmt.Sprint(large[i/4])
		}, 1400},
		"empty cells": {func(i int) string {
			if rng.IntN(50) == 0 {
				return ""
			}
			return fmt.Sprint(large[i/4])
		}, 1500},
		"polls on the edge of a row": {func(i int) string {
			if i%4 == 0 && i > 0 && jitter[i/4] > 0 {
				i--
			}
			return fmt.Sprint(large[i/4])
		}, 1500},
	} {
		all, notes, err := readerkit.Listen(readerkit.EvenTable(6000, 15*time.Second, c.cell), dataset.Options{})
		require.NoError(t, err, name)
		assert.Contains(t, notes, "each value comes 4 times", name)
		assert.Equal(t, time.Minute, all[0].Length, name)
		assert.InDelta(t, 1500, len(all[0].Values), 2, name)
		assert.InDelta(t, c.known, len(sample.Known(all[0].Values)), 2, name)
	}
}

func TestEmptyCellsAmongRepeatsMoveNoValue(t *testing.T) {
	const values = 300
	for _, repeats := range []int{2, 3, 4, 6} {
		// Each bit empties one row of a value. One row is always left.
		for empty := range 1<<repeats - 1 {
			text := readerkit.EvenTable(values*repeats, time.Minute/time.Duration(repeats), func(i int) string {
				if i/repeats%100 == 50 && empty>>(i%repeats)&1 == 1 {
					return ""
				}
				return fmt.Sprint(1000 + i/repeats)
			})
			all, err := readerkit.Open(text, dataset.Options{Kind: dataset.Count})
			require.NoError(t, err)
			require.Equal(t, values, len(all[0].Values), "%d repeats, empty rows %b", repeats, empty)
			for i, got := range all[0].Values {
				require.Equal(t, float64(1000+i), got, "%d repeats, empty rows %b", repeats, empty)
			}
		}
	}
}

func TestRepeatsAreDroppedBeforePoolingAndWithoutTimes(t *testing.T) {
	x := poissonCounts(500, 1e5, 1)
	cell := func(i int) string { return fmt.Sprint(x[i/3]) }
	for slot, want := range map[time.Duration]time.Duration{20 * time.Second: time.Minute, 5 * time.Minute: 5 * time.Minute} {
		all, err := readerkit.Open(readerkit.EvenTable(1500, 20*time.Second, cell), dataset.Options{Slot: slot, Kind: dataset.Rate})
		require.NoError(t, err)
		require.Equal(t, want, all[0].Length)
		require.InEpsilon(t, 1e5*want.Seconds(), stat.Mean(sample.Known(all[0].Values), nil), 1e-3)
	}
	var column strings.Builder
	for i := range 1500 {
		fmt.Fprintln(&column, cell(i))
	}
	all, err := readerkit.Open(column.String(), dataset.Options{Slot: 20 * time.Second})
	require.NoError(t, err)
	require.Equal(t, x, all[0].Values)
	require.Equal(t, time.Minute, all[0].Length)
}

func TestValuesThatRepeatByChanceAreKept(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		seed := rapid.Uint64().Draw(t, "seed")
		mean := math.Pow(10, rapid.Float64Range(-2, 3).Draw(t, "power"))
		x := poissonCounts(rapid.IntRange(50, 1500).Draw(t, "rows"), mean, seed)
		// A link may also hold one level, or be idle, for a random while.
		stay := rapid.SampledFrom([]float64{0, 0.3, 0.5, 0.8, 0.97}).Draw(t, "stay")
		rng := testkit.Rand(seed + 1)
		for i := 1; i < len(x); i++ {
			if rng.Float64() < stay {
				x[i] = x[i-1]
			}
		}
		format := rapid.SampledFrom([]string{"%.0f", "%.1f"}).Draw(t, "format")
		text := readerkit.EvenTable(len(x), time.Minute, func(i int) string { return fmt.Sprintf(format, x[i]) })
		all, err := readerkit.Open(text, dataset.Options{Kind: dataset.Count})
		require.NoError(t, err)
		require.Equal(t, x, all[0].Values)
	})
}

func TestCoarseRoundingIsRefusedAndFineRoundingIsNot(t *testing.T) {
	noise := truth.ExactFGN(0.8, 2000, testkit.Rand(1))
	level := func(format string, mean, deviation float64) func(int) string {
		return func(i int) string { return fmt.Sprintf(format, mean+deviation*noise[i]) }
	}
	total := func(format string, mean, deviation float64) func(int) string {
		sum := 1000.0
		return func(i int) string {
			sum += mean + deviation*noise[i]
			return fmt.Sprintf(format, sum)
		}
	}
	few := poissonCounts(len(noise), 0.3, 2)
	for name, c := range map[string]struct {
		cell    func(int) string
		kind    dataset.Kind
		refused bool
	}{
		"rate in whole Mb/s":         {level("%.0f Mb/s", 40, 0.4), dataset.Auto, true},
		"rate in tenths of Gb/s":     {level("%.1f Gb/s", 1.2, 0.04), dataset.Auto, true},
		"whole rates":                {level("%.0f", 40, 0.4), dataset.Rate, true},
		"counts with an exponent":    {level("%.2E", 5e9, 4e6), dataset.Auto, true},
		"counts in tenths":           {level("%.1f", 3, 0.04), dataset.Auto, true},
		"counter in GiB":             {total("%.1f GiB", 0.01, 0.002), dataset.Auto, true},
		"counter that moves a slot":  {total("%.0f MB", 20, 0.7), dataset.Auto, true},
		"rate with enough digits":    {level("%.1f Mb/s", 40, 0.4), dataset.Auto, false},
		"counter with enough digits": {total("%.1f MB", 20, 0.7), dataset.Auto, false},
		"steady whole counts":        {level("%.0f", 40, 0.4), dataset.Auto, false},
		"slow whole counter":         {total("%.0f", 0.1, 0.02), dataset.Auto, false},
		"constant":                   {level("%.0f Mb/s", 40, 0), dataset.Auto, false},
		"few packets as a rate":      {func(i int) string { return fmt.Sprintf("%.1f p/s", few[i]/10) }, dataset.Auto, false},
		"on and off":                 {func(i int) string { return fmt.Sprint(i/300%2*10, " Mb/s") }, dataset.Auto, false},
	} {
		_, err := readerkit.Open(readerkit.EvenTable(len(noise), 10*time.Second, c.cell), dataset.Options{Kind: c.kind})
		if c.refused {
			assert.ErrorContains(t, err, "export it unformatted", name)
		} else {
			assert.NoError(t, err, name)
		}
	}

	// The remedy that a counter is offered works, and one rounded column does not cost the other.
	_, err := readerkit.Open(readerkit.EvenTable(len(noise), 10*time.Second, total("%.0f MB", 20, 0.7)), dataset.Options{Slot: 2 * time.Minute})
	require.NoError(t, err)
	coarse, fine := level("%.0f Mb/s", 40, 0.4), level("%.2f Mb/s", 40, 0.4)
	both := readerkit.EvenTable(len(noise), 10*time.Second, func(i int) string { return coarse(i) + "," + fine(i) })
	all, notes, err := readerkit.Listen(strings.Replace(both, "time,v", "time,a,b", 1), dataset.Options{})
	require.NoError(t, err)
	require.Len(t, all, 1)
	require.Contains(t, notes, "left out: a is rounded to steps of 1Mb/s")
}

func TestGrafanasSampleExports(t *testing.T) {
	all, err := dataset.Open(testkit.ExportFile(t, "grafana-repeated.csv"), nil, io.Discard, dataset.Options{})
	require.NoError(t, err)
	require.Len(t, all[0].Values, 1024)
	require.Equal(t, time.Minute, all[0].Length)

	_, err = dataset.Open(testkit.ExportFile(t, "grafana-rounded.csv"), nil, io.Discard, dataset.Options{})
	require.ErrorContains(t, err, "one step is 11 slots of traffic; export it unformatted")
}

func TestTheNoteGivesTheMeanAsCountsAndAsRates(t *testing.T) {
	cell := func(suffix string) func(int) string {
		return func(i int) string { return fmt.Sprint(3000+600*(i%3-1), suffix) }
	}
	_, notes, err := readerkit.Listen(readerkit.EvenTable(300, 5*time.Minute, cell("")), dataset.Options{Slot: 10 * time.Minute})
	require.NoError(t, err)
	require.Regexp(t, `count of 5m0s, and the mean is (10|9\.9\d*|10\.0\d*)/s; .* --kind rate, and the mean is (299\d|300\d)/s`, notes)

	for name, c := range map[string]struct {
		text    string
		options dataset.Options
	}{
		"a unit":     {readerkit.EvenTable(300, time.Minute, cell(" B/s")), dataset.Options{}},
		"--kind":     {readerkit.EvenTable(300, time.Minute, cell("")), dataset.Options{Kind: dataset.Count}},
		"one second": {readerkit.EvenTable(300, time.Second, cell("")), dataset.Options{}},
		"a counter":  {readerkit.EvenTable(300, time.Minute, func(i int) string { return fmt.Sprint(i * i) }), dataset.Options{}},
	} {
		_, notes, err := readerkit.Listen(c.text, c.options)
		require.NoError(t, err, name)
		require.NotContains(t, notes, "--kind rate", name)
	}
}

func TestRatesKeepTheirMeanWhenThePaceOfTheRowsChanges(t *testing.T) {
	var b strings.Builder
	when := testkit.Epoch
	for i, rate := range poissonCounts(1200, 1e6, 1) {
		when = when.Add(time.Duration(10+i/600*50) * time.Second)
		fmt.Fprintf(&b, "%s,%.0f\n", when.Format(time.RFC3339), rate)
	}
	all, err := readerkit.Open(b.String(), dataset.Options{Kind: dataset.Rate, Slot: 5 * time.Minute})
	require.NoError(t, err)
	known := sample.Known(all[0].Values)
	require.Greater(t, len(known), 120)
	for _, count := range known {
		require.InEpsilon(t, 300e6, count, 0.01)
	}
}

func TestACorrectedBeatIsNotCalledANewSlot(t *testing.T) {
	var text strings.Builder
	for poll := range 1000 {
		refreshed := poll * 10 / 7 * 7
		fmt.Fprintf(&text, "net bytes_recv=%di %d\n", 1<<40+refreshed*1e6, testkit.Epoch.Add(time.Duration(poll)*10*time.Second).UnixNano())
	}
	var notes string
	_, err := readerkit.Open(text.String(), dataset.Options{Note: func(note string) { notes += note + "\n" }})
	require.NoError(t, err)
	require.Contains(t, notes, "slots before the correction")
	require.NotContains(t, notes, "the slot changes")
}
