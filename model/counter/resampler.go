package counter

import "time"

const (
	// Times are kept within these bounds, the years 1896 and 2116, so that no difference of two overflows.
	latestTime   = 1<<62 - 1
	earliestTime = -latestTime / 2

	// maxOpeningReadings bounds the memory of a series whose opening readings keep repeating their times.
	maxOpeningReadings = 4 * intervalsPerBlock

	// Readings that come more than so many slots apart cannot fill them. The margin is as for minIntervalPerSlot.
	maxIntervalPerSlot = 1.2
)

// Resampler turns the readings of one series into slots. It drops readings that
// are out of order, follows their interval, takes the differences of a counter,
// allows for an agent that refreshes slowly, and gathers the traffic into slots.
// The zero value is that of NewResampler(Cumulative, 0). It is not safe for concurrent use.
type Resampler struct {
	s state
}

// state holds the stages, which know nothing of each other; pipeline.go joins them. Its JSON is stored
// in state files, so json.go must migrate any key that changes. Times are in nanoseconds.
type state struct {
	Kind           Kind
	ConfiguredSlot int64 `json:"Configured,omitzero"` // zero to follow the readings
	faults

	Opening    []Reading `json:",omitzero"` // the first readings, held until their interval is learnt
	Poll       int64     // the interval between readings, or zero until then
	Duplicated bool      `json:",omitzero"` // each poll is made more than once
	Recent     recentRates

	Order           timeOrder
	IntervalTracker intervalTracker `json:"Cadence"`
	Odometer        odometer
	Stall           stallWatcher  `json:",omitzero"`
	Limit           speedLimit    `json:",omitzero"`
	Refresh         slowAgent     `json:",omitzero"`
	Beats           beatCorrector `json:",omitzero"`
	Growing         growthWatcher `json:",omitzero"`
	Grid            grid

	noticedNarrow bool // MayOverrun has been reported
}

// NewResampler returns a Resampler for slots of the given length. With zero it
// uses the interval between readings.
// A negative slot counts as zero. The kind is not checked, and must be one of the three that are defined.
func NewResampler(kind Kind, slot time.Duration) *Resampler {
	return &Resampler{s: state{Kind: kind, ConfiguredSlot: max(0, int64(slot))}}
}

// Slot is the current length of a slot, or zero until it has been learnt.
func (r *Resampler) Slot() time.Duration { return time.Duration(r.s.Grid.Slot) }

// Interval is the time between readings, or zero until it has been learnt.
func (r *Resampler) Interval() time.Duration { return time.Duration(r.s.Poll) }

// Quality counts the faults met so far.
func (r *Resampler) Quality() Quality { return r.s.Quality }

// Growing reports whether counts or rates are behaving like a cumulative counter.
func (r *Resampler) Growing() bool { return r.s.Growing.On }

// CountInGap is the mean count of the slots of a gap, and is meant to be called from a Sink's Gap.
// The count is known if a counter only missed polls or stalled.
func (r *Resampler) CountInGap() (count float64, known bool) {
	g := &r.s.Grid
	if r.s.Kind != Cumulative || g.Unknown || g.Covered <= 0 {
		return 0, false
	}
	return g.countPerSlot(), true
}

// SetLimit says the most traffic that a second can hold, or with zero that this is not known.
// A lone rise of a Cumulative value beyond it is then not counted as traffic. The limit is not part of the saved state.
// It does not check perSecond, which must not be negative or NaN.
func (r *Resampler) SetLimit(perSecond float64) { r.s.Limit.state(perSecond) }

// Limit is what SetLimit was last given, or zero once the traffic has disproved that; see [LimitTooLow].
func (r *Resampler) Limit() float64 { return r.s.Limit.believed() }

// Rebase says that the next Cumulative reading comes from another counter of the same traffic. Its slot is unknown.
func (r *Resampler) Rebase() {
	r.s.Opening = nil
	r.s.Odometer.Rebased = r.s.Poll != 0
}

// Add takes the next reading. The first 17 are held to learn their interval, and
// a doubtful one until its successor shows what it meant.
// It panics if sink is nil and there is something to deliver.
func (r *Resampler) Add(reading Reading, sink Sink) {
	p := pipeline{&r.s, sink}
	switch {
	case reading.Time > latestTime || reading.Time < earliestTime:
		p.Quality.Glitches++
	case p.Poll == 0:
		p.addOpeningReading(reading)
	default:
		p.toOrder(reading)
	}
	p.deliverNotices(sink)
}

// Flush makes what it can of the readings still held, at the end of a series.
// It panics if sink is nil and there is something to deliver.
func (r *Resampler) Flush(sink Sink) {
	p := pipeline{&r.s, sink}
	if p.Poll == 0 && len(intervalsBetween(p.Opening)) > 0 {
		p.replayOpening()
	}
	p.flushStages()
	p.deliverNotices(sink)
}

// addOpeningReading holds r, and ends the opening once there are enough readings to learn their interval.
func (p pipeline) addOpeningReading(r Reading) {
	held := len(p.Opening)
	// Two readings with one time are kept, as they can show that counters are mixed. A third adds nothing.
	if held >= 2 && p.Opening[held-2].Time == r.Time {
		p.Quality.Repeats++
		return
	}
	p.Opening = append(p.Opening, r)
	if held < intervalsPerBlock {
		return
	}
	if len(intervalsBetween(p.Opening)) >= intervalsPerBlock || held >= maxOpeningReadings {
		p.replayOpening()
	}
}

// replayOpening learns the interval and rates from the opening readings, and then processes them like any others.
func (p pipeline) replayOpening() {
	readings := p.Opening
	p.Opening = nil
	p.Recent = openingRates(readings)
	p.setCadence(learnCadence(intervalsBetween(readings), p.Kind == Cumulative && mostlyRise(readings)))
	p.startFrom(readings[0])
	for _, reading := range readings[1:] {
		p.toOrder(reading)
	}
}

// setCadence adopts a new polling interval, and resets the stages whose state depends on the old one.
func (p pipeline) setCadence(c cadence) {
	p.Poll = c.poll
	p.Duplicated = c.duplicated
	p.Refresh = slowAgent{Busiest: p.Refresh.Busiest}
	p.Beats = beatCorrector{}
	p.chooseSlot()
}

// chooseSlot sets the slot from the interval at which new values come.
func (p pipeline) chooseSlot() {
	interval := max(p.Poll, p.Refresh.Interval)
	slot := p.ConfiguredSlot
	if slot == 0 || slot < p.Refresh.Interval {
		slot = interval
	}
	if float64(interval) > maxIntervalPerSlot*float64(slot) {
		p.notice(SlotTooShort)
	}
	p.Grid.resize(slot, interval, p.sink)
}

// startFrom starts from a reading that has no predecessor.
func (p pipeline) startFrom(r Reading) {
	p.Order = timeOrder{Last: r}
	if p.Kind == Cumulative {
		p.Odometer = odometer{Last: r, wrapWatcher: p.Odometer.wrapWatcher}
		p.Limit.StillFor = maxStaleness // as the age of this reading is not known
		p.Refresh.Refreshed = r.Time
		p.Grid.startCounterAt(r.Time)
		return
	}
	// A count is already the traffic of the interval before it.
	p.Growing.Last = r.Value
	p.Grid.startAt(r.Time - min(p.Poll, p.Grid.Slot))
	p.addCount(r)
}
