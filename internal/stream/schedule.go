package stream

import (
	"runtime"
	"sync"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/window"
)

const (
	// maxCredit is how many estimates may leave back to back while input is waiting: about a millisecond's work.
	maxCredit = 32
	// creditMargin lets estimates leave an eighth faster than they come due, so that the queue shrinks.
	creditMargin = 1.125
	// maxWorkers are more than one goroutine that reads lines can keep busy.
	maxWorkers = 8
	// maxOffers bounds the jobs that wait for a worker. Any more run when their turn comes.
	maxOffers = 1 << 15
	// maxHelpAhead bounds how far down the queue a waiting caller looks for work.
	maxHelpAhead = 64
)

// A fleet's series all come due in the same poll. So that raw lines do not wait
// for them, estimates queue up, and leave in order at a pace set by the readings
// that follow, or whenever input pauses. Workers compute ahead, which changes
// when a result is ready but never what it is or where it appears.
type schedule struct {
	queue     []*job
	head      int // of the queue; the jobs before it have left
	spareJobs []*job
	credit    float64 // how many estimates may leave now

	outbox link.Outbox // statuses and rates, which cost little and so do not queue

	ownMemory workerMemory // for jobs done in the caller's goroutine
	record    line.Record
	offers    chan *job
	workers   sync.WaitGroup
}

func (s *schedule) startWorkers() {
	offers := make(chan *job, maxOffers)
	s.offers = offers
	for range min(runtime.GOMAXPROCS(0)-1, maxWorkers) {
		s.workers.Go(func() {
			var memory workerMemory
			for j := range offers {
				j.runUnlessTaken(&memory)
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
func (m *Monitor) earnCredit() {
	if m.credit < maxCredit {
		m.credit += creditMargin / float64(m.settings.Estimation.Every)
	}
}

func (m *Monitor) enqueue(series *watchedSeries) {
	m.checkPeakSlot(series)
	// Gaps bring estimates faster than readings pay for them. Beyond one for each series, one leaves for each that comes.
	waiting := len(m.queue) - m.head
	if series.pendingJob != nil || waiting >= len(m.all) {
		m.credit++
	}
	series.finishPendingJob()
	m.addJob(series)
}

func (s *schedule) addJob(series *watchedSeries) {
	j := s.newJob()
	j.prepare(series)
	series.pendingJob = j
	series.slotsSinceJob = 0
	series.owesEstimate = series.owesEstimate && series.awaitsBaselines // this one has no verdict
	if s.head > len(s.queue)/2 {
		waiting := copy(s.queue, s.queue[s.head:])
		s.queue = s.queue[:waiting]
		s.head = 0
	}
	s.queue = append(s.queue, j)
	select {
	case s.offers <- j:
	default:
	}
}

func (s *schedule) newJob() *job {
	last := len(s.spareJobs) - 1
	if last < 0 {
		return new(job)
	}
	j := s.spareJobs[last]
	s.spareJobs = s.spareJobs[:last]
	return j
}

// finish returns once the job is done. While a worker has it, the caller helps with the next ones.
func (s *schedule) finish(j *job) {
	j.runUnlessTaken(&s.ownMemory)
	for next := s.head; j.state.Load() != jobDone; next++ {
		if next < min(len(s.queue), s.head+maxHelpAhead) {
			s.queue[next].runUnlessTaken(&s.ownMemory)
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
	m.outbox.Empty(emit)
	for m.credit >= 1 && m.releaseOne(emit) {
		m.credit--
	}
}

// ReleaseIdle emits one waiting estimate ahead of its turn, or the waiting statuses and rates, and reports whether it did.
func (m *Monitor) ReleaseIdle(emit func(*line.Record)) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.outbox.Empty(emit) || m.releaseOne(emit)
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
	if j.series.pendingJob == j {
		j.series.pendingJob = nil
	}
	m.emitEstimate(j, emit)
	// A spare job must not keep an expired series alive.
	j.series = nil
	j.slots = ringView{}
	m.spareJobs = append(m.spareJobs, j)
	return true
}

func (m *Monitor) emitEstimate(j *job, emit func(*line.Record)) {
	e := &j.result
	if e.IsMistimed() {
		j.series.Notice(window.Mistimed)
	}
	if m.settings.Compact {
		emit = compacting(emit, line.GridFor(e.Slot*time.Duration(min(m.settings.Estimation.Every, window.DefaultSlots))))
	}
	r := &m.record
	r.Reset(j.output, e.End)
	e.AddFields(r)
	window.AddStreamFaults(r, m.unparsedLines.count, m.refusedReadings.count)
	emit(r)
	if e.Diagnostics != nil {
		e.EmitDiagnostics(m.settings.Estimation, j.series.estimateTags(j.source), r, emit)
	}
}

func compacting(emit func(*line.Record), grid time.Duration) func(*line.Record) {
	return func(r *line.Record) {
		r.Compact(grid)
		emit(r)
	}
}
