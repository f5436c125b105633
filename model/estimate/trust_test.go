package estimate_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

func add(s *truth.Score, i estimate.Interval, want float64) { s.Add(i.Value, i.Lo, i.Hi, want) }

func TestDefaultWithstandsDisturbances(t *testing.T) {
	for _, scenario := range truth.Withstood {
		var score truth.Score
		for seed := range uint64(150) {
			add(&score, analyze(scenario.Draw(4096, testkit.Rand(seed))).Hurst, scenario.Hurst)
		}
		require.Equal(t, 150, score.N)
		require.LessOrEqual(t, score.RMSE(), 0.06, scenario.Name)
	}
}

// haarHurst is a wavelet estimate that sets nothing aside, over the same scales.
func haarHurst(x []float64) float64 {
	var octaves, heights, weights []float64
	for j := 1; j <= 8; j++ {
		coarser, energy := make([]float64, len(x)/2), 0.0
		for i := range coarser {
			d := x[2*i] - x[2*i+1]
			coarser[i], energy = (x[2*i]+x[2*i+1])/math.Sqrt2, energy+d*d/float64(len(x))
		}
		if x = coarser; j >= 3 {
			octaves, heights, weights = append(octaves, float64(j)), append(heights, math.Log2(energy)), append(weights, float64(len(x)))
		}
	}
	_, slope := stat.LinearRegression(octaves, heights, weights, false)
	return (slope + 1) / 2
}

func TestRealBurstsAreNotSetAside(t *testing.T) {
	for _, sparse := range []source.Chain{chain(1, 1.9, 1.3), chain(1, 3, 1.2), chain(1, 1.5, 1.75)} {
		var readings []float64
		for seed := range uint64(200) {
			if h, err := estimate.Hurst(testkit.Generate(t, sparse, 4096, seed)); err == nil {
				readings = append(readings, h.Value)
			}
		}
		stream, err := sparse.Start(time.Second, testkit.Rand(0))
		require.NoError(t, err)
		// The spectrum knows of every burst.
		require.InDelta(t, estimate.ExpectedHurst(stream.Theory().Spectrum, 4096), sample.Median(readings), 0.025, "%+v", sparse)
	}
	var differences []float64
	for x := testkit.DataColumn(t, "bellcore-paug89-packets-10ms.txt"); len(x) >= 4096; x = x[4096:] {
		differences = append(differences, analyze(x[:4096]).Hurst.Value-haarHurst(x[:4096]))
	}
	require.InDelta(t, 0, sample.Median(differences), 0.025)
}

func TestIntervalsAreHonest(t *testing.T) {
	t.Parallel()
	const draws = 400
	windows := []int{1024, 4096, 16384}
	seeds := testkit.Rand(1)
	meanCoverage := map[string]float64{}
	for _, window := range windows {
		scores := map[string]*truth.Score{"hurst": {}, "idle on": {}, "idle off": {}, "sources on": {}, "sources off": {}}
		for i := range draws {
			seed := seeds.Uint64()
			hurst := 0.5 + 0.1*float64(i%5)
			add(scores["hurst"], analyze(noise(hurst, window, seed)).Hurst, hurst)
			for rule, sources := range map[string]int{"idle": 1, "sources": 100} {
				x := testkit.Generate(t, chain(sources, 1.5, 1.75), window, seed)
				r := estimate.Analyze(estimate.Window{Values: x}, estimate.Options{Sources: sources, SourceRate: 1})
				add(scores[rule+" on"], r.On.Alpha, 1.5)
				add(scores[rule+" off"], r.Off.Alpha, 1.75)
			}
		}
		for name, score := range scores {
			// One period fills up to 3% of a lone source's windows.
			require.GreaterOrEqual(t, score.N, testkit.FewestOf(draws, 0.97), "%s at %d", name, window)
			// Measured on 4,800 draws, the coverages lie between 0.93 and 0.955.
			covered := int(math.Round(score.Coverage() * float64(score.N)))
			require.GreaterOrEqual(t, covered, testkit.FewestOf(score.N, 0.93), "%s at %d", name, window)
			require.LessOrEqual(t, covered, testkit.MostOf(score.N, 0.955), "%s at %d", name, window)
			meanCoverage[name] += score.Coverage() / float64(len(windows))
		}
	}
	for name, coverage := range meanCoverage {
		// Five binomial deviations of 1,200 draws.
		require.InDelta(t, 0.945, coverage, 0.035, name)
	}
}

func TestLightTailsAreNotCalledHeavy(t *testing.T) {
	const draws = 400
	called := func(draw func(seed uint64) []float64) (n int) {
		for seed := range uint64(draws) {
			r := analyze(draw(seed))
			if r.On.PowerLaw {
				n++
			}
			require.True(t, r.On.PowerLaw || r.Off.PowerLaw || math.IsNaN(r.HurstImplied))
		}
		return n
	}
	for _, mean := range []float64{1.5, 2, 5, 20, 60} {
		light := called(func(seed uint64) []float64 { return truth.GeometricSource(mean, 4096, testkit.Rand(seed)) })
		require.LessOrEqual(t, light, testkit.MostOf(draws, 0.006), "mean %v", mean) // the worst measured rate
	}
	heavy := called(func(seed uint64) []float64 { return testkit.Generate(t, chain(1, 1.5, 1.75), 4096, seed) })
	require.GreaterOrEqual(t, heavy, testkit.FewestOf(draws, 0.98)) // one period fills most of the other windows
}

func TestAPoorFitOfTheChainIsSaid(t *testing.T) {
	for seed := range uint64(20) {
		markov, rng := make([]float64, 4096), testkit.Rand(seed)
		for range 100 {
			for i, on := range truth.GeometricSource(4, len(markov), rng) {
				markov[i] += on
			}
		}
		tenLargeSources := truth.Scale(testkit.Generate(t, chain(10, 1.5, 1.75), 4096, seed), 0, 10)
		for _, x := range [][]float64{markov, tenLargeSources, noise(0.7, 4096, seed)} {
			r := estimate.Analyze(estimate.Window{Values: x}, estimate.Options{Sources: 100, SourceRate: 1})
			require.False(t, r.ChainFits || r.On.Alpha.Known() || !math.IsNaN(r.HurstImplied))
		}
	}
}

func TestStationarity(t *testing.T) {
	share := func(want estimate.Status, draw func(seed uint64) []float64) (share float64) {
		for seed := range uint64(200) {
			if analyze(draw(seed)).Status == want {
				share += 1. / 200
			}
		}
		return share
	}
	require.Greater(t, share(estimate.OK, func(seed uint64) []float64 { return noise(0.95, 4096, seed) }), 0.95)
	require.Greater(t, share(estimate.OK, func(seed uint64) []float64 { return testkit.Generate(t, chain(100, 1.2, 1.2), 4096, seed) }), 0.95)
	require.Greater(t, share(estimate.Nonstationary, func(seed uint64) []float64 { return truth.RandomWalk(4096, testkit.Rand(seed)) }), 0.999)
}

func TestSeasonUncoversTheNoiseBeneath(t *testing.T) {
	t.Parallel()
	const slot, day = 5 * time.Minute, 288
	const draws = 300 // at which the RMSE of 0.029 deviates by 0.0012
	for period, factor := range map[time.Duration]func(i int) float64{
		24 * time.Hour: func(i int) float64 { return 1 + 0.5*math.Sin(2*math.Pi*float64(i)/day) },
		168 * time.Hour: func(i int) float64 {
			return 1 + 0.4*math.Sin(2*math.Pi*float64(i)/day) + 0.3*math.Cos(2*math.Pi*float64(i)/(7*day))
		},
	} {
		var score truth.Score
		stationary := 0
		for seed := range uint64(draws) {
			x := truth.Scale(truth.ExactFGN(0.7, 8192, testkit.Rand(seed)), 100, 8)
			for i := range x {
				x[i] *= factor(i)
			}
			season, window := estimate.NewSeason(period, slot), x[4096:]
			_, removed := season.Remove(window, testkit.Epoch)
			require.False(t, removed)
			require.True(t, analyze(window).SlowChange)

			season.Learn(x, testkit.Epoch)
			_, removed = season.Remove(window, testkit.Epoch)
			require.True(t, removed)
			r := analyze(window)
			if add(&score, r.Hurst, 0.7); r.Status == estimate.OK && !r.SlowChange {
				stationary++
			}
		}
		// Chance looks like a slow change in about one window of 10,000.
		require.GreaterOrEqual(t, stationary, testkit.FewestOf(draws, 0.9999))
		require.Less(t, score.RMSE(), 0.035, period)
	}
}
