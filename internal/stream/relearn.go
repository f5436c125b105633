package stream

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
)

// A series gets its baselines back by a replay of its stored readings through a private monitor. That
// reads nine windows or more, so it is done for one series at a time, and only while none waits for its window.
const (
	// fewWaiting series have their baselines within seconds, so their first estimates can wait for them.
	fewWaiting = 16
	// maxFirstEstimateDelay keeps a slow database from holding back an estimate whose window is there.
	maxFirstEstimateDelay = 15 * time.Second
	// A baseline of under youngWindows may have learnt a change that was under way, as an alarm lasts about that long.
	youngWindows = 2
	// windowsCheckInterval is a few times what a window takes to fetch.
	windowsCheckInterval = 100 * time.Millisecond
)

// HistorySpan is how far back a replay begins in order to learn the baselines of a series with this slot and interval of readings.
func HistorySpan(settings *window.Settings, slot, interval time.Duration) time.Duration {
	slots := min(settings.HistorySlots(slot), maxHistoryReadings)
	return min(influx.SlotsSpan(slot, int(slots)), influx.SlotsSpan(interval, maxHistoryReadings))
}

// askForBaselines reports whether the series has found a place in the queue.
func (s *watchedSeries) askForBaselines() bool {
	select {
	case s.monitor.awaitingBaselines <- s:
		s.warm.wantsBaselines = true
		s.warm.awaitsBaselines = s.baselineWindows() < youngWindows
		return true
	default:
		return false
	}
}

func (s *watchedSeries) baselineWindows() float64 {
	s.monitor.finish(s)
	return s.Memory.BaselineWindows(s.monitor.settings.Estimation, s.resampler.Slot(), s.sources())
}

func (s *watchedSeries) lacksBaselines() bool { return s.baselineWindows() <= 0 }

// estimateWithBaselines makes an estimate of a window that has just been filled or restored: once its baselines are there, if that will be soon.
func (s *watchedSeries) estimateWithBaselines() {
	m := s.monitor
	waiting := len(m.awaitingHistory) + len(m.awaitingBaselines)
	s.warm.owesEstimate = true
	if !s.askForBaselines() || waiting >= fewWaiting {
		s.makeOwedEstimate()
		return
	}
	time.AfterFunc(maxFirstEstimateDelay, func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		s.makeOwedEstimate()
	})
}

func (s *watchedSeries) makeOwedEstimate() {
	if s.warm.owesEstimate && s.Index > 0 {
		s.monitor.enqueue(s)
	}
	s.warm.owesEstimate = false
}

// relearner serves the queue of series that want baselines.
type relearner struct {
	monitor *Monitor
	client  *influx.Client
	failing bool
}

func (r *relearner) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case s := <-r.monitor.awaitingBaselines:
			for len(r.monitor.awaitingHistory) > 0 && ctx.Err() == nil {
				time.Sleep(windowsCheckInterval)
			}
			r.relearn(ctx, s)
		}
	}
}

func (r *relearner) relearn(ctx context.Context, s *watchedSeries) {
	m := r.monitor
	settings := m.settings.Estimation
	m.mu.Lock()
	wanted := s.warm.wantsBaselines
	slot := s.resampler.Slot()
	interval := s.resampler.Interval()
	end := time.Unix(0, s.End)
	stored := s.stored()
	canLearn := wanted && slot > 0 && interval > 0
	s.warm.awaitsBaselines = s.warm.awaitsBaselines && canLearn
	m.mu.Unlock()
	if !canLearn {
		return
	}

	private := New(&Settings{Estimation: settings.ForLearning(slot), MaxSeries: maxSeriesPerPort}, childlog.New(io.Discard))
	err := r.teach(ctx, private, stored, influx.Range{From: end.Add(-HistorySpan(settings, slot, interval)), To: end})
	if ctx.Err() != nil {
		return
	}
	private.settleLabels()
	private.Drain(func(*line.Record) {})
	learner := findField(private.bySource[stored.Source], []byte(line.EscapeKey(stored.Field)))
	if learner == nil {
		learner = private.newSeries(stored.Source, s.field, s.kind)
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	s.monitor.finish(s)
	s.Memory.Adopt(&learner.Memory, settings, s.resampler.Slot(), s.sources())
	s.Outdate()
	s.warm.wantsBaselines = err != nil && learner.lacksBaselines() // so that the next restart tries again
	// An estimate that was made meanwhile has no verdict, and the next may be hours away.
	s.warm.owesEstimate = s.warm.owesEstimate || s.warm.awaitsBaselines && s.IsFull()
	s.warm.awaitsBaselines = false
	s.makeOwedEstimate()
	if err != nil && !r.failing {
		m.warner.warn(describe(s.source, s.field) +
			": not all of its history could be read, so its drift baselines, and perhaps those of others, rest on less: " + err.Error())
	}
	r.failing = err != nil
}

// teach replays stored readings, and emits nothing. It goes on past a stretch that the server
// refuses, as a server may keep back only what is old, and returns the first error.
func (r *relearner) teach(ctx context.Context, private *Monitor, stored influx.StoredSeries, span influx.Range) (firstErr error) {
	learn := func(p *line.Point) error {
		private.ObserveStored(p, stored)
		private.Drain(func(*line.Record) {})
		return nil
	}
	for _, page := range influx.Pages(span) {
		err := stored.Read(ctx, r.client, page, learn)
		if err == nil {
			continue
		}
		firstErr = cmp.Or(firstErr, err)
		if _, err := stored.Interval(ctx, r.client, span.To); err != nil {
			break // not even the newest readings are to be had
		}
	}
	return firstErr
}
