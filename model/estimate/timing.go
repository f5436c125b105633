package estimate

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

// A counter that is read at another time than its stamp says gives one slot what it takes from the next. That adds
// differenced white noise, whose wavelet energy falls with scale, while that of traffic is level or rises.
// The finest octaves are fitted as fractional noise plus that term.
const (
	// These are the deviances by which the term must improve on a power law, to widen the interval of H
	// and to be subtracted. Exact readings reach the first in about 3% of windows, and the second in under 1%.
	minTimingGain    = 4
	provenTimingGain = 8
	// Timing errors touch every poll, so their coefficients are no more heavy-tailed than this. Bursts' are.
	maxTimingExcess = 3
	// maxTimingVariance is relative. A cache that outlasts three polls gives about this much.
	maxTimingVariance = 2
	// Below minTimingMean a poll holds a few whole packets, which come unevenly by themselves.
	minTimingMean = 1024
	// Wrong times make no two slots equal. Where more than this share repeat the one before, whole sources come and go.
	maxRepeatedShare = 0.05
	// Above maxClockCorrelation, what looks like noise recurs by the clock, and so is a job or a keep-alive.
	maxClockCorrelation = 0.5

	// An octave shows the traffic if noise is at most this share of it. What is left after subtraction then moves H by under 0.03.
	maxCleanShare = 0.25
	// Noise drowns the slots if it moves them by over a quarter of the mean, and some octave has under
	// a third of the energy of the finest two. Sources that switch at every poll dip to about a half.
	drowningDip      = 1. / 3
	drowningVariance = 0.25 * 0.25
	// In fewer than minDrownedSlots, chance can make such a dip.
	minDrownedSlots = 512

	// The power laws run from H = 0.05 to 1.2. Those that stationary traffic can have, 0.5 to 1, are the two named and all between.
	timingShapeCount  = 47
	timingShapeStep   = 0.025
	firstTrafficShape = 18
	lastTrafficShape  = 38
)

type timingShapes struct {
	powerLaws [timingShapeCount]energyShape // each is 1 at the finest octave
	white     energyShape
	noise     energyShape // of variance 1
}

func hurstOfShape(i int) float64 { return 0.05 + timingShapeStep*float64(i) }

var timingShapeTable = sync.OnceValue(func() *timingShapes {
	shapes := new(timingShapes)
	for j, logEnergy := range expectedLogEnergies(func(omega float64) float64 { return 1 - math.Cos(omega) }, maxMemoryOctaves) {
		shapes.noise[j] = math.Exp2(logEnergy)
		shapes.white[j] = 1
		for i := range shapes.powerLaws {
			h := hurstOfShape(i)
			shapes.powerLaws[i][j] = math.Exp2((2*h-1)*float64(j) + samplingBend(h, j+1) - samplingBend(h, 1))
		}
	}
	return shapes
})

// timingNoise is what reading times add to a window. The zero value is none.
type timingNoise struct {
	variance float64
	// proven is false while the traffic itself may as well be the cause.
	proven bool
	// The traffic beneath the noise has this H, and this energy in the finest octave.
	trafficHurst, trafficEnergy float64
}

// findTimingNoise takes the octaves below the daily cycle, from the finest on.
func findTimingNoise(w *preparedWindow, octaves []octave) timingNoise {
	const fewest = 3 // for three parameters
	if len(octaves) < fewest || octaves[0].excess > maxTimingExcess || w.mean < minTimingMean {
		return timingNoise{}
	}
	shapes := timingShapeTable()
	plain := newMixtureFit(octaves[:min(len(octaves), maxMemoryOctaves)])
	withNoise, withWhite := plain, plain
	for i := range shapes.powerLaws {
		plain.try(&shapes.powerLaws[i], &shapes.powerLaws[i], false)
	}
	plainDeviance := plain.deviance()
	if !(plainDeviance > minTimingGain) {
		return timingNoise{}
	}
	var noise timingNoise
	for i := firstTrafficShape; i <= lastTrafficShape; i++ {
		withWhite.try(&shapes.powerLaws[i], &shapes.white, false)
		if withNoise.try(&shapes.powerLaws[i], &shapes.noise, false); withNoise.main == &shapes.powerLaws[i] {
			noise.trafficHurst = hurstOfShape(i)
		}
	}
	deviance := withNoise.deviance()
	if !(deviance < plainDeviance-minTimingGain) {
		return timingNoise{}
	}
	// The term must explain most of the misfit, and do better than independent arrivals, which flatten the finest octaves too.
	noise.proven = deviance < min(plainDeviance-provenTimingGain, plainDeviance/2, withWhite.deviance())
	noise.trafficEnergy, noise.variance, _ = withNoise.solve(withNoise.main, withNoise.other, false)
	if noise.variance > maxTimingVariance*w.mean*w.mean || w.repeatsOften() || w.recursByTheClock() {
		return timingNoise{}
	}
	return noise
}

func (w *preparedWindow) repeatsOften() bool {
	var repeats uint64
	for i, value := range w.Values[1:] {
		repeats += oneIf(value == w.Values[i] && value > 0)
	}
	return float64(repeats) > maxRepeatedShare*float64(len(w.Values))
}

// recursByTheClock reports whether the jumps between slots are much the same an hour later, or ten
// minutes or one minute later in a short window. The usual periods of jobs and keep-alives divide those.
func (w *preparedWindow) recursByTheClock() bool {
	x := w.bridged
	for _, seconds := range [...]float64{3600, 600, 60} {
		lag := int(math.Round(seconds / w.Slot))
		if lag < 2 || lag > len(x)/4 {
			continue
		}
		var products, squares float64
		for i := lag + 1; i < len(x); i++ {
			jump := x[i] - x[i-1]
			products += jump * (x[i-lag] - x[i-lag-1])
			squares += jump * jump
		}
		return products > maxClockCorrelation*squares
	}
	return false
}

// shareOf is how much of an octave's energy is noise.
func (n timingNoise) shareOf(o octave) float64 {
	if o.j > maxMemoryOctaves {
		return 0
	}
	return n.variance * timingShapeTable().noise[o.j-1] / o.energy
}

func (n timingNoise) isHeavy(w *preparedWindow) bool {
	return n.variance > drowningVariance*w.mean*w.mean
}

// drowns reports whether the slots say more of the reader than of the traffic.
func (n timingNoise) drowns(w *preparedWindow, octaves []octave) bool {
	lowest := slices.MinFunc(octaves, func(a, b octave) int { return cmp.Compare(a.energy, b.energy) })
	dips := lowest.energy < drowningDip*max(octaves[0].energy, octaves[1].energy)
	return dips && len(w.Values) >= minDrownedSlots && n.isHeavy(w)
}

// cleanOctaves leaves out the octaves up to the last that noise weighs on, and subtracts it from the rest, in place.
func (n timingNoise) cleanOctaves(octaves []octave) []octave {
	for i := len(octaves) - 1; i >= 0; i-- {
		share := n.shareOf(octaves[i])
		if share > maxCleanShare {
			return octaves[i+1:]
		}
		octaves[i].logEnergy += math.Log2(1 - share)
	}
	return octaves
}

// widen makes an interval reach as far above the H beneath the noise as it does above its own value.
func (n timingNoise) widen(hurst Interval) Interval {
	if n.variance > 0 && !n.proven {
		hurst.Hi += max(0, n.trafficHurst-hurst.Value)
	}
	return hurst
}

// roughness is that of the traffic. Beneath heavy noise it is too uncertain to extrapolate from.
func (n timingNoise) roughness(w *preparedWindow, meanSquare float64) Roughness {
	if n.isHeavy(w) {
		return noRoughness
	}
	hurst := clamp(n.trafficHurst, minRoughnessHurst, maxRoughnessHurst)
	return Roughness{Hurst: hurst, Variance: n.trafficEnergy / finestEnergy(hurst) / meanSquare}
}
