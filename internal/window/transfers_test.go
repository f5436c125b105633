package window_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window"
)

// Transfers that last some polls move H at the coarse scales, and the other way at the finest.
func TestHeavierTransfersRaiseTheTailAlarm(t *testing.T) {
	t.Parallel()
	const draws, change = 20, 6 * windowSlots
	rng := testkit.Rand(1)
	told := 0
	for range draws {
		values := truth.Transfers{Index: 1.9, Mean: 3, UnderWay: 10}.Draw(change, 1.2, windowSlots, rng)
		episodes := episodesOf(t, &window.Slots{Values: values, Length: time.Second})
		if len(episodes) != 1 || episodes[0].FromIndex <= change {
			continue
		}
		tail, hurst := episodes[0].Tail, episodes[0].Hurst
		if tail.Cause == window.Transfers && tail.Direction() < 0 && tail.Is < tail.Was && hurst.Direction() > 0 {
			told++
		}
	}
	assert.GreaterOrEqual(t, told, testkit.FewestOf(draws, 0.9))
}

func TestHeavierBurstsOfARealSenderAreToldByItsOwnIndex(t *testing.T) {
	t.Parallel()
	const draws, was, is = 20, 1.9, 1.15
	rng := testkit.Rand(2)
	slotsOf := func(index float64, slots int) []float64 {
		x, _ := truth.Sender{On: truth.Lengths{Index: index, Scale: 2}, Off: truth.Lengths{Index: 1.9, Scale: 2}, Noise: 0.03}.Draw(slots, rng)
		return x
	}
	var usual, present []float64
	for range draws {
		for _, e := range episodesOf(t, &window.Slots{Values: slices.Concat(slotsOf(was, 4*windowSlots), slotsOf(is, 2*windowSlots)), Length: time.Second}) {
			if e.Tail.Alarm && e.Tail.Cause == window.OnPeriods && !math.IsNaN(e.Tail.Is) {
				usual = append(usual, e.Tail.Was)
				present = append(present, e.Tail.Is)
			}
		}
	}
	require.GreaterOrEqual(t, len(usual), testkit.FewestOf(draws, 0.8))
	assert.InDelta(t, 0, truth.RMSE(usual, was), 0.2)
	assert.InDelta(t, 0, truth.RMSE(present, is), 0.25)
}

func TestAnAlarmsFiguresBearItOut(t *testing.T) {
	t.Parallel()
	events := map[string]func(x []float64, rng *rand.Rand){
		// Hill's index of the largest jumps would read these as no tail at all.
		"batches of one size": func(x []float64, _ *rand.Rand) {
			for i := 0; i < len(x); i += 10 {
				x[i] += 3000
			}
		},
		"spikes for a while": func(x []float64, rng *rand.Rand) {
			for i := range x[:1500] {
				x[i] += 50 * math.Exp(rng.ExpFloat64()/1.2)
			}
		},
	}
	for name, event := range events {
		rng := testkit.Rand(3)
		slots := link(8*windowSlots*time.Second, time.Second, rng, never)
		event(slots.Values[4*windowSlots:], rng)
		larger := 0
		series.Replay(settingsWith(t, strict.Table{"every": 256}), slots, func(e *window.Estimate) {
			for _, d := range []window.Drift{e.TailDrift(), e.HurstDrift()} {
				if d.Alarm {
					require.Positive(t, (d.Is-d.Was)*d.Score, "%s: %+v", name, d)
				}
			}
			if d := e.TailDrift(); d.Cause == window.BurstSize && d.Direction() < 0 {
				larger++
			}
		})
		require.Positive(t, larger, name)
	}
}

func TestHurstDriftFiresInTheShortestWindows(t *testing.T) {
	for _, size := range []int{window.MinSlots, 100, 128, 159} {
		rng := testkit.Rand(4)
		values := truth.Scale(truth.ExactFGN(0.3, 20*size, rng), 1000, 100)
		for i := range 2 * size {
			values = append(values, 1000+300*math.Sin(float64(i)/2)+rng.NormFloat64())
		}
		var episodes window.Episodes
		series.Replay(settingsWith(t, strict.Table{"window": size, "every": 8}), &window.Slots{Values: values, Length: time.Second}, episodes.Add)
		require.Len(t, episodes.All, 1, size)
		assert.Equal(t, 1, episodes.All[0].Hurst.Direction(), size)
	}
}
