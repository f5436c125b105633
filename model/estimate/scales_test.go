package estimate_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

func analyzeAt(x []float64, slot time.Duration) estimate.Result {
	return estimate.Analyze(estimate.Window{Values: x, Slot: slot.Seconds()}, estimate.Options{})
}

func noiseUnderDay(hurst float64, slots int, slot time.Duration, seed uint64) []float64 {
	rng := testkit.Rand(seed)
	return truth.UnderShape(truth.Day(slots, slot, rng), slot, hurst, 0.05, rng)
}

func TestTheDayIsLeftOut(t *testing.T) {
	const draws = 100
	var all truth.Score
	for slot, scales := range map[time.Duration][2]float64{10 * time.Second: {80, 2560}, time.Minute: {120, 1920}, 5 * time.Minute: {600, 2400}} {
		for _, hurst := range []float64{0.6, 0.85} {
			var score truth.Score
			slow := 0
			seeds := randFor(fmt.Sprint(slot, hurst))
			for range draws {
				seed := seeds.Uint64()
				r := analyzeAt(noiseUnderDay(hurst, 4096, slot, seed), slot)
				require.Equal(t, estimate.OK, r.Status)
				require.Equal(t, scales, [2]float64{r.ScaleLo, r.ScaleHi}, "seed %d", seed)
				add(&score, r.Hurst, hurst)
				add(&all, r.Hurst, hurst)
				if r.SlowChange {
					slow++
				}
			}
			require.LessOrEqual(t, score.RMSE(), 0.04, "%v, H %v", slot, hurst)
			// The least coverage is 0.935, at 10 s.
			require.GreaterOrEqual(t, score.Coverage(), float64(testkit.FewestOf(draws, 0.93))/draws, "%v, H %v", slot, hurst)
			require.GreaterOrEqual(t, slow, 90, "%v, H %v", slot, hurst)
		}
	}
	require.GreaterOrEqual(t, all.Coverage(), float64(testkit.FewestOf(all.N, 0.95))/float64(all.N))
}

func TestAnISPLinkIsMeasuredBeneathItsDay(t *testing.T) {
	for isp := testkit.DataColumn(t, "isp-link-5min.txt"); len(isp) >= 4096; isp = isp[500:] {
		r := analyzeAt(isp[:4096], 5*time.Minute)
		require.Equal(t, estimate.OK, r.Status)
		require.True(t, r.SlowChange)
		require.InDelta(t, 1, r.Hurst.Value, 0.15)
	}
}

func TestSlowChangeIsFoundAndNotInvented(t *testing.T) {
	t.Parallel()
	count := func(slot time.Duration, s truth.Scenario, draws uint64) (found int) {
		for seed := range draws {
			r := analyzeAt(s.Draw(4096, testkit.Rand(seed)), slot)
			require.Equal(t, estimate.OK, r.Status, s.Name)
			if r.SlowChange {
				found++
			}
		}
		return found
	}
	for _, slot := range []time.Duration{time.Second, 5 * time.Minute} {
		for _, trendCycleOrStep := range truth.Withstood[:3] {
			// A step is missed in 4.5% of windows, where it lies near an end.
			require.GreaterOrEqual(t, count(slot, trendCycleOrStep, 100), testkit.FewestOf(100, 0.955), trendCycleOrStep.Name)
		}
		// The test of the day is set for 0.25%.
		require.LessOrEqual(t, count(slot, truth.Scenario{Hurst: 0.9}, 300), testkit.MostOf(300, 0.004))
	}
}

func TestARandomWalkHasNoUsableRangeAtAnyPoll(t *testing.T) {
	for _, slot := range []time.Duration{time.Second, 10 * time.Second, time.Minute, 5 * time.Minute, 15 * time.Minute, time.Hour} {
		for seed := range uint64(100) {
			require.Equal(t, estimate.Nonstationary, analyzeAt(truth.RandomWalk(4096, testkit.Rand(seed)), slot).Status, slot)
		}
	}
}

func TestHourlyPollsAreUsableOnlyWithoutADay(t *testing.T) {
	const draws, deviation = 20, 0.037 // of one reading, measured on 1,600
	var score truth.Score
	for seed := range uint64(draws) {
		r := analyzeAt(noise(0.7, 4096, seed), time.Hour)
		require.Equal(t, estimate.OK, r.Status)
		require.InDelta(t, 0.7, r.Hurst.Value, 5*deviation) // more than for one check, as there are twenty
		add(&score, r.Hurst, 0.7)
		require.Equal(t, estimate.Nonstationary, analyzeAt(noiseUnderDay(0.7, 4096, time.Hour, seed), time.Hour).Status)
	}
	require.InDelta(t, 0, score.Bias(), 5*deviation/math.Sqrt(draws))
}

func TestTheRangeDoesNotFlipAtTheEdgeOfACycle(t *testing.T) {
	t.Parallel()
	// A series flips 14 times afresh, with a deviation of 10, and 0.8 times with the choices handed on.
	const series = 16
	flips := map[bool]int{}
	for seed := range uint64(series) {
		// A cycle that is only just strong enough to shorten the range.
		x := noise(0.7, 5*4096, seed)
		for i := range x {
			x[i] += 1.5 * math.Sin(2*math.Pi*float64(i)/288)
		}
		for _, handOn := range []bool{false, true} {
			var last estimate.Result
			for end := 4096; end <= len(x); end += 64 {
				var options estimate.Options
				if handOn {
					options.Previous = last.Choices
				}
				r := estimate.Analyze(estimate.Window{Values: x[end-4096 : end]}, options)
				if end > 4096 && r.ScaleHi != last.ScaleHi {
					flips[handOn]++
				}
				last = r
			}
		}
	}
	require.Greater(t, flips[false], 3*flips[true], "the series must be a borderline case")
	require.LessOrEqual(t, flips[true], 2*series)
}

func TestExpectedHurstFollowsTheRange(t *testing.T) {
	model := chain(100, 1.5, 1.75)
	stream, err := model.Start(time.Second, testkit.Rand(0))
	require.NoError(t, err)
	for _, slot := range []time.Duration{time.Second, time.Minute, 5 * time.Minute} {
		var readings []float64
		// At 5 minutes the mean lies 0.0125 off, and with this many draws it deviates by 0.0014.
		for seed := range uint64(240) {
			readings = append(readings, analyzeAt(testkit.Generate(t, model, 4096, seed), slot).Hurst.Value)
		}
		require.InDelta(t, estimate.ExpectedHurstAt(stream.Theory().Spectrum, 4096, slot.Seconds()), stat.Mean(readings, nil), 0.02, slot)
	}
}

func TestScalesAreOrderedAndInsideTheWindow(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		slot := time.Duration(rapid.Float64Range(1e6, 1e15).Draw(t, "slot"))
		x := noise(0.7, rapid.IntRange(32, 3000).Draw(t, "slots"), rapid.Uint64().Draw(t, "seed"))
		r := analyzeAt(x, slot)
		require.True(t, slot.Seconds() < r.ScaleLo && r.ScaleLo < r.ScaleHi && r.ScaleHi < float64(len(x))*slot.Seconds(), "%+v", r.Scaling)
		require.True(t, r.ScaleHi <= 45*60 || slot > 11*time.Minute)
	})
}

func TestLongMemoryIsToldFromShort(t *testing.T) {
	t.Parallel()
	const draws = 400
	seeds := testkit.Rand(1)
	count := func(draw func(seed uint64) []float64) (long int) {
		for range draws {
			if analyze(draw(seeds.Uint64())).LongMemory {
				long++
			}
		}
		return long
	}
	of := func(model source.Model) func(seed uint64) []float64 {
		return func(seed uint64) []float64 { return testkit.Generate(t, model, 4096, seed) }
	}
	// Short memory is called long in 4.2% of windows of the worst case, the MMPP, and in 1.7% of all.
	var trials, mistakes int
	requireShort := func(name any, draw func(seed uint64) []float64) {
		long := count(draw)
		require.LessOrEqual(t, long, testkit.MostOf(draws, 0.045), name)
		trials += draws
		mistakes += long
	}
	for _, phi := range []float64{0.3, 0.6, 0.9} {
		requireShort(phi, func(seed uint64) []float64 { return truth.AR1(phi, 4096, testkit.Rand(seed)) })
	}
	for _, mean := range []float64{1.5, 5, 20} {
		requireShort(mean, func(seed uint64) []float64 { return truth.GeometricSource(mean, 4096, testkit.Rand(seed)) })
	}
	requireShort("MMPP", of(source.MMPP{Generator: [][]float64{{-0.1, 0.1}, {0.2, -0.2}}, Rates: []float64{5, 20}}))
	require.LessOrEqual(t, mistakes, testkit.MostOf(trials, 0.02))

	// These powers are a little under the ones in docs/evidence/accuracy-synthetic.md.
	for _, c := range []struct{ hurst, power float64 }{{0.7, 0.925}, {0.9, 0.99}} {
		long := count(func(seed uint64) []float64 { return noise(c.hurst, 4096, seed) })
		require.GreaterOrEqual(t, long, testkit.FewestOf(draws, c.power), c.hurst)
	}
	require.GreaterOrEqual(t, count(of(chain(100, 1.5, 1.75))), testkit.FewestOf(draws, 0.985))
}

func TestBellcoreHasLongMemory(t *testing.T) {
	long, windows := 0, 0
	for x := testkit.DataColumn(t, "bellcore-paug89-packets-10ms.txt"); len(x) >= 4096; x = x[1024:] {
		windows++
		if analyzeAt(x[:4096], 10*time.Millisecond).LongMemory {
			long++
		}
	}
	t.Logf("%d of %d windows", long, windows)
	require.GreaterOrEqual(t, long, windows*9/10)
}

func TestALongSeriesWhoseDayIsOffTheClockIsOK(t *testing.T) {
	values := testkit.DataColumn(t, "isp-link-5min.txt") // its day has about 282 slots
	r := estimate.Analyze(estimate.Window{Values: values, Slot: 300}, estimate.Options{})
	require.Equal(t, estimate.OK, r.Status)
	require.True(t, r.SlowChange)
}
