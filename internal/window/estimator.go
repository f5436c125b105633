// Package window turns one window of slots into one assessment. It has
// no goroutines, no I/O and no clock, so the live processor, sliding analyze and
// backfill all get the same result from it.
package window

import (
	"cmp"
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/window/baseline"
	"github.com/heavytail/heavytail/internal/window/blocks"
	"github.com/heavytail/heavytail/internal/window/peak"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
	"github.com/heavytail/heavytail/model/estimate"
)

// Facts are what is known of a series at the end of a window, besides its slots.
type Facts struct {
	Slot     time.Duration
	End      int64 // of the newest slot, in nanoseconds since the epoch
	Index    int64 // slots since the series began, gaps included
	Sources  schema.Sources
	Polled   bool          // the slots are a counter's differences
	Blend    time.Duration `json:"-"` // as in Slots
	Quality  counter.Quality
	Invalid  int64 // readings that were no count
	Overruns bool  // a 32-bit counter seems to wrap more than once in a poll
	Growing  bool  // counts that behave like a cumulative counter
	// Limit is the most that the link can carry, in the series' unit per second, or 0 if that is not known.
	Limit float64
	// HigherLimits are those that the link had earlier in the window, oldest first. HighestLimit is the first, or 0 without any.
	HigherLimits []HigherLimit
	HighestLimit float64
	// BitsPerCount is 0 unless the series is known to count data.
	BitsPerCount float64
	// AwaitsBaselines says that baselines are still being learnt from history. Any learnt from this window could take a change for the usual.
	AwaitsBaselines bool
	// Lengths has one for each slot of the window, or is nil if all are even.
	Lengths []Length
}

// Estimate is the assessment of one window.
type Estimate struct {
	Character
	Facts
	Rates Rates
	// AtOwnSpeeds is given only with a HighestLimit; use [Estimate.Utilization].
	AtOwnSpeeds Utilization

	Missing     int
	WantsSeason bool
}

// Memory is what a series has learnt from its past windows. It is saved in the state file as JSON.
type Memory struct {
	Slot   time.Duration    `json:",omitzero"` // at which it was learnt
	End    int64            `json:",omitzero"` // of the last window
	Season *estimate.Season `json:",omitzero"`
	// The first release saved baselines of other statistics as Drift, so that name must stay unused.
	Baselines  baselines        `json:",omitzero"`
	Choices    estimate.Choices `json:",omitzero"`
	AlarmSince int64            `json:",omitzero"` // as in Character

	blocks blocks.Cache
	index  int64 // of the last window
}

// Estimator keeps working memory from window to window. The zero value is ready
// for use, by one goroutine at a time and for any number of series.
type Estimator struct {
	analyzer estimate.Analyzer
	scratch  blocks.Scratch
	rawSlots peak.Distribution

	shareOfSlots []float64
	shares       peak.Distribution
}

// Estimate turns the last assessment of a series, which may be the zero value, into that of its next window. It may change the window's values.
func (e *Estimator) Estimate(out *Estimate, settings *Settings, memory *Memory, w estimate.Window, facts Facts) {
	mean, known := meanOf(w.Values, facts.Lengths)
	facts.Lengths = nil // their memory is used again
	if facts.HighestLimit > 0 {
		e.measureShares(w, facts, known)
	}
	holds := e.stillHolds(out, settings, facts, w, mean, known)
	out.Facts = facts
	if holds {
		out.Rates.remeasure(&e.rawSlots, w.Slot)
	} else {
		e.rawSlots.Measure(w.Values, known)
		e.renew(out, settings, memory, w)
		out.Rates = settings.ratesOf(&e.rawSlots, &out.Result, facts)
	}
	if facts.HighestLimit > 0 {
		out.AtOwnSpeeds = e.atOwnSpeeds(&out.Rates, facts.HighestLimit)
	}
	out.MeanRate = mean / w.Slot
	if facts.Overruns {
		out.MeanRate = math.NaN() // the slots from before the overrun was found are likely to be too low
	}
	out.Missing = len(w.Values) - out.N
	out.WantsSeason = settings.seasonPeriod > 0
}

// renew makes the assessment's character afresh.
func (e *Estimator) renew(out *Estimate, settings *Settings, memory *Memory, w estimate.Window) {
	facts := out.Facts
	out.Character = Character{UnderFloor: isUnder(e.rawSlots.Max, settings.floor(facts))}
	newSlots := memory.advance(facts, len(w.Values), settings.renewalSlots())

	// The estimates shift a little with the window's length, so only full ones are watched for drift.
	watched := len(w.Values) == settings.Window && !facts.AwaitsBaselines
	var summary blocks.Summary
	if watched {
		summary = memory.blocks.Summarize(w, facts.Index, settings.OnThreshold, &e.scratch)
	}

	out.SeasonRemoved = memory.removeSeason(settings.seasonPeriod, w.Values, newSlots)
	out.Result = e.analyze(settings, w, facts, memory.Choices)
	out.Condition = ConditionOf(&out.Result, facts.Growing)
	if facts.Overruns {
		out.Condition = Overrun
	}
	memory.Choices = out.Choices

	if watched {
		now := baseline.Moment{
			Time:   float64(facts.End) / 1e9,
			Window: float64(settings.Window) * w.Slot,
			Step:   float64(min(newSlots, settings.renewalSlots())) / float64(settings.Window),
		}
		if out.Rule == "" {
			summary = blocks.Unknown
		}
		out.Verdicts = memory.Baselines.judge(settings, out, summary, now)
	}
	if out.TailDrift().Alarm || out.HurstDrift().Alarm {
		out.AlarmSince = cmp.Or(memory.AlarmSince, facts.End)
	}
	memory.AlarmSince = out.AlarmSince
}

// advance moves on to a new window, and returns how many of its slots no earlier window held.
func (m *Memory) advance(facts Facts, slots, step int) (newSlots int) {
	if m.Slot != facts.Slot {
		*m = Memory{Slot: facts.Slot, End: facts.End, index: facts.Index}
		return slots
	}
	elapsed := (facts.End - m.End + int64(m.Slot)/2) / int64(m.Slot)
	m.End = facts.End
	// Unless the count of slots has kept step with the clock, the series has begun again.
	if elapsed != facts.Index-m.index {
		m.blocks = blocks.Cache{}
	}
	m.index = facts.Index
	if elapsed < 0 { // the clock has stepped back
		return min(step, slots)
	}
	return int(min(elapsed, int64(slots)))
}

// removeSeason learns the profile from the new slots and, once it is ready, divides all values by it.
func (m *Memory) removeSeason(period time.Duration, values []float64, newSlots int) (removed bool) {
	if period == 0 {
		m.Season = nil
		return false
	}
	if m.Season == nil || m.Season.Period() != period {
		m.Season = estimate.NewSeason(period, m.Slot)
		newSlots = len(values)
	}
	end := time.Unix(0, m.End)
	m.Season.Learn(values[len(values)-newSlots:], end)
	_, removed = m.Season.Remove(values, end)
	return removed
}

func (e *Estimator) analyze(settings *Settings, w estimate.Window, facts Facts, previous estimate.Choices) estimate.Result {
	options := estimate.Options{
		MinSamples:     settings.MinSamples,
		OnThreshold:    settings.OnThreshold,
		Sources:        facts.Sources.Count,
		SourceRate:     facts.Sources.Rate,
		Methods:        settings.methods,
		Diagnostics:    settings.diagnosticsAreDue(facts),
		Polled:         facts.Polled && facts.Sources.Count == 0, // known sources are read exactly, and their short periods look alike
		Blend:          facts.Blend.Seconds() / w.Slot,
		SkipDeprecated: true,
		Previous:       previous,
	}
	result := e.analyzer.Analyze(w, options)
	// The analyzer cuts off unknown ends, so it takes a window that is mostly gap for a short one.
	overAQuarterUnknown := 4*result.N < 3*len(w.Values)
	switch {
	case facts.Overruns:
		return withStatus(&result, estimate.Sparse)
	case len(w.Values) < settings.MinSamples:
		return result
	case facts.Growing:
		return withStatus(&result, estimate.Nonstationary)
	case result.Status == estimate.WarmingUp && overAQuarterUnknown:
		return withStatus(&result, estimate.Sparse)
	case result.Status == estimate.OK && isConstant(&result, w.Values):
		return withStatus(&result, estimate.Constant)
	}
	return result
}
