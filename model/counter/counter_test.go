package counter_test

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/model/counter"
	"github.com/heavytail/heavytail/model/source"
)

const unknown = -1

type recorder struct {
	slots    []float64 // since the last restart
	shared   int
	notices  []counter.Notice
	restarts int
}

func (r *recorder) Slot(_ int64, count float64, shared bool) {
	r.slots = append(r.slots, count)
	if shared {
		r.shared++
	}
}

func (r *recorder) Gap(_, slots int64) {
	r.slots = append(r.slots, slices.Repeat([]float64{unknown}, int(min(slots, 5000)))...)
}
func (r *recorder) Restart()                { r.slots, r.restarts = nil, r.restarts+1 }
func (r *recorder) Notice(n counter.Notice) { r.notices = append(r.notices, n) }

func at(seconds float64, value uint64) counter.Reading {
	return counter.Reading{Time: int64(math.Round(seconds * 1e9)), Value: counter.Value{Whole: value}}
}

func parse(t *testing.T, text string) (readings []counter.Reading) {
	for pair := range strings.FieldsSeq(text) {
		when, what, _ := strings.Cut(pair, ":")
		seconds, err := strconv.ParseFloat(when, 64)
		require.NoError(t, err)
		value, err := strconv.ParseUint(what, 10, 64)
		require.NoError(t, err)
		readings = append(readings, at(seconds, value))
	}
	return readings
}

func resample(kind counter.Kind, slot time.Duration, readings []counter.Reading) (*recorder, *counter.Resampler) {
	out, r := new(recorder), counter.NewResampler(kind, slot)
	for _, reading := range readings {
		r.Add(reading, out)
	}
	r.Flush(out)
	return out, r
}

func series(n int, reading func(i int) counter.Reading) []counter.Reading {
	readings := make([]counter.Reading, n)
	for i := range readings {
		readings[i] = reading(i)
	}
	return readings
}

func TestSingleFaults(t *testing.T) {
	type q = counter.Quality
	for _, c := range []struct {
		name, readings string
		slot           time.Duration
		want           []float64
		quality        q
	}{
		{"32-bit wrap", "0:4294967000 1:704", 0, []float64{1000}, q{Wraps: 1}},
		{"wrap onto zero", "0:4294965296 1:4294966296 2:0 3:1000", 0, []float64{1000, 1000, 1000}, q{Wraps: 1}},
		{"64-bit wrap", "0:18446744073709550000 1:18446744073709551000 2:384", 0, []float64{1000, 1000}, q{Wraps: 1}},
		{"a 64-bit counter does not wrap at 32", "0:4294967000 1:4294968000 2:1704 3:2704", 0, []float64{1000, unknown, 1000}, q{Resets: 1}},
		{"reboot", "0:9000000 1:9001000 2:40 3:1040", 0, []float64{1000, unknown, 1000}, q{Resets: 1}},
		{"reboot near the top", "0:3999999000 1:4000000000 2:10 3:1010", 0, []float64{1000, unknown, 1000}, q{Resets: 1}},
		{"reboot just after a wrap", "0:4294965796 1:4294966796 2:500 3:40 4:1040", 0, []float64{1000, 1000, unknown, 1000}, q{Wraps: 1, Resets: 1}},
		{"a job across a wrap", "0:3999998000 1:3999999000 2:4000000000 3:705032704 4:705033704", 0, []float64{1000, 1000, 1e9, 1000}, q{Wraps: 1}},
		{"reboot, and a download", "0:999998000 1:999999000 2:1000000000 3:50000000 4:50001000", 0, []float64{1000, 1000, unknown, 1000}, q{Resets: 1}},
		{"slip", "0:3000000000 1:2999999000 2:3000005000", 0, []float64{2500, 2500}, q{Glitches: 1}},
		{"bad zero", "0:7000000 1:0 2:7002000", 0, []float64{1000, 1000}, q{Glitches: 1}},
		{"bad zeros", "0:6998000 1:6999000 2:7000000 3:0 4:0 5:7003000 6:7004000", 0, slices.Repeat([]float64{1000}, 6), q{Glitches: 2}},
		{"bad zeros across a wrap", "0:4294964296 1:4294965296 2:0 3:0 4:1000 5:2000", 0, slices.Repeat([]float64{1000}, 5), q{Wraps: 1, Glitches: 2}},
		{"bad zeros to the end", "0:1000 1:2000 2:0 3:0", 0, []float64{1000, unknown, unknown}, q{Glitches: 2}},
		{"reboot, and then idle", "0:9000000 1:9001000 2:0 3:0 4:0 5:500", 0, []float64{1000, unknown, 0, 0, 500}, q{Resets: 1}},
		{"a first job on a silent port", "0:0 1:0 2:0 3:900000000 4:900000000", 0, []float64{0, 0, 9e8, 0}, q{}},
		{"unchanged across missed polls", "0:0 1:10 2:20 3:30 23:30 24:40", 0, slices.Concat([]float64{10, 10, 10}, make([]float64, 20), []float64{10}), q{Gaps: 1}},
		{"a wide slot that began before the first reading", "1:0 2:10 3:20 4:30 5:40 6:50", 3 * time.Second, []float64{unknown, 30}, q{}},
		{"bad high value", "0:1000 1:2000 2:3000 3:999999999999 4:5000", 0, []float64{1000, 1000, 1000, 1000}, q{Glitches: 1}},
		{"zero before the first real value", "0:0 1:9000000000 2:9000001000 3:9000002000", 0, []float64{unknown, 1000, 1000}, q{Resets: 1}},
		{"a real burst", "0:0 1:100 2:200 3:5000200 4:5000300", 0, []float64{100, 100, 5e6, 100}, q{}},
		{"jitter", "0:0 10.9:10900 19.6:19600 30:30000", 0, []float64{1e4, 1e4, 1e4}, q{}},
		{"short gap", "0:0 10:100 60:600", 0, []float64{100, 100, 100, 100, 100, 100}, q{Gaps: 1}},
		{"long gap", "0:0 1:10 2:20 22:220 23:230", 0, slices.Concat([]float64{10, 10}, slices.Repeat([]float64{unknown}, 20), []float64{10}), q{Gaps: 1}},
		{"repeat", "5:100 5:100 20:900", 0, []float64{800}, q{Repeats: 1}},
		{"out of order", "1:100 3:300 2:200 4:400", time.Second, []float64{100, 100, 100}, q{Late: 1}},
		{"stamp years ahead", "0:0 10:1 20:2 999999999:3 40:4 50:5", 0, []float64{1, 1, 1, 1, 1}, q{Glitches: 1, Gaps: 1}},
		{"clock steps back", "100:10 110:20 50:30 60:40 70:50 80:60", 0, []float64{10, unknown, 10}, q{Late: 2, Gaps: 1}},
		{"near 2^63", "0:9223372036854775900 1:9223372036854776900", 0, []float64{1000}, q{}},
		{"wide slot", "0:0 1:10 2:30 3:60 4:100 5:150 6:210", 3 * time.Second, []float64{60, 150}, q{}},
	} {
		t.Run(c.name, func(t *testing.T) {
			out, r := resample(counter.Cumulative, c.slot, parse(t, c.readings))
			require.Len(t, out.slots, len(c.want), "%v", out.slots)
			require.InDeltaSlice(t, c.want, out.slots, 1e-6, "%v", out.slots)
			require.Equal(t, c.quality, r.Quality())
		})
	}
}

func TestCountsKeepTheirValuesAndGapsAreNotZeros(t *testing.T) {
	out, _ := resample(counter.PerSlot, 0, parse(t, "1:5 2.1:0 2.9:7 4:1 7:9 8:2"))
	require.Equal(t, []float64{5, 0, 7, 1, unknown, unknown, 9, 2}, out.slots)

	out, _ = resample(counter.PerSlot, 3*time.Second, parse(t, "1:1 2:2 3:3 4:4 5:5 6:6"))
	require.Equal(t, []float64{6, 15}, out.slots)
}

func TestWrapsEveryFewPolls(t *testing.T) {
	rng := testkit.Rand(1)
	var total uint64
	var want []float64
	out, r := resample(counter.Cumulative, 0, series(500, func(i int) counter.Reading {
		step := 1e9 + rng.Uint64N(6e8)
		total += step
		want = append(want, float64(step))
		return at(float64(i), total%(1<<32))
	}))
	require.Equal(t, want[1:], out.slots)
	require.Equal(t, int64(total>>32), r.Quality().Wraps)
}

func TestSeveralWrapsAPollGiveNoSlots(t *testing.T) {
	rng := testkit.Rand(2)
	var total uint64
	out, _ := resample(counter.Cumulative, 0, series(1000, func(i int) counter.Reading {
		total += 2e10 + rng.Uint64N(2e10)
		return at(float64(i), total%(1<<32))
	}))
	require.Contains(t, out.notices, counter.Overrun)
	require.Equal(t, float64(unknown), slices.Max(out.slots[200:]))
}

func TestSlowAgentWidensTheSlotOnce(t *testing.T) {
	for _, beat := range []float64{1.5, 2, 3, 3.5, 15} {
		out, r := resample(counter.Cumulative, 0, series(1000, func(i int) counter.Reading {
			return at(float64(i), uint64(math.Floor(float64(i)/beat)*beat*1000))
		}))
		require.Equal(t, []counter.Notice{counter.SlowAgent}, out.notices, "beat %v", beat)
		require.InEpsilon(t, beat, r.Slot().Seconds(), 1e-9)
		for _, count := range out.slots[3:] {
			require.InEpsilon(t, beat*1000, count, 1e-9, "beat %v: %v", beat, out.slots)
		}
	}
}

func TestSlowAgentThatRefreshesWhenRead(t *testing.T) {
	rng := testkit.Rand(3)
	refreshed, next := 0, 3
	out, r := resample(counter.Cumulative, 0, series(2000, func(i int) counter.Reading {
		if i == next {
			refreshed, next = i, i+3+rng.IntN(2)
		}
		return at(float64(i), uint64(refreshed)*1000)
	}))
	require.Equal(t, []counter.Notice{counter.SlowAgent}, out.notices)
	for _, count := range out.slots[3:] {
		require.InEpsilon(t, 1000*r.Slot().Seconds(), count, 1e-9)
	}
}

func TestSlowAgentStillShowsIdleTime(t *testing.T) {
	out, _ := resample(counter.Cumulative, 0, series(901, func(i int) counter.Reading {
		return at(float64(i), uint64(min(i, 300)/3+max(i-600, 0)/3)*3000)
	}))
	want := slices.Concat(slices.Repeat([]float64{0}, 100), slices.Repeat([]float64{3000}, 100))
	require.Equal(t, want, out.slots[len(out.slots)-200:])
}

func TestSourcesThatReallyIdleKeepTheirSlot(t *testing.T) {
	for _, alpha := range []float64{1.2, 1.5, 1.9, 3} {
		x := testkit.Generate(t, source.Chain{Sources: 1, AlphaOn: alpha, AlphaOff: 1.9, SourceRate: 1500}, 200_000, 4)
		var total uint64
		out, _ := resample(counter.Cumulative, 0, series(len(x), func(i int) counter.Reading {
			total += uint64(x[i])
			return at(float64(i), total)
		}))
		require.Empty(t, out.notices, "alpha %v", alpha)
		require.Equal(t, x[1:], out.slots)
	}
}

func TestChangedIntervalIsLearnt(t *testing.T) {
	for _, after := range []float64{60, 12, 2} {
		out, r := resample(counter.Cumulative, 0, series(400, func(i int) counter.Reading {
			seconds := float64(min(i, 200))*10 + float64(max(i-200, 0))*after
			return at(seconds, uint64(seconds))
		}))
		require.Equal(t, []counter.Notice{counter.IntervalChanged}, out.notices)
		require.Equal(t, 1, out.restarts)
		require.InEpsilon(t, after, r.Slot().Seconds(), 1e-9)
		require.Equal(t, slices.Repeat([]float64{after}, len(out.slots)), out.slots)
		require.Greater(t, len(out.slots), 140)
	}
}

func TestJitterAndMissedPollsNeverChangeTheSlot(t *testing.T) {
	// The opening's 16 intervals give the poll to 2.5%, so that one in 1,000 is a tenth off, and is corrected early.
	corrected := 0
	defer func() { require.LessOrEqual(t, corrected, testkit.MostOf(50, 0.001)) }()
	for seed := range uint64(50) {
		rng := testkit.Rand(seed)
		var readings []counter.Reading
		for i := range 5000 {
			if seconds := 100 + 10*float64(i) + 4*(rng.Float64()-0.5); rng.Float64() > 0.1 {
				readings = append(readings, at(seconds, uint64(seconds*1e6)))
			}
		}
		out, r := resample(counter.Cumulative, 0, readings)
		require.Equal(t, 10*time.Second, r.Slot(), "seed %d", seed)
		if _, opening := resample(counter.Cumulative, 0, readings[:17]); opening.Slot() != r.Slot() {
			corrected++
			require.Equal(t, 1, out.restarts, "seed %d", seed)
			continue
		}
		require.Empty(t, out.notices, "seed %d", seed)
		require.InDelta(t, 5000, len(out.slots), 5)
	}
}

// With exact stamps, missed polls can look like a device that stamps readings with its own beat.
func TestMissedPollsWithExactStampsLeaveTheSlot(t *testing.T) {
	for seed := range uint64(30) {
		rng := testkit.Rand(seed)
		var readings []counter.Reading
		for i := range 5000 {
			if i <= 16 || rng.Float64() > 0.1 {
				readings = append(readings, at(float64(60*i), uint64(1e6*i)))
			}
		}
		out, r := resample(counter.Cumulative, 0, readings)
		require.Equal(t, time.Minute, r.Slot(), "seed %d", seed)
		require.Zero(t, out.restarts, "seed %d", seed)
	}
}

func TestTwoPortsInOneSeriesGiveNoSlots(t *testing.T) {
	for _, apart := range []float64{0, 0.002, 5} {
		var readings []counter.Reading
		for i := range 300 {
			readings = append(readings, at(float64(10*i), 9e6+1e4*uint64(i)), at(float64(10*i)+apart, 50+10*uint64(i)))
		}
		out, _ := resample(counter.Cumulative, 0, readings)
		require.Equal(t, []counter.Notice{counter.Mixed}, out.notices, "apart %v", apart)
		require.Equal(t, float64(unknown), slices.Max(out.slots[len(out.slots)/4:]))
	}
}

func TestCounterGivenAsCountIsNoticed(t *testing.T) {
	out, r := resample(counter.PerSlot, 0, series(200, func(i int) counter.Reading { return at(float64(i), uint64(i*i)) }))
	require.Equal(t, []counter.Notice{counter.Growing}, out.notices)
	require.True(t, r.Growing())
}

func TestSlotShorterThanThePollIsNoticed(t *testing.T) {
	out, _ := resample(counter.Cumulative, time.Second, parse(t, "0:0 5:50 10:100"))
	require.Equal(t, []counter.Notice{counter.SlotTooShort}, out.notices)
	require.Equal(t, 10, out.shared)
}

func TestCleanCountersComeBackExactly(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		total := rapid.Uint64Range(1<<32, 1<<63).Draw(t, "start")
		poll := rapid.Int64Range(1e6, 3e11).Draw(t, "poll")
		steps := rapid.SliceOfN(rapid.Uint64Range(1, 1<<27), 2, 200).Draw(t, "steps")
		var want []float64
		out, _ := resample(counter.Cumulative, 0, series(len(steps), func(i int) counter.Reading {
			total += steps[i]
			want = append(want, float64(steps[i]))
			return counter.Reading{Time: int64(i) * poll, Value: counter.Value{Whole: total}}
		}))
		require.Equal(t, want[1:], out.slots)
	})
}

// FuzzResampler holds for any readings: slots are finite and not negative, and
// saving and restoring at any point changes nothing.
func FuzzResampler(f *testing.F) {
	for seed := range 24 {
		data := make([]byte, 1500)
		_, _ = rand.NewChaCha8([32]byte{byte(seed)}).Read(data)
		for i := 0; i < len(data); i += 3 {
			if data[i]%16 > byte(seed/2) {
				data[i] = 15
			}
		}
		f.Add(data, seed%2 == 0, uint8(seed%3), uint16(seed*20))
	}
	f.Fuzz(func(t *testing.T, data []byte, cumulative bool, slotSeconds uint8, saveAt uint16) {
		kind, slot := counter.PerSlot, time.Duration(slotSeconds)*time.Second
		if cumulative {
			kind = counter.Cumulative
		}
		var now counter.Reading
		readings := series(len(data)/3, func(i int) counter.Reading {
			n := uint64(binary.BigEndian.Uint16(data[3*i+1:]))
			now.Time, now.Value.Whole = now.Time+1e9, now.Value.Whole+n
			switch data[3*i] % 16 {
			case 0:
				now.Time -= 1e9
			case 1:
				now.Time += (int64(n) - 3e4) * 1e5
			case 2:
				now.Value.Whole = n << (n % 50)
			case 3:
				return counter.Reading{Time: int64(n << (n % 50)), Value: now.Value}
			case 4:
				return counter.Reading{Time: now.Time}
			case 5:
				now.Time += int64(n << (n % 50))
			}
			return now
		})
		want, _ := resample(kind, slot, readings)
		for _, count := range want.slots {
			require.True(t, count == unknown || count >= 0 && !math.IsInf(count, 0), "slot %v", count)
		}

		got, r := new(recorder), counter.NewResampler(kind, slot)
		for i, reading := range readings {
			if i == int(saveAt) {
				saved, err := json.Marshal(r)
				require.NoError(t, err)
				r = counter.NewResampler(kind, slot)
				require.NoError(t, json.Unmarshal(saved, r))
			}
			r.Add(reading, got)
		}
		r.Flush(got)
		require.Equal(t, want, got)
	})
}
