package catalog_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/synth/catalog"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

// variants reach what the defaults do not. Each is a model and its --set flags.
var variants = []string{
	"chain alpha_on=1.2 alpha_off=2 sources=30 source_rate=2.5",
	"onoff on_law=exponential scale_on=3s alpha_off=1.3 max_off=40s sources=10",
	"onoff sources=10 mix=[{alpha_on=1.9,scale_off='0.2s',peak_rate=3000},{on_law='exponential',off_law='exponential'}]",
	"trains alpha_on=1.9 alpha_off=1.4 resolution=16 correction=true slot=100ms link_rate=1e7",
	"fbndp peak_rate=212.13 cutoff=36ms hurst=0.865 slot=10ms",
	"supfrp sources=20 cutoff=300ms hurst=0.7",
	"fsndp burst_rate=0.5 amplitude=20 horizon=100s cutoff=10ms hurst=0.7",
	"fgn hurst=0.3",
	"farima ar=[0.5,-0.3] ma=[0.4] d=0.2",
	"farima d=-0.2",
	"gamma_farima stddev=1500 ar=[0.4] d=0.15",
	"ar ar=[0.98]",
	"poisson rate=3 batch=4",
	"poisson rate=20 profile=[1,3,0] hold=4s",
	"tes step_low=0 step_high=0.3 stitch=0.8",
}

// forEveryModel runs a check on each model at its defaults, and on the variants.
func forEveryModel(t *testing.T, check func(t *testing.T, start func(seed uint64) source.Source)) {
	cases := slices.Clone(variants)
	for _, entry := range catalog.Entries {
		cases = append(cases, entry.Name)
	}
	for _, c := range cases {
		t.Run(c, func(t *testing.T) {
			t.Parallel()
			// The arrival-by-arrival models are costly at a slot of a second.
			if c == "frp" || c == "supfrp" || c == "fbndp" || c == "trains" {
				c += " slot=100ms"
			}
			table, err := config.Assignments(strings.Fields("model=" + c))
			require.NoError(t, err)
			spec, err := synth.Decode(table)
			require.NoError(t, err)
			check(t, func(seed uint64) source.Source {
				stream, err := spec.Model.Start(spec.Slot, testkit.Rand(seed))
				require.NoError(t, err)
				return stream
			})
		})
	}
}

func draw(s source.Source, n int) []float64 {
	x := make([]float64, n)
	s.Fill(x)
	return x
}

// covariances gives lags 0 to n-1, from the spectrum where the theory has only that.
func covariances(theory source.Theory, n int) []float64 {
	gamma := make([]float64, n)
	if theory.Autocovariance != nil {
		for lag := range gamma {
			gamma[lag] = theory.Autocovariance(lag)
		}
		return gamma
	}
	return fromSpectrum(theory, n)
}

// fromSpectrum integrates what each lag lacks of the variance, which has no pole.
func fromSpectrum(theory source.Theory, n int) []float64 {
	const steps = 2000
	gamma := slices.Repeat([]float64{theory.Variance}, n)
	for i := range steps {
		omega := math.Pi * (float64(i) + 0.5) / steps
		power := theory.Spectrum(omega) / steps
		for lag := range gamma {
			gamma[lag] -= power * (1 - math.Cos(omega*float64(lag)))
		}
	}
	return gamma
}

func TestEveryModelMeetsItsTheory(t *testing.T) {
	const seeds, slots = 600, 128
	forEveryModel(t, func(t *testing.T, start func(uint64) source.Source) {
		theory := start(0).Theory()
		if theory.Variance == 0 {
			require.Regexp(t, "stable|arima", t.Name(), "only these have no variance, and tests of their own")
			return
		}
		runs := make([][]float64, seeds)
		for seed := range runs {
			runs[seed] = draw(start(uint64(seed)), slots)
			floats.AddConst(-theory.Mean, runs[seed])
		}
		// The runs are independent, so their spread says how near the truth their mean must be.
		expect := func(what string, want float64, statistic func(x []float64) float64) {
			values := make([]float64, seeds)
			for i, x := range runs {
				values[i] = statistic(x)
			}
			mean, deviation := stat.MeanStdDev(values, nil)
			require.InDelta(t, want, mean, 4*deviation/math.Sqrt(seeds)+0.005*math.Abs(want), what)
		}
		gamma := covariances(theory, slots)
		require.InEpsilon(t, theory.Variance, gamma[0], 0.002)
		expect("mean", 0, func(x []float64) float64 { return stat.Mean(x, nil) })
		expect("first slot's mean", 0, func(x []float64) float64 { return x[0] })
		expect("first slot's variance", gamma[0], func(x []float64) float64 { return x[0] * x[0] })
		for _, lag := range []int{1, 2, 5, 20} {
			expect("autocovariance", gamma[lag], func(x []float64) float64 { return floats.Dot(x[lag:], x[:slots-lag]) / float64(slots-lag) })
		}
		for _, m := range []int{1, 8, slots} {
			want := float64(m) * gamma[0]
			for lag := 1; lag < m; lag++ {
				want += 2 * float64(m-lag) * gamma[lag]
			}
			expect("variance of sums", want, func(x []float64) (sum float64) {
				for block := range slices.Chunk(x, m) {
					sum += floats.Sum(block) * floats.Sum(block) * float64(m) / slots
				}
				return sum
			})
		}
		if theory.Spectrum != nil {
			require.InDeltaSlice(t, gamma[:8], fromSpectrum(theory, 8), 0.003*gamma[0], "spectrum against autocovariance")
		}
	})
}

func TestHurstExpectedIsWhatTheEstimatorReads(t *testing.T) {
	forEveryModel(t, func(t *testing.T, start func(uint64) source.Source) {
		theory := start(0).Theory()
		if theory.Spectrum == nil || theory.Lumpy {
			require.Regexp(t, "stable|arima|profile|trains", t.Name(), "only these go without")
			return
		}
		var readings []float64
		for seed := range uint64(40) {
			if h, err := estimate.Hurst(draw(start(seed), 4096)); err == nil {
				readings = append(readings, h.Value)
			}
		}
		require.InDelta(t, estimate.ExpectedHurstAt(theory.Spectrum, 4096, 24*3600), stat.Mean(readings, nil), 0.03)
	})
}

func TestStreamsDependOnTheSeedAndNotOnBlockSizes(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		model, seed := rapid.SampledFrom(catalog.Entries).Draw(t, "model").New(), rapid.Uint64().Draw(t, "seed")
		start := func(seed uint64) source.Source {
			stream, err := model.Start(10*time.Millisecond, testkit.Rand(seed))
			require.NoError(t, err)
			return stream
		}
		var got []float64
		stream := start(seed)
		for _, size := range rapid.SliceOfN(rapid.IntRange(0, 3000), 1, 5).Draw(t, "sizes") {
			got = append(got, draw(stream, size)...)
		}
		require.True(t, slices.Equal(draw(start(seed), len(got)), got))
	})
}
