package source_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

// The figures that these tests log are in docs/evidence/validation.md.

func start(t *testing.T, model source.Model, slot time.Duration, seed uint64) source.Source {
	stream, err := model.Start(slot, testkit.Rand(seed))
	require.NoError(t, err)
	return stream
}

func draw(s source.Source, n int) []float64 {
	x := make([]float64, n)
	s.Fill(x)
	return x
}

func figure(s source.Source, name string) float64 {
	extra := s.Theory().Extra
	return extra[slices.IndexFunc(extra, func(f source.Figure) bool { return f.Name == name })].Value
}

func sums(x []float64, m int) (blocks []float64) {
	for ; len(x) >= m; x = x[m:] {
		blocks = append(blocks, floats.Sum(x[:m]))
	}
	return blocks
}

func onOff(sources int, alphaOn, alphaOff float64, least time.Duration) source.OnOff {
	return source.OnOff{OnOffType: source.OnOffType{
		Sources: sources, PeakRate: 1, OnLaw: "pareto", AlphaOn: alphaOn, ScaleOn: least, OffLaw: "pareto", AlphaOff: alphaOff, ScaleOff: least,
	}}
}

func TestFiveHundredSourcesLookLikeFractionalNoise(t *testing.T) {
	t.Parallel()
	x := testkit.Generate(t, onOff(500, 1.2, 1.2, 10*time.Second), paperSlots, 1)
	h, err := estimate.Hurst(sums(x, 1000))
	require.NoError(t, err)
	require.InDelta(t, 0.9, h.Value, 0.05)
	skew, kurtosis := stat.Skew(x, nil), stat.ExKurtosis(x, nil)
	require.Less(t, max(math.Abs(skew), math.Abs(kurtosis)), 0.1)
	t.Logf("H %.3f, skewness %.3f, excess kurtosis %.3f", h.Value, skew, kurtosis)
}

func TestVarianceConstantOfTheorems1And2(t *testing.T) {
	t.Parallel()
	// Special case (b), with l = 1 and mean 3.
	require.InEpsilon(t, 1/(2*3*0.5*0.5*1.5), figure(start(t, onOff(1, 1.5, 1.5, time.Second), time.Second, 0), "limit_variance"), 1e-12)

	mixed := onOff(30, 1.3, 1.3, time.Second)
	mixed.Mix = []source.OnOffType{{Sources: 20, PeakRate: 2, OffLaw: "exponential", ScaleOff: 6 * time.Second}}
	markov := onOff(10, 2, 2, time.Second)
	markov.OnLaw, markov.OffLaw = "exponential", "exponential"
	for name, model := range map[string]source.OnOff{"one kind": onOff(50, 1.3, 1.3, time.Second), "mixed": mixed, "exponential": markov} {
		const runs, seconds = 3000, 1000
		first := start(t, model, seconds*time.Second, 0)
		var variance float64
		for seed := range uint64(runs) {
			// The stream draws 4,096 slots at a time, so these make up the span exactly.
			d := floats.Sum(draw(start(t, model, seconds*time.Second/4096, seed), 4096)) - first.Theory().Mean
			variance += d * d / runs
		}
		t.Logf("%s: simulated over limit %.3f", name, variance/figure(first, "limit_variance"))
		require.InEpsilon(t, figure(first, "limit_variance"), variance, 0.1, name)
	}
}

// stableDistance is the largest gap between the sample's characteristic function and the stable one.
func stableDistance(x []float64, alpha, scale, skew float64) (distance float64) {
	for _, u := range []float64{0.25, 0.5, 1, 1.5} {
		var re, im float64
		for _, v := range x {
			sin, cos := math.Sincos(u * v / scale)
			re, im = re+cos/float64(len(x)), im+sin/float64(len(x))
		}
		size := math.Pow(u, alpha)
		sin, cos := math.Sincos(size * skew * math.Tan(math.Pi*alpha/2))
		distance = max(distance, math.Hypot(re-math.Exp(-size)*cos, im-math.Exp(-size)*sin))
	}
	return distance
}

func TestReversedLimitsAreStable(t *testing.T) {
	t.Parallel()
	model := onOff(1, 1.5, 2, time.Second)
	model.OffLaw, model.ScaleOff = "exponential", 3*time.Second
	var spreads []float64
	for _, slot := range []time.Duration{3000 * time.Second, 48000 * time.Second} {
		stream := start(t, model, slot, 1)
		x := draw(stream, 3000)
		floats.AddConst(-stream.Theory().Mean, x)
		slices.Sort(x)
		spreads = append(spreads, x[len(x)*3/4]-x[len(x)/4])
		distance := stableDistance(x, figure(stream, "stable_alpha"), figure(stream, "stable_scale"), figure(stream, "stable_skew"))
		t.Logf("slot %v: distance from the stable law %.3f", slot, distance)
		require.Less(t, distance, 0.08)
	}
	exponent := math.Log(spreads[1]/spreads[0]) / math.Log(16)
	t.Logf("spread grows with exponent %.3f", exponent)
	require.InDelta(t, 1/1.5, exponent, 0.04) // fractional noise would give 0.75
}

func TestStableNoiseKeepsItsLawWhenSummed(t *testing.T) {
	x := testkit.Generate(t, source.Stable{Alpha: 1.4, Skew: 0.6, Scale: 2}, 640_000, 1)
	require.Less(t, stableDistance(x, 1.4, 2, 0.6), 0.005)
	require.Less(t, stableDistance(sums(x, 16), 1.4, 2*math.Pow(16, 1/1.4), 0.6), 0.015)
}

func TestFGNSumsScaleExactlyFromTheFirstSlot(t *testing.T) {
	const runs = 5000
	for _, h := range []float64{0.2, 0.5, 0.7, 0.99} {
		rng := testkit.Rand(1)
		squares := map[int]float64{1: 0, 2: 0, 10: 0, 40: 0, 200: 0}
		for range runs {
			next, sum := source.UnitFGN(h, rng), 0.0
			for m := 1; m <= 200; m++ {
				sum += next()
				if _, ok := squares[m]; ok {
					squares[m] += sum * sum / runs
				}
			}
		}
		for m, variance := range squares {
			require.InEpsilon(t, math.Pow(float64(m), 2*h), variance, testkit.Sigmas*math.Sqrt(2.0/runs), "H %v, %d slots", h, m)
		}
	}
}

func TestARIMADiffersToARMA(t *testing.T) {
	x := testkit.Generate(t, source.ARIMA{AR: []float64{0.6}, D: 1, Mean: 1e6, StdDev: 10}, 100_000, 1)
	differences := floats.SubTo(make([]float64, len(x)-1), x[1:], x[:len(x)-1])
	require.InEpsilon(t, 10, stat.StdDev(differences, nil), 0.02)
	require.InDelta(t, 0.6, stat.Correlation(differences[1:], differences[:len(differences)-1], nil), 0.01)
}

func TestGammaFARIMAHasAGammaMarginal(t *testing.T) {
	x := testkit.Generate(t, source.GammaFARIMA{FARIMA: source.FARIMA{D: 0.1, Mean: 20, StdDev: 10}}, 200_000, 1)
	slices.Sort(x)
	for _, p := range []float64{0.01, 0.25, 0.5, 0.9, 0.999} {
		require.InEpsilon(t, distuv.Gamma{Alpha: 4, Beta: 0.2}.Quantile(p), x[int(p*float64(len(x)))], 0.025)
	}
}

func TestFBNDPOfTable2(t *testing.T) {
	t.Parallel()
	const slot, runs = 10 * time.Millisecond, 2000
	model := source.FBNDP{Fractal: source.Fractal{Hurst: 0.865}, Sources: 3, PeakRate: 212.13, Cutoff: 36 * time.Millisecond}
	first := start(t, model, slot, 0)
	mean, onset := first.Theory().Mean, figure(first, "onset")
	require.InDelta(t, 318.2, mean/slot.Seconds(), 0.05)
	require.InDelta(t, 0.0056, onset, 0.0001)

	var rate float64
	dispersions := map[int]float64{10: 0, 100: 0, 1000: 0}
	for seed := range uint64(runs) {
		x := draw(start(t, model, slot, seed), 4000)
		rate += stat.Mean(x, nil) / slot.Seconds() / runs
		for m := range dispersions {
			dispersions[m] += stat.MomentAbout(2, sums(x, m), mean*float64(m), nil) / (mean * float64(m)) / runs
		}
	}
	t.Logf("rate %.1f", rate)
	require.InEpsilon(t, 318.2, rate, 0.02)
	pure := source.Fractal{Rate: 318.2, Hurst: 0.865, Onset: time.Duration(onset * 1e9)}
	for m, got := range dispersions {
		span := time.Duration(m) * slot
		t.Logf("%v: dispersion %.1f, law %.1f", span, got, pure.Dispersion(span))
		require.InEpsilon(t, 1+math.Pow(span.Seconds()/onset, 0.73), pure.Dispersion(span), 1e-4)
		exact := start(t, model, span, 0).Theory()
		require.InEpsilon(t, exact.Variance/exact.Mean, got, 0.05)
		if span > 10*model.Cutoff { // the law is for times well above the cut-off
			require.InEpsilon(t, pure.Dispersion(span), got, 0.1)
		}
	}
	require.InEpsilon(t, start(t, model, 10*time.Second, 0).Theory().Variance, pure.Covariance(10*time.Second, 0), 0.05)
}

func TestFundamentalQuantitiesAreMet(t *testing.T) {
	want := source.Fractal{Rate: 1000, Hurst: 0.8, Onset: 20 * time.Millisecond}
	for _, model := range []source.Model{source.SupFRP{Fractal: want}, source.FBNDP{Fractal: want, Sources: 10}, source.FSNDP{Fractal: want, Horizon: 1e6 * time.Second}} {
		theory := start(t, model, 10*time.Second, 1).Theory()
		require.InEpsilon(t, 1e4, theory.Mean, 1e-9)
		require.InEpsilon(t, want.Dispersion(10*time.Second), theory.Variance/theory.Mean, 0.05, "%T", model)
	}
	// Table 2's FSNDP, by equation 19.
	table := start(t, source.FSNDP{Fractal: source.Fractal{Hurst: 0.92}, BurstRate: 0.0005, Amplitude: 171, Horizon: 5000 * time.Second}, time.Second, 1)
	require.InDelta(t, 7.28, table.Theory().Mean, 0.01)
	require.InDelta(t, 0.027, figure(table, "onset"), 0.001)
}

var (
	trainLoads  = []float64{0.1, 0.3, 0.5, 0.7, 0.9}
	trainAlphas = [][2]float64{{1.4, 1.4}, {1.9, 1.4}, {1.4, 1.9}, {1.9, 1.9}}
)

// trainSlotBytes is what a slot of [trainsLoadError] should hold at any load: 150,000 packets.
const trainSlotBytes = 1e9 / 8

func gigabitTrains(load float64, alpha [2]float64, resolution int) source.Trains {
	return source.Trains{Sources: 64, LinkRate: 1e9, Load: load, PacketSizes: []float64{1500, 576}, Gap: 20, AlphaOn: alpha[0], AlphaOff: alpha[1], Resolution: resolution}
}

func trainsLoadError(t *testing.T, model source.Trains, slots int, seed uint64) float64 {
	x := draw(start(t, model, time.Duration(float64(time.Second)/model.Load), seed), slots)
	return math.Abs(stat.Mean(x, nil)/trainSlotBytes - 1)
}

// cutParetoMoment is E[x^k] of a Pareto law from 1 up, less the last 2^-bits of its tail.
func cutParetoMoment(k, alpha float64, bits int) float64 {
	cut := math.Ldexp(1, -bits)
	return alpha / (alpha - k) * (1 - math.Pow(cut, 1-k/alpha)) / (1 - cut)
}

// trainCycles gives, for each packet size, the trains in so many slots and the share of the load that one carries.
func trainCycles(model source.Trains, slots int) (cycles, shares []float64) {
	for _, size := range model.PacketSizes {
		share := size * cutParetoMoment(1, model.AlphaOn, model.Resolution) / (trainSlotBytes * float64(slots))
		shares = append(shares, share)
		cycles = append(cycles, 1/share/float64(len(model.PacketSizes)))
	}
	return cycles, shares
}

// trainsLoadDeviation is the standard deviation of the load's error. Each train and each pause adds its relative
// variance, and rounding to whole packets adds at most a quarter of a packet squared.
func trainsLoadDeviation(model source.Trains, slots int) float64 {
	perCycle := 0.25 / math.Pow(cutParetoMoment(1, model.AlphaOn, model.Resolution), 2)
	for _, alpha := range []float64{model.AlphaOn, model.AlphaOff} {
		perCycle += cutParetoMoment(2, alpha, model.Resolution)/math.Pow(cutParetoMoment(1, alpha, model.Resolution), 2) - 1
	}
	_, shares := trainCycles(model, slots)
	return math.Sqrt(perCycle * stat.Mean(shares, nil))
}

// trainsMissChance bounds the chance of a load error above the limit. It counts the periods that are long enough
// to miss it alone, and the factor 2/(2-alpha) adds Chebyshev's bound for the sum of the others.
func trainsMissChance(model source.Trains, slots int, limit float64) (chance float64) {
	cycles, shares := trainCycles(model, slots)
	for _, alpha := range []float64{model.AlphaOn, model.AlphaOff} {
		for i, share := range shares {
			longEnough := limit / share * cutParetoMoment(1, alpha, model.Resolution)
			chance += cycles[i] * math.Pow(longEnough, -alpha) * 2 / (2 - alpha)
		}
	}
	return chance
}

func TestTrainsMeetTheirLoad(t *testing.T) {
	t.Parallel()
	// The longest period is 380 of the shortest, so the error is normal and every run is bounded, by 0.5% to 1.4%.
	t.Run("short tails", func(t *testing.T) {
		const slots = 40
		for i, alpha := range trainAlphas {
			for j, load := range trainLoads {
				model := gigabitTrains(load, alpha, 12)
				got := trainsLoadError(t, model, slots, uint64(i*len(trainLoads)+j))
				require.Less(t, got, testkit.Sigmas*trainsLoadDeviation(model, slots), "alpha %v, load %v", alpha, load)
			}
		}
	})
	// One train can outweigh any useful bound on a run, so the runs that miss are counted.
	t.Run("long tails", func(t *testing.T) {
		const slots, limit = 100, 0.03
		errorsOf := func(alpha [2]float64, correction bool) (errors []float64) {
			for i, load := range trainLoads {
				model := gigabitTrains(load, alpha, 32)
				model.Correction = correction
				errors = append(errors, trainsLoadError(t, model, slots, uint64(i)))
			}
			t.Logf("alpha %v/%v, correction %v: worst error %.1f%%", alpha[0], alpha[1], correction, 100*slices.Max(errors))
			return errors
		}
		var chances []float64
		misses := 0
		for _, alpha := range trainAlphas {
			misses += floats.Count(func(e float64) bool { return e > limit }, errorsOf(alpha, false))
			for _, load := range trainLoads {
				model := gigabitTrains(load, alpha, 32)
				require.InEpsilon(t, load*1e9/8, start(t, model, time.Second, 1).Theory().Mean, 1e-9)
				chances = append(chances, trainsMissChance(model, slots, limit))
			}
		}
		require.LessOrEqual(t, misses, testkit.MostOf(len(chances), stat.Mean(chances, nil)))
		if testing.Verbose() { // reported, not promised
			errorsOf([2]float64{1.9, 1.4}, true)
			errorsOf([2]float64{1.2, 1.2}, false)
			errorsOf([2]float64{1.1, 1.1}, false)
		}
	})
}

func TestTrainsCountPacketsAndBytesAlike(t *testing.T) {
	model := source.Trains{Sources: 4, LinkRate: 1e6, Load: 0.5, PacketSizes: []float64{500}, AlphaOn: 1.5, AlphaOff: 1.5, Resolution: 32}
	stream := start(t, model, time.Second, 1).(source.PacketSource)
	for range 50 {
		bytes := draw(stream, 1)[0]
		require.Equal(t, 500*stream.Packets(), bytes)
	}
}
