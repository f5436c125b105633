// Package stream finds the links in a stream of points, and has their estimates made when those are due. It holds all that a
// running processor adds to a link: the registry, the workers, the clock, saved state and warm start.
package stream

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// Monitor keeps a link for each watched series. Its methods are safe for concurrent use.
type Monitor struct {
	mu          sync.Mutex
	settings    *Settings
	shared      link.Shared
	interpreter *mapping.Interpreter
	// onlyStrand, unless it is empty, leaves out all fields of traffic with another [mapping.Field.Strand].
	onlyStrand string

	registry
	schedule
	refused refusals

	survey *survey // nil in a replay

	lastCheckpoint time.Time // or the start; zero without a state file

	// Both queues are nil without warm start.
	awaitingWindows   chan *entry
	awaitingBaselines chan *entry

	stop       context.CancelFunc
	background sync.WaitGroup
}

// New returns a Monitor. It works as it is; Start adds the background work.
func New(settings *Settings, log childlog.Logger) *Monitor {
	m := &Monitor{
		settings:    settings,
		shared:      link.Shared{Settings: &settings.Settings, Log: childlog.Limited{Logger: log}},
		interpreter: mapping.NewInterpreter(settings.Mapping),
		registry:    registry{sources: map[line.Series]*source{}, ports: map[mapping.PortKey]*port{}},
		schedule:    schedule{credit: maxCredit},
	}
	m.survey = newSurvey(&m.shared.Log)
	return m
}

// Start begins the background work, which Close ends: workers, the state file, warm start and health.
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
	if m.settings.Health {
		m.startHealth(ctx)
	}
	return nil
}

// Close ends what Start began, saves the state, and logs the warnings that are still outstanding.
func (m *Monitor) Close() {
	m.stop()
	m.background.Wait()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.stopWorkers()
	m.survey.end()
	m.shared.Log.ReportSuppressed()
	if m.shared.UnparsedLines > 1 {
		m.shared.Log.Warnf("%d lines in all could not be parsed", m.shared.UnparsedLines)
	}
}

// Observe gives the links what a point says of them.
func (m *Monitor) Observe(p *line.Point) {
	m.mu.Lock()
	defer m.mu.Unlock()
	meaning := m.interpreter.Interpret(p)
	if m.onlyStrand != "" {
		meaning.Traffic = slices.DeleteFunc(meaning.Traffic, func(v mapping.Value) bool { return v.Field.Strand != m.onlyStrand })
	}
	if !p.Timed {
		meaning.Drops = meaning.Drops[:0]
	}
	if m.survey != nil {
		m.survey.observe(p, meaning)
	}
	if meaning.IsEmpty() {
		return
	}
	s := m.sources[line.Series(p.Series)]
	if s == nil {
		if s = m.admitSource(p, meaning); s == nil {
			return
		}
	}
	s.describe(meaning, p.Time)
	if s.relabelling != nil && len(meaning.Traffic) > 0 && p.Timed {
		m.resumeOwnLabel(s, p.Time)
	}
	// All are admitted before any is read, as one link may take the readings of another.
	admitted := false
	for _, value := range meaning.Traffic {
		admitted = m.admitField(s, value.Field, p.Time) || admitted
	}
	if admitted {
		s.describe(meaning, p.Time)
	}
	for _, value := range meaning.Traffic {
		m.read(s, p, value, meaning.Sources)
	}
	m.dropIfUnused(s)
	m.expireIfDue()
}

// read passes a value to the links that it feeds.
func (m *Monitor) read(s *source, p *line.Point, value mapping.Value, sources schema.Sources) {
	count, isCount := line.Number(value.Text)
	switch {
	case !isCount:
		s.reject(value.Field, window.NotANumber)
	case !p.Timed:
		s.reject(value.Field, window.NoTimestamp)
	default:
		m.deliver(s, value.Field, counter.Reading{Time: p.Time, Value: count}, sources)
	}
}

func (m *Monitor) deliver(s *source, field *mapping.Field, value counter.Reading, sources schema.Sources) {
	if value.Time != s.stamp {
		s.stampBefore, s.stamp = s.stamp, value.Time
	}
	reading := link.Reading{Feed: mapping.Feed{Source: s.Source, Field: field}, Reading: value, Sources: sources}
	for i := range s.wires {
		w := &s.wires[i]
		if w.field.Key != field.Key || w.isRival && !s.succeeds(w) {
			continue
		}
		e := w.link
		m.keepForWarmStart(e, &reading)
		indexBefore := e.Index
		if taken := e.Read(&reading); taken {
			m.earnCredit()
			m.hear(e, value.Time, e.Index != indexBefore)
			m.attend(e)
		}
	}
}

// Unparsed counts a line that could not be read, for the reason given.
func (m *Monitor) Unparsed(text []byte, reason string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.noteUnparsed(text, reason)
}

func (m *Monitor) noteUnparsed(text []byte, reason string) {
	m.shared.UnparsedLines++
	if !isWorthAWarning(m.shared.UnparsedLines) {
		return
	}
	start := string(text[:min(len(text), line.ExcerptLength)])
	m.shared.Log.WarnSparingly(fmt.Sprintf("a line could not be parsed and gives no estimate (%d so far): %s: %s",
		m.shared.UnparsedLines, reason, line.Excerpt(start)))
}

// isWorthAWarning takes the count of a fault of the whole stream, and is true at 1, 10, 100...
func isWorthAWarning(count int64) bool {
	for count >= 10 && count%10 == 0 {
		count /= 10
	}
	return count == 1
}

// Flush processes the readings that are still held back. Call it when no more will come.
func (m *Monitor) Flush() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.settleLabels()
	for _, e := range m.all {
		e.Flush()
		m.attend(e)
	}
}
