package estimate_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/estimate"
)

// sampleTrials sums up TailIndex on many draws of one law.
type sampleTrials struct {
	truth.Score
	powerLaws int
	cutOffs   []float64
}

func trySamples(t *testing.T, law truth.Law, alpha float64, n, draws int) (s sampleTrials) {
	t.Helper()
	rng := testkit.Rand(uint64(n))
	for range draws {
		tail, err := estimate.TailIndex(law.Draw(n, rng))
		require.NoError(t, err)
		s.Add(tail.Alpha.Value, tail.Alpha.Lo, tail.Alpha.Hi, alpha)
		if tail.PowerLaw {
			s.powerLaws++
		}
		if tail.CutOff > 0 {
			s.cutOffs = append(s.cutOffs, tail.CutOff)
		}
	}
	return s
}

func TestSampleIntervalsHoldForEachPowerLaw(t *testing.T) {
	const draws = 40
	for name, law := range map[string]func(alpha float64) truth.Law{
		"Pareto":      truth.Pareto,
		"Zipf":        truth.Zipf,
		"floored":     func(alpha float64) truth.Law { return truth.Pareto(alpha).Then(math.Floor) },
		"rounded":     func(alpha float64) truth.Law { return truth.Pareto(alpha).Then(math.Round) },
		"rounded up":  func(alpha float64) truth.Law { return truth.Pareto(alpha).Then(math.Ceil) },
		"over a body": func(alpha float64) truth.Law { return truth.Pareto(alpha).OverBody() },
	} {
		var coverage, cutOffs float64
		for _, alpha := range []float64{0.9, 1.8, 2.5} {
			for _, n := range []int{500, 5000} {
				s := trySamples(t, law(alpha), alpha, n, draws)
				coverage += s.Coverage() / 6
				cutOffs += float64(len(s.cutOffs)) / (6 * draws)
			}
		}
		require.GreaterOrEqual(t, coverage, 0.9, name)
		require.Less(t, cutOffs, 0.03, name)
	}
}

func TestManySamplesTellZipfFromFlooredPareto(t *testing.T) {
	for _, law := range []truth.Law{truth.Zipf(1.8), truth.Pareto(1.8).Then(math.Floor)} {
		tail, err := estimate.TailIndex(law.Draw(100_000, testkit.Rand(1)))
		require.NoError(t, err)
		require.True(t, tail.PowerLaw)
		require.InDelta(t, 1.8, tail.Alpha.Lo, 0.05)
		require.InDelta(t, 1.8, tail.Alpha.Hi, 0.05)
	}
}

func TestCutOffIsFoundWithTheIndexOfTheBody(t *testing.T) {
	const alpha, at, draws = 1.2, 50, 20
	for name, law := range map[string]truth.Law{"real": truth.Pareto(alpha), "Zipf": truth.Zipf(alpha)} {
		interrupted := law.Interrupted(at)
		if name == "Zipf" {
			interrupted = interrupted.Then(math.Floor)
		}
		for how, cut := range map[string]truth.Law{
			"truncated":   law.Truncated(at),
			"clipped":     law.Clipped(at),
			"interrupted": interrupted,
			"tapered":     law.Tapered(at),
		} {
			s := trySamples(t, cut, alpha, 20_000, draws)
			require.GreaterOrEqual(t, len(s.cutOffs), draws*9/10, "%s, %s", name, how)
			require.Less(t, s.RMSE(), 0.06, "%s, %s", name, how)
			slices.Sort(s.cutOffs)
			require.InEpsilon(t, at, s.cutOffs[len(s.cutOffs)/2], 0.4, "%s, %s", name, how)
		}
	}
}

func TestLightTailsAreNoPowerLaw(t *testing.T) {
	const draws = 40
	for name, law := range map[string]truth.Law{
		"exponential":           truth.Exponential(1),
		"geometric":             truth.Exponential(5).Then(math.Ceil),
		"lognormal":             truth.Lognormal(1, 0.5),
		"clipped exponential":   truth.Exponential(1).Clipped(3),
		"truncated exponential": truth.Exponential(1).Truncated(3),
	} {
		s := trySamples(t, law, math.NaN(), 1000, draws)
		require.LessOrEqual(t, s.powerLaws, draws/20, name)
	}
}

func TestSamplesOfAnySizeGiveAnOrderedIntervalOrAnError(t *testing.T) {
	testkit.Check(t, func(r *rapid.T) {
		value := rapid.SampledFrom([]*rapid.Generator[float64]{
			rapid.Float64(),
			rapid.Float64Range(1, 1+1e-14),
			rapid.Float64Range(1e300, math.MaxFloat64),
			rapid.Map(rapid.Float64Range(0, 6), math.Floor),
			rapid.Map(rapid.Float64Range(0, 1e19), math.Floor),
		}).Draw(r, "kind")
		tail, err := estimate.TailIndex(rapid.SliceOfN(value, 20, 200).Draw(r, "samples"))
		if err != nil {
			require.ErrorIs(r, err, estimate.ErrTooLittleData)
			return
		}
		require.IsNonDecreasing(r, []float64{0, tail.Alpha.Lo, tail.Alpha.Value, tail.Alpha.Hi, math.MaxFloat64})
		require.True(r, tail.Overall.Known())
		require.True(r, tail.CutOff == 0 || tail.CutOff > tail.Threshold)
	})
}

func BenchmarkTailIndexOfAMillionSamples(b *testing.B) {
	x := truth.Lognormal(100, 2).Then(math.Ceil).Draw(1_000_000, testkit.Rand(1))
	for b.Loop() {
		_, err := estimate.TailIndex(x)
		require.NoError(b, err)
	}
}
