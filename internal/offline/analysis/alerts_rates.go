package analysis

import (
	"fmt"
	"math"

	"github.com/heavytail/heavytail/internal/window"
)

const (
	secondsPerDay  = 24 * 3600
	secondsPerWeek = 7 * secondsPerDay

	// matureWindows of verdicts make a baseline that can be judged. It learns nothing new during the first,
	// as samples wait a window, and a change takes another to slide in.
	matureWindows = 2
	// extrapolatedBelow is a little under a week, so that a range of 7 days, less its first window, passes.
	extrapolatedBelow = 6 * secondsPerDay
)

// obstacle is why a series gets no rate.
type obstacle int

const (
	noObstacle obstacle = iota
	underOneWindow
	youngBaseline
	fewVerdicts
	onlyGrows
)

func (s *SeriesAlerts) obstacle() obstacle {
	watched := math.MaxInt
	for _, t := range s.Trials {
		watched = min(watched, t.WatchedSlots)
	}
	slots := len(s.Series.Values)
	switch {
	case watched >= matureWindows*s.settings.Window:
		return noObstacle
	case s.Series.Growing:
		return onlyGrows
	case slots < s.settings.Window:
		return underOneWindow
	case slots < slotsToJudge(s.settings):
		return youngBaseline
	}
	return fewVerdicts
}

// slotsToJudge is the least length of a series that gets a rate. The first verdict comes with the first full window.
func slotsToJudge(settings *window.Settings) int {
	steps := (settings.Window + settings.Every - 1) / settings.Every
	return steps*settings.Every + matureWindows*settings.Window
}

// whyNotJudged gives the cause and the remedy, or nothing for a series that is judged.
func (s *SeriesAlerts) whyNotJudged() string {
	remedy := fmt.Sprintf("It has %s, and needs %s. Give a longer range, or a smaller --window.",
		s.slotsAndTime(len(s.Series.Values)), s.slotsAndTime(slotsToJudge(s.settings)))
	switch s.obstacle() {
	case underOneWindow:
		return "Too short to judge: it does not fill one window. " + remedy
	case youngBaseline:
		return "Too short to judge: its baseline is still young. " + remedy
	case fewVerdicts:
		return "Too few verdicts to judge: it is mostly idle, steady or missing. Give a longer range, or one with more traffic."
	case onlyGrows:
		return "Its last values only grow, so they are not counts. Use --kind counter, or a range that ends earlier."
	default:
		return ""
	}
}

// pagesPerWeek is NaN for a series that is not judged, or whose slots have no known length.
func (s *SeriesAlerts) pagesPerWeek(t Trial) float64 {
	if s.obstacle() != noObstacle || !s.SlotKnown {
		return math.NaN()
	}
	return float64(len(t.Episodes)) * secondsPerWeek / s.seconds(t.WatchedSlots)
}

func (s *SeriesAlerts) extrapolated(t Trial) bool {
	return !math.IsNaN(s.pagesPerWeek(t)) && s.seconds(t.WatchedSlots) < extrapolatedBelow
}

// total sums the trials of all series at one sensitivity.
type total struct {
	sensitivity        string
	episodes           int
	seriesWithEpisodes int

	// The rest are of the series that are judged.
	watchedSlots   int
	watchedSeconds float64
	rated          int // series that have a rate
	extrapolated   int
	pagesPerWeek   float64 // NaN if no series has a rate
}

func (t total) pagesPerSeries() float64 { return t.pagesPerWeek / float64(t.rated) }

func (a *Alerts) totals() []total {
	totals := make([]total, len(window.Sensitivities))
	for i := range totals {
		t := &totals[i]
		t.sensitivity = window.Sensitivities[i]
		for _, s := range a.Series {
			t.add(s, s.Trials[i])
		}
		if t.rated == 0 {
			t.pagesPerWeek = math.NaN()
		}
	}
	return totals
}

func (t *total) add(s *SeriesAlerts, trial Trial) {
	t.episodes += len(trial.Episodes)
	if len(trial.Episodes) > 0 {
		t.seriesWithEpisodes++
	}
	if s.obstacle() != noObstacle {
		return
	}
	t.watchedSlots += trial.WatchedSlots
	if !s.SlotKnown {
		return
	}
	t.watchedSeconds += s.seconds(trial.WatchedSlots)
	t.rated++
	// A processor watches all series at once, so their rates add up, whatever the length of each one's history.
	t.pagesPerWeek += s.pagesPerWeek(trial)
	if s.extrapolated(trial) {
		t.extrapolated++
	}
}

func (a *Alerts) withObstacle(o obstacle) (found []*SeriesAlerts) {
	for _, s := range a.Series {
		if s.obstacle() == o {
			found = append(found, s)
		}
	}
	return found
}
