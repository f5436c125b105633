package synth_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/synth"
)

var monday = time.Date(2025, 1, 6, 0, 0, 0, 0, time.UTC)

func counts(t *testing.T, table strict.Table, slots int) []float64 {
	feed := start(t, table, monday)
	x := make([]float64, slots)
	for i := range x {
		x[i] = float64(feed.Count())
	}
	return x
}

func steady(slot string, mean float64, profile []float64) strict.Table {
	return strict.Table{"model": "fgn", "slot": slot, "mean": mean, "stddev": 1e-9, "profile": profile}
}

func TestAProfileIsADayOrAWeekOnTheClock(t *testing.T) {
	for _, hours := range []int{24, 168} {
		profile := slices.Repeat([]float64{1}, hours)
		profile[9] = 3
		x := counts(t, steady("1h", 1000, profile), 2*168)
		for hour, count := range x {
			require.Equal(t, 1000*profile[hour%hours], count)
		}
	}
}

func TestAProfileIsSmoothAndKeepsItsMean(t *testing.T) {
	profile := []float64{0, 0, 4, 1, 0.5, 2}
	x := counts(t, steady("1m", 1000, profile), 2*1440)
	require.InEpsilon(t, 1250, stat.Mean(x, nil), 1e-3)
	for i := 1; i < len(x); i++ {
		require.Less(t, math.Abs(x[i]-x[i-1]), 30.0)
	}
	require.Equal(t, []float64{1250}, counts(t, steady("24h", 1000, profile), 1))
}

func TestCarriedRoundingKeepsASmallMean(t *testing.T) {
	table := steady("1s", 0.03, nil)
	require.Zero(t, stat.Mean(counts(t, table, 1000), nil))
	table["carry_rounding"] = true
	require.InDelta(t, 0.03, stat.Mean(counts(t, table, 1000), nil), 1e-3)
}

func TestPoissonKeepsItsOwnProfileUnlessAPeriodIsGiven(t *testing.T) {
	table := strict.Table{"model": "poisson", "slot": "1m", "rate": 100, "profile": []float64{0, 1}, "seed": int64(testkit.Salt())}
	x := counts(t, table, 2)
	require.True(t, (x[0] == 0) != (x[1] == 0), "the factors alternate slot by slot")

	table["profile_period"] = "24h"
	table["schedule"] = []strict.Table{{"after": "1h", "rate": 200}}
	x = counts(t, table, 1440)
	require.Less(t, slices.Max(x[355:365]), 20.0)
	require.Greater(t, slices.Min(x[1075:1085]), 11000.0)
}

func TestUnderAProfileOnlyWhatStaysTrueIsClaimed(t *testing.T) {
	feed := start(t, strict.Table{"profile": []float64{2}}, monday)
	var text []byte
	feed.Next(func(r *line.Record) { text = r.AppendTo(text) })
	require.NotContains(t, string(text), "sources")
	require.NotContains(t, string(text), "hurst_expected")
	theory := testkit.Parse(t, string(text), "heavytail_theory")[0]
	require.InEpsilon(t, 2*100*theory.Float("p_on"), theory.Float("mean"), 1e-6)
}

func TestBadProfilesAreRefused(t *testing.T) {
	for want, table := range map[string]strict.Table{
		"entry 2 of profile": {"profile": []float64{1, -1}},
		"entry 1 of profile": {"profile": []float64{math.NaN()}},
		"all zeros":          {"profile": []float64{0, 0}},
		"no profile to span": {"profile_period": "24h"},
		"out of range":       {"profile": []float64{1}, "profile_period": "0s"},
	} {
		_, err := synth.Decode(table)
		require.ErrorContains(t, err, want)
	}
}
