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

// peakErrorTable pools true slots into polls, and compares peak_rate with their 99th percentile. Each group counts once, by its median.
func peakErrorTable() [][]string {
	kinds := realPeakGroups()
	if kinds == nil {
		return nil
	}
	rows := [][]string{{"Series", "Intervals to a poll", "Groups", "Typical error of `peak_rate`", "Of `rate_p99`", "The range holds", "High over low", "Lowest and highest `peak_rate`, over the truth"}}
	meanPercent := func(shares []float64) string { return fmt.Sprintf("%.0f%%", 100*stat.Mean(shares, nil)) }
	for _, k := range append(kinds, syntheticPeakGroups()) {
		for _, pool := range []int{10, window.MaxPeakRatio} {
			var peakErrors, pollsErrors, held, widths, peaks []float64
			for _, group := range k.groups {
				trials := links.PeakTrials(group, pool)
				if len(trials) == 0 {
					continue
				}
				peakErrors = append(peakErrors, links.MedianOf(trials, peakError))
				pollsErrors = append(pollsErrors, links.MedianOf(trials, pollsError))
				for _, trial := range trials {
					peaks = append(peaks, trial.Peak)
				}
				held = append(held, links.ShareHeld(trials))
				widths = append(widths, links.MedianOf(trials, rangeWidth))
			}
			rows = append(rows, []string{
				k.kind, fmt.Sprint(pool), fmt.Sprint(len(held)),
				meanPercent(peakErrors), meanPercent(pollsErrors), meanPercent(held), fmt.Sprintf("%.2f", sample.Median(widths)),
				fmt.Sprintf("%.2f to %.2f", slices.Min(peaks), slices.Max(peaks)),
			})
		}
	}
	return rows
}

func syntheticPeakGroups() peakGroups {
	rng := rand.New(rand.NewPCG(*seed, 0))
	set := peakGroups{kind: "Synthetic: fGn, 100 sources and one"}
	for _, model := range []source.Model{
		source.FGN{Hurst: 0.8, Mean: 1000, StdDev: 200},
		rehearsal.Chain(100, 1.5, 1.75),
		rehearsal.Chain(1, 1.5, 1.75),
	} {
		slots := window.Slots{Values: drawFrom(model)(1<<19, rng), Length: time.Second}
		set.groups = append(set.groups, []*links.Link{{Slots: slots}})
	}
	return set
}
