package record

import (
	"sync"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// fieldNames are those of the measurements that carry a source's tags. They are taken from
// an estimate in which everything is known, so that no second list has to be kept in step.
var fieldNames = sync.OnceValue(func() (names struct{ estimate, diagnostics map[string]bool }) {
	alarm := window.Drift{Known: true, Alarm: true}
	e := window.Estimate{WantsSeason: true}
	e.Verdicts = window.Verdicts{Hurst: alarm, Bursts: alarm, On: alarm, Off: alarm}
	e.Slot = time.Second
	e.Limit = 1
	e.MeanRate = 1
	e.Rule = estimate.Sources
	e.Diagnostics = &estimate.Diagnostics{
		LogScale:    make([]estimate.Interval, 1),
		Scales:      make([]estimate.Scale, 1),
		Hill:        make([]estimate.Point, estimate.HillPlotPoints),
		Histogram:   make([]estimate.Point, estimate.HistogramBins),
		OnSurvival:  make([]float64, 1),
		OffSurvival: make([]float64, 1),
	}
	addTo := func(set map[string]bool) func(*line.Record) {
		return func(r *line.Record) {
			for _, field := range r.Fields {
				set[field.Key] = true
			}
		}
	}
	names.estimate = map[string]bool{}
	names.diagnostics = map[string]bool{}
	var r line.Record
	AddEstimate(&r, &e)
	AddStreamFaults(&r, 1, 1)
	addTo(names.estimate)(&r)
	var curves Outbox
	AddDiagnostics(&curves, &e, window.DefaultSlots, map[string]string{})
	curves.Empty(addTo(names.diagnostics))
	return names
})

// IsFieldName reports whether lrd, or with diagnostics one of its curves, can have a field of this name.
func IsFieldName(name string, diagnostics bool) bool {
	return fieldNames().estimate[name] || diagnostics && fieldNames().diagnostics[name]
}
