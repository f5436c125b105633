package estimate

import (
	"math"
	"slices"

	"github.com/heavytail/heavytail/model/internal/chainlaw"
)

const (
	// minIdleShare is the share of idle slots from which the Idle rule applies. A lower one would
	// let a few dropouts on a busy link pass for its OFF periods.
	minIdleShare = 0.05
	// lingeringIdleShare keeps the Idle rule once it applies, so that a link near minIdleShare does not flip between rules.
	lingeringIdleShare = minIdleShare / 2
)

// estimateOnOff picks the ON rule and fills in what follows from it.
func (a *Analyzer) estimateOnOff(o Options, r *Result) {
	w := &a.window
	switch {
	case o.Sources > 1 && o.SourceRate > 0:
		r.Rule = Sources
		a.fitChain(o, r)
		if !r.ChainFits {
			a.periods.splitAtLocalMean(w)
			r.Off.Overall = a.periods.off().binned().overall()
			r.On.Overall = a.periods.on().binned().overall()
		}
		r.setImpliedByChain()
	case o.Sources == 1 || w.idles(o.OnThreshold, o.Previous.Rule):
		r.Rule = Idle
		a.measureIdlePeriods(o, r)
		r.setImpliedByChain()
	default:
		r.Rule = Level
		a.periods.splitAtLocalMean(w)
		r.POn = a.periods.pOn()
		r.Off = a.periods.off().binned().levelTail()
		r.On = a.periods.on().binned().levelTail()
		// With slots this long the local mean cannot follow the daily cycle, so the runs are only days and nights.
		if w.dayOwnsFinestOctaves() {
			r.Off = withoutIndex(r.Off.Overall)
			r.On = withoutIndex(r.On.Overall)
		}
	}
}

// setImpliedByChain sets POnModel and HurstImplied where the tails support them.
func (r *Result) setImpliedByChain() {
	on, off := r.On.Alpha.Value, r.Off.Alpha.Value
	finiteMeans := min(on, off) > 1 // false for NaN too
	if !finiteMeans {
		return
	}
	// The mean period is zeta(alpha) only if the law holds from length 1.
	holdsFromOne := r.Rule == Sources || (!r.Sender.WithinSlots && r.On.fitsThroughout() && r.Off.fitsThroughout())
	if r.On.PowerLaw && r.Off.PowerLaw && holdsFromOne {
		r.POnModel = chainlaw.POn(on, off)
	}
	heavier := r.On
	if off < on {
		heavier = r.Off
	}
	if heavier.PowerLaw {
		r.HurstImplied = chainlaw.Hurst(on, off)
	}
}

// fitsThroughout reports whether the index of the tail also suits all values. It compares
// the indices, and does not ask for a threshold of 1, which chance may have pushed up a little.
func (t Tail) fitsThroughout() bool {
	const maxStdErrs = 3 // chance rarely goes further
	return math.Abs(t.Alpha.Value-t.Overall.Value) < maxStdErrs*t.Alpha.StdErr()
}

// idles reports whether the Idle rule applies, given the rule of the series' last window.
func (w *preparedWindow) idles(threshold float64, previous Rule) bool {
	if previous == Idle {
		return w.hasIdleShare(threshold, lingeringIdleShare)
	}
	return w.hasIdleSlots(threshold) && !w.idlesOnlyInOutages(threshold)
}

// idlesOnlyInOutages reports whether the idle slots are a few breaks in traffic that otherwise never stops.
func (w *preparedWindow) idlesOnlyInOutages(threshold float64) bool {
	const (
		// maxOutages is far fewer than the periods that would give an index.
		maxOutages = 4
		// maxDropoutShare allows for stray idle slots besides, at a fifth of minIdleShare.
		maxDropoutShare = 0.01
		// maxOutageShare tells outages from the few long periods of a lone source, which is OFF about half the time.
		maxOutageShare = 1. / 3
	)
	var longest [maxOutages]int // runs of idle slots, shortest first
	var run, idle, dropouts, repeats int
	maxDropouts := int(maxDropoutShare * float64(w.knownSlots))
	last := nan
	for i, v := range w.Values {
		if v <= threshold {
			run++
			idle++
		}
		runEnds := v > threshold || i == len(w.Values)-1
		if run > 0 && runEnds {
			dropouts += min(run, longest[0])
			if dropouts > maxDropouts {
				return false
			}
			longest[0] = max(run, longest[0])
			slices.Sort(longest[:])
			run = 0
		}
		repeats += int(oneIf(v > threshold && v == last))
		last = v
	}
	// The load of a shared link varies, whereas a lone source that is seldom OFF may hold one rate.
	holdsOneRate := 2*repeats > w.knownSlots-idle
	return !holdsOneRate && float64(idle) < maxOutageShare*float64(w.knownSlots)
}

func (w *preparedWindow) hasIdleSlots(threshold float64) bool {
	return w.hasIdleShare(threshold, minIdleShare)
}

// hasIdleShare reports whether at least this share of the slots have no traffic.
// It is false if any value is negative, as zero then does not mean idle, such as in noise about a mean of zero.
func (w *preparedWindow) hasIdleShare(threshold, share float64) bool {
	// By Cantelli's inequality, at most variance/(variance + d^2) of the slots lie d or more below the mean.
	if d := w.mean - threshold; d > 0 && w.variance < share*(w.variance+d*d) {
		return false
	}
	var idle, negative uint64
	for _, v := range w.Values {
		idle += oneIf(v <= threshold)
		negative |= oneIf(v < 0)
	}
	return negative == 0 && float64(idle) >= share*float64(w.knownSlots)
}

// periodsExplainShifts reports whether what looks like a step is one of the very
// long periods that a heavy-tailed source is bound to have.
func (a *Analyzer) periodsExplainShifts(r *Result) bool {
	if r.Rule != Idle {
		return false
	}
	tail := r.On
	longest := a.periods.on().longest
	if longestOff := a.periods.off().longest; longestOff > longest {
		tail = r.Off
		longest = longestOff
	}
	mayHaveInfiniteVariance := tail.PowerLaw && tail.Alpha.Lo < 2
	// A period under 5% of the window is taken to be too short to pass for a step.
	return mayHaveInfiniteVariance && longest > len(a.window.Values)/20
}
