package stream

import (
	"cmp"
	"context"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/window"
)

// A link gets its baselines back by a second, longer replay of its stored readings. That
// reads nine windows or more, so it is done for one link at a time, and only while none waits for its window.
const (
	// With fewer than fewWaiting links in the queues, baselines come within seconds, so a first estimate can wait for them.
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

// askForBaselines reports whether the link has found a place in the queue.
func (m *Monitor) askForBaselines(e *entry) bool {
	select {
	case m.awaitingBaselines <- e:
		e.warm.wantsBaselines = true
		e.Awaits.Baselines = e.BaselineWindows() < youngWindows
		return true
	default:
		return false
	}
}

// estimateWithBaselines queues the first estimate of a filled or restored window. It waits for the baselines if they will come soon.
func (m *Monitor) estimateWithBaselines(e *entry) {
	waiting := len(m.awaitingWindows) + len(m.awaitingBaselines)
	e.Awaits.Estimate = true
	if !m.askForBaselines(e) || waiting >= fewWaiting {
		m.makeAwaitedEstimate(e)
		return
	}
	time.AfterFunc(maxFirstEstimateDelay, func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.makeAwaitedEstimate(e)
	})
}

func (m *Monitor) makeAwaitedEstimate(e *entry) {
	if e.Awaits.Estimate && e.Index > 0 {
		e.QueueEstimate()
		m.attend(e)
	}
	e.Awaits.Estimate = false
}

// relearner serves the queue of links that want baselines.
type relearner struct {
	monitor *Monitor
	db      *archive
	failing bool
}

func (r *relearner) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case e := <-r.monitor.awaitingBaselines:
			for len(r.monitor.awaitingWindows) > 0 && ctx.Err() == nil {
				time.Sleep(windowsCheckInterval)
			}
			r.relearn(ctx, e)
		}
	}
}

func (r *relearner) relearn(ctx context.Context, e *entry) {
	m := r.monitor
	m.mu.Lock()
	feed := e.Feed
	slot := e.SlotLength()
	interval := e.Interval()
	end := time.Unix(0, e.End)
	canLearn := e.warm.wantsBaselines && slot > 0 && interval > 0
	e.Awaits.Baselines = e.Awaits.Baselines && canLearn
	m.mu.Unlock()
	if !canLearn {
		return
	}

	span := influx.Range{From: end.Add(-HistorySpan(m.settings.Estimation, slot, interval)), To: end}
	past, err := r.replayBaselines(ctx, feed, slot, span)
	if ctx.Err() != nil {
		return
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	e.warm.wantsBaselines = err != nil && (past == nil || past.LacksBaselines()) // so that the next restart tries again
	if past != nil {
		e.AdoptBaselines(past)
	}
	// An estimate that was made meanwhile has no verdict, and the next may be hours away.
	e.Awaits.Estimate = e.Awaits.Estimate || e.Awaits.Baselines && e.IsFull()
	e.Awaits.Baselines = false
	m.makeAwaitedEstimate(e)
	if err != nil && !r.failing {
		m.shared.Log.WarnSparingly(e.Feed.String() +
			": not all of its history could be read, so its drift baselines, and perhaps those of others, rest on less: " + err.Error())
	}
	r.failing = err != nil
}

// replayBaselines gives a link that has learnt from a feed's history, or nil. It goes on past a stretch
// that the server refuses, as a server may keep back only what is old, and returns the first error.
func (r *relearner) replayBaselines(ctx context.Context, feed mapping.Feed, slot time.Duration, span influx.Range) (past *link.Link, firstErr error) {
	settings := r.monitor.settings
	stored := r.db.find(ctx, feed)
	learning := settings.Settings
	learning.Estimation = settings.Estimation.ForLearning(slot)
	replay := newSilentReplay(learning, stored)
	for _, page := range influx.Pages(span) {
		err := replay.Read(ctx, r.db.client, page, discard)
		if err == nil {
			continue
		}
		firstErr = cmp.Or(firstErr, err)
		if _, err := stored.History.Interval(ctx, r.db.client, span.To); err != nil {
			break // not even the newest readings are to be had
		}
	}
	return replay.link(), firstErr
}
