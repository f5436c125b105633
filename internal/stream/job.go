package stream

import (
	"sync/atomic"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
)

// The states of a job.
const (
	jobQueued int32 = iota + 1
	jobRunning
	jobDone
)

// job is one estimate: the series as it stood when the estimate came due, and then the result.
// It may run on any goroutine. The jobs of one series run one at a time, in order.
type job struct {
	state atomic.Int32

	series         *watchedSeries
	source, output line.Series // as they were, since a label may be edited before the job leaves
	slots          ringView
	facts          window.Facts
	result         window.Estimate
}

// workerMemory is what one goroutine reuses from job to job.
type workerMemory struct {
	unpacker  unpacker
	estimator window.Estimator
}

func (j *job) prepare(s *watchedSeries) {
	if s.output == "" {
		s.output = line.NewSeries(schema.EstimateMeasurement, s.estimateTags(s.source))
	}
	j.series = s
	j.source = s.source
	j.output = s.output
	j.slots = s.ring.view()
	j.facts = s.facts()
	j.state.Store(jobQueued)
}

// runUnlessTaken runs the job unless another goroutine has begun it.
func (j *job) runUnlessTaken(worker *workerMemory) {
	if !j.state.CompareAndSwap(jobQueued, jobRunning) {
		return
	}
	w := worker.unpacker.unpack(j.slots, j.facts.Slot.Seconds())
	j.facts.Lengths = j.slots.lengths(&worker.unpacker.lengths)
	settings := j.series.monitor.settings.Estimation
	j.result = worker.estimator.Estimate(settings, &j.series.memory, w, j.facts)
	if reporter := j.series.reporter; reporter != nil {
		reporter.Summary.Update(&j.result, settings.Window)
	}
	j.state.Store(jobDone)
}
