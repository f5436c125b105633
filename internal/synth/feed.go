package synth

import (
	"math"
	"time"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/estimate"
	"github.com/heavytail/heavytail/model/source"
)

// Feed is a running Spec. Slots lie on the clock, and each is stamped with its end.
type Feed struct {
	spec           *Spec
	source         source.Source
	theory         source.Theory
	hurstExpected  float64
	counts, truths line.Series

	stream  uint64
	began   int64
	changes []*change // still to come

	end         int64 // of the last slot
	total       int64
	untilTheory int64
	record      line.Record
	value       [1]float64
}

// Start begins with the slot that holds from. Feeds of one Spec with different
// streams are independent.
func (s *Spec) Start(from time.Time, stream uint64) (*Feed, error) {
	src, err := s.Model.Start(s.Slot, s.random(stream))
	if err != nil {
		return nil, err
	}
	f := &Feed{spec: s, counts: s.Series(schema.InputMeasurement), truths: s.Series(schema.TheoryMeasurement), end: s.floor(from)}
	f.stream, f.began, f.changes = stream, f.end, s.changes
	f.use(src)
	return f, nil
}

func (s *Spec) floor(t time.Time) int64 {
	ns, slot := t.UnixNano(), int64(s.Slot)
	return ns - (ns%slot+slot)%slot
}

func (f *Feed) use(src source.Source) {
	f.source, f.theory, f.hurstExpected, f.untilTheory = src, src.Theory(), 0, 0
}

// NextEnd is the time at which the next slot ends.
func (f *Feed) NextEnd() time.Time { return time.Unix(0, f.end+int64(f.spec.Slot)) }

// Value moves on a slot and returns the model's value, not yet rounded.
func (f *Feed) Value() float64 {
	for ; len(f.changes) > 0 && f.end-f.began >= int64(f.changes[0].After); f.changes = f.changes[1:] {
		f.stream++
		// Decode has started each model once, so this cannot fail.
		if src, err := f.changes[0].model.Start(f.spec.Slot, f.spec.random(f.stream)); err == nil {
			f.use(src)
		}
	}
	f.end += int64(f.spec.Slot)
	f.source.Fill(f.value[:])
	return f.value[0] * f.spec.Unit * f.spec.cycleFactor(f.end)
}

// Count rounds a value to the nearest count that is not negative.
func Count(value float64) int64 { return int64(min(max(math.Round(value), 0), 1<<62)) }

// Next moves on a slot and emits its point, and now and then the theory. The
// record is valid only during the call.
func (f *Feed) Next(emit func(*line.Record)) {
	count := Count(f.Value())
	f.total = (f.total + count) & math.MaxInt64
	r := &f.record
	r.Reset(f.counts, f.end)
	r.AddInt(schema.CountField, count)
	r.AddInt("total", f.total)
	if packets, ok := f.source.(source.PacketSource); ok {
		r.AddInt("packets", Count(packets.Packets()*f.spec.cycleFactor(f.end)))
	}
	if f.theory.Sources > 0 && f.spec.CycleAmplitude == 0 { // under a cycle a source has no one rate
		schema.Sources{Count: f.theory.Sources, Rate: f.theory.SourceRate * f.spec.Unit}.AddTo(r)
	}
	emit(r)
	if f.untilTheory--; f.untilTheory < 0 {
		f.untilTheory = min(max(int64(time.Minute/f.spec.Slot), 16), 1024) - 1
		emit(f.theoryRecord())
	}
}

func (f *Feed) theoryRecord() *line.Record {
	t, r := &f.theory, &f.record
	if f.hurstExpected == 0 && t.Spectrum != nil && !t.Lumpy {
		f.hurstExpected = estimate.ExpectedHurst(t.Spectrum, window.DefaultSlots)
	}
	r.Reset(f.truths, f.end)
	known := func(key string, value float64) {
		if value != 0 {
			r.AddFloat(key, value)
		}
	}
	known("hurst", t.Hurst)
	known("hurst_expected", f.hurstExpected)
	known("alpha_on", t.AlphaOn)
	known("alpha_off", t.AlphaOff)
	known("p_on", t.POn)
	scale := f.spec.Unit * f.spec.cycleFactor(f.end)
	known("mean", t.Mean*scale)
	known("stddev", math.Sqrt(t.Variance)*scale)
	for _, figure := range t.Extra {
		r.AddFloat(figure.Name, figure.Value)
	}
	r.AddFloat("slot", f.spec.Slot.Seconds())
	return r
}

// StartLive begins with the slot in progress, which no earlier run can have
// written, and with a stream of its own, so that a restart replays nothing.
func (s *Spec) StartLive(now time.Time) (*Feed, error) { return s.Start(now, uint64(s.floor(now))) }

// CatchUp emits the slots that have ended by now. Beyond MaxCatchUp it skips
// the oldest, and returns how many. If the clock has gone back it waits.
func (f *Feed) CatchUp(now time.Time, emit func(*line.Record)) (skipped int64) {
	slot := int64(f.spec.Slot)
	owed := (now.UnixNano() - f.end) / slot
	skipped = max(0, owed-int64(f.spec.MaxCatchUp))
	f.end += skipped * slot
	for range owed - skipped {
		f.Next(emit)
	}
	return skipped
}

// SkipWarning explains a non-zero result of CatchUp.
func (f *Feed) SkipWarning(skipped int64) string {
	return string(f.counts) + ": skipped " + (time.Duration(skipped) * f.spec.Slot).String() +
		" of slots after a pause or a jump of the clock; raise max_catch_up to fill such gaps"
}
