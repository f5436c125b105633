package stream

import (
	"runtime"
	"sync"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/series"
)

const (
	// maxCredit is how many estimates may leave back to back while input is waiting: about a millisecond's work.
	maxCredit = 32
	// creditMargin lets estimates leave an eighth faster than they come due, so that the queue shrinks.
	creditMargin = 1.125
	// creditPerLateStatus empties the queue within four statuses, even if input never pauses. Any later, and the link would seem silent.
	creditPerLateStatus = 0.25
	// maxWorkers is enough, as the one goroutine that reads lines cannot keep so many busy.
	maxWorkers = 8
	// maxOffers bounds the links that wait for a worker. Any more are assessed when their turn comes.
	maxOffers = 1 << 15
	// maxHelpAhead bounds how far down the queue a waiting caller looks for work.
	maxHelpAhead = 64
)

// A fleet's links all come due in the same poll. So that raw lines do not wait
// for them, estimates queue up, and leave in order at a pace set by the readings
// that follow, or whenever input pauses. Workers compute ahead, which changes
// when a result is ready but never what it is or where it appears.
type schedule struct {
	queue  []*entry // each at most once
	head   int      // of the queue; the links before it have left
	credit float64  // how many estimates may leave now

	offers  chan *series.Series
	workers sync.WaitGroup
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

// attend queues the link if it has prepared an estimate, and offers that to the workers. Call it after anything that may make one due.
func (m *Monitor) attend(e *entry) {
	news := e.TakeNews()
	m.credit += creditPerLateStatus * float64(news.LateStatuses)
	if !news.HasEstimate {
		return
	}
	if !e.isInQueue {
		if m.head > len(m.queue)/2 {
			m.queue = m.queue[:copy(m.queue, m.queue[m.head:])]
			m.head = 0
		}
		m.queue = append(m.queue, e)
		e.isInQueue = true
	}
	select {
	case m.offers <- &e.Series:
	default:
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
	m.shared.Outbox.Empty(emit)
}

// ReleaseIdle emits the waiting statuses and rates, or else one estimate ahead of its turn, and reports whether it did.
func (m *Monitor) ReleaseIdle(emit func(*line.Record)) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.shared.Outbox.Empty(emit) || m.releaseOne() && m.shared.Outbox.Empty(emit)
}

// Drain emits all waiting records.
func (m *Monitor) Drain(emit func(*line.Record)) {
	for more := true; more; {
		more = m.ReleaseIdle(emit)
	}
}

// releaseOne puts the next estimate into the outbox, and reports whether there was one.
func (m *Monitor) releaseOne() bool {
	for m.head < len(m.queue) {
		e := m.queue[m.head]
		// While a worker has this link, the caller helps with the next ones.
		for next := m.head; next < min(len(m.queue), m.head+maxHelpAhead) && !e.IsAssessed(); next++ {
			m.queue[next].Assess(&m.shared.Scratch)
		}
		m.queue[m.head] = nil // so that an expired link is not kept alive
		m.head++
		e.isInQueue = false
		if e.WriteEstimate() { // unless the link has had to write it already
			return true
		}
	}
	return false
}
