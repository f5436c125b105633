package capacity

import (
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/unit"
)

const slotsPerHour = 12

// startingAtSix is a series of 5-minute slots, which does not begin at midnight.
func startingAtSix(values []float64) *dataset.Series {
	s := &dataset.Series{Timed: true}
	s.Unit = unit.Bytes
	s.Values = values
	s.Length = time.Hour / slotsPerHour
	s.Start = time.Date(2025, 3, 3, 6, 0, 0, 0, time.UTC).UnixNano()
	return s
}

// evenings is three weeks of independent normal slots. Their mean is 1e9 from 22:00 to 02:00 on five days
// of seven, and 4e8 otherwise. Their deviation is 1e8 in those hours, and 4e7 otherwise.
func evenings() *dataset.Series {
	rng := testkit.Rand(1)
	values := make([]float64, 21*24*slotsPerHour)
	for i := range values {
		level := 4e8
		if hour := i / slotsPerHour; hour%24 >= 16 && hour%24 < 20 && hour/24%7 < 5 {
			level = 1e9
		}
		values[i] = level * (1 + 0.1*rng.NormFloat64())
	}
	return startingAtSix(values)
}

func TestALinkIsSizedOnItsBusyHours(t *testing.T) {
	question := Question{Model: "fgn", Probability: 0.05}
	a, err := Ask(evenings(), question, io.Discard)
	require.NoError(t, err)
	require.Contains(t, a.Basis(), "22:00 to 02:00 UTC on 15 days")
	require.Equal(t, 6, a.Busy.QuietDays)
	want := distuv.Normal{Mu: 1e9, Sigma: 1e8}.Quantile(0.95) / 300
	require.InEpsilon(t, want, a.Traffic[0].Bufferless, 0.02)
	require.InEpsilon(t, want, a.Traffic[1].Bufferless, 0.02)
	require.InDelta(t, 0.5, a.hurst, 0.15, "the day must not pass for long memory")
	require.InEpsilon(t, (4e8+6e8*20/168)/300, a.MeanRate, 0.01)

	question.AllHours = true
	diluted, err := Ask(evenings(), question, io.Discard)
	require.NoError(t, err)
	require.Nil(t, diluted.Busy)
	require.Less(t, diluted.Traffic[0].Bufferless, 0.9*want)
}

func TestABurstOutsideTheBusyHoursIsNotHidden(t *testing.T) {
	s := evenings()
	for i := 0; i < len(s.Values); i += 24 * slotsPerHour {
		s.Values[i] = 3e9
	}
	a, err := Ask(s, Question{Model: "fgn"}, io.Discard)
	require.NoError(t, err)
	require.InEpsilon(t, 1e7, a.Traffic[0].Peak, 1e-9)
	require.Contains(t, strings.Join(a.Caveats(), " "), "needs 80 Mbit/s without a buffer")
}

func TestBusyHoursSurroundTheTopOfASineWithGaps(t *testing.T) {
	values := truth.Scale(truth.ExactFGN(0.8, 7*24*slotsPerHour, testkit.Rand(1)), 100, 5)
	for i := range values {
		hour := 6 + float64(i)/slotsPerHour
		values[i] += 50 * math.Cos(2*math.Pi*(hour-14)/24)
		if hour > 50 && hour < 80 {
			values[i] = math.NaN()
		}
	}
	b, _ := findBusyHours(startingAtSix(values))
	require.NotNil(t, b)
	require.InDelta(t, 14, float64(b.From)+float64(b.Hours)/2, 1)
	require.InDelta(t, 6, b.Hours, 1)
}

func TestACycleThatDriftsHasNoBusyHours(t *testing.T) {
	values := truth.Scale(truth.ExactFGN(0.8, 48*24*slotsPerHour, testkit.Rand(1)), 100, 5)
	for i := range values {
		values[i] += 50 * math.Cos(2*math.Pi*float64(i)/(23.5*slotsPerHour))
	}
	b, drifts := findBusyHours(startingAtSix(values))
	require.Nil(t, b)
	require.True(t, drifts)
}

func TestLongMemoryAndTrendsAreRarelyTakenForADay(t *testing.T) {
	const runs = 100
	for _, days := range []int{2, 3, 7} {
		slots := days * 24 * slotsPerHour
		found := 0
		for seed := range uint64(runs) {
			rng := testkit.Rand(seed)
			for _, x := range [][]float64{truth.ExactFGN(0.5, slots, rng), truth.ExactFGN(0.9, slots, rng), truth.RandomWalk(slots, rng)} {
				if b, drifts := findBusyHours(startingAtSix(truth.Scale(x, 1000, 1))); b != nil || drifts {
					found++
				}
			}
		}
		t.Logf("%d days: %d of %d", days, found, 3*runs)
		require.LessOrEqual(t, found, 3*runs/50)
	}
}
