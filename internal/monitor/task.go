package monitor

import (
	"time"

	"github.com/heavytail/heavytail/model/counter"
	"github.com/heavytail/heavytail/model/estimate"
)

// task is one estimate: the series as it stood when the estimate came due, and then the result.
type task struct {
	series *series
	view   view
	progress
	slot    time.Duration
	quality counter.Quality
	growing bool

	result estimate.Result
}

// workbench is one goroutine's working memory.
type workbench struct {
	unpacked
	analyzer estimate.Analyzer
}

func (t *task) prepare(s *series) {
	t.series, t.view, t.progress = s, s.ring.view(), s.progress
	t.slot, t.quality, t.growing = s.resampler.Slot(), s.resampler.Quality(), s.resampler.Growing()
	t.MakeUp = s.knownMakeUp(t.slot)
}

// run may be on any goroutine. The tasks of one series run one at a time, in order.
func (t *task) run(bench *workbench) {
	settings := t.series.monitor.settings
	t.result = settings.analyze(&bench.analyzer, bench.window(t.view, t.slot.Seconds()), t.MakeUp, t.growing)
}

func (s *Settings) analyze(analyzer *estimate.Analyzer, w estimate.Window, known makeUp, growing bool) estimate.Result {
	options := estimate.Options{MinSamples: s.MinSamples, OnThreshold: s.OnThreshold, Sources: known.Sources, SourceRate: known.Rate}
	if growing {
		options.MinSamples = len(w.Values) + 1 // withholds every estimate
	}
	r := analyzer.Analyze(w, options)
	switch {
	case len(w.Values) < s.MinSamples:
	case growing:
		r.Status = estimate.Nonstationary
	case r.Status == estimate.WarmingUp && 4*r.N < 3*len(w.Values):
		r.Status = estimate.Sparse
	}
	return r
}
