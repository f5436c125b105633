// Package twins fits a twin to a series as a user would, runs the printed block, and compares the two.
package twins

import (
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/config"
	"github.com/heavytail/heavytail/internal/dataset"
	"github.com/heavytail/heavytail/internal/offline/fit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/synth"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// Twin is a printed block, read back.
type Twin struct {
	*synth.Spec
	// IsPoor is what its comment says.
	IsPoor bool
}

// Fit gives the twin of a series. An empty model is left to choose.
func Fit(link *window.Slots, model string) (Twin, error) {
	var block strings.Builder
	err := fit.ImitateAll([]*dataset.Series{{Slots: *link, Signal: "bytes", Timed: true}}, model, &block, io.Discard)
	if err != nil {
		return Twin{}, err
	}
	spec, err := config.InputOfText(block.String())
	return Twin{Spec: spec, IsPoor: strings.Contains(block.String(), "# POOR FIT")}, err
}

// DrawPort is an ordinary port of a switch.
func DrawPort(polls int, rng *rand.Rand) *window.Slots {
	port := truth.DrawPort(polls, 0, rng)
	slots := &window.Slots{Length: port.Poll, Limit: port.Speed}
	for i := range polls {
		slots.Values = append(slots.Values, port.Totals[i+1]-port.Totals[i])
	}
	return slots
}

// Monday is the time at which the slots of [DrawRoutine] begin.
var Monday = time.Date(2025, time.January, 6, 0, 0, 0, 0, time.UTC)

// DrawRoutine is a link that keeps a routine for so many days.
func DrawRoutine(routine truth.Routine, days int, poll time.Duration, rng *rand.Rand) *window.Slots {
	return &window.Slots{Values: routine.Draw(days*int(synth.Day/poll), poll, rng), Length: poll, Start: Monday.UnixNano()}
}

// Figures compare a twin's counts with its link's over the link's usual days, in the median over seeds. Those on cycles are NaN without a profile.
type Figures struct {
	// Mean, P95 and Step, the median difference between neighbouring slots, are the twin's over the link's.
	Mean, P95, Step float64
	// WorstHour is the largest difference between the two in the mean of an hour of the day from Monday to Friday, over the link's highest such mean.
	WorstHour float64
	// Hourly is the correlation of the two series of hourly means, and Usual that of their usual days.
	Hourly, Usual float64
	// Ceiling is Hourly for the link's own mean day or week, which nothing that repeats can beat.
	Ceiling float64
	// The processor's hurst, in the median over full windows.
	LinkHurst, TwinHurst float64
}

// Compare runs a twin once for each seed from the first on.
func Compare(link *window.Slots, twin *synth.Spec, firstSeed uint64, seeds int) (Figures, error) {
	link, _ = fit.UsualDays(link)
	want := measure(link, link.Values, twin)
	unseen := want.mean / 1000 // on any graph
	var means, p95s, steps, worstHours, hourlies, usuals, hursts []float64
	for i := range seeds {
		feed, err := twin.Start(time.Unix(0, link.Start), firstSeed+uint64(i))
		if err != nil {
			return Figures{}, err
		}
		counts := slices.Clone(link.Values)
		for slot, value := range link.Values {
			if count := feed.Count(); !math.IsNaN(value) {
				counts[slot] = float64(count)
			}
		}
		got := measure(link, counts, twin)
		means = append(means, got.mean/want.mean)
		p95s = append(p95s, (got.p95+unseen)/(want.p95+unseen))
		steps = append(steps, (got.step+unseen)/(want.step+unseen))
		worstHours = append(worstHours, worstHour(got.workingDay, want.workingDay))
		hourlies = append(hourlies, stat.Correlation(got.hourly, want.hourly, nil))
		usuals = append(usuals, stat.Correlation(got.usualDay, want.usualDay, nil))
		hursts = append(hursts, got.hurst)
	}
	return Figures{
		Mean:      sample.Median(means),
		P95:       sample.Median(p95s),
		Step:      sample.Median(steps),
		WorstHour: sample.Median(worstHours),
		Hourly:    sample.Median(hourlies),
		Usual:     sample.Median(usuals),
		Ceiling:   stat.Correlation(want.usualPeriod, want.hourly, nil),
		LinkHurst: want.hurst,
		TwinHurst: sample.Median(hursts),
	}, nil
}

type measures struct {
	mean, p95, step, hurst float64
	workingDay             [24]float64
	// usualDay and usualPeriod replace each of hourly by the mean of that hour of the day, or of the profile's period.
	hourly, usualDay, usualPeriod []float64
}

func measure(link *window.Slots, x []float64, twin *synth.Spec) (m measures) {
	sorted := slices.Sorted(slices.Values(sample.Known(x)))
	m.mean = stat.Mean(sorted, nil)
	m.p95 = stat.Quantile(0.95, stat.Empirical, sorted, nil)

	var steps, hursts []float64
	for i := 1; i < len(x); i++ {
		steps = append(steps, math.Abs(x[i]-x[i-1]))
	}
	m.step = sample.Median(sample.Known(steps))

	size := min(len(x), window.DefaultSlots)
	for end := len(x); end >= size; end -= size / 4 {
		result := estimate.Analyze(estimate.Window{Values: x[end-size : end], Slot: link.Length.Seconds()}, estimate.Options{})
		hursts = append(hursts, result.Hurst.Value)
	}
	m.hurst = math.NaN()
	if hursts = sample.Known(hursts); len(hursts) > 0 {
		m.hurst = sample.Median(hursts)
	}
	m.workingDay = workingDay(link, x)
	if len(twin.Profile) == 0 {
		return m
	}

	var middles []int64
	var slotsOfHour [][]float64
	for i, value := range x {
		if math.IsNaN(value) {
			continue
		}
		middle := time.Unix(0, link.End(i)-1).Truncate(time.Hour).Add(time.Hour / 2).UnixNano()
		if len(middles) == 0 || middles[len(middles)-1] != middle {
			middles = append(middles, middle)
			slotsOfHour = append(slotsOfHour, nil)
		}
		slotsOfHour[len(middles)-1] = append(slotsOfHour[len(middles)-1], value)
	}
	for _, slots := range slotsOfHour {
		m.hourly = append(m.hourly, stat.Mean(slots, nil))
	}
	day := twin.ProfilePeriod / time.Duration(len(twin.Profile)/24)
	m.usualDay = usual(m.hourly, middles, day, 24)
	m.usualPeriod = usual(m.hourly, middles, twin.ProfilePeriod, len(twin.Profile))
	return m
}

func worstHour(twin, link [24]float64) (share float64) {
	for hour := range link {
		share = max(share, math.Abs(twin[hour]-link[hour])/slices.Max(link[:]))
	}
	return share
}

// workingDay is the mean of each hour of the day, from Monday to Friday in UTC.
func workingDay(link *window.Slots, x []float64) (means [24]float64) {
	var counts [24]float64
	for i, value := range x {
		at := time.Unix(0, link.End(i)-1).UTC()
		if !math.IsNaN(value) && at.Weekday() != time.Saturday && at.Weekday() != time.Sunday {
			counts[at.Hour()]++
			means[at.Hour()] += (value - means[at.Hour()]) / counts[at.Hour()]
		}
	}
	if floats.Min(counts[:])*link.Length.Hours() < 2 { // one day is no usual day
		means[0] = math.NaN()
	}
	return means
}

func usual(hourly []float64, middles []int64, period time.Duration, parts int) []float64 {
	partOf := func(i int) int { return int(synth.Phase(middles[i], period) * float64(parts)) }
	byPart := make([][]float64, parts)
	for i, mean := range hourly {
		byPart[partOf(i)] = append(byPart[partOf(i)], mean)
	}
	means := make([]float64, len(hourly))
	for i := range means {
		means[i] = stat.Mean(byPart[partOf(i)], nil)
	}
	return means
}
