package monitor

import (
	"context"
	"os"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/model/counter"
)

// A new series runs as usual while its history is fetched, and keeps its
// readings so that they can be replayed behind that history.
const (
	maxKeptReadings    = 1024
	maxHistoryReadings = 1 << 21
	warmStartFetchers  = 2
	warmStartPatience  = 30 * time.Second
)

func (s *Settings) warmStartServer() influx.Config {
	return influx.Config{URL: s.WarmStartURL, Bucket: s.WarmStartBucket, Token: os.Getenv(influx.TokenVariable), Patience: warmStartPatience}
}

// Times is n slots as a duration, held to 20 years so that it cannot overflow.
func Times(slot time.Duration, n int) time.Duration {
	const longest = 20 * 365 * 24 * time.Hour
	if slot > longest/time.Duration(n) {
		return longest
	}
	return slot * time.Duration(n)
}

func (m *Monitor) startWarmStart(ctx context.Context) error {
	client, err := influx.New(m.settings.warmStartServer())
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, client.Close)
	m.cold = make(chan *series, min(m.settings.MaxSeries, 1<<20))
	for range warmStartFetchers {
		m.background.Go(func() {
			for {
				select {
				case <-ctx.Done():
					return
				case s := <-m.cold:
					m.warm(ctx, client, s)
				}
			}
		})
	}
	return nil
}

// keep notes a live reading of a series that is, or is now to be, waiting for its history.
func (s *series) keep(reading counter.Reading) {
	if !s.begun {
		s.begun = true
		select {
		case s.monitor.cold <- s:
			s.kept = []counter.Reading{reading}
		default:
		}
	} else if s.kept = append(s.kept, reading); len(s.kept) > maxKeptReadings {
		s.kept = nil
	}
}

func (m *Monitor) warm(ctx context.Context, client *influx.Client, s *series) {
	m.mu.Lock()
	kept := s.kept
	m.mu.Unlock()
	if kept == nil {
		return
	}
	past, err := m.fetch(ctx, client, influx.Series{Source: s.source, Field: line.UnescapeKey(s.field)}, time.Unix(0, kept[0].Time-1))

	m.mu.Lock()
	defer m.mu.Unlock()
	kept, s.kept = s.kept, nil
	switch {
	case ctx.Err() != nil:
	case err != nil:
		m.warner.warn(describe(s.source, s.field) + ": no warm start, so it and the others waiting fill their windows from live readings: " + err.Error())
		m.abandonWarmStarts()
	case kept != nil && len(past) > 0:
		s.replay(append(past, kept...))
	}
}

func (m *Monitor) abandonWarmStarts() {
	for {
		select {
		case s := <-m.cold:
			s.kept = nil
		default:
			return
		}
	}
}

func (m *Monitor) fetch(ctx context.Context, client *influx.Client, stored influx.Series, end time.Time) (past []counter.Reading, err error) {
	interval, err := stored.Interval(ctx, client, end)
	if interval == 0 {
		return nil, err
	}
	reach := min(Times(max(interval, m.settings.Slot), m.settings.Window+slack), Times(interval, maxHistoryReadings))
	err = stored.Read(ctx, client, influx.Range{From: end.Add(-reach), To: end}, func(p *line.Point) error {
		if value, ok := line.Number(p.Fields[0].Value); ok {
			past = append(past, counter.Reading{Time: p.Time, Value: value})
		}
		return nil
	})
	return past, err
}

// replay rebuilds the window, and makes one estimate at its end.
func (s *series) replay(readings []counter.Reading) {
	s.Restart()
	s.resampler, s.replaying = counter.NewResampler(s.kind, s.monitor.settings.Slot), true
	for _, reading := range readings {
		s.resampler.Add(reading, s)
	}
	if s.replaying = false; s.Index > 0 {
		s.monitor.enqueue(s)
	}
}
