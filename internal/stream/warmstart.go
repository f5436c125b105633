package stream

import (
	"cmp"
	"context"
	"io"
	"math/bits"
	"os"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/model/counter"
)

// A new series runs as usual while its history is fetched, and keeps its
// readings so that they can be replayed behind that history.
const (
	// maxLiveReadings is a quarter of the default window. A series that waits longer has little to gain.
	maxLiveReadings = 1024
	// maxHistoryReadings bounds the fetch of a window to 48 MiB, and a replay for baselines to some seconds.
	maxHistoryReadings = 1 << 21
	// maxAwaitingHistory bounds each queue's own memory to 8 MiB.
	maxAwaitingHistory = 1 << 20
	// warmStartFetchers is low, as a fleet that restarts must not swamp the database that stores its raw metrics.
	warmStartFetchers = 2
	// warmStartPatience outlasts a usual restart of InfluxDB.
	warmStartPatience = 30 * time.Second
)

// warmState is how far a series' warm start has come.
type warmState struct {
	restored     bool              // from saved state, and past its opening readings
	hasReadings  bool              // in this process
	liveReadings []counter.Reading // all of them, while its history is fetched
	replaying    bool              // its slots are old ones, which give no records

	wantsBaselines  bool // from history, if need be after the next restart
	awaitsBaselines bool // it has none or young ones, and is in the queue for them
	owesEstimate    bool // of the window that was filled or restored
}

func (s *Settings) warmStartServer() influx.Config {
	return influx.Config{
		URL:      s.WarmStartURL,
		Bucket:   s.WarmStartBucket,
		Token:    os.Getenv(influx.TokenVariable),
		CAFile:   s.WarmStartCA,
		CAOption: "warm_start_ca",
		Patience: warmStartPatience,
	}
}

func (m *Monitor) startWarmStart(ctx context.Context) error {
	client, err := influx.New(m.settings.warmStartServer())
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, client.Close)
	m.awaitingHistory = make(chan *watchedSeries, min(m.settings.MaxSeries, maxAwaitingHistory))
	m.awaitingBaselines = make(chan *watchedSeries, cap(m.awaitingHistory))
	baselines := &relearner{monitor: m, client: client}
	m.background.Go(func() { baselines.run(ctx) })
	for range warmStartFetchers {
		m.background.Go(func() {
			for {
				select {
				case <-ctx.Done():
					return
				case s := <-m.awaitingHistory:
					m.warmStart(ctx, client, s)
				}
			}
		})
	}
	return nil
}

// keepForWarmStart asks for the history of a series at its first reading, and keeps the readings until that comes.
func (s *watchedSeries) keepForWarmStart(reading counter.Reading) {
	switch {
	case !s.warm.hasReadings:
		s.warm.hasReadings = true
		s.beginWarmStart(reading)
	case len(s.warm.liveReadings) == maxLiveReadings:
		s.warm.liveReadings = nil
	case s.warm.liveReadings != nil:
		s.warm.liveReadings = append(s.warm.liveReadings, reading)
	}
}

func (s *watchedSeries) beginWarmStart(first counter.Reading) {
	if s.warm.restored {
		// Baselines from the window alone may be of a change. They stay wanted, in case a later run has warm start.
		s.warm.wantsBaselines = s.warm.wantsBaselines || s.lacksBaselines() && s.IsFull()
		switch {
		case s.monitor.awaitingBaselines == nil:
		case s.warm.wantsBaselines && s.IsFull():
			s.estimateWithBaselines()
		case s.warm.wantsBaselines || s.lacksBaselines():
			s.askForBaselines()
		}
		return
	}
	select {
	case s.monitor.awaitingHistory <- s:
		s.warm.liveReadings = []counter.Reading{first}
		s.warm.wantsBaselines = true
	default:
	}
}

func (s *watchedSeries) callOffWarmStart() {
	s.warm.liveReadings = nil
	s.warm.wantsBaselines = false
	s.warm.awaitsBaselines = false
	s.warm.owesEstimate = false
}

func (s *watchedSeries) stored() influx.StoredSeries {
	return influx.StoredSeries{Source: s.source, Field: line.UnescapeKey(s.readField()), AnyLabel: true}
}

func (m *Monitor) warmStart(ctx context.Context, client *influx.Client, s *watchedSeries) {
	m.mu.Lock()
	live := s.warm.liveReadings
	stored := s.stored()
	past := New(m.settings, childlog.New(io.Discard)).newSeries(s.source, s.field, s.kind)
	past.stated = s.stated
	m.mu.Unlock()
	var history storedHistory
	var err error
	fetched := len(live) > 0
	if fetched {
		history, err = m.fetchHistory(ctx, client, stored, time.Unix(0, live[0].Time-1))
		// History may be millions of readings, so it is resampled where no raw line waits for it.
		past.stated.Speed = cmp.Or(past.stated.Speed, history.speed)
		past.replay(history.readings)
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	live = s.warm.liveReadings
	s.warm.liveReadings = nil
	s.stated.Speed = cmp.Or(s.stated.Speed, history.speed)
	s.updateLimit()
	switch {
	case ctx.Err() != nil, !s.warm.wantsBaselines: // called off
	case err != nil:
		m.warner.warn(describe(s.source, s.field) +
			": no warm start, so it and the others waiting fill their windows from live readings: " + err.Error())
		m.abandonWarmStarts()
	case fetched && len(history.readings) == 0: // the series is truly new
		s.callOffWarmStart()
	case !fetched, live == nil, stored.Field != s.stored().Field: // too late for the window, or the history of another counter
		s.askForBaselines()
	default:
		s.takeOver(past)
		s.replay(live)
		s.estimateWithBaselines()
	}
}

func (m *Monitor) abandonWarmStarts() {
	for {
		select {
		case s := <-m.awaitingHistory:
			s.warm.liveReadings = nil
		default:
			return
		}
	}
}

// takeOver carries on from a series that has read the history.
func (s *watchedSeries) takeOver(past *watchedSeries) {
	s.Restart()
	s.TakeWindow(&past.Series, &s.monitor.scratch)
	s.resampler = past.resampler
	if s.reporter != nil {
		s.reporter.HearAs(past.reporter)
	}
	for faults := past.warnedFaults; faults != 0; faults &= faults - 1 {
		s.Notice(counter.Notice(bits.TrailingZeros16(faults)))
	}
}

// replay fills the window, and writes nothing.
func (s *watchedSeries) replay(readings []counter.Reading) {
	s.updateLimit()
	s.warm.replaying = true
	for _, reading := range readings {
		s.resample(reading)
		if s.reporter != nil {
			s.reporter.Hear(reading, s.kind)
		}
	}
	s.warm.replaying = false
}
