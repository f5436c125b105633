package estimate

import (
	"math"

	"github.com/heavytail/heavytail/model/internal/chainlaw"
)

const minIdleShare = 0.05

// onOff picks the ON rule and fills in what follows from it.
func (a *Analyzer) onOff(o Options, r *Result) {
	s := &a.series
	if o.Sources > 1 && o.SourceRate > 0 {
		r.Rule = Sources
		if a.fitChain(o, r); !r.ChainFits {
			a.runs.markAboveLocalMean(s.bridged)
			a.runs.collect(s)
			r.Off.Overall, r.On.Overall = a.runs.states[0].tail().Overall, a.runs.states[1].tail().Overall
		}
	} else {
		r.Rule = Idle
		if o.Sources == 1 || s.hasIdleSlots(o.OnThreshold) {
			a.runs.markAbove(s.Values, o.OnThreshold)
		} else {
			r.Rule = Level
			a.runs.markAboveLocalMean(s.bridged)
		}
		a.runs.collect(s)
		r.POn, r.Off, r.On = a.runs.pOn(), a.runs.states[0].tail(), a.runs.states[1].tail()
	}
	if r.Rule == Level {
		return
	}
	on, off := r.On.Alpha.Value, r.Off.Alpha.Value
	// zeta is the mean only if the law holds from length 1.
	if r.On.PowerLaw && r.Off.PowerLaw && min(on, off) > 1 && (r.Rule == Sources || r.On.fitsThroughout() && r.Off.fitsThroughout()) {
		r.POnModel = chainlaw.POn(on, off)
	}
	heavier := r.On
	if off < on {
		heavier = r.Off
	}
	if heavier.PowerLaw && min(on, off) > 1 {
		r.HurstImplied = chainlaw.Hurst(on, off)
	}
}

// fitsThroughout allows for a threshold that chance has pushed up a little.
func (t Tail) fitsThroughout() bool {
	return math.Abs(t.Alpha.Value-t.Overall.Value) < 3*t.Alpha.StdErr()
}

// hasIdleSlots looks for slots with no traffic. Negative values show that zero
// is no floor, as in noise about a mean of zero.
func (s *series) hasIdleSlots(threshold float64) bool {
	// By Cantelli's inequality, a mean this far above the threshold leaves too few below it.
	if d := s.mean - threshold; d > 0 && s.variance < minIdleShare*(s.variance+d*d) {
		return false
	}
	var idle, negative uint64
	for _, v := range s.Values {
		idle, negative = idle+bit(v <= threshold), negative|bit(v < 0)
	}
	return negative == 0 && float64(idle) >= minIdleShare*float64(s.known)
}

// periodsExplainShifts reports whether what looks like a step is one of the very
// long periods that a heavy-tailed source is bound to have.
func (a *Analyzer) periodsExplainShifts(r *Result) bool {
	if r.Rule != Idle {
		return false
	}
	tail, longest := r.On, a.runs.states[1].longest
	if off := a.runs.states[0].longest; off > longest {
		tail, longest = r.Off, off
	}
	return tail.PowerLaw && tail.Alpha.Lo < 2 && longest > len(a.series.Values)/20
}
