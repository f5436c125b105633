package analysis

import "time"

// In these types a nil or zero value that is marked omitzero is not known.

type summaryJSON struct {
	Window        int         `json:"window"`
	Every         int         `json:"every"`
	Series        int         `json:"series"`
	SeriesJudged  int         `json:"series_judged"`
	Sensitivities []totalJSON `json:"sensitivities"`
}

type totalJSON struct {
	Sensitivity        string `json:"sensitivity"`
	Episodes           int    `json:"episodes"`
	SeriesWithEpisodes int    `json:"series_with_episodes"`
	rateJSON
	PagesPerSeries *float64 `json:"pages_per_week_per_series,omitzero"`
}

type rateJSON struct {
	WatchedSlots   int      `json:"watched_slots"`
	WatchedSeconds *float64 `json:"watched_seconds,omitzero"`
	PagesPerWeek   *float64 `json:"pages_per_week,omitzero"`
	Extrapolated   *bool    `json:"extrapolated,omitzero"`
}

type seriesAlertsJSON struct {
	NotJudged     string      `json:"not_judged,omitzero"`
	Sensitivities []trialJSON `json:"sensitivities"`
}

type trialJSON struct {
	Sensitivity string `json:"sensitivity"`
	rateJSON
	Episodes []episodeJSON `json:"episodes"`
}

type episodeJSON struct {
	Start     time.Time   `json:"start,omitzero"`
	StartSlot int         `json:"start_slot"`
	Seconds   *float64    `json:"seconds,omitzero"`
	Slots     int         `json:"slots"`
	Ongoing   bool        `json:"ongoing"`
	Causes    []causeJSON `json:"causes"`
}

type causeJSON struct {
	Cause string   `json:"cause"`
	Was   *float64 `json:"was,omitzero"`
	Is    *float64 `json:"is,omitzero"`
}

func ifFinite(x float64) *float64 {
	if !isFinite(x) {
		return nil
	}
	return &x
}

func (r *rateJSON) setRate(pagesPerWeek float64, extrapolated bool) {
	r.PagesPerWeek = ifFinite(pagesPerWeek)
	if r.PagesPerWeek != nil {
		r.Extrapolated = &extrapolated
	}
}

func (a *Alerts) summaryJSON() summaryJSON {
	summary := summaryJSON{
		Window:       a.Settings.Window,
		Every:        a.Settings.Every,
		Series:       len(a.Series),
		SeriesJudged: len(a.withObstacle(noObstacle)),
	}
	for _, t := range a.totals() {
		object := totalJSON{
			Sensitivity:        t.sensitivity,
			Episodes:           t.episodes,
			SeriesWithEpisodes: t.seriesWithEpisodes,
			PagesPerSeries:     ifFinite(t.pagesPerSeries()),
		}
		object.WatchedSlots = t.watchedSlots
		if t.rated > 0 {
			object.WatchedSeconds = &t.watchedSeconds
		}
		object.setRate(t.pagesPerWeek, t.extrapolated > 0)
		summary.Sensitivities = append(summary.Sensitivities, object)
	}
	return summary
}

func (s *SeriesAlerts) asJSON() seriesAlertsJSON {
	alerts := seriesAlertsJSON{NotJudged: s.whyNotJudged()}
	for _, t := range s.Trials {
		object := trialJSON{Sensitivity: t.Sensitivity, Episodes: []episodeJSON{}}
		object.WatchedSlots = t.WatchedSlots
		object.WatchedSeconds = s.secondsIfKnown(t.WatchedSlots)
		object.setRate(s.pagesPerWeek(t), s.extrapolated(t))
		for _, e := range t.Episodes {
			object.Episodes = append(object.Episodes, s.episodeJSON(e))
		}
		alerts.Sensitivities = append(alerts.Sensitivities, object)
	}
	return alerts
}

func (s *SeriesAlerts) episodeJSON(e Episode) episodeJSON {
	object := episodeJSON{StartSlot: e.StartSlot, Seconds: s.secondsIfKnown(e.Slots), Slots: e.Slots, Ongoing: e.Ongoing}
	if s.Series.Timed {
		object.Start = e.startTime()
	}
	for _, d := range e.Causes {
		object.Causes = append(object.Causes, causeJSON{Cause: d.Cause.Public(), Was: ifFinite(d.Was), Is: ifFinite(d.Is)})
	}
	return object
}

func (s *SeriesAlerts) secondsIfKnown(slots int) *float64 {
	if !s.SlotKnown {
		return nil
	}
	return ifFinite(s.seconds(slots))
}
