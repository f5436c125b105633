package window_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
)

// persistent is so many windows of traffic with a deviation of 5%, whose busiest slot is therefore under 1.3 times its mean.
func persistent(hurst, mean float64, windows int, seed uint64) []float64 {
	return truth.Scale(truth.ExactFGN(hurst, 8*windowSlots, testkit.Rand(seed))[:windows*windowSlots], mean, mean/20)
}

func bytesASecond(values []float64) *window.Slots {
	return &window.Slots{Values: values, Length: time.Second, Unit: unit.Bytes}
}

func TestTheFloorIsAShareOfTheSpeed(t *testing.T) {
	const megabit = 125_000
	for name, c := range map[string]struct {
		mean, speed float64
		unit        unit.Unit
		keys        strict.Table
		alarms      bool
	}{
		"under 1% of its speed":    {mean: 7 * megabit, speed: 1000 * megabit, unit: unit.Bytes},
		"over 1% of its speed":     {mean: 11 * megabit, speed: 1000 * megabit, unit: unit.Bytes, alarms: true},
		"a slow circuit":           {mean: 0.1 * megabit, speed: 2 * megabit, unit: unit.Bytes, alarms: true},
		"under 1 Mbit/s, no speed": {mean: 0.7 * megabit, unit: unit.Bytes},
		"over 1 Mbit/s, no speed":  {mean: 1.1 * megabit, unit: unit.Bytes, alarms: true},
		"bits":                     {mean: 0.7e6, unit: unit.Bits},
		"packets":                  {mean: 100, unit: unit.Packets, alarms: true},
		"an unknown unit":          {mean: 100, alarms: true},
		"no floor":                 {mean: 100, unit: unit.Bytes, keys: strict.Table{"drift_floor": 0.0}, alarms: true},
		"a higher floor":           {mean: 5 * megabit, unit: unit.Bytes, keys: strict.Table{"drift_floor": 0.1}},
		"a fixed baseline":         {mean: 100, unit: unit.Bytes, keys: strict.Table{"hurst_baseline": 0.9}},
	} {
		values := slices.Concat(persistent(0.9, c.mean, 3, 1), persistent(0.5, c.mean, 1, 2))
		var episodes window.Episodes
		series.Replay(settingsWith(t, c.keys), &window.Slots{Values: values, Length: time.Second, Limit: c.speed, Unit: c.unit}, func(e *window.Estimate) {
			episodes.Add(e)
			assert.Equal(t, !c.alarms, e.UnderFloor, name)
		})
		require.Positive(t, episodes.Judged, name)
		assert.Equal(t, c.alarms, len(episodes.All) > 0, name)
	}
}

func TestAQuietPortThatBecomesBusyIsWatched(t *testing.T) {
	values := slices.Concat(persistent(0.9, 100, 3, 1), persistent(0.9, 1e7, 2, 2), persistent(0.5, 1e7, 1, 3))
	episodes := episodesOf(t, bytesASecond(values))
	require.Len(t, episodes, 1, "volume alone is no drift")
	assert.Greater(t, episodes[0].FromIndex, int64(5*windowSlots))
}

func TestBurstsThatLiftAQuietPortOverTheFloorAlarm(t *testing.T) {
	bursts := truth.Bursts{Alpha: 1.3, Share: 0.05, Scale: 20, Noise: 0.05}.On(slices.Repeat([]float64{1}, windowSlots), testkit.Rand(1))
	values := slices.Concat(persistent(0.5, 5e4, 3, 2), truth.Scale(bursts, 0, 5e4/slices.Min(bursts)))
	require.Len(t, episodesOf(t, bytesASecond(values)), 1)
}

// A link that is drained for maintenance still carries keep-alives, which are nothing like its traffic.
func TestADrainedLinkRaisesNothingAndKeepsItsBaseline(t *testing.T) {
	for _, drained := range []int{windowSlots / 3, 3 * windowSlots / 2} {
		values := slices.Concat(persistent(0.9, 1e7, 3, 1), persistent(0.5, 100, 2, 2)[:drained], persistent(0.9, 1e7, 2, 3))
		change := int64(len(values))
		episodes := episodesOf(t, bytesASecond(append(values, persistent(0.5, 1e7, 1, 4)...)))
		require.Len(t, episodes, 1)
		assert.Greater(t, episodes[0].FromIndex, change)
	}
}

func TestAnAlarmEndsWhenItsLinkFallsUnderTheFloor(t *testing.T) {
	for name, after := range map[string][]float64{"keep-alives": persistent(0.5, 100, 2, 3), "nothing": make([]float64, 2*windowSlots)} {
		values := slices.Concat(persistent(0.9, 1e7, 3, 1), persistent(0.5, 1e7, 1, 2)[:windowSlots/2], after)
		var episodes window.Episodes
		series.Replay(settingsWith(t, nil), bytesASecond(values), func(e *window.Estimate) {
			episodes.Add(e)
			require.False(t, e.UnderFloor && episodes.Ongoing, name)
		})
		require.Len(t, episodes.All, 1, name)
	}
}
