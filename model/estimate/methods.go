package estimate

import "slices"

// Method is one of the standard estimates of the Hurst exponent. Unlike [Hurst],
// each is here as published, with no defence against trends, cycles or spikes.
type Method int

// The methods. Only the first three come with intervals.
const (
	Whittle       Method = iota // likelihood fit of the spectrum of fractional Gaussian noise
	WhittleFARIMA               // the same for FARIMA(0,d,0), as d + 1/2
	LocalWhittle                // a power law fitted to the lowest n^0.65 frequencies
	DFA                         // detrended fluctuation analysis, linear
	RS                          // rescaled range, less Anis and Lloyd's small-sample expectation
	AggVar                      // variance of block means against block length
	IDC                         // Ryu and Lowen's fit of 1 + (T/T0)^(2H-1) to the index of dispersion
	methodCount
)

// String is the method's name in configs and fields.
// It panics if m is not one of [Methods].
func (m Method) String() string {
	return [...]string{"whittle", "whittle_farima", "local_whittle", "dfa", "rs", "aggvar", "idc"}[m]
}

// Methods lists them all.
func Methods() []Method { return []Method{Whittle, WhittleFARIMA, LocalWhittle, DFA, RS, AggVar, IDC} }

// HurstBy estimates the Hurst exponent of x by one method. NaN marks an unknown slot, which is interpolated.
// It panics if method is not one of [Methods], unless x supports no estimate, which gives [ErrTooLittleData].
func HurstBy(method Method, x []float64) (Interval, error) {
	var a Analyzer
	a.window.load(Window{Values: x, Slot: 1})
	if a.window.screen(minSlots) != OK {
		return noInterval, ErrTooLittleData
	}
	var r Result
	a.runMethods([]Method{method}, &r)
	if !r.ByMethod[method].Known() {
		return noInterval, ErrTooLittleData
	}
	return r.ByMethod[method], nil
}

func (m Method) needsPeriodogram() bool { return m <= LocalWhittle }

// runMethods fills in r.ByMethod for the given methods, and r.Onset if IDC is among them.
func (a *Analyzer) runMethods(methods []Method, r *Result) {
	w := &a.window
	if slices.ContainsFunc(methods, Method.needsPeriodogram) {
		a.spectrum.compute(w.bridged)
	}
	for _, m := range methods {
		h := noInterval
		switch m {
		case Whittle, WhittleFARIMA, LocalWhittle:
			h = a.whittle(m)
		case DFA:
			h.Value = a.detrendedFluctuation()
		case RS:
			h.Value = rescaledRange(w.bridged)
		case AggVar:
			h.Value = aggregatedVariance(w.varianceTime(), len(w.bridged))
		default: // IDC
			h.Value, r.Onset = fitDispersion(w.varianceTime(), len(w.bridged))
			r.Onset *= w.Slot
		}
		if !finite(h.Value) {
			h = noInterval
		}
		r.ByMethod[m] = h
	}
}
