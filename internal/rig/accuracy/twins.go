package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/heavytail/heavytail/internal/rig/links"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/rig/twins"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/window"
)

type twinGroup struct {
	name   string
	series func(rng *rand.Rand) []*window.Slots
}

func slotsOf(all []*links.Link) func(*rand.Rand) []*window.Slots {
	return func(*rand.Rand) (slots []*window.Slots) {
		for _, link := range all {
			slots = append(slots, &link.Slots)
		}
		return slots
	}
}

// twinTable fits a twin to each series, and runs it over the series' usual days.
func twinTable() [][]string {
	var groups []twinGroup
	for _, set := range realPeakGroups() {
		groups = append(groups, twinGroup{set.kind, slotsOf(slices.Concat(set.groups...))})
	}
	if groups == nil {
		return nil
	}
	groups = append(groups, twinGroup{"Simulated ports", func(rng *rand.Rand) (slots []*window.Slots) {
		for range 60 {
			slots = append(slots, twins.DrawPort(5*windowSlots, rng))
		}
		return slots
	}})
	for _, routine := range truth.Routines {
		groups = append(groups, twinGroup{"Simulated " + routine.Name, func(rng *rand.Rand) (slots []*window.Slots) {
			for _, days := range slices.Repeat([]int{14, 21, 28}, 4) {
				slots = append(slots, twins.DrawRoutine(routine, days, time.Minute, rng))
			}
			return slots
		}})
	}
	header := []string{"Series", "Twins", "With bursts", "Called poor", "Mean", "95th percentile", "Step", "`hurst`", "Worst hour"}
	return inParallel(header, groups, twinRow)
}

func twinRow(group twinGroup, rng *rand.Rand) []string {
	const seeds = 5
	var made, onOff, poor int
	var means, p95s, steps, hursts, hours []float64
	for _, link := range group.series(rng) {
		twin, err := twins.Fit(link, "")
		if err != nil {
			continue // it never varies
		}
		made++
		if twin.ModelName == "onoff" {
			onOff++
		}
		if twin.IsPoor {
			poor++
			continue
		}
		f := must(twins.Compare(link, twin.Spec, rng.Uint64(), seeds))
		means = append(means, 100*math.Abs(f.Mean-1))
		p95s = append(p95s, 100*math.Abs(f.P95-1))
		steps = append(steps, max(f.Step, 1/f.Step))
		hursts = append(hursts, math.Abs(f.TwinHurst-f.LinkHurst))
		hours = append(hours, 100*f.WorstHour)
	}
	medianAndWorst := func(format string, values []float64) string {
		if values = sample.Known(values); len(values) == 0 {
			return "-"
		}
		return fmt.Sprintf(format+" ("+format+")", sample.Median(values), slices.Max(values))
	}
	return []string{
		group.name, strconv.Itoa(made), strconv.Itoa(onOff), strconv.Itoa(poor),
		medianAndWorst("%.1f%%", means),
		medianAndWorst("%.1f%%", p95s),
		medianAndWorst("× %.2f", steps),
		medianAndWorst("%.2f", hursts),
		medianAndWorst("%.0f%%", hours),
	}
}
