// Package stream keeps a window for each series of a stream of points, and has
// package window estimate from it when that is due. It holds all that a running
// processor adds: the registry of series, the schedule, saved state and warm start.
package stream

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// The caches of roles and units are bounded, as field names come from outside.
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
	// recentRoles are by position in the last points, whose fields mostly come again in the same order.
	recentRoles [maxRecentRoles]recentRole
	units       map[string]countSize
	registry
	schedule

	unparsedLines    faultCount
	refused          refusals
	warnedOfPeakSlot bool
	warnedOfTag      bool

	survey atomic.Pointer[survey] // nil once it has ended; mu guards what it holds

	// Both queues are nil without warm start.
	awaitingHistory   chan *watchedSeries
	awaitingBaselines chan *watchedSeries

	stop       context.CancelFunc
	background sync.WaitGroup
}

// New returns a Monitor. It works as it is; Start adds the background work.
func New(settings *Settings, log childlog.Logger) *Monitor {
	m := &Monitor{
		settings: settings,
		warner:   warner{log: log},
		roles:    map[string]window.Role{},
		units:    map[string]countSize{},
		registry: registry{bySource: seriesIndex{}, labelled: seriesIndex{}},
		schedule: schedule{credit: maxCredit},
	}
	m.survey.Store(newSurvey())
	return m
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
	m.endSurvey()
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
func (m *Monitor) Observe(p *line.Point) { m.observe(p, p.Fields) }

// ObserveStored takes a point that InfluxDB gave for one series, whose own fields come first.
// The others only describe it, even if they are watched too, as each has a replay of its own.
func (m *Monitor) ObserveStored(p *line.Point, stored influx.StoredSeries) {
	own := 0
	for own < len(p.Fields) && stored.Owns(p.Fields[own].Key) {
		own++
	}
	m.observe(p, p.Fields[:own])
}

// observe looks for watched fields among those given, which are the point's.
func (m *Monitor) observe(p *line.Point, fields []line.RawField) {
	m.mu.Lock()
	defer m.mu.Unlock()
	type watchedField struct {
		*line.RawField
		kind   counter.Kind
		series *watchedSeries
	}
	watched := make([]watchedField, 0, 8) // small enough for the stack
	for i := range fields {
		field := &fields[i]
		role := m.roleAt(i, field.Key)
		if m.settings.Estimation.WatchesRole(p.Series, role) {
			watched = append(watched, watchedField{RawField: field, kind: role.Kind()})
		}
	}
	if v := m.survey.Load(); v != nil && len(fields) > 0 {
		m.surveyPoint(v, p, len(watched) > 0)
	}
	speed := m.speedText(p)
	if len(watched) == 0 && speed == nil {
		return
	}
	sources := schema.StatedSources(p)
	known := m.bySource[line.Series(p.Series)]
	for _, s := range known {
		s.noteSpeed(speed) // which may come in a point of its own
	}
	// All are admitted before any is read, as one may take the readings of another.
	for i := range watched {
		field := &watched[i]
		if field.series = findField(known, field.Key); field.series != nil {
			continue
		}
		if field.series = m.admit(p, field.RawField, field.kind); field.series != nil {
			field.series.noteSpeed(speed)
		}
	}
	for _, field := range watched {
		if field.series != nil {
			m.earnCredit()
			field.series.noteDescription(p)
			field.series.read(p, field.Value, sources)
		}
	}
	m.expireIfDue()
}

// maxRecentRoles covers the fields of the usual inputs.
const maxRecentRoles = 32

type recentRole struct {
	key  []byte
	role window.Role
}

// roleAt saves looking up the role of a field that stood at the same position before.
func (m *Monitor) roleAt(position int, key []byte) window.Role {
	if position >= maxRecentRoles || len(key) == 0 || len(key) >= maxCachedKeySize {
		return m.role(key)
	}
	recent := &m.recentRoles[position]
	if string(recent.key) != string(key) {
		recent.key = append(recent.key[:0], key...)
		recent.role = m.role(key)
	}
	return recent.role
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
	m.settleLabels()
	for _, s := range m.all {
		s.resampler.Flush(s)
		if s.reporter != nil {
			s.reporter.FlushRate(&m.outbox)
		}
	}
}

func (m *Monitor) settleLabels() {
	for _, s := range slices.Clone(m.all) {
		if s.relabelling != nil {
			s.settleLabel()
		}
	}
}
