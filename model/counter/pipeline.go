package counter

import "time"

// pipeline joins the stages for one call. Each method named to... gives a stage its input, and says where its output goes:
//
//	order → odometer → idle → stall → limit → slow agent → beat → grid
//
// Counts and rates need no subtraction, and go from the first stage to the last.
type pipeline struct {
	*state
	sink Sink
}

func (p pipeline) toOrder(r Reading) {
	c := cadence{poll: p.Poll, duplicated: p.Duplicated}
	if clockStepped := p.Order.add(r, p.Kind, c, &p.faults, p.inOrder); !clockStepped {
		return
	}
	p.flushStages()
	gapEnd := r.Time
	if p.Kind != Cumulative {
		gapEnd -= p.Poll // r itself fills the slot that ends at its time
	}
	p.sink.Gap(gapEnd, 1)
	p.startFrom(r)
}

// inOrder takes a reading and the time since the one before.
func (p pipeline) inOrder(r Reading, interval int64) {
	p.noteReadingInOrder()
	if p.Kind == Cumulative {
		p.toOdometer(r)
	} else {
		p.addCount(r)
	}
	oneCounter := p.Kind == Cumulative && !p.Mixed.On
	if learnt, changed := p.IntervalTracker.observe(interval, p.Poll, oneCounter); changed {
		p.Stall.flush(p.toLimit)
		p.setCadence(learnt)
		p.notice(IntervalChanged)
	}
}

func (p pipeline) addCount(r Reading) {
	p.Growing.observe(r.Value, &p.faults)
	s := step{End: r.Time, Elapsed: p.Grid.countedTime(p.Poll), Amount: r.Value.Float(), Unknown: p.Mixed.On}
	if p.Kind == PerSecond {
		s.Amount *= time.Duration(s.Elapsed).Seconds()
	}
	p.Limit.weigh(s, &p.faults)
	p.Grid.addCount(s, p.sink)
}

func (p pipeline) toOdometer(r Reading) {
	wraps := p.Quality.Wraps
	p.Odometer.add(r, p.Poll, &p.Recent, &p.faults, p.toIdle)
	// Only a wrap shows that a counter is narrow, and not just young.
	isNarrow := p.Quality.Wraps > wraps && !p.Odometer.Is64Bit
	if isNarrow && !p.noticedNarrow && p.Limit.believed()*time.Duration(p.Poll).Seconds() > range32 {
		p.noticedNarrow = true
		p.notice(MayOverrun)
	}
}

func (p pipeline) toIdle(s step) { splitIdle(s, p.Poll, &p.Recent, p.toStall) }

func (p pipeline) toStall(s step) { p.Stall.add(s, p.Poll, &p.Recent, &p.faults, p.toLimit) }

func (p pipeline) toLimit(s step) { p.Limit.add(s, &p.Recent, &p.faults, p.toSlowAgent) }

// toSlowAgent takes a step that is believed.
func (p pipeline) toSlowAgent(s step) {
	p.Recent.learn(s)
	if p.Mixed.On {
		s = s.asUnknown()
	}
	p.Refresh.add(s, p.Poll, p.toBeat, p.followRefreshInterval)
}

func (p pipeline) followRefreshInterval() {
	p.Beats = beatCorrector{}
	p.chooseSlot()
	if p.Refresh.Interval != 0 {
		p.notice(SlowAgent)
	} else {
		p.notice(IntervalChanged)
	}
}

func (p pipeline) toBeat(s step) {
	if p.Refresh.Interval != 0 { // each step is one refresh already
		p.toGrid(s)
		return
	}
	if found := p.Beats.add(s, p.Poll, p.toGrid); found {
		p.sink.Restart() // the slots so far hold the rhythm
		p.notice(RefreshBeat)
	}
}

func (p pipeline) toGrid(s step) { p.Grid.add(s, p.sink) }

// flushStages settles what the stages hold, when no reading will follow on from it.
func (p pipeline) flushStages() {
	p.Odometer.flush(p.Poll, &p.Recent, &p.faults, p.toIdle)
	p.Stall.flush(p.toLimit)
	p.Limit.flush(&p.faults, p.toSlowAgent)
}
