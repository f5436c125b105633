package synth

import (
	"context"
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

// The theory is emitted once every theoryInterval, so that a dashboard soon has it. The bounds, in
// slots, keep it a small share of the points when slots are long, and frequent when they are short.
const (
	theoryInterval = time.Minute
	minTheorySlots = 16
	maxTheorySlots = 1024
)

// maxCount is a power of two that converts safely from a float64 to an int64.
const maxCount = 1 << 62

// Feed is a running Spec. Slots lie on the clock, and each is stamped with its end.
type Feed struct {
	spec          *Spec
	source        source.Source
	theory        source.Theory
	hurstExpected float64
	countSeries   line.Series
	theorySeries  line.Series

	stream  uint64 // of random numbers; each change takes the next
	began   int64
	changes []*change // still to come

	end                     int64 // of the last slot
	total                   int64
	countCarry, packetCarry float64 // what rounding has left over
	untilTheory             int64   // in slots
	record                  line.Record
	value                   [1]float64
}

// Start begins with the slot that holds from. Feeds of one Spec with different
// streams are independent.
func (s *Spec) Start(from time.Time, stream uint64) (*Feed, error) {
	src, err := s.Model.Start(s.Slot, s.random(stream))
	if err != nil {
		return nil, err
	}
	began := s.slotStart(from)
	f := &Feed{
		spec:         s,
		countSeries:  s.Series(schema.InputMeasurement),
		theorySeries: s.Series(schema.TheoryMeasurement),
		stream:       stream,
		began:        began,
		changes:      s.changes,
		end:          began,
	}
	f.setSource(src)
	return f, nil
}

// slotStart is the start of the slot that holds t, in nanoseconds since 1970.
func (s *Spec) slotStart(t time.Time) int64 {
	ns := t.UnixNano()
	slot := int64(s.Slot)
	return ns - (ns%slot+slot)%slot
}

func (f *Feed) setSource(src source.Source) {
	f.source = src
	f.theory = src.Theory()
	f.hurstExpected = 0 // worked out when it is first emitted
	f.untilTheory = 0
}

// NextEnd is the time at which the next slot ends.
func (f *Feed) NextEnd() time.Time { return time.Unix(0, f.end+int64(f.spec.Slot)) }

// Value moves on a slot and returns the model's value, not yet rounded.
func (f *Feed) Value() float64 {
	for len(f.changes) > 0 && f.end-f.began >= int64(f.changes[0].After) {
		f.applyNextChange()
	}
	f.end += int64(f.spec.Slot)
	f.source.Fill(f.value[:])
	value := f.value[0] * f.spec.Unit * f.spec.clockFactor(f.end)
	if f.spec.Ceiling > 0 {
		return min(value, f.spec.Ceiling)
	}
	return value
}

func (f *Feed) applyNextChange() {
	next := f.changes[0]
	f.changes = f.changes[1:]
	f.stream++
	// Decode has started each model once, so this cannot fail.
	if src, err := next.model.Start(f.spec.Slot, f.spec.random(f.stream)); err == nil {
		f.setSource(src)
	}
}

// Count rounds a value to the nearest count that is not negative.
func Count(value float64) int64 { return int64(min(max(math.Round(value), 0), maxCount)) }

// Count moves on a slot and returns its count.
func (f *Feed) Count() int64 { return f.round(f.Value(), &f.countCarry) }

// round is [Count], or with carry_rounding hands what is left over to the next slot, so that the sum is kept.
func (f *Feed) round(value float64, carry *float64) int64 {
	if !f.spec.CarryRounding {
		return Count(value)
	}
	owed := min(max(value, 0), maxCount) + *carry
	count := Count(owed)
	*carry = owed - float64(count)
	return count
}

// countsWholeSources is false under a cycle, a profile or a ceiling, where a source has no one rate.
func (f *Feed) countsWholeSources() bool {
	return f.spec.CycleAmplitude == 0 && f.spec.profile == nil && f.spec.Ceiling == 0
}

// Next moves on a slot and emits its point, and now and then the theory. The
// record is valid only during the call.
func (f *Feed) Next(emit func(*line.Record)) {
	count := f.Count()
	f.total = (f.total + count) & math.MaxInt64 // wraps to 0, as a counter does
	r := &f.record
	r.Reset(f.countSeries, f.end)
	r.AddInt(schema.CountField, count)
	r.AddInt("total", f.total)
	if packets, ok := f.source.(source.PacketSource); ok {
		r.AddInt("packets", f.round(packets.Packets()*f.spec.clockFactor(f.end), &f.packetCarry))
	}
	if f.theory.Sources > 0 && f.countsWholeSources() {
		schema.Sources{Count: f.theory.Sources, Rate: f.theory.SourceRate * f.spec.Unit}.AddTo(r)
	}
	emit(r)
	f.untilTheory--
	if f.untilTheory < 0 {
		slots := int64(theoryInterval / f.spec.Slot)
		f.untilTheory = min(max(slots, minTheorySlots), maxTheorySlots) - 1
		emit(f.theoryRecord())
	}
}

func (f *Feed) theoryRecord() *line.Record {
	t := &f.theory
	r := &f.record
	// A profile adds power at scales that the estimate reads, and a ceiling takes some away. The model's spectrum holds neither.
	isUncut := f.spec.Ceiling == 0
	if f.hurstExpected == 0 && t.Spectrum != nil && !t.Lumpy && f.spec.profile == nil && isUncut {
		f.hurstExpected = estimate.ExpectedHurstAt(t.Spectrum, window.DefaultSlots, f.spec.Slot.Seconds())
	}
	r.Reset(f.theorySeries, f.end)
	addIfKnown := func(key string, value float64) {
		if value != 0 {
			r.AddFloat(key, value)
		}
	}
	addIfKnown("hurst", t.Hurst)
	addIfKnown("hurst_expected", f.hurstExpected)
	addIfKnown("alpha_on", t.AlphaOn)
	addIfKnown("alpha_off", t.AlphaOff)
	addIfKnown("p_on", t.POn)
	if isUncut {
		scale := f.spec.Unit * f.spec.clockFactor(f.end)
		addIfKnown("mean", t.Mean*scale)
		addIfKnown("stddev", math.Sqrt(t.Variance)*scale)
	}
	for _, figure := range t.Extra {
		r.AddFloat(figure.Name, figure.Value)
	}
	r.AddFloat("slot", f.spec.Slot.Seconds())
	if f.spec.Fit != "" {
		r.AddFlag("poor_fit", f.spec.Fit == PoorFit)
	}
	return r
}

// StartLive begins with the slot in progress, which no earlier run can have
// written, and with a stream of its own, so that a restart replays nothing.
func (s *Spec) StartLive(now time.Time) (*Feed, error) {
	return s.Start(now, uint64(s.slotStart(now)))
}

// CatchUp emits the slots that have ended by now. Beyond MaxCatchUp it skips
// the oldest, and returns how many. If the clock has gone back it waits.
func (f *Feed) CatchUp(now time.Time, emit func(*line.Record)) (skipped int64) {
	return f.CatchUpUntil(context.Background(), now, emit)
}

// CatchUpUntil is CatchUp, but leaves the remaining slots owed once ctx is done.
func (f *Feed) CatchUpUntil(ctx context.Context, now time.Time, emit func(*line.Record)) (skipped int64) {
	slot := int64(f.spec.Slot)
	owed := (now.UnixNano() - f.end) / slot
	skipped = max(0, owed-int64(f.spec.MaxCatchUp))
	f.end += skipped * slot
	for range owed - skipped {
		if ctx.Err() != nil {
			break
		}
		f.Next(emit)
	}
	return skipped
}

// SkipWarning explains a non-zero result of CatchUp.
func (f *Feed) SkipWarning(skipped int64) string {
	return string(f.countSeries) + ": skipped " + (time.Duration(skipped) * f.spec.Slot).String() +
		" of slots after a pause or a jump of the clock; raise max_catch_up to fill such gaps"
}
