package counter_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/counter"
	"github.com/heavytail/heavytail/model/estimate"
)

const (
	devicePolls = 4096
	devicePoll  = 10.0 // seconds
)

// device is a counter of about 1 MB/s with H 0.8, known for every second.
type device []float64

// newDevice takes the relative deviation of ten-second averages.
func newDevice(deviation float64, rng *rand.Rand) device {
	totals := device{1 << 40}
	for _, noise := range truth.ExactFGN(0.8, 1<<16, rng) {
		rate := max(0, 1e6*(1+deviation*math.Pow(devicePoll, 0.2)*noise))
		totals = append(totals, totals[len(totals)-1]+rate)
	}
	return totals
}

func (d device) at(seconds float64) float64 {
	whole, part := math.Modf(seconds)
	return math.Floor(d[int(whole)] + part*(d[int(whole)+1]-d[int(whole)]))
}

// outcome is what a resampler made of a series.
type outcome struct {
	window  estimate.Window
	notices []counter.Notice
	slot    time.Duration
	quality counter.Quality
	estimate.Result
}

func (o *outcome) Slot(_ int64, count float64, shared bool) {
	o.window.Values = append(o.window.Values, count)
	o.window.Shared = append(o.window.Shared, shared)
}

func (o *outcome) Gap(_, slots int64) {
	for range slots {
		o.Slot(0, math.NaN(), false)
	}
}

func (o *outcome) Restart()                { o.window = estimate.Window{} }
func (o *outcome) Notice(n counter.Notice) { o.notices = append(o.notices, n) }

// poll gives the stamp and the value of each reading. The resampler is saved and restored now and then.
func poll(t *testing.T, readings int, limit float64, read func(i int) (seconds, value float64)) *outcome {
	o := new(outcome)
	resampler := counter.NewResampler(counter.Cumulative, 0)
	for i := range readings {
		if i%101 == 0 {
			saved, err := resampler.MarshalJSON()
			require.NoError(t, err)
			resampler = counter.NewResampler(counter.Cumulative, 0)
			resampler.SetLimit(limit)
			require.NoError(t, resampler.UnmarshalJSON(saved))
		}
		seconds, value := read(i)
		if !math.IsNaN(value) {
			resampler.Add(counter.Reading{Time: int64(seconds * 1e9), Value: counter.Value{Whole: uint64(value)}}, o)
		}
	}
	resampler.Flush(o)
	o.slot = resampler.Slot()
	o.quality = resampler.Quality()
	o.window.Slot = o.slot.Seconds()
	o.Result = estimate.Analyze(o.window, estimate.Options{Polled: true})
	return o
}

func pollTime(i int) float64 { return 100 + devicePoll*float64(i) }

// pollWith reads the device every ten seconds, through a fault that may change the value.
func (d device) pollWith(t *testing.T, limit float64, fault func(i int, value float64) float64) *outcome {
	return poll(t, devicePolls, limit, func(i int) (float64, float64) { return pollTime(i), fault(i, d.at(pollTime(i))) })
}

func noFault(_ int, value float64) float64 { return value }

func assertLikeClean(t *testing.T, clean, got *outcome, name string) {
	assert.Equal(t, estimate.OK, got.Status, name)
	assert.InDelta(t, clean.Hurst.Value, got.Hurst.Value, 0.07, name)
	assert.InEpsilon(t, clean.PeakToMean, got.PeakToMean, 0.2, name)
	assert.InEpsilon(t, clean.MeanRate, got.MeanRate, 0.05, name)
}

// A count of beats can be wrong where the link is rough, and cannot be known where jitter puts a poll
// on either side of a refresh. Of 2,160 such cases 1.1% missed the clean H or peak. On a smooth link, a long beat must never.
func TestARefreshOnAnyBeatIsCorrected(t *testing.T) {
	const missRate = 0.011
	rng := testkit.Rand(1)
	var cases int
	var misses []string
	for _, beat := range []float64{0.9765, 1.5, 3, 4, 5, 6, 7, 7.3, 8, 9, 9.7, 10.3, 11, 12, 13, 15, 17, 23} {
		for _, deviation := range []float64{0.03, 0.12, 0.2} {
			for _, jitter := range []float64{0, 0.2} {
				d := newDevice(deviation, rng)
				phase := beat * rng.Float64()
				drifting := beat * (1 + jitter*1e-4)
				got := poll(t, devicePolls, 0, func(i int) (float64, float64) {
					now := pollTime(i) + jitter*rng.Float64()
					return now, d.at(now - math.Mod(now+phase, drifting))
				})
				name := fmt.Sprintf("beat %v, deviation %v, jitter %v: %v %v", beat, deviation, jitter, got.slot, got.notices)
				// A slower beat becomes the slot, so the clean series is polled at that.
				step := max(beat, devicePoll)
				clean := poll(t, int(devicePolls*devicePoll/step), 0, func(i int) (float64, float64) {
					now := pollTime(0) + step*float64(i)
					return now, d.at(now)
				})
				assert.LessOrEqual(t, len(got.notices), 1, name)
				if deviation < 0.1 && beat > 2 && (jitter == 0 || math.Mod(devicePoll, beat) != 0) {
					assertLikeClean(t, clean, got, name)
				}
				assert.Equal(t, estimate.OK, got.Status, name)
				assert.InEpsilon(t, clean.MeanRate, got.MeanRate, 0.05, name)
				cases++
				if !(math.Abs(got.Hurst.Value-clean.Hurst.Value) <= 0.07 && math.Abs(got.PeakToMean/clean.PeakToMean-1) <= 0.2) {
					misses = append(misses, name)
				}
			}
		}
	}
	assert.LessOrEqual(t, len(misses), testkit.MostOf(cases, missRate), misses)
}

func TestTrafficIsNotTakenForABeat(t *testing.T) {
	rng := testkit.Rand(2)
	for name, draw := range map[string]func() []float64{
		"noise": func() []float64 {
			return truth.Scale(truth.ExactFGN(0.5+0.45*rng.Float64(), devicePolls, rng), 1e7, 1e6)
		},
		"few sources": func() []float64 {
			return truth.Scale(truth.LiteralChain(1+rng.IntN(12), 1.4, 1.8, devicePolls, rng), 0, 1e6)
		},
		"bursts": func() []float64 {
			return truth.Bursts{Alpha: 1.3, Share: 0.1, Scale: 0.5, Noise: 0.03}.On(truth.Day(devicePolls, 10*time.Second, rng), rng)
		},
		"a job each minute": func() []float64 {
			amounts, size := truth.Scale(truth.ExactFGN(0.8, devicePolls, rng), 1e7, 5e5), 3e7*rng.Float64()
			for i := 0; i < len(amounts); i += 6 {
				amounts[i] += size
			}
			return amounts
		},
	} {
		rng = testkit.Rand(2) // the order of a map varies
		stalled := 0
		for range 40 {
			amounts, total := draw(), float64(1<<40)
			got := poll(t, devicePolls, 0, func(i int) (float64, float64) {
				amounts[i] = math.Floor(amounts[i])
				total += amounts[i]
				return pollTime(i), total
			})
			require.Empty(t, got.notices, name)
			if name == "few sources" && got.quality == (counter.Quality{Stalls: 1}) {
				stalled++
				require.InEpsilon(t, floats.Sum(amounts[1:]), floats.Sum(got.window.Values), 1e-12, "its traffic is only shared out")
				continue
			}
			require.Zero(t, got.quality, name)
			require.True(t, slices.Equal(amounts[1:], got.window.Values), name)
		}
		// Sources that pause for the first time, and then all send, read exactly like a stall. About one series in 300 does.
		assert.LessOrEqual(t, stalled, testkit.MostOf(40, 1./300))
	}
}

func TestStampsOfTheDeviceGetASlotThatSuitsThem(t *testing.T) {
	rng := testkit.Rand(3)
	for _, beat := range []float64{3, 4, 5.5, 6, 7, 8, 9, 11} {
		d := newDevice(0.12, rng)
		got := poll(t, devicePolls, 0, func(i int) (float64, float64) {
			refreshed := pollTime(i) - math.Mod(pollTime(i), beat)
			return refreshed, d.at(refreshed)
		})
		assertLikeClean(t, d.pollWith(t, 0, noFault), got, fmt.Sprint("beat ", beat, got.slot))
		assert.InDelta(t, devicePoll, got.slot.Seconds(), 1, beat)
		assert.Greater(t, got.N, devicePolls*85/100, beat)
	}
}

func TestPollsMadeTwiceGetOneSlot(t *testing.T) {
	rng := testkit.Rand(4)
	for _, offsets := range [][]float64{{0, 1}, {0, 0.01}, {0, 8}, {0, 1, 2}} {
		d := newDevice(0.12, rng)
		got := poll(t, devicePolls*len(offsets), 0, func(i int) (float64, float64) {
			now := pollTime(i/len(offsets)) + offsets[i%len(offsets)] + 0.005*rng.Float64()
			return now, d.at(now)
		})
		assertLikeClean(t, d.pollWith(t, 0, noFault), got, fmt.Sprint(offsets))
		assert.Equal(t, 10*time.Second, got.slot, offsets)
	}
}

func TestAStallIsAGap(t *testing.T) {
	d := newDevice(0.12, testkit.Rand(5))
	for _, length := range []int{1, 5, 60, 250} {
		got := d.pollWith(t, 1.25e8, func(i int, value float64) float64 {
			if i > 2000 && i <= 2000+length {
				return d.at(pollTime(2000))
			}
			return value
		})
		assertLikeClean(t, d.pollWith(t, 0, noFault), got, fmt.Sprint(length))
		assert.Equal(t, counter.Quality{Stalls: 1}, got.quality)
		assert.NotContains(t, got.window.Values, 0.0)
		assert.Len(t, got.window.Values, devicePolls-1)
	}
}

func TestAnOutageIsNoStall(t *testing.T) {
	d := newDevice(0.12, testkit.Rand(6))
	for _, length := range []int{1, 60, 600} {
		got := d.pollWith(t, 0, func(i int, _ float64) float64 { return d.at(pollTime(i - min(max(i-2000, 0), length))) })
		assert.Zero(t, got.quality)
		assert.Equal(t, make([]float64, length), got.window.Values[2000:2000+length])
	}
}

func TestAMemberJoiningIsNoSpike(t *testing.T) {
	d := newDevice(0.12, testkit.Rand(7))
	for _, c := range []struct {
		slots, limit float64
		unknown      bool
	}{
		{slots: 500, limit: 1.25e8, unknown: true},
		{slots: 500},                // 4 Gbit/s, which a port of unknown speed may well carry
		{slots: 5e5, unknown: true}, // 4 Tbit/s, which none does
		{slots: 20, limit: 1.25e7, unknown: true},
		{slots: 20},
		{slots: 500, limit: 1.25e9},
	} {
		got := d.pollWith(t, c.limit, func(i int, value float64) float64 { return value + c.slots*1e7*float64(min(i/2000, 1)) })
		assert.Equal(t, c.unknown, math.IsNaN(got.window.Values[1999]), "%+v", c)
		assert.Equal(t, c.unknown, got.PeakToMean < 2, "%+v", c)
	}
}

func TestAWrongLimitIsIgnored(t *testing.T) {
	got := newDevice(0.12, testkit.Rand(8)).pollWith(t, 2e6, func(i int, value float64) float64 { return value + 1e8*float64(i/50) })
	assert.LessOrEqual(t, got.quality.Resets, int64(2))
}
