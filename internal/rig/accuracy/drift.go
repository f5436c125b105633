package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/config/strict"
	"github.com/heavytail/heavytail/internal/rig/rehearsal"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func falseAlarmTable() [][]string {
	const series, windows = 50, 20
	return inParallel([]string{"Stationary series", "`low`", "`normal`", "`high`"}, rehearsal.Quiet, func(c rehearsal.Case, rng *rand.Rand) []string {
		var tail, hurst [3]int
		for range series {
			x := must(c.Draw(windows+1, 0, rng))
			for i, sensitivity := range []string{"low", "normal", "high"} {
				alarms := must(c.Watch(x, strict.Table{"sensitivity": sensitivity}))
				tail[i], hurst[i] = tail[i]+len(alarms.Tail), hurst[i]+len(alarms.Hurst)
			}
		}
		row := []string{c.Name}
		for i := range tail {
			row = append(row, fmt.Sprintf("%d / %d", tail[i], hurst[i]))
		}
		return row
	})
}

func detectionTable() [][]string {
	const trials = 100
	cases := append(append(rehearsal.Changes, rehearsal.HardChanges...), rehearsal.Harmless...)
	return inParallel([]string{"Event", "`tail_drift`, after 2 quiet windows", "after 6", "`hurst_drift`, after 2", "after 6"}, cases, func(c rehearsal.Case, rng *rand.Rand) []string {
		var tail, hurst [2]int
		for i, quiet := range []int{2, 6} {
			for range trials {
				alarms := must(c.Watch(must(c.Draw(quiet, 1, rng)), nil))
				tail[i], hurst[i] = tail[i]+alarms.Tail.Since(quiet), hurst[i]+alarms.Hurst.Since(quiet)
			}
		}
		return []string{c.Name, percent(tail[0], trials), percent(tail[1], trials), percent(hurst[0], trials), percent(hurst[1], trials)}
	})
}

// realColumns reads the last columns of a data set, split by the column before them if byName.
func realColumns(name string, columns int, byName bool) (series map[string][]float64) {
	series = map[string][]float64{}
	for row := range strings.Lines(string(must(os.ReadFile(filepath.Join(*dataDir, name))))) {
		cells := strings.Split(strings.TrimSpace(row), ",")
		key, values := "", cells[len(cells)-1:]
		if byName {
			key, values = cells[1], cells[2:2+columns]
		}
		for i, text := range values {
			if v, err := strconv.ParseFloat(text, 64); err == nil {
				series[fmt.Sprint(key, i)] = append(series[fmt.Sprint(key, i)], v)
			}
		}
	}
	return series
}

func realAlarmTable() [][]string {
	if _, err := os.Stat(*dataDir); err != nil {
		log.Print("no real data sets, so their table is left as it is: ", err)
		return nil
	}
	var bytes []float64
	for row := range strings.Lines(string(must(os.ReadFile(filepath.Join(*dataDir, "bellcore-paug89-first-252s.tl"))))) {
		cells := strings.Fields(row)
		slot := int(must(strconv.ParseFloat(cells[0], 64)) * 100)
		bytes = append(bytes, make([]float64, max(0, slot+1-len(bytes)))...)
		bytes[slot] += must(strconv.ParseFloat(cells[1], 64))
	}
	cisco := realColumns("cisco-router-counters.csv", 2, true)
	for key, totals := range cisco {
		for i := range totals[1:] {
			totals[i] = totals[i+1] - totals[i]
		}
		cisco[key] = totals[1 : len(totals)-1] // the first poll came early
	}
	type dataSet struct {
		name   string
		series map[string][]float64
		window int
		season time.Duration // in one-second slots
	}
	one := func(name string) map[string][]float64 { return realColumns(name, 1, false) }
	return inParallel([]string{"Series", "Window", "Windows watched", "Tail episodes", "Hurst episodes"}, []dataSet{
		{"Bellcore pAug89, packets per 10 ms", one("bellcore-paug89-packets-10ms.txt"), windowSlots, 0},
		{"Bellcore pAug89, first 252 s, bytes per 10 ms", map[string][]float64{"": bytes}, windowSlots, 0},
		{"ISP link, 5 min", one("isp-link-5min.txt"), windowSlots, 0},
		{"ISP link, `season = \"weekly\"`", one("isp-link-5min.txt"), windowSlots, 2016 * time.Second},
		{"EC2 network in, 5 min", one("ec2-network-in.csv"), 1024, 0},
		{"Bellcore, 4,000 slots", one("ethernet-4000.txt"), 1024, 0},
		{"Cisco router, 72 counters, by poll", cisco, 256, 0},
		{"Nile minima", one("nile-minima.txt"), 256, 0},
	}, func(d dataSet, _ *rand.Rand) []string {
		var tail, hurst int
		var watched float64
		for _, x := range d.series {
			alarms := must(rehearsal.Case{}.Watch(x, strict.Table{"window": d.window, "every": d.window / 64, "season": d.season.String()}))
			tail, hurst, watched = tail+len(alarms.Tail), hurst+len(alarms.Hurst), watched+float64(alarms.Judged)/64
		}
		return []string{d.name, strconv.Itoa(d.window), fmt.Sprintf("%.0f", watched), strconv.Itoa(tail), strconv.Itoa(hurst)}
	})
}
