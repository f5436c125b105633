package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/heavytail/heavytail/internal/rig/links"
	"github.com/heavytail/heavytail/internal/rig/rehearsal"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/strict"
	"github.com/heavytail/heavytail/internal/window"
)

const year = 365.25 * 24 * time.Hour

func atSensitivity(sensitivity string) *window.Settings {
	return must(window.Decode(strict.Table{"sensitivity": sensitivity}))
}

func withSensitivities(header ...string) []string {
	for _, sensitivity := range window.Sensitivities {
		header = append(header, "`"+sensitivity+"`")
	}
	return header
}

// linkAlarmTable counts the episodes on the untouched links, by poll.
func linkAlarmTable() [][]string {
	all := slices.Clone(realLinks())
	if all == nil {
		return nil
	}
	slices.SortStableFunc(all, func(a, b *links.Link) int { return cmp.Compare(a.Length, b.Length) })
	var byPoll [][]*links.Link
	for i, link := range all {
		if i == 0 || link.Length != all[i-1].Length {
			byPoll = append(byPoll, nil)
		}
		byPoll[len(byPoll)-1] = append(byPoll[len(byPoll)-1], link)
	}
	header := withSensitivities("Poll", "Series", "Windows watched", "Days watched")
	return inParallel(header, append(byPoll, all), linkAlarmRow)
}

func linkAlarmRow(group []*links.Link, _ *rand.Rand) []string {
	var windows, days float64
	for _, link := range group {
		watched := rehearsal.WindowsWatched(link)
		windows += watched
		days += watched * windowSlots * link.Length.Hours() / 24
	}
	poll := group[0].Length
	mixed := poll != group[len(group)-1].Length
	row := []string{pollName(poll), strconv.Itoa(len(group)), fmt.Sprintf("%.0f", windows), fmt.Sprintf("%.0f", days)}
	if mixed {
		row[0] = "All"
	}
	for _, sensitivity := range window.Sensitivities {
		episodes := 0
		for _, link := range group {
			episodes += len(rehearsal.Episodes(atSensitivity(sensitivity), &link.Slots).All)
		}
		if mixed {
			row = append(row, fmt.Sprintf("%.1f in 100 windows (%d)", 100*float64(episodes)/windows, episodes))
		} else {
			row = append(row, fmt.Sprintf("%.1f a year (%d)", float64(episodes)/days*year.Hours()/24, episodes))
		}
	}
	return row
}

// catches counts the trials that raised an alarm, and keeps their delays in slots.
type catches struct {
	tally
	delays []int
}

func (c *catches) add(delay int, raised bool) {
	c.tally.add(raised)
	if raised {
		c.delays = append(c.delays, delay)
	}
}

func (c *catches) withDelay() string {
	if len(c.delays) == 0 {
		return c.String()
	}
	return fmt.Sprintf("%s, after %d", c.String(), sample.Median(c.delays))
}

// trialsPerGroup gives a long link about one trial for each two windows.
const trialsPerGroup = 16

// linkHalvesTable gives the figures at normal sensitivity for every second link, on which the sums of evidence were set, and for the rest.
func linkHalvesTable() [][]string {
	if realLinks() == nil {
		return nil
	}
	settings := atSensitivity("normal")
	changes := slices.DeleteFunc(slices.Clone(rehearsal.Events), func(e rehearsal.Event) bool { return e.Harmless })
	header := []string{"Links", "Alarms in 100 windows"}
	for _, event := range changes {
		header = append(header, event.Name)
	}
	names := []string{"The other half", "Used to set the constants"}
	return inParallel(header, []int{1, 0}, func(half int, rng *rand.Rand) []string {
		var windows float64
		var episodes int
		var trials []rehearsal.Trial
		all := rehearsal.Trials(settings, realLinks(), trialsPerGroup)
		for i, link := range slices.Concat(links.ByGroup(realLinks())...) {
			if i%2 != half {
				continue
			}
			windows += rehearsal.WindowsWatched(link)
			episodes += len(rehearsal.Episodes(settings, &link.Slots).All)
			trials = append(trials, slices.DeleteFunc(slices.Clone(all), func(t rehearsal.Trial) bool { return t.Link != link })...)
		}
		row := []string{names[half], fmt.Sprintf("%.1f (%d)", 100*float64(episodes)/windows, episodes)}
		for _, event := range changes {
			var caught catches
			for _, trial := range trials {
				caught.add(trial.Play(settings, event, rng))
			}
			row = append(row, caught.withDelay())
		}
		return row
	})
}

func linkEventTable() [][]string {
	if realLinks() == nil {
		return nil
	}
	trials := map[string][]rehearsal.Trial{}
	counts := []string{"Trials of each"}
	for _, sensitivity := range window.Sensitivities {
		trials[sensitivity] = rehearsal.Trials(atSensitivity(sensitivity), realLinks(), trialsPerGroup)
		counts = append(counts, strconv.Itoa(len(trials[sensitivity])))
	}
	rows := inParallel(withSensitivities("Event"), rehearsal.Events, func(event rehearsal.Event, rng *rand.Rand) []string {
		row := []string{event.Name}
		for _, sensitivity := range window.Sensitivities {
			var caught catches
			for _, trial := range trials[sensitivity] {
				caught.add(trial.Play(atSensitivity(sensitivity), event, rng))
			}
			row = append(row, caught.withDelay())
		}
		return row
	})
	return append(rows, counts)
}

// byFamily keeps the cases' order.
func byFamily(cases []rehearsal.Case) (families [][]rehearsal.Case) {
	for _, c := range cases {
		at := slices.IndexFunc(families, func(family []rehearsal.Case) bool { return family[0].Family() == c.Family() })
		if at < 0 {
			at = len(families)
			families = append(families, nil)
		}
		families[at] = append(families[at], c)
	}
	return families
}

func falseAlarmTable() [][]string {
	const series, windows = 50, 20
	header := withSensitivities("Stationary series", "Cases")
	return inParallel(header, byFamily(rehearsal.Quiet), func(family []rehearsal.Case, rng *rand.Rand) []string {
		worst := map[string]int{}
		for _, c := range family {
			episodes := map[string]int{}
			for range series {
				x := must(c.Draw(windows+1, 0, rng))
				for _, sensitivity := range window.Sensitivities {
					episodes[sensitivity] += len(must(c.Watch(x, strict.Table{"sensitivity": sensitivity})).Either)
					worst[sensitivity] = max(worst[sensitivity], episodes[sensitivity])
				}
			}
		}
		row := []string{family[0].Family(), strconv.Itoa(len(family))}
		for _, sensitivity := range window.Sensitivities {
			row = append(row, strconv.Itoa(worst[sensitivity]))
		}
		return row
	})
}

func detectionTable() [][]string {
	const trials = 100
	families := byFamily(slices.Concat(rehearsal.Changes, rehearsal.HardChanges, rehearsal.Harmless))
	header := []string{"Event", "`tail_drift`, 2 quiet windows before", "`hurst_drift`", "`tail_drift`, 6 before", "`hurst_drift`"}
	return inParallel(header, families, func(family []rehearsal.Case, rng *rand.Rand) []string {
		row := []string{family[0].Family()}
		for _, quiet := range []int{2, 6} {
			var tail, hurst catches
			for _, c := range slices.Repeat(family, trials) {
				alarms := must(c.Watch(must(c.Draw(quiet, 1, rng)), nil))
				tail.add(alarms.Tail.Delay(quiet))
				hurst.add(alarms.Hurst.Delay(quiet))
			}
			row = append(row, tail.withDelay(), hurst.withDelay())
		}
		return row
	})
}
