package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/heavytail/heavytail/internal/rig/links"
	"github.com/heavytail/heavytail/internal/rig/rehearsal"
	"github.com/heavytail/heavytail/internal/sample"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/source"
)

// peakGroups are the groups of series of one kind.
type peakGroups struct {
	kind   string
	groups [][]*links.Link
}

// realPeakGroups is nil unless all the real series are there.
func realPeakGroups() []peakGroups {
	hosts, err := links.Read(filepath.Join(*linksDir, links.HostsFile))
	if err != nil || realLinks() == nil {
		return nil
	}
	return []peakGroups{{"Links with many users", links.ByGroup(realLinks())}, {"Single hosts", links.ByGroup(hosts)}}
}

func peakError(r links.PeakRatios) float64  { return math.Abs(r.Peak - 1) }
func pollsError(r links.PeakRatios) float64 { return math.Abs(r.Polls - 1) }
func rangeWidth(r links.PeakRatios) float64 { return r.Hi / r.Lo }

// peakErrorTable sums up the real series. Each group counts once, by its median.
func peakErrorTable() [][]string {
	kinds := realPeakGroups()
	if kinds == nil {
		return nil
	}
	rows := [][]string{{"Series", "Intervals to a poll", "Groups", "Typical error of `peak_rate`", "Of `rate_p99`", "The range holds", "High over low"}}
	meanPercent := func(shares []float64) string { return fmt.Sprintf("%.0f%%", 100*stat.Mean(shares, nil)) }
	for _, k := range kinds {
		for _, pool := range []int{10, window.MaxPeakRatio} {
			var peakErrors, pollsErrors, held, widths []float64
			for _, group := range k.groups {
				trials := links.PeakTrials(group, pool)
				if len(trials) == 0 {
					continue
				}
				peakErrors = append(peakErrors, links.MedianOf(trials, peakError))
				pollsErrors = append(pollsErrors, links.MedianOf(trials, pollsError))
				held = append(held, links.ShareHeld(trials))
				widths = append(widths, links.MedianOf(trials, rangeWidth))
			}
			rows = append(rows, []string{
				k.kind, fmt.Sprint(pool), fmt.Sprint(len(held)),
				meanPercent(peakErrors), meanPercent(pollsErrors), meanPercent(held), fmt.Sprintf("%.2f", sample.Median(widths)),
			})
		}
	}
	return rows
}

// peakTable pools true slots into polls, and compares peak_rate with their 99th percentile.
func peakTable() [][]string {
	kinds := realPeakGroups()
	if kinds == nil {
		return nil
	}
	groups := slices.Concat(kinds[0].groups, kinds[1].groups)
	rng := rand.New(rand.NewPCG(*seed, 0))
	for _, k := range []kind{
		{"synthetic: fGn, H 0.8", drawFrom(source.FGN{Hurst: 0.8, Mean: 1000, StdDev: 200})},
		{"synthetic: 100 sources", drawFrom(rehearsal.Chain(100, 1.5, 1.75))},
		{"synthetic: 1 source", drawFrom(rehearsal.Chain(1, 1.5, 1.75))},
	} {
		slots := window.Slots{Values: k.draw(1<<19, rng), Length: time.Second}
		groups = append(groups, []*links.Link{{Group: k.name, Slots: slots}})
	}
	header := []string{"Group", "True slot", "10 to a poll: `peak_rate`", "`rate_p99`", "Range holds", "60 to a poll: `peak_rate`", "`rate_p99`", "Range holds"}
	rows := inParallel(header, groups, func(group []*links.Link, _ *rand.Rand) []string {
		row := []string{group[0].Group, pollName(group[0].Length)}
		for _, pool := range []int{10, window.MaxPeakRatio} {
			row = append(row, peakCells(links.PeakTrials(group, pool))...)
		}
		return row
	})
	return slices.DeleteFunc(rows, func(row []string) bool { return row[2] == "" })
}

func peakCells(trials []links.PeakRatios) []string {
	if len(trials) == 0 {
		return []string{"", "", ""}
	}
	least, most := math.Inf(1), 0.0
	for _, trial := range trials {
		least = min(least, trial.Peak)
		most = max(most, trial.Peak)
	}
	peak := links.MedianOf(trials, func(r links.PeakRatios) float64 { return r.Peak })
	polls := links.MedianOf(trials, func(r links.PeakRatios) float64 { return r.Polls })
	held := fmt.Sprintf("%.0f of %d", links.ShareHeld(trials)*float64(len(trials)), len(trials))
	return []string{fmt.Sprintf("%.2f (%.2f to %.2f)", peak, least, most), fmt.Sprintf("%.2f", polls), held}
}
