package estimate

import (
	"math"

	"github.com/heavytail/heavytail/model/internal/chainlaw"
)

// minIdleShare is the share of idle slots from which the Idle rule applies. A lower one would
// let a few dropouts on a busy link pass for its OFF periods.
const minIdleShare = 0.05

// estimateOnOff picks the ON rule and fills in what follows from it.
func (a *Analyzer) estimateOnOff(o Options, r *Result) {
	w := &a.window
	switch {
	case o.Sources > 1 && o.SourceRate > 0:
		r.Rule = Sources
		a.fitChain(o, r)
		if !r.ChainFits {
			a.periods.splitAtLocalMean(w)
			r.Off.Overall = a.periods.off().tail().Overall
			r.On.Overall = a.periods.on().tail().Overall
		}
		r.setImpliedByChain()
	case o.Sources == 1 || w.hasIdleSlots(o.OnThreshold):
		r.Rule = Idle
		a.periods.splitAtThreshold(w, o.OnThreshold)
		r.setFromPeriods(&a.periods)
		r.setImpliedByChain()
	default:
		r.Rule = Level
		a.periods.splitAtLocalMean(w)
		r.setFromPeriods(&a.periods)
	}
}

func (r *Result) setFromPeriods(periods *periodFinder) {
	r.POn = periods.pOn()
	r.Off = periods.off().tail()
	r.On = periods.on().tail()
}

// setImpliedByChain sets POnModel and HurstImplied where the tails support them.
func (r *Result) setImpliedByChain() {
	on, off := r.On.Alpha.Value, r.Off.Alpha.Value
	finiteMeans := min(on, off) > 1 // false for NaN too
	if !finiteMeans {
		return
	}
	// The mean period is zeta(alpha) only if the law holds from length 1.
	holdsFromOne := r.Rule == Sources || (r.On.fitsThroughout() && r.Off.fitsThroughout())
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

// hasIdleSlots reports whether at least minIdleShare of the slots have no traffic.
// Negative values show that zero is no floor, as in noise about a mean of zero.
func (w *preparedWindow) hasIdleSlots(threshold float64) bool {
	// By Cantelli's inequality, at most variance/(variance + d^2) of the slots lie d or more below the mean.
	if d := w.mean - threshold; d > 0 && w.variance < minIdleShare*(w.variance+d*d) {
		return false
	}
	var idle, negative uint64
	for _, v := range w.Values {
		idle += oneIf(v <= threshold)
		negative |= oneIf(v < 0)
	}
	return negative == 0 && float64(idle) >= minIdleShare*float64(w.knownSlots)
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
