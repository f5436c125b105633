package stream

import (
	"cmp"
	"context"
	"os"
	"sync/atomic"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/series"
)

// A new link runs as usual while its history is fetched, and keeps its
// readings so that they can be replayed behind that history.
const (
	// maxLiveReadings is a quarter of the default window. A link that waits longer has little to gain.
	maxLiveReadings = 1024
	// maxHistoryReadings bounds a replay to some seconds.
	maxHistoryReadings = 1 << 21
	// maxAwaitingHistory bounds each queue's own memory to 8 MiB.
	maxAwaitingHistory = 1 << 20
	// warmStartFetchers is low, as a fleet that restarts must not swamp the database that stores its raw metrics.
	warmStartFetchers = 2
	// warmStartPatience outlasts a usual restart of InfluxDB.
	warmStartPatience = 30 * time.Second
)

// warmState is how far a link's warm start has come.
type warmState struct {
	isRestored     bool           // from saved state, and past its opening readings
	hasReadings    bool           // in this process
	liveReadings   []link.Reading // all of them, while its window is fetched
	wantsBaselines bool           // they are still to be learnt from history, if need be after the next restart
}

// WarmStartServer is the InfluxDB that the keys name.
func (s *Settings) WarmStartServer() influx.Config {
	return influx.Config{
		URL:      s.WarmStartURL,
		Bucket:   s.WarmStartBucket,
		Token:    cmp.Or(s.Token, os.Getenv(influx.TokenVariable)),
		CAFile:   s.WarmStartCA,
		CAOption: "warm_start_ca",
		Patience: warmStartPatience,
	}
}

// archive is the InfluxDB of warm start.
type archive struct {
	client  *influx.Client
	mapping *mapping.Mapping
	fields  atomic.Pointer[influx.FieldKeys] // asked for once, and only if they are needed
}

// find says where a feed's history is stored. It ignores an error of the server, which the query that follows will report.
func (a *archive) find(ctx context.Context, feed mapping.Feed) mapping.Stored {
	if !feed.MayHaveTwin() {
		return a.mapping.Stored(feed, nil)
	}
	if known := a.fields.Load(); known != nil {
		return a.mapping.Stored(feed, *known)
	}
	fields, err := a.client.FieldKeys(ctx, "")
	if err == nil {
		a.fields.Store(&fields)
	}
	return a.mapping.Stored(feed, fields)
}

func (m *Monitor) startWarmStart(ctx context.Context) error {
	client, err := influx.New(m.settings.WarmStartServer())
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, client.Close)
	m.awaitingWindows = make(chan *entry, min(m.settings.MaxSeries, maxAwaitingHistory))
	m.awaitingBaselines = make(chan *entry, cap(m.awaitingWindows))
	db := &archive{client: client, mapping: m.settings.Mapping}
	baselines := &relearner{monitor: m, db: db}
	m.background.Go(func() { baselines.run(ctx) })
	for range warmStartFetchers {
		m.background.Go(func() {
			for {
				select {
				case <-ctx.Done():
					return
				case e := <-m.awaitingWindows:
					m.warmStart(ctx, db, e)
				}
			}
		})
	}
	return nil
}

// keepForWarmStart asks for the history of a link at its first reading, and keeps the readings until that comes.
func (m *Monitor) keepForWarmStart(e *entry, reading *link.Reading) {
	if !e.warm.hasReadings {
		e.warm.hasReadings = true
		m.beginWarmStart(e)
	}
	switch {
	case !e.Awaits.Window:
	case len(e.warm.liveReadings) == maxLiveReadings:
		e.giveUpWindow()
	default:
		e.warm.liveReadings = append(e.warm.liveReadings, *reading)
	}
}

func (m *Monitor) beginWarmStart(e *entry) {
	if e.warm.isRestored {
		// Baselines learnt from this window alone may take a change for the usual. So those from history stay wanted, in case a later run has warm start.
		e.warm.wantsBaselines = e.warm.wantsBaselines || e.LacksBaselines() && e.IsFull()
		switch {
		case m.awaitingBaselines == nil:
		case e.warm.wantsBaselines && e.IsFull():
			m.estimateWithBaselines(e)
		case e.warm.wantsBaselines || e.LacksBaselines():
			m.askForBaselines(e)
		}
		return
	}
	select {
	case m.awaitingWindows <- e:
		e.Awaits.Window = true
		e.warm.wantsBaselines = true
	default:
	}
}

func (e *entry) giveUpWindow() {
	e.Awaits.Window = false
	e.warm.liveReadings = nil
}

func (e *entry) callOffWarmStart() {
	e.giveUpWindow()
	e.Awaits = link.Awaited{}
	e.warm.wantsBaselines = false
}

func (m *Monitor) warmStart(ctx context.Context, db *archive, e *entry) {
	m.mu.Lock()
	live := e.warm.liveReadings
	feed := e.Feed
	m.mu.Unlock()
	var past *link.Link
	var err error
	if len(live) > 0 {
		// History may be millions of readings, so it is resampled where no raw line waits for it.
		past, err = m.replayWindow(ctx, db, feed, time.Unix(0, live[0].Time-1))
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	isInTime := e.Awaits.Window
	live = e.warm.liveReadings
	e.giveUpWindow()
	switch {
	case ctx.Err() != nil, !e.warm.wantsBaselines: // called off
	case err != nil:
		m.shared.Log.WarnSparingly(e.Feed.String() +
			": no warm start, so it and the others waiting fill their windows from live readings: " + err.Error())
		m.abandonWarmStarts()
	case !isInTime:
		m.askForBaselines(e)
	case past == nil: // the link is truly new
		e.callOffWarmStart()
	default:
		e.TakeOver(past, live)
		m.estimateWithBaselines(e)
	}
}

// replayWindow gives a link whose window is that of a feed up to end, or nil if nothing is stored.
func (m *Monitor) replayWindow(ctx context.Context, db *archive, feed mapping.Feed, end time.Time) (*link.Link, error) {
	stored := db.find(ctx, feed)
	interval, err := stored.History.Interval(ctx, db.client, end)
	if interval == 0 {
		return nil, err
	}
	settings := m.settings.Settings
	settings.Estimation = settings.Estimation.ForSlots()
	reach := min(
		influx.SlotsSpan(max(interval, settings.Estimation.Slot), settings.Estimation.Window+series.Slack),
		influx.SlotsSpan(interval, maxHistoryReadings),
	)
	replay := newSilentReplay(settings, stored)
	err = replay.Read(ctx, db.client, influx.Range{From: end.Add(-reach), To: end}, discard)
	return replay.link(), err
}

func (m *Monitor) abandonWarmStarts() {
	for {
		select {
		case e := <-m.awaitingWindows:
			e.giveUpWindow()
		default:
			return
		}
	}
}
