package stream

import (
	"runtime"
	"sync"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/estimate"
)

const (
	// maxCredit is how many estimates may leave back to back while input is waiting: about a millisecond's work.
	maxCredit = 32
	// creditMargin lets estimates leave an eighth faster than they come due, so that the queue shrinks.
	creditMargin = 1.125
	// creditPerLateStatus empties the queue within four statuses, where input never pauses. Later ones would pass for silence.
	creditPerLateStatus = 0.25
	// maxWorkers are more than one goroutine that reads lines can keep busy.
	maxWorkers = 8
	// maxOffers bounds the series that wait for a worker. Any more are assessed when their turn comes.
	maxOffers = 1 << 15
	// maxHelpAhead bounds how far down the queue a waiting caller looks for work.
	maxHelpAhead = 64
)

// A fleet's series all come due in the same poll. So that raw lines do not wait
// for them, estimates queue up, and leave in order at a pace set by the readings
// that follow, or whenever input pauses. Workers compute ahead, which changes
// when a result is ready but never what it is or where it appears.
type schedule struct {
	queue  []*watchedSeries // each at most once
	head   int              // of the queue; the series before it have left
	credit float64          // how many estimates may leave now

	outbox record.Outbox // what is ready to be emitted

	scratch series.Scratch // for assessments made in the caller's goroutine
	offers  chan *series.Series
	workers sync.WaitGroup
}

// queued is a series' place in the schedule.
type queued struct {
	// isQueued says that its newest assessment has not been written, and isSummed that the link's summary holds it.
	isQueued, isSummed bool
	// source and output are as they were when the assessment came due, since a label may be edited before it leaves.
	source, output line.Series
	// statuses have come due since.
	statuses []record.Moment
}

func (s *schedule) startWorkers() {
	offers := make(chan *series.Series, maxOffers)
	s.offers = offers
	for range min(runtime.GOMAXPROCS(0)-1, maxWorkers) {
		s.workers.Go(func() {
			var scratch series.Scratch
			for offered := range offers {
				offered.Assess(&scratch)
				runtime.Gosched() // raw lines come first
			}
		})
	}
}

func (s *schedule) stopWorkers() {
	if s.offers == nil {
		return
	}
	close(s.offers)
	s.offers = nil
	s.workers.Wait()
}

// earnCredit is called for each reading.
func (m *Monitor) earnCredit() { m.credit += creditMargin / float64(m.settings.Estimation.Every) }

// enqueue has the series assessed as it stands.
func (m *Monitor) enqueue(s *watchedSeries) {
	m.checkPeakSlot(s)
	if s.due.isQueued { // gaps bring assessments faster than readings pay for them
		m.writeEstimate(s)
	} else {
		if m.head > len(m.queue)/2 {
			m.queue = m.queue[:copy(m.queue, m.queue[m.head:])]
			m.head = 0
		}
		m.queue = append(m.queue, s)
	}
	if s.output == "" {
		s.output = line.NewSeries(schema.EstimateMeasurement, s.estimateTags(s.source))
	}
	s.due = queued{isQueued: true, source: s.source, output: s.output, statuses: s.due.statuses}
	s.warm.owesEstimate = s.warm.owesEstimate && s.warm.awaitsBaselines // this one has no verdict
	s.Prepare(s.facts())
	select {
	case m.offers <- &s.Series:
	default:
	}
}

// finish returns once the series is assessed, and its link's summary holds that. While a worker has it, the caller helps with the next ones.
func (m *Monitor) finish(s *watchedSeries) {
	s.Assess(&m.scratch)
	for next := m.head; next < min(len(m.queue), m.head+maxHelpAhead) && !s.IsAssessed(); next++ {
		m.queue[next].Assess(&m.scratch)
	}
	s.Finish(&m.scratch)
	if s.due.isQueued && !s.due.isSummed && s.reporter != nil {
		s.due.isSummed = true
		s.reporter.Summary.Update(&s.Assessment, m.settings.Estimation.Window)
	}
}

// Release emits the records whose turn has come. Call it after each point. A record is valid only during its call.
func (m *Monitor) Release(emit func(*line.Record)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for m.credit >= 1 && m.releaseOne() {
		m.credit--
	}
	m.credit = min(m.credit, maxCredit)
	m.outbox.Empty(emit)
}

// ReleaseIdle emits the waiting statuses and rates, or else one estimate ahead of its turn, and reports whether it did.
func (m *Monitor) ReleaseIdle(emit func(*line.Record)) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.outbox.Empty(emit) || m.releaseOne() && m.outbox.Empty(emit)
}

// Drain emits all waiting records.
func (m *Monitor) Drain(emit func(*line.Record)) {
	for more := true; more; {
		more = m.ReleaseIdle(emit)
	}
}

func (m *Monitor) releaseOne() bool {
	if m.head == len(m.queue) {
		return false
	}
	s := m.queue[m.head]
	m.writeEstimate(s)
	m.queue[m.head] = nil // so that an expired series is not kept alive
	m.head++
	return true
}

// writeEstimate puts the series' queued assessment into the outbox.
func (m *Monitor) writeEstimate(s *watchedSeries) {
	m.finish(s)
	s.due.isQueued = false
	e := &s.Assessment
	if e.Condition == window.Mistimed && e.Status == estimate.Sparse {
		s.Notice(window.ReadAtWrongTimes)
	}
	first := m.outbox.Len()
	r := m.outbox.Add(s.due.output, e.End)
	record.AddEstimate(r, e)
	record.AddStreamFaults(r, m.unparsedLines.count, m.refused.readings.count)
	if e.Diagnostics != nil {
		record.AddDiagnostics(&m.outbox, e, m.settings.Estimation.Window, s.estimateTags(s.due.source))
		e.Diagnostics = nil // the curves are large, and written only once
	}
	if m.settings.Compact {
		// The cap keeps the product from overflowing.
		m.outbox.Compact(first, line.GridFor(e.Slot*time.Duration(min(m.settings.Estimation.Every, window.DefaultSlots))))
	}
	m.writeOwedStatuses(s)
}

// writeOwedStatuses follows finish.
func (m *Monitor) writeOwedStatuses(s *watchedSeries) {
	for _, moment := range s.due.statuses {
		s.writeStatus(moment)
	}
	s.due.statuses = s.due.statuses[:0]
}
