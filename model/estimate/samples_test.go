package estimate_test

import (
	"hash/crc32"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/model/estimate"
)

// sampleTrials sums up TailIndex on many draws of one law.
type sampleTrials struct {
	truth.Score
	powerLaws int
	alphas    []float64
	cutOffs   []float64
}

func trySamples(t *testing.T, law truth.Law, alpha float64, n, draws int, rng *rand.Rand) (s sampleTrials) {
	t.Helper()
	for range draws {
		tail, err := estimate.TailIndex(law.Draw(n, rng))
		require.NoError(t, err)
		s.Add(tail.Alpha.Value, tail.Alpha.Lo, tail.Alpha.Hi, alpha)
		s.alphas = append(s.alphas, tail.Alpha.Value)
		if tail.PowerLaw {
			s.powerLaws++
		}
		if tail.CutOff > 0 {
			s.cutOffs = append(s.cutOffs, tail.CutOff)
		}
	}
	return s
}

// randFor gives each named case draws of its own, whatever the order of their map.
func randFor(name string) *rand.Rand {
	return testkit.Rand(uint64(crc32.ChecksumIEEE([]byte(name))))
}

func TestSampleIntervalsHoldForEachPowerLaw(t *testing.T) {
	t.Parallel()
	const draws, perLaw = 40, 6 * 40
	var trials, allCutOffs int
	for name, law := range map[string]func(alpha float64) truth.Law{
		"Pareto":      truth.Pareto,
		"Zipf":        truth.Zipf,
		"floored":     func(alpha float64) truth.Law { return truth.Pareto(alpha).Then(math.Floor) },
		"rounded":     func(alpha float64) truth.Law { return truth.Pareto(alpha).Then(math.Round) },
		"rounded up":  func(alpha float64) truth.Law { return truth.Pareto(alpha).Then(math.Ceil) },
		"over a body": func(alpha float64) truth.Law { return truth.Pareto(alpha).OverBody() },
	} {
		rng := randFor(name)
		var coverage float64
		var cutOffs int
		for _, alpha := range []float64{0.9, 1.8, 2.5} {
			for _, n := range []int{500, 5000} {
				s := trySamples(t, law(alpha), alpha, n, draws, rng)
				coverage += s.Coverage() / 6
				cutOffs += len(s.cutOffs)
			}
		}
		require.GreaterOrEqual(t, coverage, 0.9, name) // five binomial deviations below the least, 0.966
		// A cut-off is invented for 1.1% of draws of the worst law, and 0.6% of all.
		require.LessOrEqual(t, cutOffs, testkit.MostOf(perLaw, 0.012), name)
		trials += perLaw
		allCutOffs += cutOffs
	}
	require.LessOrEqual(t, allCutOffs, testkit.MostOf(trials, 0.008))
}

func TestManySamplesTellZipfFromFlooredPareto(t *testing.T) {
	// About one draw in 200 leaves both laws in the interval.
	const draws = 10
	rng := testkit.Rand(1)
	for _, law := range []truth.Law{truth.Zipf(1.8), truth.Pareto(1.8).Then(math.Floor)} {
		told := 0
		for range draws {
			tail, err := estimate.TailIndex(law.Draw(100_000, rng))
			require.NoError(t, err)
			if tail.PowerLaw && tail.Alpha.Lo >= 1.75 && tail.Alpha.Hi <= 1.85 {
				told++
			}
		}
		require.GreaterOrEqual(t, told, testkit.FewestOf(draws, 0.99))
	}
}

func TestCutOffIsFoundWithTheIndexOfTheBody(t *testing.T) {
	t.Parallel()
	const alpha, at = 1.2, 50
	var trials, allGross int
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
			draws := 20
			if how == "interrupted" || how == "tapered" {
				// The two soft cut-offs pass for each other, which puts up to 26% of 300 draws 40% off.
				// By the binomial tail, it takes 80 draws for their median to be that far off under once in 100,000.
				draws = 80
			}
			s := trySamples(t, cut, alpha, 20_000, draws, randFor(name+how))
			require.GreaterOrEqual(t, len(s.cutOffs), testkit.FewestOf(draws, 0.99), "%s, %s", name, how) // at worst 297 of 300
			// The index is far off in up to 2% of draws of one law, and under 1% of all.
			rmse, gross := splitErrors(s.alphas, alpha, 0.15)
			require.LessOrEqual(t, gross, testkit.MostOf(draws, 0.02), "%s, %s", name, how)
			trials += draws
			allGross += gross
			require.Less(t, rmse, 0.06, "%s, %s", name, how) // at worst 0.03, which deviates by 0.005
			require.InEpsilon(t, at, sample.Median(s.cutOffs), 0.4, "%s, %s", name, how)
		}
	}
	require.LessOrEqual(t, allGross, testkit.MostOf(trials, 0.01))
}

func TestLightTailsAreNoPowerLaw(t *testing.T) {
	const draws = 40
	var trials, powerLaws int
	for name, law := range map[string]truth.Law{
		"exponential":           truth.Exponential(1),
		"geometric":             truth.Exponential(5).Then(math.Ceil),
		"lognormal":             truth.Lognormal(1, 0.5),
		"clipped exponential":   truth.Exponential(1).Clipped(3),
		"truncated exponential": truth.Exponential(1).Truncated(3),
	} {
		s := trySamples(t, law, math.NaN(), 1000, draws, randFor(name))
		// The worst law passes for one in under 2% of draws, and all of them in 1%.
		require.LessOrEqual(t, s.powerLaws, testkit.MostOf(draws, 0.02), name)
		trials += draws
		powerLaws += s.powerLaws
	}
	require.LessOrEqual(t, powerLaws, testkit.MostOf(trials, 0.01))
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
