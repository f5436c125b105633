// Package baseline learns what is usual for one statistic of a link, and tells when the link has left it.
//
// Real links wander far more than standard errors say, and have days and weeks. So the spread is learnt
// from the link, and what recurs raises no alarm. Lengths of time are mostly counted in windows,
// because estimates from overlapping windows are nearly the same estimate.
package baseline

import (
	"cmp"
	"math"
)

const (
	// samplesPerWindow is how many observations are learnt in each window. More would add little, as they overlap.
	samplesPerWindow = 4
	// spreadWindows is how long the spread remembers, or a week and a day if that is longer.
	spreadWindows = 64
	// Once a departure has lasted relearnAfterWindows, the window holds only the new normal, which becomes the baseline.
	relearnAfterWindows = 2
	// formerWindows is how long a replaced baseline is remembered, or a week and a day if that is longer.
	formerWindows = 8
	// familiarFactor is how much further than yesterday or last week a link must go to raise
	// an alarm. It is a ratio, because a heavy-tailed job differs much from one night to the next.
	familiarFactor = 1.75
	// furtherShare applies after a lasting change has become the baseline. A further move in the same direction
	// raises another alarm only if it is over half the size of that change.
	furtherShare = 0.5 / familiarFactor

	// The next four were set by the real links of docs/evidence/accuracy.md. None is critical.

	// typicalWindows is the weight of the typical spread, in windows, when it is averaged with the link's own scatter.
	typicalWindows = 1
	// minShareOfTypical keeps a few calm windows from making a link look steadier than it can stay.
	minShareOfTypical = 0.8
	// maxLearntSpreads limits how far one odd sample widens the spread.
	maxLearntSpreads = 2
	// alarmWindows is the weight with which an alarm enters the spread, as if at the threshold.
	// One real change then costs little sensitivity, and a link that keeps jumping stops raising alarms.
	alarmWindows = 1
)

// Moment says when an observation was made.
type Moment struct {
	Time, Window float64 // in seconds: since the epoch, and the length of a window
	Step         float64 // windows since the last observation
}

// Observation is one window's statistic.
type Observation struct {
	// Value is the statistic, or NaN if this window does not give it.
	Value float64
	// Blocks holds the statistic of each part of the window, oldest first. It is nil if only a whole window gives it.
	Blocks []float64
	// WindowBlocks is how many parts the window has, with those that do not give the statistic.
	WindowBlocks int
	// Muted marks the blocks that must raise no alarm, and may be nil. AllMuted says the same of the whole window.
	Muted    []bool
	AllMuted bool
	// Overshoot is how many spreads beyond the threshold one block may count for.
	Overshoot float64
	// Shown is the figure that users know the statistic by, or NaN.
	Shown float64
	// TypicalSpread is what to expect of a link like this, until its history shows better.
	TypicalSpread float64
	// MinSpread holds whatever the history shows, so that a change too small to matter is no alarm.
	MinSpread float64
	// Spread, unless zero, takes the place of the one that was learnt. Widening, unless zero, multiplies that one.
	Spread, Widening float64
	// MaxScore limits the size of the score. It is 0 where the observation must raise no alarm, and else infinite.
	MaxScore float64
}

// Verdict is the state of a [Detector] after an observation.
type Verdict struct {
	Known bool
	Alarm bool
	// Score is the signed evidence of a change, in spreads, and Distance the same in the terms of Value. They rest on so many of the newest Blocks.
	Score, Distance float64
	Blocks          int
	// Usual and UsualShown are the baseline, in the terms of Value and of Shown. The second may be NaN.
	Usual, UsualShown float64
}

// Detector watches one statistic. The zero value is ready for use, and survives a round trip through JSON.
type Detector struct {
	History history `json:",omitempty"`
	// Centre is the baseline, which rests on so many Windows.
	Centre, Windows float64
	// Scatter is the mean square of the samples' distance from the baseline, and Typical that of their TypicalSpread.
	Scatter, Typical runningMean
	Shown            runningMean

	// Samples wait a window before they are learnt, so that a change that is still sliding in stays out of the baseline.
	Waiting     []sample `json:",omitempty"`
	SinceSample float64  // in windows

	Departure departure `json:",omitzero"`
	Former    *former   `json:",omitempty"`
}

// former is the baseline before the last lasting change. Until it is forgotten, a return to it is no alarm.
type former struct {
	Centre           float64
	Scatter, Typical runningMean
	Until            float64 // in seconds since the epoch
}

// departure is a stay beyond the threshold, or near the former baseline. Nothing is learnt during one.
type departure struct {
	Windows float64 // for which it has lasted
	Score   float64 // the newest
	Alarm   bool
	// Mutable says that muting can end the alarm. It is false for one saved by release f7fcaa9, which had no muting.
	Mutable bool `json:",omitzero"`
}

// sample is an observation as the baseline learns it. It holds no NaN, which JSON cannot store.
type sample struct {
	Value, TypicalSpread, Shown float32
	HasShown                    bool `json:",omitzero"`
}

// runningMean is a mean over so many windows. Once they reach a limit, older ones fade.
type runningMean struct{ Mean, Windows float64 }

func (m *runningMean) add(value, windows, maxWindows float64) {
	m.Windows = min(max(m.Windows, 0)+windows, maxWindows)
	m.Mean += (value - m.Mean) * windows / m.Windows
}

// Observe raises an alarm when the score passes the threshold, unless the link did much the same at this
// time yesterday or last week, or is returning to its former baseline. The alarm ends when the score
// falls to half the threshold, so that it does not flap, or when the change has become the baseline.
func (d *Detector) Observe(o Observation, now Moment, threshold float64) Verdict {
	switch {
	case d.Departure.Alarm && !d.Departure.Mutable:
		o.Muted = nil
		o.MaxScore = math.Inf(1)
	case o.AllMuted:
		o.MaxScore = 0
	}
	if math.IsNaN(o.Value) {
		return d.hold(o, now, threshold)
	}
	d.History.note(o.Value, now)
	if d.Former != nil && now.Time > d.Former.Until {
		d.Former = nil
	}
	if d.Departure.Windows >= relearnAfterWindows {
		d.relearn(o, now, threshold)
	}
	if d.Windows <= 0 {
		d.learn(o.sample(), 1, now)
	}

	spread := d.spread(o)
	limit := (threshold + o.Overshoot) * spread
	hasLeft := d.noteDistance(o, limit, threshold*spread, now)
	heard := o.weigh(d.Centre, limit, o.Muted)
	sign := math.Copysign(1, heard.distance)
	size := min(math.Abs(heard.distance)/spread, o.MaxScore)

	departed := size > threshold/2
	if !d.Departure.Alarm {
		if familiar := d.familiarDistance(sign, now); familiar > 0 {
			size = min(size, threshold*math.Abs(heard.reach(o.Value-d.Centre))/(familiarFactor*familiar))
		}
		departed = size > threshold || hasLeft || d.isNearerFormer(o.Value)
	}

	if departed {
		d.Departure.Windows += now.Step
		d.Departure.Score = sign * size
		if !d.Departure.Alarm && size > threshold {
			d.Departure.Alarm = true
			d.Departure.Mutable = true
		}
		d.Waiting = d.Waiting[:0] // they already hold part of the change
	} else {
		d.endDeparture(now, threshold)
		d.sample(o, now)
	}
	return d.verdict(sign*size, heard)
}

// noteDistance records in the history how far the link is from its baseline, and reports whether that is beyond the usual.
// Muted blocks count too, or a link that is drained for a day would learn that as its scatter.
func (d *Detector) noteDistance(o Observation, limit, usual float64, now Moment) (hasLeft bool) {
	distance := o.weigh(d.Centre, limit, nil).distance
	hasLeft = math.Abs(distance) > usual
	if hasLeft {
		// The limit grows with the spread, so the same event would otherwise look larger on a later day.
		distance = o.weigh(d.Centre, math.Inf(1), nil).distance
	}
	d.History.note(d.Centre+distance, now)
	return hasLeft
}

// hold keeps an alarm on through windows without the statistic, for as long as it could have lasted with it.
func (d *Detector) hold(o Observation, now Moment, threshold float64) Verdict {
	if d.Departure.Alarm && o.AllMuted && d.Departure.Mutable {
		d.endDeparture(now, threshold)
	}
	if !d.Departure.Alarm || d.Departure.Windows >= relearnAfterWindows {
		return Verdict{}
	}
	d.Departure.Windows += now.Step
	return d.verdict(d.Departure.Score, evidence{distance: math.NaN()})
}

func (d *Detector) verdict(score float64, heard evidence) Verdict {
	v := Verdict{Known: true, Alarm: d.Departure.Alarm, Score: score, Distance: heard.distance, Blocks: heard.blocks, Usual: d.Centre, UsualShown: math.NaN()}
	if d.Shown.Windows > 0 {
		v.UsualShown = d.Shown.Mean
	}
	return v
}

// spread is the unit of the score.
func (d *Detector) spread(o Observation) float64 {
	if o.Spread > 0 {
		return o.Spread
	}
	spread := cmp.Or(o.Widening, 1) * max(d.learntSpread(), o.MinSpread, minShareOfTypical*d.TypicalSpread())
	if len(o.Blocks) > 0 {
		return spread
	}
	// Such a statistic is held to about its standard error, and a baseline that rests on few windows errs nearly as much.
	return spread * math.Sqrt(1+1/(d.Windows+1))
}

// TypicalSpread is the root mean square of the typical spreads of the observations that were learnt.
func (d *Detector) TypicalSpread() float64 { return math.Sqrt(d.Typical.Mean) }

// OwnScatter is the root mean square of the learnt observations' distances from the baseline.
func (d *Detector) OwnScatter() float64 { return math.Sqrt(d.Scatter.Mean) }

// learntSpread moves from the typical spread to the link's own as its history grows.
func (d *Detector) learntSpread() float64 {
	squares := typicalWindows*d.Typical.Mean + d.Scatter.Windows*d.Scatter.Mean
	return math.Sqrt(squares / (typicalWindows + d.Scatter.Windows))
}

// familiarDistance is how far from the baseline the link has been before, on the side that sign gives.
func (d *Detector) familiarDistance(sign float64, now Moment) float64 {
	distance := max(
		d.History.reachACycleAgo(d.Centre, sign, day, now),
		d.History.reachACycleAgo(d.Centre, sign, week, now),
	)
	if d.Former != nil {
		back := sign * (d.Former.Centre - d.Centre)
		distance = max(distance, back, -back*furtherShare)
	}
	return distance
}

func (d *Detector) isNearerFormer(value float64) bool {
	return d.Former != nil && math.Abs(value-d.Former.Centre) < math.Abs(value-d.Centre)
}

func (d *Detector) endDeparture(now Moment, threshold float64) {
	if d.Departure.Alarm {
		distance := threshold * d.learntSpread()
		d.Scatter.add(distance*distance, alarmWindows, now.atLeastAWeek(spreadWindows))
	}
	d.Departure = departure{}
}

// relearn forgets the baseline, but keeps the spread. If the link has returned to its former baseline, it restores
// the former spread and remembers no former baseline, so that the same change raises an alarm again.
func (d *Detector) relearn(o Observation, now Moment, threshold float64) {
	d.endDeparture(now, threshold)
	if d.isNearerFormer(o.Value) {
		d.Scatter = d.Former.Scatter
		d.Typical = d.Former.Typical
		d.Former = nil
	} else {
		until := now.Time + now.atLeastAWeek(formerWindows)*now.Window
		d.Former = &former{Centre: d.Centre, Scatter: d.Scatter, Typical: d.Typical, Until: until}
		d.Typical = runningMean{} // heavier traffic varies more
	}
	d.History.forgetMeans()
	d.Windows = 0
	d.Shown = runningMean{}
}

// sample queues the observation if a sample is due, and learns the one that has waited a window.
func (d *Detector) sample(o Observation, now Moment) {
	d.SinceSample += now.Step
	if d.SinceSample < 1./samplesPerWindow {
		return
	}
	d.SinceSample = 0
	if len(d.Waiting) >= samplesPerWindow {
		d.learn(d.Waiting[0], 1./samplesPerWindow, now)
		d.Waiting = append(d.Waiting[:0], d.Waiting[1:]...)
	}
	d.Waiting = append(d.Waiting, o.sample())
}

func (d *Detector) learn(s sample, windows float64, now Moment) {
	memory := now.atLeastAWeek(spreadWindows)
	if d.Windows > 0 {
		distance := min(math.Abs(float64(s.Value)-d.Centre), maxLearntSpreads*d.learntSpread())
		d.Scatter.add(distance*distance, windows, memory)
	}
	d.Typical.add(float64(s.TypicalSpread*s.TypicalSpread), windows, memory)
	if s.HasShown {
		d.Shown.add(float64(s.Shown), windows, memory)
	}
	d.History.learn(float64(s.Value), windows)
	d.Centre, d.Windows = d.History.centre()
}

func (o Observation) sample() sample {
	s := sample{Value: float32(o.Value), TypicalSpread: float32(o.TypicalSpread)}
	if !math.IsNaN(o.Shown) {
		s.Shown = float32(o.Shown)
		s.HasShown = true
	}
	return s
}

// atLeastAWeek is so many windows, or as many as make a week and a day.
func (m Moment) atLeastAWeek(windows float64) float64 { return max(windows, (week+day)/m.Window) }
