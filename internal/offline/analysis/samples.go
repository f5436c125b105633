package analysis

import (
	"fmt"
	"math"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/unit"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

func samplesFinding(s *dataset.Series, top int) Finding {
	f := Finding{Series: s, Estimate: new(window.Estimate)}
	var err error
	if top > 0 {
		f.Tail, err = estimate.Hill(s.Values, top)
	} else {
		f.Tail, err = estimate.TailIndex(s.Values)
	}
	f.N = len(sample.Known(s.Values))
	f.Record.AddInt("n", int64(f.N))
	f.Record.AddFloat("alpha", f.Tail.Alpha.Value)
	f.Record.AddFloat("alpha_lo", f.Tail.Alpha.Lo)
	f.Record.AddFloat("alpha_hi", f.Tail.Alpha.Hi)
	f.Record.AddFloat("threshold", f.Tail.Threshold)
	if err == nil && top == 0 {
		f.Record.AddFlag("power_law", f.Tail.PowerLaw)
		f.Record.AddFlag("cut_off", f.Tail.CutOff > 0)
	}
	if f.Tail.CutOff > 0 {
		f.Record.AddFloat("cut_off_at", f.Tail.CutOff)
	}
	return f
}

func (f Finding) samplesColumns() (header, row []string) {
	header = []string{"Series", "Kind", "Samples", "Alpha [95%]", "Threshold", "Cut-off"}
	cutOff := "-"
	if f.Tail.CutOff > 0 {
		cutOff = unit.Number(f.Tail.CutOff)
	}
	row = []string{
		f.Series.Name(),
		string(f.Series.Kind),
		fmt.Sprint(f.N),
		Interval(f.Tail.Alpha),
		unit.Number(f.Tail.Threshold),
		cutOff,
	}
	return header, row
}

func samplesVerdict(t estimate.Tail) string {
	switch {
	case !t.Alpha.Known():
		return "Too few distinct values for a tail index."
	case math.IsNaN(t.Overall.Value):
		return "This is Hill's estimate on the values above the threshold, with no test of fit."
	case !t.PowerLaw:
		return "A power law is not clearly better than a lighter tail, such as an exponential, so alpha is only a slope."
	case t.CutOff > 0:
		return fmt.Sprintf("A power law fits from the threshold up to a cut-off near %s. "+
			"Alpha describes the values below that; larger ones are far rarer than it implies.", unit.Number(t.CutOff))
	case t.Alpha.Lo < finiteVarianceAlpha && t.Alpha.Hi > finiteVarianceAlpha:
		return "Above the threshold a power law fits, but these samples cannot tell whether its variance is finite."
	case t.Alpha.Value < finiteVarianceAlpha:
		return "Heavy-tailed: above the threshold a power law fits, and a few values make up much of the total."
	}
	return "Above the threshold a power law fits, with a finite variance."
}
