package estimate

import (
	"math"
	"math/bits"
)

// firstOctave skips the scales of 2 and 4 slots, where polling and short-range
// structure weigh most.
const firstOctave = 3

const fewestFitted, maxOctaves = 4, 40

// Hurst is the default estimate of the Hurst exponent: a weighted regression of
// log2 wavelet energy on octave, whose slope is 2H - 1 (Abry and Veitch).
//
// It is blind to polynomial trends, and sets aside lone spikes, the coefficients
// of a step, and the coarse octaves that a cycle has taken over. NaN marks an
// unknown slot. The value is not clamped: above 1 the series is not stationary.
// The interval widens when coefficients are not Gaussian or the line fits badly.
func Hurst(x []float64) (Interval, error) {
	var s series
	s.load(Window{Values: x})
	if s.screen(minSlots) != OK {
		return noInterval, ErrTooLittleData
	}
	h := new(pyramid).fit(&s).hurst
	if !h.Known() {
		return noInterval, ErrTooLittleData
	}
	return h, nil
}

// scaling is the reading of a log-scale diagram.
type scaling struct {
	hurst, fine Interval
	dominated   bool // by a cycle, trend or step
}

// Heavy-tailed aggregates read up to about 1.05 at these scales, so "clearly" starts beyond that.
func (s scaling) aboveOne() bool { return s.hurst.Lo > 1.05 }

func (p *pyramid) fit(s *series) scaling {
	p.transform(s, span{})
	if len(p.octaves) > 0 && p.octaves[0].peak > 20*p.octaves[0].energy && levelSpikes(s.bridged) {
		p.transform(s, span{})
	}
	_, variance := moments(s.bridged)
	octaves := p.usable(variance, len(s.bridged))
	if len(octaves) < 2 || !s.eventful() {
		return scaling{noInterval, noInterval, false}
	}
	result := scaling{dominated: dominated(octaves, variance, len(s.bridged))}
	if result.dominated && len(octaves) > fewestFitted && !wanders(octaves) {
		// Whatever dominates has also leaked into the octaves below it.
		if step, found := findStep(s.bridged); found {
			p.transform(s, step)
			if octaves = p.usable(variance, len(s.bridged)); len(octaves) < 2 {
				return scaling{noInterval, noInterval, false}
			}
		} else {
			octaves = octaves[:len(octaves)-1]
		}
	}
	result.hurst, result.fine = readHurst(fitted(octaves)).hurst(), readHurst(octaves).steadyHurst()
	if result.hurst.Value < -0.3 && octaves[0].excess > 3 {
		// Periodic traffic falls off like this too, but evenly. Here all the activity
		// is at an edge, which coarse octaves barely see.
		return scaling{noInterval, noInterval, false}
	}
	return result
}

// usable is the part of the diagram that shows scaling.
func (p *pyramid) usable(variance float64, slots int) []octave {
	octaves := p.octaves
	for i, o := range octaves {
		// Rounding error is all that an exact line or a short exact cycle leaves.
		if o.energy <= 1e-12*variance {
			octaves = octaves[:i]
			break
		}
	}
	octaves = withoutThinTop(octaves)
	// Real traffic has small bumps too, and cutting at those makes H jump from window to window.
	if clean := beforeCycle(octaves); len(clean) < len(octaves) && dominated(clean, variance, slots) && !wanders(clean) {
		return clean
	}
	return octaves
}

// wanders reports whether even the fine scales rise like a random walk, so that
// there is no stationary noise to be found beneath a cycle or step.
func wanders(octaves []octave) bool { return regress(octaves).hurst().Value > 1.05 }

// readHurst fits the line and removes the slight bend that sampling gives the
// diagram of fractional noise, which would move H by -0.02 at 0.3 and +0.006 at 0.9.
func readHurst(octaves []octave) line {
	l := regress(octaves)
	var buffer [maxOctaves]octave
	straight := append(buffer[:0], octaves...)
	for range 2 {
		for i, o := range octaves {
			straight[i].height = o.height - samplingBend((l.slope+1)/2, o.j)
		}
		l = regress(straight)
	}
	return l
}

// withoutThinTop drops a last octave of under 8 coefficients if the fit can spare it.
func withoutThinTop(octaves []octave) []octave {
	for len(octaves) > firstOctave+2 && octaves[len(octaves)-1].n < 8 {
		octaves = octaves[:len(octaves)-1]
	}
	return octaves
}

// fitted is the range of the regression. Short series start finer, to have enough points.
func fitted(octaves []octave) []octave {
	return octaves[max(0, min(firstOctave-1, len(octaves)-fewestFitted)):]
}

// beforeCycle cuts the diagram where it leaps off its line more steeply than any
// stationary scaling could: the leading edge of a cycle.
func beforeCycle(octaves []octave) []octave {
	for i := firstOctave + 1; i < len(octaves); i++ {
		o := octaves[i]
		if o.height-octaves[i-1].height < 1.5 {
			continue
		}
		before := regress(fitted(octaves[:i]))
		if o.height-before.at(o.j) > max(1.2, 3*math.Sqrt(o.variance()*o.excess+before.varianceAt(o.j))) {
			return octaves[:i]
		}
	}
	return octaves
}

// dominated reports whether scaling explains under half the variance: that of
// the measured octaves, and of their line continued to the length of the series.
func dominated(octaves []octave, variance float64, slots int) bool {
	l := regress(fitted(octaves))
	var sum float64
	for _, o := range octaves {
		sum += math.Ldexp(o.energy, -o.j)
	}
	last := octaves[len(octaves)-1].j
	share := math.Exp2(l.at(last) - float64(last))
	for range bits.Len(uint(slots)) - 1 - last {
		share *= math.Exp2(min(l.slope, 1) - 1)
		sum += share
	}
	return variance > 2*sum
}

// line is a weighted fit of log energy on octave.
type line struct {
	centre, height, slope         float64
	heightVariance, slopeVariance float64
	widening                      float64 // of the variance, for a crooked diagram
}

func (l line) at(j int) float64 { return l.height + l.slope*(float64(j)-l.centre) }

func (l line) varianceAt(j int) float64 {
	d := float64(j) - l.centre
	return l.heightVariance + d*d*l.slopeVariance*l.widening
}

func (l line) hurst() Interval {
	return normalInterval((l.slope+1)/2, math.Sqrt(l.slopeVariance*l.widening)/2)
}

// steadyHurst has the limits of chance alone: a lasting bend does not make the slope vary.
func (l line) steadyHurst() Interval {
	return normalInterval((l.slope+1)/2, math.Sqrt(l.slopeVariance)/2)
}

func regress(octaves []octave) line {
	l := line{widening: 1}
	var weight, spread, misfit, excessSpread float64
	for _, o := range octaves {
		w := 1 / o.variance()
		weight, l.centre, l.height = weight+w, l.centre+w*float64(o.j), l.height+w*o.height
	}
	l.centre, l.height = l.centre/weight, l.height/weight
	for _, o := range octaves {
		w, d := 1/o.variance(), float64(o.j)-l.centre
		spread, excessSpread, l.slope = spread+w*d*d, excessSpread+w*d*d*o.excess, l.slope+w*d*o.height
	}
	l.slope /= spread
	for _, o := range octaves {
		residual := o.height - l.at(o.j)
		misfit += residual * residual / (o.variance() * o.excess)
	}
	l.heightVariance, l.slopeVariance = 1/weight, excessSpread/(spread*spread)
	if freedom := float64(len(octaves) - 2); freedom > 0 && chiSquareScore(misfit, freedom) > z95 {
		l.widening = misfit / freedom
	}
	return l
}

// chiSquareScore turns a chi-square statistic into a normal score (Wilson and Hilferty).
func chiSquareScore(statistic, freedom float64) float64 {
	v := 2 / (9 * freedom)
	return (math.Cbrt(statistic/freedom) - 1 + v) / math.Sqrt(v)
}
