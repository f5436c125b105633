package window_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window"
)

const (
	day         = 24 * time.Hour
	windowSlots = window.DefaultSlots
)

// link is noise on a daily course, with heavy-tailed spikes whenever spiky says so. It begins on a Thursday at midnight.
func link(length, poll time.Duration, rng *rand.Rand, spiky func(time.Duration) bool) *window.Slots {
	values := truth.Day(int(length/poll), poll, rng)
	for i := range values {
		values[i] *= 1000 + 50*rng.NormFloat64()
		if spiky(time.Duration(i) * poll) {
			values[i] += 50 * math.Exp(rng.ExpFloat64()/1.3)
		}
	}
	return &window.Slots{Values: values, Length: poll}
}

func never(time.Duration) bool { return false }

func during(from, to time.Duration) func(time.Duration) bool {
	return func(t time.Duration) bool { return from <= t && t < to }
}

func settingsWith(t *testing.T, keys strict.Table) *window.Settings {
	settings, err := window.Decode(keys)
	require.NoError(t, err)
	return settings
}

func fieldsByKey(record *line.Record) map[string]line.Field {
	fields := map[string]line.Field{}
	for _, field := range record.Fields {
		fields[field.Key] = field
	}
	return fields
}

func episodesOf(t *testing.T, slots *window.Slots) []window.Episode {
	var episodes window.Episodes
	series.Replay(settingsWith(t, strict.Table{"every": 256}), slots, episodes.Add)
	require.Positive(t, episodes.Judged)
	return episodes.All
}

func TestANightlyJobPagesOnlyTheFirstNight(t *testing.T) {
	for _, hours := range []time.Duration{2, 8} { // one ends by itself, and one becomes the baseline
		nightly := func(at time.Duration) bool { return at > day && at%day < hours*time.Hour }
		slots := link(6*day, 2*time.Second, testkit.Rand(1), func(at time.Duration) bool {
			return nightly(at) || during(5*day+15*time.Hour, 6*day)(at)
		})
		all := episodesOf(t, slots)
		episodes := slices.DeleteFunc(slices.Clone(all), func(e window.Episode) bool { return !e.Tail.Alarm })
		// Chance alone raises hurst_drift in under one window of 2,000. Four more nights would be too many.
		require.LessOrEqual(t, len(all)-len(episodes), testkit.MostOf(len(slots.Values)/windowSlots, 0.0005))
		require.Len(t, episodes, 2, "the first night, and the same trouble by day")
		assert.InDelta(t, 25, time.Duration(episodes[0].From).Hours(), 1.5)
		assert.InDelta(t, 5*24+16, time.Duration(episodes[1].From).Hours(), 1.5)
	}
}

// The job widens the link's spread, which must not make it look new.
func TestAShortNightlyJobOfHugeBurstsPagesOnlyTheFirstNight(t *testing.T) {
	const poll = 10 * time.Second
	rng := testkit.Rand(6)
	slots := link(12*day, poll, rng, never)
	for i := range slots.Values {
		if at := time.Duration(i) * poll; at > 3*day && at%day < 3*time.Hour && rng.IntN(20) == 0 {
			slots.Values[i] += 2000 * math.Exp(rng.ExpFloat64()/1.3)
		}
	}
	require.Len(t, episodesOf(t, slots), 1)
}

func TestAWeekendPagesOnlyTheFirstTime(t *testing.T) {
	weekend := func(at time.Duration) bool { return during(2*day, 4*day)(at % (7 * day)) }
	for _, poll := range []time.Duration{3 * time.Second, 10 * time.Second, 30 * time.Second} {
		episodes := episodesOf(t, link(21*day, poll, testkit.Rand(2), weekend))
		require.Len(t, episodes, 1, poll)
		assert.Less(t, time.Duration(episodes[0].From), 4*day, poll)
	}
}

func TestALastingChangePagesOnceAndItsReturnNever(t *testing.T) {
	const windowTime = windowSlots * 5 * time.Minute
	slots := link(25*windowTime, 5*time.Minute, testkit.Rand(3), func(at time.Duration) bool {
		return during(4*windowTime, 10*windowTime)(at) || at > 18*windowTime
	})
	episodes := episodesOf(t, slots)
	require.Len(t, episodes, 2, "the change, and its coming back after it was mended")
	assert.InDelta(t, 4.5, float64(episodes[0].FromIndex)/windowSlots, 0.5)
	assert.InDelta(t, 2, float64(episodes[0].To-episodes[0].From)/float64(windowTime), 0.1)
	assert.InDelta(t, 18.5, float64(episodes[1].FromIndex)/windowSlots, 0.5)
}

func TestAPassingEventRaisesNothing(t *testing.T) {
	events := map[string]func(x []float64, rng *rand.Rand){
		"an outage":  func(x []float64, _ *rand.Rand) { clear(x[:700]) },
		"a long one": func(x []float64, _ *rand.Rand) { clear(x[:5000]) },
		"a flash crowd": func(x []float64, rng *rand.Rand) {
			for i := range 256 { // it can reach into two blocks, and an alarm takes three
				x[i] *= 20 * math.Exp(rng.ExpFloat64())
			}
		},
		"a fifth of the polls lost": func(x []float64, rng *rand.Rand) {
			for i := range x {
				if rng.IntN(5) == 0 {
					x[i] = math.NaN()
				}
			}
		},
	}
	for name, event := range events {
		const draws = 10
		alarmed := 0
		for seed := range uint64(draws) {
			rng := testkit.Rand(seed)
			slots := link(7*windowSlots*time.Minute, time.Minute, rng, never)
			event(slots.Values[4*windowSlots+rng.IntN(256):], rng)
			if len(episodesOf(t, slots)) > 0 {
				alarmed++
			}
		}
		// Measured on 200 draws each, none alarmed.
		assert.LessOrEqual(t, alarmed, testkit.MostOf(draws, 0.004), name)
	}
}

func TestAChangeTooSmallToMatterRaisesNothing(t *testing.T) {
	const long = 16 * windowSlots // at which this change is some 7 standard errors
	rng := testkit.Rand(4)
	values := append(truth.ExactFGN(0.7, 4*long, rng), truth.ExactFGN(0.745, 2*long, rng)...)
	var episodes window.Episodes
	settings := settingsWith(t, strict.Table{"window": long, "every": long / 16})
	series.Replay(settings, &window.Slots{Values: truth.Scale(values, 1000, 100), Length: time.Second}, episodes.Add)
	require.Positive(t, episodes.Judged)
	require.Empty(t, episodes.All)
}

func TestShortWindowsAreQuietToo(t *testing.T) {
	const links, windows = 20, 50
	for _, size := range []int{64, 256, 1024} {
		settings := settingsWith(t, strict.Table{"window": size, "every": size / 8})
		total := 0
		for seed := range uint64(links) {
			var episodes window.Episodes
			values := truth.Scale(truth.ExactFGN(0.8, size*windows, testkit.Rand(seed)), 1000, 100)
			series.Replay(settings, &window.Slots{Values: values, Length: time.Second}, episodes.Add)
			require.Positive(t, episodes.Judged)
			total += len(episodes.All)
		}
		assert.LessOrEqual(t, total, 5*links*windows/1000, "window of %d", size)
	}
}

// typicalFields gives each field's median over five draws, which is also the text that a majority has.
func typicalFields(draw func() map[string]line.Field) map[string]line.Field {
	const draws = 5
	byKey := map[string][]line.Field{}
	for range draws {
		for key, field := range draw() {
			byKey[key] = append(byKey[key], field)
		}
	}
	typical := map[string]line.Field{}
	for key, fields := range byKey {
		if len(fields) <= draws/2 {
			continue
		}
		slices.SortFunc(fields, func(a, b line.Field) int {
			return cmp.Or(cmp.Compare(a.Text, b.Text), cmp.Compare(a.Int, b.Int), cmp.Compare(a.Float, b.Float))
		})
		typical[key] = fields[len(fields)/2]
	}
	return typical
}

// Each bound is about three measured deviations of one draw, and so over five of the median.
func TestAnAlarmSaysWhatMovedFromWhatToWhat(t *testing.T) {
	t.Parallel()
	const change = 4 * windowSlots * time.Second
	rng := testkit.Rand(5)
	fieldsAtEnd := func(slots *window.Slots) map[string]line.Field {
		var r line.Record
		series.Replay(settingsWith(t, nil), slots, func(e *window.Estimate) {
			r.Fields = nil
			record.AddEstimate(&r, e)
		})
		return fieldsByKey(&r)
	}

	quiet := fieldsAtEnd(link(change, time.Second, rng, never))
	for _, key := range []string{"tail_drift_cause", "tail_drift_was", "tail_drift_is", "hurst_drift_was", "hurst_drift_is"} {
		assert.NotContains(t, quiet, key)
	}

	spikes := typicalFields(func() map[string]line.Field {
		return fieldsAtEnd(link(change*5/4, time.Second, rng, during(change, 2*change)))
	})
	assert.Equal(t, "burst_size", spikes["tail_drift_cause"].Text)
	assert.EqualValues(t, -1, spikes["tail_drift_direction"].Int)
	assert.EqualValues(t, 0, spikes["hurst_drift"].Int, "independent spikes have no memory")
	assert.Greater(t, spikes["tail_drift_was"].Float, 4.0)
	assert.InDelta(t, 1.3, spikes["tail_drift_is"].Float, 0.35)

	memory := typicalFields(func() map[string]line.Field {
		values := append(truth.ExactFGN(0.55, 4*windowSlots, rng), truth.ExactFGN(0.9, windowSlots, rng)...)
		return fieldsAtEnd(&window.Slots{Values: truth.Scale(values, 1000, 100)})
	})
	assert.EqualValues(t, 1, memory["hurst_drift_direction"].Int)
	assert.InDelta(t, 0.55, memory["hurst_drift_was"].Float, 0.05)
	assert.InDelta(t, 0.9, memory["hurst_drift_is"].Float, 0.06)

	periods := typicalFields(func() map[string]line.Field {
		values := append(truth.LiteralChain(1, 1.8, 1.8, 4*windowSlots, rng), truth.LiteralChain(1, 1.8, 1.3, windowSlots, rng)...)
		return fieldsAtEnd(&window.Slots{Values: values})
	})
	assert.Equal(t, "off_periods", periods["tail_drift_cause"].Text)
	assert.InDelta(t, 1.8, periods["tail_drift_was"].Float, 0.15)
	assert.InDelta(t, 1.3, periods["tail_drift_is"].Float, 0.15)
}

func TestALargeChangeAlarmsWithinAThousandSlotsAndSaysWhatItIsNow(t *testing.T) {
	const draws = 20
	soon, told := 0, 0
	for seed := range uint64(draws) {
		rng := testkit.Rand(seed)
		change := 3*windowSlots + rng.IntN(windowSlots)
		slots := link(time.Duration(change+windowSlots)*time.Second, time.Second, rng, during(time.Duration(change)*time.Second, day))
		var first *window.Estimate
		series.Replay(settingsWith(t, nil), slots, func(e *window.Estimate) {
			if first == nil && e.TailDrift().Alarm {
				first = e
			}
		})
		require.NotNil(t, first)
		require.Greater(t, first.Index, int64(change))
		if first.Index <= int64(change+1000) {
			soon++
		}
		// Plain noise reads about 5, and so would most of the window.
		if drift := first.TailDrift(); drift.Was > 4 && drift.Is < 2.5 {
			told++
		}
	}
	// Measured on 300 draws: 275 and 299.
	assert.GreaterOrEqual(t, soon, testkit.FewestOf(draws, 0.9))
	assert.GreaterOrEqual(t, told, testkit.FewestOf(draws, 0.99))
}

// The tail and H cross their thresholds at different times, and each is relearnt by itself.
func TestAChangeOfBothTailAndHIsOneEpisode(t *testing.T) {
	for seed := range uint64(10) {
		rng := testkit.Rand(seed)
		values := slices.Concat(truth.LiteralChain(100, 1.8, 1.8, 3*windowSlots, rng), truth.LiteralChain(100, 1.2, 1.2, 6*windowSlots, rng))
		require.Len(t, episodesOf(t, &window.Slots{Values: values, Length: time.Second}), 1)
	}
}
