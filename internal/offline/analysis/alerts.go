package analysis

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/progress"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window"
)

// AlertsRequest says which processor to imitate.
type AlertsRequest struct {
	Keys strict.Table // of the processor
	// SlotGiven says that the length of a slot was stated, and so holds for series without times too.
	SlotGiven bool
}

// Alerts are what the processor would have raised on some series, at each sensitivity.
type Alerts struct {
	Settings *window.Settings
	Series   []*SeriesAlerts

	bySeries map[*dataset.Series]*SeriesAlerts
}

// SeriesAlerts are the alerts of one series.
type SeriesAlerts struct {
	Series *dataset.Series
	// Trials follow the order of window.Sensitivities.
	Trials []Trial
	// SlotKnown is false where the length of a slot is only assumed.
	SlotKnown bool

	settings *window.Settings
}

// Trial is a replay of one series at one sensitivity.
type Trial struct {
	Sensitivity string
	Episodes    []Episode
	// WatchedSlots counts the slots for which there was a verdict, and UnderFloorSlots those of them in which drift_floor allowed no alarm.
	WatchedSlots, UnderFloorSlots int
	// FirstVerdict is the number of slots before there was one.
	FirstVerdict int
}

// Episode is a stretch with an alarm on.
type Episode struct {
	// Start is when the alarm went on, in nanoseconds since the epoch, and StartSlot the number of slots up to then.
	Start     int64
	StartSlot int
	Slots     int
	// Ongoing says that the alarm was still on when the series ended.
	Ongoing bool
	Causes  []window.Drift
}

// FindAlerts replays every series at every sensitivity.
func FindAlerts(all []*dataset.Series, r AlertsRequest, status io.Writer) (*Alerts, error) {
	if err := r.checkSeries(all); err != nil {
		return nil, err
	}
	settings, err := window.Decode(r.Keys)
	if err != nil {
		return nil, err
	}
	bySensitivity, err := r.trialSettings()
	if err != nil {
		return nil, err
	}
	bar := progress.New(status, int64(len(all)), "replaying")
	defer bar.Close()
	alerts := &Alerts{Settings: settings, bySeries: map[*dataset.Series]*SeriesAlerts{}}
	for _, series := range all {
		s := &SeriesAlerts{
			Series:    series,
			Trials:    make([]Trial, len(bySensitivity)),
			settings:  settings,
			SlotKnown: series.Timed || r.SlotGiven,
		}
		// An alarm changes what the baseline learns, so each sensitivity needs a replay of its own.
		var replays sync.WaitGroup
		for i, trialSettings := range bySensitivity {
			replays.Go(func() { s.Trials[i] = replay(trialSettings, &series.Slots) })
		}
		replays.Wait()
		alerts.Series = append(alerts.Series, s)
		alerts.bySeries[series] = s
		bar.Add(1)
	}
	return alerts, nil
}

func (r AlertsRequest) checkSeries(all []*dataset.Series) error {
	for _, s := range all {
		switch {
		case s.Kind == dataset.Samples:
			return fmt.Errorf("%q holds samples in no order, and alerts need traffic over time; "+
				"if it is that, use --kind count; otherwise choose another --column, or leave out --alerts", s.Name())
		case s.Kind == dataset.Packets && !r.SlotGiven:
			return errors.New("these are single packets, and alerts depend on how often a link is polled; " +
				"give that interval with --slot, such as --slot 10s")
		}
	}
	return nil
}

func (r AlertsRequest) trialSettings() ([]*window.Settings, error) {
	keys := strict.Table{}
	maps.Copy(keys, r.Keys)
	delete(keys, "hurst_methods") // they are slow, and no alarm rests on them
	var all []*window.Settings
	for _, sensitivity := range window.Sensitivities {
		keys["sensitivity"] = sensitivity
		settings, err := window.Decode(keys)
		if err != nil {
			return nil, err
		}
		all = append(all, settings)
	}
	return all, nil
}

func replay(settings *window.Settings, slots *window.Slots) Trial {
	trial := Trial{Sensitivity: settings.Sensitivity}
	// A verdict stands until the next estimate is due, or the series ends.
	standsUntil := func(index int) int {
		return min(index-index%settings.Every+settings.Every, len(slots.Values))
	}
	var episodes window.Episodes
	series.Replay(settings, slots, func(e *window.Estimate) {
		judgedBefore := episodes.Judged
		episodes.Add(e)
		if episodes.Judged == judgedBefore {
			return
		}
		index := int(e.Index)
		if judgedBefore == 0 {
			trial.FirstVerdict = index
		}
		trial.WatchedSlots += standsUntil(index) - index
		if e.UnderFloor {
			trial.UnderFloorSlots += standsUntil(index) - index
		}
	})
	for i, e := range episodes.All {
		trial.Episodes = append(trial.Episodes, Episode{
			Start:     e.From,
			StartSlot: int(e.FromIndex),
			Slots:     standsUntil(int(e.ToIndex)) - int(e.FromIndex),
			Ongoing:   episodes.Ongoing && i == len(episodes.All)-1,
			Causes:    slices.DeleteFunc([]window.Drift{e.Tail, e.Hurst}, func(d window.Drift) bool { return !d.Alarm }),
		})
	}
	return trial
}

// Of gives the alerts of one of the series that were replayed.
func (a *Alerts) Of(series *dataset.Series) *SeriesAlerts { return a.bySeries[series] }

// Chosen is the trial at the sensitivity that the settings name.
func (s *SeriesAlerts) Chosen() Trial {
	return s.Trials[slices.Index(window.Sensitivities, s.settings.Sensitivity)]
}

// seconds is the length of so many slots. It is no time.Duration, as the sum over a fleet may pass 292 years.
func (s *SeriesAlerts) seconds(slots int) float64 { return float64(slots) * s.Series.Length.Seconds() }

func (e Episode) startTime() time.Time { return time.Unix(0, e.Start).UTC() }
