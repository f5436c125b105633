// Package estimate measures the burstiness of evenly spaced traffic counts: the
// Hurst exponent, tail indices of ON and OFF periods, and the ON share.
//
// [Analyze] goes from a window of slots to a [Result]. [Hurst], [HurstBy],
// [Hill] and [TailIndex] give single estimates, and an error where the data
// cannot support one.
package estimate

import (
	"errors"
	"math"
)

// ErrTooLittleData means the values are too few, or too alike, for an estimate.
var ErrTooLittleData = errors.New("too few distinct values for an estimate; use a longer series")

// z95 is the half-width of a 95% normal interval, in standard errors.
const z95 = 1.959964

// Status says how far a [Result] can be trusted.
type Status string

// The statuses. Only OK and Nonstationary come with estimates.
const (
	OK            Status = "ok"
	WarmingUp     Status = "warming_up"    // fewer than MinSamples slots
	Constant      Status = "constant"      // flat, or nearly so
	Sparse        Status = "sparse"        // over a quarter of the slots were not measured, or reading times are far off
	Nonstationary Status = "nonstationary" // no range of scales is usable, as in a random walk
)

// Rule says how ON was told from OFF.
type Rule string

// The ON rules.
const (
	// Idle applies when 5% of slots or more are idle. ON is above Options.OnThreshold.
	Idle Rule = "idle"
	// Sources applies to a known number of sources. Their indices are fitted from the spectrum.
	Sources Rule = "sources"
	// Level applies otherwise. ON is above the local mean, so the indices
	// describe bursts and lulls of the link and not its sources.
	Level Rule = "level"
)

// Interval is an estimate with its 95% confidence limits, which are NaN for a
// method whose error has no reliable formula.
type Interval struct{ Value, Lo, Hi float64 }

var (
	nan        = math.NaN()
	noInterval = Interval{Value: nan, Lo: nan, Hi: nan}
)

// Known reports whether there is an estimate.
func (i Interval) Known() bool { return !math.IsNaN(i.Value) }

// StdErr is the standard error that the limits stand for.
func (i Interval) StdErr() float64 { return (i.Hi - i.Lo) / (2 * z95) }

func normalInterval(value, stdErr float64) Interval {
	return Interval{Value: value, Lo: value - z95*stdErr, Hi: value + z95*stdErr}
}

// ratioInterval runs from value/factor to value*factor, which suits an estimate that must be positive.
func ratioInterval(value, factor float64) Interval {
	return Interval{Value: value, Lo: value / factor, Hi: value * factor}
}

// Window is a run of consecutive slots, oldest first.
type Window struct {
	// Values holds each slot's count, or NaN where it is unknown.
	Values []float64
	// Shared, unless nil, marks slots whose value is a share of a total known
	// only for several slots together. They count as volume but not as periods. It must be as long as Values.
	Shared []bool
	// Slot is the length of a slot in seconds. Zero counts as 1. It must be finite and not negative, which is not checked.
	Slot float64
}

// Options tune [Analyze]. The zero value is ready for use.
type Options struct {
	// MinSamples is the number of known slots below which the status is WarmingUp. At least 32 are needed.
	MinSamples int
	// OnThreshold is the count at or below which a slot is idle.
	OnThreshold float64
	// Sources and SourceRate, the count per slot of one ON source, describe an aggregate whose sources are known.
	Sources    int
	SourceRate float64
	// Methods are further estimates of the Hurst exponent to make.
	Methods []Method
	// Diagnostics asks for the curves behind the estimates.
	Diagnostics bool
	// Polled says that the slots are the differences of a counter, which may have been read at other times than stamped.
	Polled bool
	// Blend is over how many slots each value may have been averaged, such as 2 for the rows of rrdtool, or 0.
	// Where that shows, Hurst starts above those scales or is unknown, and the estimates of Methods are unknown.
	Blend float64
	// SkipDeprecated leaves Result.HurstFine unknown, which saves its work.
	SkipDeprecated bool
	// Previous is the Result.Choices of the same series' last window, if windows slide.
	Previous Choices
}

// Choices are the decisions behind a [Result]. Handed on to the next window of a series, they stand unless
// there is clear evidence against them, so that estimates do not flip. They survive a round trip through JSON.
type Choices struct {
	// TopOctave ends the range of the Hurst exponent, at 2^TopOctave slots.
	TopOctave int  `json:",omitzero"`
	Rule      Rule `json:",omitzero"`
}

// Result is what a window shows. A number that could not be estimated is NaN.
type Result struct {
	Status   Status
	N        int     // slots with a known value
	MeanRate float64 // per second

	Hurst Interval // see [Hurst]
	// HurstFine is the same slope taken from the finest octave on. Short-range
	// structure biases it, but it is steadier, which suits watching for change.
	//
	// Deprecated: heavytail does not use it. Roughness.Hurst describes the finest scales.
	HurstFine Interval
	Scaling
	// AlphaImplied is 3 - 2 Hurst. By the theorem of Taqqu, Willinger and Sherman, transfers with that tail index
	// give a busy link this exponent. It needs LongMemory and an exponent between 0.5 and 1, and reads low near 2.
	AlphaImplied Interval
	Roughness    Roughness
	// TimingNoise is the variance that wrong reading times add to a slot, over the mean square of the slots.
	// It is 0 unless Options.Polled is set and such noise is found. Hurst and Roughness then describe the traffic without the noise.
	TimingNoise float64

	Rule    Rule
	POn     float64
	On, Off Tail
	Sender  Sender
	// ChainFits reports, under the Sources rule, whether the ON/OFF chain model explains
	// the spectrum. If it does not, the indices are withheld, and On.Overall and
	// Off.Overall are measured as under the Level rule.
	ChainFits bool
	// POnModel and HurstImplied are what the two indices imply for a chain.
	POnModel, HurstImplied float64

	// AlphaCount is the Hill index of the largest 5% of slot values.
	AlphaCount float64
	// AlphaBurst is the Hill index of the slots' excess over the local level: the tail index of burst sizes.
	AlphaBurst Interval

	Burstiness
	// ByMethod holds the estimates of Options.Methods, indexed by Method.
	ByMethod [methodCount]Interval
	// Onset is the fractal onset time in seconds, from the IDC method.
	Onset float64
	// Diagnostics is nil unless asked for.
	Diagnostics *Diagnostics
	// Choices are for Options.Previous of the next window.
	Choices Choices
}

// Analyzer runs [Analyze] and keeps its working memory from call to call, about
// 30 bytes a slot. The zero value is ready for use, by one goroutine at a time.
type Analyzer struct {
	window   preparedWindow
	pyramid  waveletPyramid
	periods  periodFinder
	survey   runSurvey
	spectrum periodogram
	bursts   burstSizer
	largest  []float64 // candidates for the largest slot values
	scratch  []float64 // for one Hurst method at a time
}

// Analyze estimates everything that the window supports. It does not change the window.
// It may panic if w.Shared is not nil and is shorter than w.Values, or if o.Methods holds a value that is not one of [Methods].
func Analyze(w Window, o Options) Result { return new(Analyzer).Analyze(w, o) }

// Analyze is [Analyze] without allocation, except for Diagnostics. It panics where that does.
func (a *Analyzer) Analyze(w Window, o Options) Result {
	if w.Slot == 0 {
		w.Slot = 1
	}
	window := &a.window
	window.load(w)
	r := window.unknownResult(o)
	r.Status = window.screen(max(o.MinSamples, minSlots))
	if r.Status != OK {
		return r
	}

	// These estimates need the spikes, so they come before fitScaling flattens them.
	a.selectLargest()
	r.Burstiness = window.burstiness(a.largest)
	r.AlphaCount = a.alphaCount()
	a.pyramid.transform(window, span{})
	if window.sharedSlots > 0 || a.pyramid.peakExceeds(burstEnergy) {
		r.AlphaBurst = a.bursts.index(window)
	}
	a.runMethods(o.Methods, &r)
	if o.Diagnostics {
		r.Diagnostics = &Diagnostics{
			Scales:    window.varianceTime(),
			Hill:      hillPlot(window.Values),
			Histogram: window.histogram(),
		}
	}

	scaling := a.pyramid.fitScaling(window, o)
	if scaling.status == Sparse {
		r = window.unknownResult(o)
	}
	r.Status = scaling.status
	r.TimingNoise = scaling.timingNoise
	if r.Status == Sparse {
		return r
	}
	if scaling.blended { // the other methods lean on the finest scales
		r.ByMethod, r.Onset = window.unknownResult(o).ByMethod, nan
	}
	r.Hurst = scaling.hurst
	r.HurstFine = scaling.hurstFine
	r.Scaling = scaling.Scaling
	r.Roughness = scaling.roughness
	a.estimateOnOff(o, &r)
	if o.Diagnostics {
		a.addFittedCurves(&r)
	}

	r.LongMemory = r.LongMemory || r.periodsShowLongMemory()
	r.AlphaImplied = r.alphaImplied(a.pyramid.octaves)
	if a.periodsExplainShifts(&r) {
		r.SlowChange = false
	}
	r.Choices = Choices{TopOctave: scaling.topOctave, Rule: r.Rule}
	return r
}

// unknownResult has NaN for every estimate.
func (w *preparedWindow) unknownResult(o Options) Result {
	r := Result{
		N:        w.knownSlots,
		MeanRate: w.mean / w.Slot,
		Choices:  o.Previous,

		Hurst:        noInterval,
		HurstFine:    noInterval,
		Scaling:      noScalingFit.Scaling,
		AlphaImplied: noInterval,
		Roughness:    noRoughness,
		AlphaBurst:   noInterval,
		POn:          nan,
		On:           noTail,
		Off:          noTail,
		POnModel:     nan,
		HurstImplied: nan,
		AlphaCount:   nan,
		Burstiness:   noBurstiness,
		Onset:        nan,
	}
	for m := range r.ByMethod {
		r.ByMethod[m] = noInterval
	}
	return r
}
