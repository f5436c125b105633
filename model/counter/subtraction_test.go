package counter_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/counter"
)

// ledger adds up slots across restarts, each by the time that it lasted, and looks up the truth for those that are unknown.
type ledger struct {
	resampler    *counter.Resampler
	totalAt      func(stamp int64) float64
	end          int64
	kept, marked float64
	restarts     int
}

func (l *ledger) Slot(end int64, count float64, _ bool) {
	l.kept += count * float64(end-l.end) / float64(l.resampler.Slot())
	l.end = end
}

func (l *ledger) Gap(end, _ int64) {
	l.marked += l.totalAt(end) - l.totalAt(l.end)
	l.end = end
}
func (l *ledger) Restart()              { l.restarts++ }
func (l *ledger) Notice(counter.Notice) {}

func newLedger(p truth.Port) *ledger {
	return &ledger{
		resampler: counter.NewResampler(counter.Cumulative, 0),
		end:       int64(p.Stamps[0]),
		totalAt: func(stamp int64) float64 {
			i, _ := slices.BinarySearch(p.Stamps, time.Duration(stamp))
			return p.Totals[i]
		},
	}
}

func readingOf(p truth.Port, i int, base float64) counter.Reading {
	return counter.Reading{Time: int64(p.Stamps[i]), Value: counter.Value{Whole: uint64(base + p.Totals[i])}}
}

func TestOrdinaryPortsNeedNoRepair(t *testing.T) {
	rng := testkit.Rand(1)
	for i := range 300 {
		p := truth.DrawPort(2000, 0, rng)
		// A new port counts from zero.
		base := float64(i%2) * (1 << 42)
		out, r := new(recorder), counter.NewResampler(counter.Cumulative, 0)
		r.SetLimit(p.Speed * float64(rng.IntN(2)))
		var want []float64
		for i := range p.Stamps {
			r.Add(readingOf(p, i, base), out)
			want = append(want, p.Totals[i]-p.Totals[max(0, i-1)])
		}
		r.Flush(out)
		if first := slices.IndexFunc(want, func(x float64) bool { return x > 0 }); base == 0 && slices.Contains(out.slots, unknown) {
			// The first rise from zero may be the counter's first real value, if it dwarfs the next.
			require.Greater(t, want[first], 1000*want[first+1], p.Name)
			want[first] = unknown
		} else {
			require.Zero(t, r.Quality(), p.Name)
		}
		require.Empty(t, out.notices, p.Name)
		require.True(t, slices.Equal(want[1:], out.slots), p.Name)
	}
}

func TestSlotsAddUpToTheRiseLessWhatIsUnknown(t *testing.T) {
	rng := testkit.Rand(2)
	for range 300 {
		p := truth.DrawPort(2000, 0.1, rng)
		l := newLedger(p)
		l.resampler.SetLimit(p.Speed)
		base := float64(1 << 42)
		for i := 0; i < len(p.Stamps); i++ {
			reading := readingOf(p, i, base)
			// Faults keep clear of the opening and the end, and are followed by a good reading.
			switch u, mayFail := rng.Float64(), i > 20 && i < len(p.Stamps)-40; {
			case !mayFail:
			case u < 0.005: // missed polls
				i += 1 + rng.IntN(30)
			case u < 0.01: // failed reads
				for range 1 + rng.IntN(30) {
					l.resampler.Add(counter.Reading{Time: int64(p.Stamps[i])}, l)
					i++
				}
			case u < 0.015: // a repeat, and a late reading
				l.resampler.Add(reading, l)
				l.resampler.Add(readingOf(p, i-3, base), l)
			case u < 0.016 && base > 1<<41: // a reboot
				base = 1 - p.Totals[i]
			}
			l.resampler.Add(readingOf(p, i, base), l)
		}
		l.resampler.Flush(l)
		rise := p.Totals[len(p.Totals)-1]
		require.Equal(t, int64(p.Stamps[len(p.Stamps)-1]), l.end, p.Name)
		require.InDelta(t, rise, l.kept+l.marked, 1e-9*rise, p.Name)
		require.Zero(t, l.restarts, p.Name)
	}
}

func TestACorrectedBeatOnlyMovesTraffic(t *testing.T) {
	rng := testkit.Rand(3)
	for _, beat := range []float64{3, 7, 9} {
		d := newDevice(0.12, rng)
		// A burst of 100 polls' traffic must not be multiplied, nor cut.
		read := func(i int) float64 { return d.at(pollTime(i)-math.Mod(pollTime(i), beat)) + 1e9*float64(i/3000) }
		got := poll(t, devicePolls, 0, func(i int) (float64, float64) { return pollTime(i), read(i) })
		require.Equal(t, []counter.Notice{counter.RefreshBeat}, got.notices, beat)
		rise := read(devicePolls-1) - read(devicePolls-1-len(got.window.Values))
		// What is still owed is the corrections' bias, of up to 3%, over the 256 polls in which they are repaid.
		assert.InDelta(t, rise, floats.Sum(got.window.Values), 0.03*256*1e7, beat)
		assert.InEpsilon(t, 1e9, slices.Max(got.window.Values), 0.03, beat)
	}
}

func TestPeriodicTrafficThatPassedForASlowAgentIsDisprovedByAJob(t *testing.T) {
	// A health check of 5 kB each third poll cannot be told from a slow agent, until two polls in a row move.
	p := truth.Port{Totals: []float64{0}, Stamps: []time.Duration{0}}
	for i := 1; i <= 6000; i++ {
		amount := 5000 * float64(i%3/2)
		if i%2000 >= 1000 && i%2000 < 1360 {
			amount += 5e8
		}
		p.Stamps = append(p.Stamps, time.Duration(i)*10*time.Second)
		p.Totals = append(p.Totals, p.Totals[i-1]+amount)
	}
	l := newLedger(p)
	for i := range p.Stamps {
		l.resampler.Add(readingOf(p, i, 1<<42), l)
		if i > 1000 {
			require.Equal(t, 10*time.Second, l.resampler.Slot(), i)
		}
	}
	assert.Equal(t, 2, l.restarts, "it must not be believed again between the jobs")
	assert.InEpsilon(t, p.Totals[6000], l.kept, 1e-9)
}

func TestAnAgentThatTurnsSlowIsFound(t *testing.T) {
	out, r := resample(counter.Cumulative, 0, series(2000, func(i int) counter.Reading {
		return at(float64(i), uint64(max(min(i, 999), i/3*3))*1e6)
	}))
	require.Equal(t, []counter.Notice{counter.SlowAgent}, out.notices)
	require.Equal(t, 3*time.Second, r.Slot())
}

func TestALongRunOfZerosIsAGap(t *testing.T) {
	d := newDevice(0.12, testkit.Rand(4))
	for _, length := range []int{9, 20, 250} {
		got := d.pollWith(t, 0, func(i int, value float64) float64 {
			if i > 2000 && i <= 2000+length {
				return 0
			}
			return value
		})
		assertLikeClean(t, d.pollWith(t, 0, noFault), got, "")
		assert.Equal(t, counter.Quality{Glitches: int64(length)}, got.quality)
		assert.Equal(t, devicePolls-1-(length+1), got.N)
	}
}

func TestTheLimitIsDroppedOnlyByTrafficThatExceedsIt(t *testing.T) {
	const limit = 1e6
	for name, c := range map[string]struct {
		// refresh is the time up to which the poll at so many seconds has counted.
		refresh   func(seconds float64) float64
		load      float64
		disproved bool
	}{
		"a tunnel":                  {func(s float64) float64 { return s }, 5, true},
		"a bond":                    {func(s float64) float64 { return s }, 1.3, true},
		"a full link":               {func(s float64) float64 { return s }, 1, false},
		"full, behind a beat":       {func(s float64) float64 { return s - math.Mod(s, 7) }, 1, false},
		"full, behind a slow agent": {func(s float64) float64 { return s - math.Mod(s, 60) }, 1, false},
	} {
		got := poll(t, 1000, limit, func(i int) (float64, float64) { return pollTime(i), 1<<40 + c.load*limit*c.refresh(pollTime(i)) })
		assert.Equal(t, c.disproved, slices.Contains(got.notices, counter.LimitTooLow), name)
		assert.Zero(t, got.quality, name)
		assert.InEpsilon(t, c.load*limit, got.MeanRate, 0.01, name)
	}
}

func TestJobsThatKeepExceedingTheLimitDisproveItHoweverRare(t *testing.T) {
	for size, wantResets := range map[float64]int64{5e7: 2, 5e12: 5} {
		got := poll(t, 5500, 1e6, func(i int) (float64, float64) { return pollTime(i), 1<<40 + 1e4*float64(i) + size*float64(i/1000) })
		assert.Equal(t, wantResets, got.quality.Resets, size)
		assert.Equal(t, wantResets == 2, slices.Contains(got.notices, counter.LimitTooLow), "a member's whole count is no job")
	}
}

func TestAStampThatStandsStillBetweenShortJobsChangesNoSlot(t *testing.T) {
	changed, total := 0, uint64(1<<40)
	out, r := resample(counter.Cumulative, 0, series(3002, func(i int) counter.Reading {
		if i < 100 || i%30 < 2 {
			changed, total = i, total+5e8
		}
		return at(float64(10*changed), total)
	}))
	require.Empty(t, out.notices)
	require.Equal(t, 10*time.Second, r.Slot())
	require.Len(t, out.slots, 3001)
	require.Equal(t, float64(total-1<<40)-5e8, floats.Sum(out.slots))
}

func TestAnotherLimitIsBelievedAgain(t *testing.T) {
	r := counter.NewResampler(counter.PerSecond, 0)
	r.SetLimit(10)
	for i := range 50 {
		r.Add(at(float64(10*i), 50), new(recorder))
	}
	require.Zero(t, r.Limit())
	r.SetLimit(100)
	require.Equal(t, 100.0, r.Limit())
}
