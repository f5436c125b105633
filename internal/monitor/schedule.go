package monitor

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/heavytail/heavytail/internal/line"
)

// A fleet's series all come due in the same poll. So that raw lines do not wait
// for them, estimates queue up, and leave in order at a pace set by the readings
// that follow, or whenever input pauses. Workers compute ahead, which changes
// when a result is ready but never what it is or where it appears.
type schedule struct {
	queue  []*job
	head   int
	spare  []*job
	credit float64

	bench   workbench // for jobs done in the caller's goroutine
	record  line.Record
	offers  chan *job
	workers sync.WaitGroup
}

// maxCredit is how many estimates may leave back to back while input is waiting.
const maxCredit = 32

const (
	jobQueued int32 = iota + 1
	jobRunning
	jobDone
)

type job struct {
	state atomic.Int32
	task
}

// try runs the job unless someone else has begun it.
func (j *job) try(bench *workbench) {
	if j.state.CompareAndSwap(jobQueued, jobRunning) {
		j.run(bench)
		j.state.Store(jobDone)
	}
}

func (m *Monitor) startWorkers() {
	offers := make(chan *job, 1<<15)
	m.offers = offers
	for range min(runtime.GOMAXPROCS(0)-1, 8) {
		m.workers.Go(func() {
			var bench workbench
			for j := range offers {
				j.try(&bench)
				runtime.Gosched() // raw lines come first
			}
		})
	}
}

func (m *Monitor) stopWorkers() {
	if m.offers != nil {
		close(m.offers)
		m.offers = nil
		m.workers.Wait()
	}
}

// earnCredit lets estimates leave a little faster than they come due.
func (m *Monitor) earnCredit() {
	if m.credit < maxCredit {
		m.credit += 1.125 / float64(m.settings.Every)
	}
}

func (m *Monitor) enqueue(s *series) {
	if s.pending != nil {
		s.settle()
		m.credit++ // gaps bring estimates faster than readings pay for them
	}
	var j *job
	if last := len(m.spare) - 1; last >= 0 {
		j, m.spare = m.spare[last], m.spare[:last]
	} else {
		j = new(job)
	}
	j.prepare(s)
	j.state.Store(jobQueued)
	s.pending, s.ahead = j, 0
	if m.head > len(m.queue)/2 {
		m.queue, m.head = m.queue[:copy(m.queue, m.queue[m.head:])], 0
	}
	m.queue = append(m.queue, j)
	select {
	case m.offers <- j:
	default:
	}
}

// finish returns once the job is done. While a worker has it, the caller helps with the next ones.
func (m *Monitor) finish(j *job) {
	j.try(&m.bench)
	for next := m.head; j.state.Load() != jobDone; next++ {
		if next < min(len(m.queue), m.head+64) {
			m.queue[next].try(&m.bench)
		} else {
			runtime.Gosched()
		}
	}
}

// Release emits the estimates whose turn has come. Call it after each point. A
// record is valid only during its call.
func (m *Monitor) Release(emit func(*line.Record)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for m.credit >= 1 && m.releaseOne(emit) {
		m.credit--
	}
}

// ReleaseIdle emits one waiting estimate ahead of its turn, and reports whether there was one.
func (m *Monitor) ReleaseIdle(emit func(*line.Record)) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.releaseOne(emit)
}

// Drain emits all waiting estimates.
func (m *Monitor) Drain(emit func(*line.Record)) {
	for more := true; more; {
		more = m.ReleaseIdle(emit)
	}
}

func (m *Monitor) releaseOne(emit func(*line.Record)) bool {
	if m.head == len(m.queue) {
		return false
	}
	j := m.queue[m.head]
	m.finish(j)
	m.head++
	if j.series.pending == j {
		j.series.pending = nil
	}
	m.write(&j.task, emit)
	j.series, j.view = nil, view{}
	m.spare = append(m.spare, j)
	return true
}
