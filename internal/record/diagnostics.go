package record

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/estimate"
)

// AddDiagnostics gives each curve a measurement, and each of its points a bin
// tag. The bins depend only on the window, and all are written each time, so
// that a query for the newest point of each bin never mixes two curves.
// It adds to tags.
func AddDiagnostics(out *Outbox, e *window.Estimate, windowSlots int, tags map[string]string) {
	var r *line.Record
	curves := e.Diagnostics
	slot := e.Slot.Seconds()
	octaves := bits.Len(uint(windowSlots)) - 1
	schema.SetTag(tags, "bin", "")
	addCurve := func(name string, bins int, addFields func(bin int)) {
		for bin := range bins {
			tags["bin"] = fmt.Sprintf("%02d", bin)
			r = out.Add(line.NewSeries(schema.DiagnosticsPrefix+name, tags), e.End)
			addFields(bin)
		}
	}
	// The coarsest scales of the first two curves would have fewer than 8 values.
	addCurve("logscale", octaves-3, func(bin int) {
		r.AddExact("scale", math.Ldexp(slot, bin+1))
		if bin < len(curves.LogScale) {
			addInterval(r, "energy", "energy_lo", "energy_hi", curves.LogScale[bin])
		}
	})
	addCurve("variance", octaves-2, func(bin int) {
		r.AddExact("scale", math.Ldexp(slot, bin))
		if bin < len(curves.Scales) {
			r.AddFloat("variance", curves.Scales[bin].Variance)
			r.AddFloat("dispersion", curves.Scales[bin].Dispersion)
		}
	})
	addCurve("hill", estimate.HillPlotPoints, func(bin int) {
		r.AddFloat("share", curves.Hill[bin].X)
		r.AddFloat("alpha", curves.Hill[bin].Y)
	})
	addCurve("periods", octaves, func(bin int) {
		r.AddExact("length", math.Ldexp(slot, bin))
		if bin < len(curves.OnSurvival) {
			r.AddFloat("survival_on", curves.OnSurvival[bin])
		}
		if bin < len(curves.OffSurvival) {
			r.AddFloat("survival_off", curves.OffSurvival[bin])
		}
	})
	addCurve("histogram", estimate.HistogramBins, func(bin int) {
		r.AddFloat("count", curves.Histogram[bin].X)
		r.AddFloat("relative", curves.Histogram[bin].X/(e.MeanRate*slot))
		r.AddFloat("share", curves.Histogram[bin].Y)
	})
}
