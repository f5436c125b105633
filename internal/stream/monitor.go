// Package stream keeps a window for each series of a stream of points, and has
// package window estimate from it when that is due. It holds all that a running
// processor adds: the registry of series, the schedule, saved state and warm start.
package stream

import (
	"context"
	"fmt"
	"sync"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// The cache of roles is bounded, as field names come from outside.
const (
	maxCachedRoles   = 1 << 14
	maxCachedKeySize = 256
)

// Monitor keeps a window for each watched series. Its methods are safe for concurrent use.
type Monitor struct {
	mu       sync.Mutex
	settings *Settings
	warner   warner

	roles map[string]window.Role // by escaped field key
	registry
	schedule

	unparsedLines   faultCount
	refusedReadings faultCount

	// Both queues are nil without warm start.
	awaitingHistory   chan *watchedSeries
	awaitingBaselines chan *watchedSeries

	stop       context.CancelFunc
	background sync.WaitGroup
}

// New returns a Monitor. It works as it is; Start adds the background work.
func New(settings *Settings, log childlog.Logger) *Monitor {
	return &Monitor{
		settings: settings,
		warner:   warner{log: log},
		roles:    map[string]window.Role{},
		registry: registry{bySource: map[line.Series][]*watchedSeries{}},
		schedule: schedule{credit: maxCredit},
	}
}

// Start begins the background work, which Close ends: workers, the state file and warm start.
func (m *Monitor) Start() error {
	ctx, stop := context.WithCancel(context.Background())
	m.stop = stop
	var err error
	if m.settings.StateFile != "" {
		err = m.startCheckpoints(ctx)
	}
	if err == nil && m.settings.WarmStartURL != "" {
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
	m.warner.reportSuppressed()
	if m.unparsedLines.count > 1 {
		m.warner.log.Warnf("%d lines in all could not be parsed", m.unparsedLines.count)
	}
}

func (m *Monitor) role(escapedKey []byte) window.Role {
	role, cached := m.roles[string(escapedKey)]
	if cached {
		return role
	}
	role = m.settings.Estimation.Role(line.UnescapeKey(string(escapedKey)))
	if len(m.roles) < maxCachedRoles && len(escapedKey) < maxCachedKeySize {
		m.roles[string(escapedKey)] = role
	}
	return role
}

// Observe takes the watched fields of a point.
func (m *Monitor) Observe(p *line.Point) {
	m.mu.Lock()
	defer m.mu.Unlock()
	type watchedField struct {
		*line.RawField
		kind counter.Kind
	}
	watched := make([]watchedField, 0, 8) // small enough for the stack
	for i := range p.Fields {
		field := &p.Fields[i]
		role := m.role(field.Key)
		if m.settings.Estimation.WatchesRole(p.Series, role) {
			watched = append(watched, watchedField{field, role.Kind()})
		}
	}
	if len(watched) == 0 {
		return
	}
	sources := schema.StatedSources(p)
	known := m.bySource[line.Series(p.Series)]
	for _, field := range watched {
		s := findField(known, field.Key)
		if s == nil {
			s = m.admit(p, field.Key, field.kind)
		}
		if s != nil {
			m.earnCredit()
			s.read(p, field.Value, sources)
		}
	}
	m.expireIfDue()
}

// Unparsed counts a line that could not be read, for the reason given.
func (m *Monitor) Unparsed(text []byte, reason string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.noteUnparsed(text, reason)
}

func (m *Monitor) noteUnparsed(text []byte, reason string) {
	if !m.unparsedLines.add() {
		return
	}
	start := string(text[:min(len(text), excerptLength)])
	m.warner.warn(fmt.Sprintf("a line could not be parsed and gives no estimate (%d so far): %s: %s",
		m.unparsedLines.count, reason, excerpt(start)))
}

// Flush makes what it can of readings still held back, when no more will come.
func (m *Monitor) Flush() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, s := range m.all {
		s.resampler.Flush(s)
	}
}
