package link

import (
	"cmp"
	"encoding/json"
	"errors"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/trouble"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/internal/window/schema"
	"github.com/heavytail/heavytail/model/counter"
)

// Saved is a link in the state file, less its slots. Members may be added, and none may change its name in JSON.
type Saved struct {
	Source    []byte // tags need not be UTF-8
	Field     []byte
	Resampler json.RawMessage
	Progress  progress
	Memory    json.RawMessage

	Reported record.Progress `json:",omitzero"`
	// Trouble is kept as JSON, so that a fault in it costs nothing else.
	Trouble json.RawMessage `json:",omitzero"`
	NamedBy []byte          `json:",omitzero"` // if that is not Source
	Lengths []window.Length `json:",omitzero"` // of the window's slots, unless all are even
	// Assessed is the newest assessment, so that a restart does not end an alert. Release 9c3a739
	// saved a form that only it can read as Assessment, so that name must stay unused.
	Assessed []byte `json:",omitzero"`
	// Summary is only read.
	Summary *releasedSummary `json:",omitzero"`
}

type progress struct {
	series.Position
	choice
	speed
	Sources   schema.Sources `json:"MakeUp"`
	Invalid   int64          `json:",omitzero"`
	Overruns  bool           `json:",omitzero"`
	FromWide  bool           `json:",omitzero"` // the readings are those of Field's 64-bit twin
	FromRates bool           `json:",omitzero"` // the readings are per second, and the slots are counts made of them
}

// Save gives a result that is valid until the link or its scratch is used again.
func (l *Link) Save() (Saved, error) {
	l.Finish(&l.shared.Scratch)
	resampler, err := l.resampler.MarshalJSON()
	if err != nil {
		return Saved{}, err
	}
	memory, err := json.Marshal(l.Memory)
	if err != nil {
		// JSON refuses a baseline that has become NaN. It is of no use, and must not keep every link from being saved.
		l.Memory = window.Memory{}
	}
	saved := Saved{
		Source:    []byte(l.Feed.Source.Series),
		Field:     []byte(l.Feed.Field.Key),
		Resampler: resampler,
		Progress: progress{
			Position:  l.Position,
			choice:    l.choice,
			Sources:   l.sources,
			Invalid:   l.invalid,
			speed:     l.speed,
			Overruns:  l.overruns,
			FromWide:  l.choice.rank != l.Feed.Field.Rank,
			FromRates: l.Feed.Field.Kind == counter.PerSecond,
		},
		Memory:   memory,
		Lengths:  l.Lengths(&l.shared.Scratch),
		Assessed: l.AppendAssessment(nil),
	}
	if l.namedBy != l.Feed.Source.Series && !l.Feed.Source.IsTabled() {
		saved.NamedBy = []byte(l.namedBy)
	}
	if l.reporter != nil {
		saved.Reported = l.reporter.Progress
		saved.Trouble, _ = json.Marshal(l.trouble) // if this fails, Restore works out most of it from the window
	}
	return saved, nil
}

// Restore readies a zero Link. The error is [counter.ErrOtherSettings] if the saved one is sound, and does not suit the settings.
func (l *Link) Restore(shared *Shared, saved *Saved, slots []byte) error {
	source := shared.Mapping.Source(line.Series(saved.Source))
	field := shared.Mapping.Field(source.Series.Measurement(), line.UnescapeKey(string(saved.Field)))
	field.Key = string(saved.Field)
	p := &saved.Progress
	if !field.IsTraffic || p.FromRates && field.Kind != counter.PerSecond {
		return counter.ErrOtherSettings
	}
	l.Init(shared, mapping.Feed{Source: source, Field: field})
	if saved.NamedBy != nil {
		l.takeName(shared.Mapping.Source(line.Series(saved.NamedBy)))
	}
	l.speed = p.speed
	l.updateLimit() // first, as any other limit would make the resampler forget that the traffic has disproved this one
	if err := l.resampler.UnmarshalJSON(saved.Resampler); err != nil {
		return err
	}
	lengthsFit := saved.Lengths == nil || series.BytesPerSlot*len(saved.Lengths) == len(slots)
	if p.Index < 0 || len(slots)%series.BytesPerSlot != 0 || !lengthsFit {
		return errors.New("its slots do not add up")
	}
	l.Position = p.Position
	l.sources = p.Sources
	l.invalid = p.Invalid
	l.overruns = p.Overruns
	l.choice = p.choice
	switch {
	case !p.FromWide:
		l.choice.rank = field.Rank
	case source.IsTabled(): // the table is new, and the next reading will be of Field itself
		l.changeFeed(l.Feed, 0)
	}
	if l.reporter != nil {
		l.reporter.Progress = saved.Reported
	}
	if json.Unmarshal(saved.Memory, &l.Memory) != nil {
		l.Memory = window.Memory{} // it can be learnt again, and the window is sound without it
	}
	l.RestoreAssessment(saved.Assessed)
	if saved.Summary != nil {
		l.Assessment = saved.Summary.assessment(l.SlotLength())
		l.Memory.AlarmSince = cmp.Or(l.Memory.AlarmSince, saved.Summary.DriftSince) // where f7fcaa9 kept it
	}
	scale := 1.0
	if field.Kind == counter.PerSecond && !p.FromRates { // its rates were summed as if they were counts
		scale = l.Interval().Seconds()
		l.Assessment.ScaleRates(scale)
		l.Outdate()
	}
	l.RestoreSlots(slots, saved.Lengths, float32(scale))
	if l.trouble != nil && json.Unmarshal(saved.Trouble, l.trouble) != nil {
		*l.trouble = trouble.Watch{}
		l.watchWindow()
	}
	return nil
}
