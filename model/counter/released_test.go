package counter_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/model/counter"
)

// savedAt is how many readings release f7fcaa9 had taken when it saved each state in testdata.
const savedAt = 600

// caughtInTheAct has a series for each stage that holds something at savedAt.
var caughtInTheAct = map[string]func(i int) counter.Reading{
	"stall": func(i int) counter.Reading {
		if i >= savedAt-30 && i < savedAt+30 {
			return at(10*float64(i), 1<<40+(savedAt-31)*1e7)
		}
		return at(10*float64(i), 1<<40+uint64(i)*1e7)
	},
	"zero": func(i int) counter.Reading {
		if i == savedAt-1 {
			return at(10*float64(i), 0)
		}
		return at(10*float64(i), uint64(i)*1e9%(1<<32))
	},
	"slow-agent": func(i int) counter.Reading { return at(10*float64(i), 1<<40+uint64(i*10/35*35)*1e6) },
	"beat":       func(i int) counter.Reading { return at(10*float64(i), 1<<40+uint64(i*10/7*7)*1e6) },
}

func TestReleasedStatesCarryOn(t *testing.T) {
	for name, reading := range caughtInTheAct {
		saved, err := os.ReadFile(filepath.Join("testdata", "f7fcaa9-"+name+".json"))
		require.NoError(t, err)
		r, got := counter.NewResampler(counter.Cumulative, 0), new(recorder)
		require.NoError(t, r.UnmarshalJSON(saved), name)
		readings := series(2*savedAt, reading)
		for _, reading := range readings[savedAt:] {
			r.Add(reading, got)
		}
		want, unbroken := resample(counter.Cumulative, 0, readings)

		require.Empty(t, got.notices, name)
		require.Equal(t, unbroken.Quality(), r.Quality(), name)
		require.GreaterOrEqual(t, float64(len(got.slots)), math.Floor(10*savedAt/r.Slot().Seconds()), name)
		// A beat's corrections were not repaid then, which moves a slot by up to 1/32.
		require.InEpsilonSlice(t, want.slots[len(want.slots)-len(got.slots):], got.slots, 1./32, name)
	}
}
