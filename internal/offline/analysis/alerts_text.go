package analysis

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"
)

// WriteText writes the summary and then the episodes. If only is not empty, it lists just the episodes of that sensitivity.
func (a *Alerts) WriteText(out io.Writer, only string) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n\n", a.Heading())
	if rows := a.SummaryTable(); rows != nil {
		if err := WriteTable(&b, rows); err != nil {
			return err
		}
		b.WriteString("\n")
	}
	fmt.Fprintf(&b, "%s\n", strings.Join(a.Notes(), "\n"))
	for _, s := range a.noisiestFirst() {
		if err := s.writeEpisodes(&b, only); err != nil {
			return err
		}
	}
	_, err := io.WriteString(out, b.String())
	return err
}

// Heading says what was replayed.
func (a *Alerts) Heading() string {
	return fmt.Sprintf("Alerts that %d series would have raised, with a window of %d slots", len(a.Series), a.Settings.Window)
}

// SummaryTable has a header and a row for each sensitivity. It is nil if no series could be judged.
func (a *Alerts) SummaryTable() [][]string {
	if len(a.withObstacle(noObstacle)) == 0 {
		return nil
	}
	rows := [][]string{{"Sensitivity", "Episodes", "Series paged", "Time watched", "Pages a week", "Per series"}}
	for _, t := range a.totals() {
		watched := fmt.Sprintf("%d slots", t.watchedSlots)
		if t.rated > 0 {
			watched = timeScale(t.watchedSeconds)
		}
		pages := rate(t.pagesPerWeek)
		if t.extrapolated > 0 {
			pages += " (extrapolated)"
		}
		rows = append(rows, []string{
			t.sensitivity,
			fmt.Sprint(t.episodes),
			fmt.Sprintf("%d of %d", t.seriesWithEpisodes, len(a.Series)),
			watched,
			pages,
			rate(t.pagesPerSeries()),
		})
	}
	return rows
}

// Notes say what the summary rests on, and which series it leaves out.
func (a *Alerts) Notes() (notes []string) {
	judged := a.withObstacle(noObstacle)
	if len(judged) > 1 {
		notes = append(notes, fmt.Sprintf("Time watched and pages a week are of %d series together, "+
			"and count only time with a verdict.", len(judged)))
	}
	var extrapolated, episodes int
	for _, t := range a.totals() {
		extrapolated = max(extrapolated, t.extrapolated)
		episodes += t.episodes
	}
	if extrapolated > 0 {
		notes = append(notes, fmt.Sprintf("The rates are extrapolated: %d series had under a week of watching. "+
			"A longer range makes them surer.", extrapolated))
	}
	if slices.ContainsFunc(a.Series, func(s *SeriesAlerts) bool { return !s.SlotKnown }) {
		notes = append(notes, "The file has no times, so there are no pages a week, and no allowance for what recurs daily. "+
			"Give the length of a slot with --slot.")
	}
	for _, o := range []obstacle{underOneWindow, youngBaseline, fewVerdicts, onlyGrows} {
		if leftOut := a.withObstacle(o); len(leftOut) > 0 {
			notes = append(notes, leftOutNote(leftOut))
		}
	}
	if note := a.noteOnFloor(); note != "" {
		notes = append(notes, note)
	}
	if episodes > 0 {
		notes = append(notes,
			"An episode merges tail_drift and hurst_drift, as the shipped Grafana rule does.",
			"Was and is are tail indices (lower is heavier), or for hurst, H as reported or at the finest scales.")
	}
	return notes
}

// noteOnFloor is empty unless drift_floor kept some series from paging for most of the time.
func (a *Alerts) noteOnFloor() string {
	quiet := slices.DeleteFunc(slices.Clone(a.Series), func(s *SeriesAlerts) bool {
		return 2*s.Chosen().UnderFloorSlots <= s.Chosen().WatchedSlots
	})
	if len(quiet) == 0 {
		return ""
	}
	return fmt.Sprintf("For most of the time no alarm was possible on %s. The traffic was under %.3g%% of the link's speed, or of 100 Mbit/s where that is not known. "+
		"Give the speed with --link-speed, or another drift_floor with --config.", inShort(quiet), 100*a.Settings.DriftFloor)
}

// inShort names the first series, and gives their number if there are several.
func inShort(all []*SeriesAlerts) string {
	if len(all) > 1 {
		return fmt.Sprintf("%d series, such as %s", len(all), all[0].Series.Name())
	}
	return all[0].Series.Name()
}

// leftOutNote says why some series have no rate of pages. They must all have the same obstacle.
func leftOutNote(leftOut []*SeriesAlerts) string {
	note := fmt.Sprintf("No rate for %s. %s", inShort(leftOut), leftOut[0].whyNotJudged())
	for _, s := range leftOut {
		if slices.ContainsFunc(s.Trials, func(t Trial) bool { return len(t.Episodes) > 0 }) {
			return note + " Episodes of such series are listed and counted, but are in no rate."
		}
	}
	return note
}

func (a *Alerts) noisiestFirst() []*SeriesAlerts {
	return slices.SortedStableFunc(slices.Values(a.Series), func(x, y *SeriesAlerts) int {
		return cmp.Or(
			cmp.Compare(y.pagesPerWeek(y.Chosen()), x.pagesPerWeek(x.Chosen())),
			cmp.Compare(len(y.Chosen().Episodes), len(x.Chosen().Episodes)),
		)
	})
}

// writeEpisodes writes nothing for a quiet series, so that a fleet's few noisy ones stand out.
func (s *SeriesAlerts) writeEpisodes(b *strings.Builder, only string) error {
	trials := slices.DeleteFunc(slices.Clone(s.Trials), func(t Trial) bool { return only != "" && t.Sensitivity != only })
	rows := [][]string{append([]string{"  Sensitivity"}, s.EpisodeHeader()...)}
	for _, t := range trials {
		for _, e := range t.Episodes {
			rows = append(rows, append([]string{"  " + t.Sensitivity}, s.EpisodeRow(e)...))
		}
	}
	if len(rows) == 1 {
		return nil
	}
	fmt.Fprintf(b, "\n%s\n  %s\n", s.Series.Name(), s.Outcome(trials...))
	return WriteTable(b, rows)
}

// Outcome gives the time watched and the pages a week of the trials, or why there are none.
func (s *SeriesAlerts) Outcome(trials ...Trial) string {
	if why := s.whyNotJudged(); why != "" {
		return why
	}
	watched := "Watched for " + s.length(trials[0].WatchedSlots) + "."
	if !s.SlotKnown {
		return watched
	}
	var rates []string
	for _, t := range trials {
		rates = append(rates, rate(s.pagesPerWeek(t))+" at "+t.Sensitivity)
	}
	label := "Pages a week"
	if slices.ContainsFunc(trials, s.extrapolated) {
		label += ", extrapolated"
	}
	return fmt.Sprintf("%s %s: %s.", watched, label, strings.Join(rates, ", "))
}

// EpisodeHeader names the cells of EpisodeRow.
func (s *SeriesAlerts) EpisodeHeader() []string {
	start := "Start (slot)"
	if s.Series.Timed {
		start = "Start (UTC)"
	}
	return []string{start, "Length", "Cause, was -> is"}
}

// EpisodeRow is an episode as cells of text.
func (s *SeriesAlerts) EpisodeRow(e Episode) []string {
	start := fmt.Sprint(e.StartSlot)
	if s.Series.Timed {
		start = e.startTime().Format(time.DateTime)
	}
	length := s.length(e.Slots)
	if e.Ongoing {
		length += ", still on at the end"
	}
	var causes []string
	for _, d := range e.Causes {
		causes = append(causes, fmt.Sprintf("%s %s -> %s", d.Cause.Public(), wasOrIs(d.Was), wasOrIs(d.Is)))
	}
	return []string{start, length, strings.Join(causes, "; ")}
}

func wasOrIs(value float64) string {
	if !isFinite(value) {
		return "unknown"
	}
	return fmt.Sprintf("%.2f", value)
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// length is a time where that is known, and else a number of slots.
func (s *SeriesAlerts) length(slots int) string {
	if !s.SlotKnown || slots == 0 {
		return fmt.Sprintf("%d slots", slots)
	}
	return timeScale(s.seconds(slots))
}

func (s *SeriesAlerts) slotsAndTime(slots int) string {
	if !s.SlotKnown || s.seconds(slots) == 0 {
		return fmt.Sprintf("%d slots", slots)
	}
	return fmt.Sprintf("%d slots (%s)", slots, s.length(slots))
}

// rate has two digits or so, as it rests on few episodes.
func rate(pages float64) string {
	switch {
	case math.IsNaN(pages):
		return "-"
	case pages >= 10:
		return fmt.Sprintf("%.0f", pages)
	}
	return fmt.Sprintf("%.2g", pages)
}
