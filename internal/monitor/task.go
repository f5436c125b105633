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

	result       estimate.Result
	missing      int
	deseasonized bool
	verdicts     verdicts
}

// memory is what a series has learnt from its past windows. Only its tasks touch it.
type memory struct {
	Slot   time.Duration    `json:",omitzero"` // at which it was learnt
	End    int64            `json:",omitzero"` // of the last window
	Season *estimate.Season `json:",omitzero"`
	// Deseasonized is what the baselines were learnt on.
	Deseasonized bool  `json:",omitzero"`
	Drift        watch `json:",omitzero"`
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
	t.process(t.series.monitor.settings, &t.series.memory, &bench.analyzer, bench.window(t.view, t.slot.Seconds()))
}

// process may change the window.
func (t *task) process(settings *Settings, learnt *memory, analyzer *estimate.Analyzer, w estimate.Window) {
	fresh := len(w.Values) // slots that no earlier task has seen
	if learnt.Slot != t.slot {
		*learnt = memory{Slot: t.slot}
	} else if since := (t.End - learnt.End + int64(t.slot)/2) / int64(t.slot); since >= 0 {
		fresh = int(min(since, int64(fresh)))
	} else {
		fresh = min(settings.Every, fresh)
	}
	learnt.End = t.End

	rawMean := t.removeSeason(settings.season, learnt, w, fresh)
	t.result = t.analyze(settings, analyzer, w)
	t.missing = len(w.Values) - t.result.N
	if t.deseasonized {
		t.result.MeanRate = rawMean / w.Slot
	}
	if t.deseasonized != learnt.Deseasonized {
		learnt.Deseasonized, learnt.Drift = t.deseasonized, watch{}
	}
	// The estimates shift a little with the window's length, so only full ones are compared.
	if t.verdicts = (verdicts{}); t.result.Rule != "" && len(w.Values) == settings.Window {
		t.verdicts = learnt.Drift.judge(settings, &t.result, float64(min(fresh, settings.Every))/float64(settings.Window))
	}
}

func (t *task) removeSeason(period time.Duration, learnt *memory, w estimate.Window, fresh int) (rawMean float64) {
	if t.deseasonized = false; period == 0 {
		learnt.Season = nil
		return 0
	}
	if learnt.Season == nil || learnt.Season.Period() != period {
		learnt.Season, fresh = estimate.NewSeason(period, t.slot), len(w.Values)
	}
	end := time.Unix(0, t.End)
	learnt.Season.Learn(w.Values[len(w.Values)-fresh:], end)
	rawMean, t.deseasonized = learnt.Season.Remove(w.Values, end)
	return rawMean
}

func (t *task) analyze(s *Settings, analyzer *estimate.Analyzer, w estimate.Window) estimate.Result {
	options := estimate.Options{
		MinSamples: s.MinSamples, OnThreshold: s.OnThreshold, Sources: t.MakeUp.Sources, SourceRate: t.MakeUp.Rate, Methods: s.methods,
		Diagnostics: s.Diagnostics && t.Index%int64(s.DiagnosticsEvery) < int64(s.Every),
	}
	if t.growing {
		options.MinSamples = len(w.Values) + 1 // withholds every estimate
	}
	r := analyzer.Analyze(w, options)
	switch {
	case len(w.Values) < s.MinSamples:
	case t.growing:
		r.Status = estimate.Nonstationary
	case r.Status == estimate.WarmingUp && 4*r.N < 3*len(w.Values):
		r.Status = estimate.Sparse
	}
	return r
}
