package monitor

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/model/estimate"
)

// writeDiagnostics gives each curve a measurement, and each of its points a bin
// tag. The bins depend only on the window, and all are written each time, so
// that a query for the newest point of each bin never mixes two curves.
func (m *Monitor) writeDiagnostics(t *task, emit func(*line.Record)) {
	d, r, slot := t.result.Diagnostics, &m.record, t.slot.Seconds()
	tags, octaves := OutputTags(t.series.source, t.series.field), bits.Len(uint(m.settings.Window))-1
	curve := func(name string, bins int, fill func(i int)) {
		for i := range bins {
			tags["bin"] = fmt.Sprintf("%02d", i)
			r.Reset(line.NewSeries(Measurement+"_"+name, tags), t.End)
			fill(i)
			emit(r)
		}
	}
	if value, taken := tags["bin"]; taken {
		tags["source_bin"] = value
	}
	curve("logscale", octaves-3, func(i int) {
		r.AddFloat("scale", math.Ldexp(slot, i+1))
		if i < len(d.LogScale) {
			addInterval(r, "energy", "energy_lo", "energy_hi", d.LogScale[i])
		}
	})
	curve("variance", octaves-2, func(i int) {
		r.AddFloat("scale", math.Ldexp(slot, i))
		if i < len(d.Scales) {
			r.AddFloat("variance", d.Scales[i].Variance)
			r.AddFloat("dispersion", d.Scales[i].Dispersion)
		}
	})
	curve("hill", estimate.HillPlotPoints, func(i int) {
		r.AddFloat("share", d.Hill[i].X)
		r.AddFloat("alpha", d.Hill[i].Y)
	})
	curve("periods", octaves, func(i int) {
		r.AddFloat("length", math.Ldexp(slot, i))
		if i < len(d.OnSurvival) {
			r.AddFloat("survival_on", d.OnSurvival[i])
		}
		if i < len(d.OffSurvival) {
			r.AddFloat("survival_off", d.OffSurvival[i])
		}
	})
	curve("histogram", estimate.HistogramBins, func(i int) {
		r.AddFloat("count", d.Histogram[i].X)
		r.AddFloat("relative", d.Histogram[i].X/(t.result.MeanRate*slot))
		r.AddFloat("share", d.Histogram[i].Y)
	})
}
