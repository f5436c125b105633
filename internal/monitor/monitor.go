// Package monitor is the one path from readings to estimates. The processor,
// backfill and analyze all feed it points and take records from it.
package monitor

import (
	"bytes"
	"context"
	"fmt"
	"sync"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/model/counter"
)

// The measurements that the product writes.
const (
	InputMeasurement  = "heavytail"
	TheoryMeasurement = "heavytail_theory"
	Measurement       = "lrd"
)

// Monitor keeps a window for each watched series. Its methods are safe for concurrent use.
type Monitor struct {
	mu       sync.Mutex
	settings *Settings
	warner   warner

	roles map[string]role // by escaped field key
	registry
	schedule

	unparsed, refused tally

	cold       chan *series // waiting for a warm start; nil without one
	stop       context.CancelFunc
	background sync.WaitGroup
}

// New returns a Monitor. It works as it is; Start adds the background work.
func New(settings *Settings, log Logger) *Monitor {
	m := &Monitor{settings: settings, warner: warner{log: log}, roles: map[string]role{}}
	m.groups = map[line.Series][]*series{}
	m.credit = maxCredit
	return m
}

// Start begins the background work, which Close ends: workers, the state file and warm start.
func (m *Monitor) Start() (err error) {
	var ctx context.Context
	ctx, m.stop = context.WithCancel(context.Background())
	if m.settings.StateFile != "" {
		err = m.startCheckpoints(ctx)
	}
	if m.settings.WarmStartURL != "" && err == nil {
		err = m.startWarmStart(ctx)
	}
	if err != nil {
		m.stop()
		return err
	}
	m.startWorkers()
	return nil
}

// Close ends what Start began, saves the state, and logs what was left unsaid.
func (m *Monitor) Close() {
	m.stop()
	m.background.Wait()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.stopWorkers()
	m.warner.summarize()
	if m.unparsed.count > 1 {
		m.warner.log.Warnf("%d lines in all could not be parsed", m.unparsed.count)
	}
}

// role is what a field means to the monitor.
type role uint8

const (
	ignored role = iota
	cumulative
	perSlot
	sourcesField
	sourceRateField
)

func (r role) kind() counter.Kind {
	if r == perSlot {
		return counter.PerSlot
	}
	return counter.Cumulative
}

func (s *Settings) role(field string) role {
	switch {
	case field == "sources":
		return sourcesField
	case field == "source_rate":
		return sourceRateField
	case s.counters != nil && s.counters.Match(field):
		return cumulative
	case s.counts != nil && s.counts.Match(field):
		return perSlot
	}
	return ignored
}

func (m *Monitor) role(key []byte) role {
	r, known := m.roles[string(key)]
	if !known {
		r = m.settings.role(line.UnescapeKey(string(key)))
		if len(m.roles) < 1<<14 && len(key) < 256 {
			m.roles[string(key)] = r
		}
	}
	return r
}

func hasMeasurement(series []byte, name string) bool {
	return len(series) >= len(name) && string(series[:len(name)]) == name && (len(series) == len(name) || series[len(name)] == ',')
}

// watches applies the rules that depend on the measurement: never our own
// output, and by default no other plugin's field named count.
func (s *Settings) watches(series []byte, r role) bool {
	switch {
	case r != cumulative && r != perSlot:
		return false
	case hasMeasurement(series, Measurement), bytes.HasPrefix(series, []byte(Measurement+"_")), hasMeasurement(series, TheoryMeasurement):
		return false
	}
	return r == cumulative || !s.defaultFields || hasMeasurement(series, InputMeasurement)
}

// Watches reports whether a stored series is one to estimate from.
func (s *Settings) Watches(stored influx.Series) bool {
	return s.watches([]byte(stored.Source), s.role(stored.Field))
}

// Wants reports whether [Monitor.Observe] has any use for the field.
func (s *Settings) Wants(field string) bool { return s.role(field) != ignored }

// Observe takes the watched fields of a point.
func (m *Monitor) Observe(p *line.Point) {
	m.mu.Lock()
	defer m.mu.Unlock()
	type watched struct {
		field *line.RawField
		role  role
	}
	found := make([]watched, 0, 8)
	var stated makeUp
	for i := range p.Fields {
		f := &p.Fields[i]
		switch r := m.role(f.Key); r {
		case ignored:
		case sourcesField:
			if v, ok := line.Number(f.Value); ok && v.Whole <= maxSources {
				stated.Sources = int(v.Whole)
			}
		case sourceRateField:
			if v, ok := line.Number(f.Value); ok {
				stated.Rate = v.Float()
			}
		case cumulative, perSlot:
			if m.settings.watches(p.Series, r) {
				found = append(found, watched{f, r})
			}
		}
	}
	if len(found) == 0 {
		return
	}
	if stated.Sources == 0 || stated.Rate == 0 {
		stated = makeUp{}
	}
	group := m.groups[line.Series(p.Series)]
	for _, w := range found {
		s := findField(group, w.field.Key)
		if s == nil {
			if s = m.admit(p, w.field.Key, w.role.kind()); s == nil {
				continue
			}
		}
		m.read(s, p, w.field.Value, stated)
	}
	m.expireNowAndThen()
}

func (m *Monitor) read(s *series, p *line.Point, text []byte, stated makeUp) {
	m.earnCredit()
	switch value, ok := line.Number(text); {
	case !ok:
		s.Invalid++
		s.Notice(notANumber)
	case !p.Timed:
		s.Invalid++
		s.Notice(noTimestamp)
	default:
		s.add(counter.Reading{Time: p.Time, Value: value}, stated)
	}
}

// Unparsed counts a line that could not be read, for the reason given.
func (m *Monitor) Unparsed(text []byte, reason string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.noteUnparsed(text, reason)
}

func (m *Monitor) noteUnparsed(text []byte, reason string) {
	if m.unparsed.add() {
		m.warner.warn(fmt.Sprintf("a line could not be parsed and gives no estimate (%d so far): %s: %s",
			m.unparsed.count, reason, excerpt(string(text[:min(len(text), 200)]))))
	}
}

// Flush makes what it can of readings still held back, when no more will come.
func (m *Monitor) Flush() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, s := range m.all {
		s.resampler.Flush(s)
	}
}
