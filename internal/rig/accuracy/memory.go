package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/heavytail/heavytail/internal/rig/rehearsal"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/model/source"
)

// memoryCases are short-range traffic, and then traffic with long memory.
func memoryCases() []kind {
	var cases []kind
	for _, phi := range []float64{0.3, 0.5, 0.7, 0.9} {
		draw := func(slots int, rng *rand.Rand) []float64 { return truth.AR1(phi, slots, rng) }
		cases = append(cases, kind{fmt.Sprint("short: AR(1) ", phi), draw})
	}
	for _, mean := range []float64{1.5, 5, 20} {
		cases = append(cases, geometric("short: ", mean))
	}
	mmpp := source.MMPP{Generator: [][]float64{{-0.1, 0.1}, {0.2, -0.2}}, Rates: []float64{50, 200}}
	markov := source.TwoState{Sources: 100, StayOn: 0.8, StayOff: 0.7, SourceRate: 1}
	cases = append(cases,
		kind{"short: MMPP, two states", drawFrom(mmpp)},
		kind{"short: 100 sources, geometric periods", drawFrom(markov)},
		fgn(0.6), fgn(0.7), fgn(0.8), fgn(0.9),
	)
	for _, sources := range []int{1, 100} {
		for _, alpha := range [][2]float64{{1.2, 1.2}, {1.5, 1.75}, {1.8, 1.8}} {
			name := fmt.Sprintf("%d × chain %v/%v", sources, alpha[0], alpha[1])
			cases = append(cases, kind{name, drawFrom(rehearsal.Chain(sources, alpha[0], alpha[1]))})
		}
	}
	return cases
}

// underDay scales traffic by a daily course.
func underDay(x []float64, slot time.Duration, rng *rand.Rand) []float64 {
	for i, level := range truth.Day(len(x), slot, rng) {
		x[i] *= level
	}
	return x
}

func memoryTable() [][]string {
	columns := []struct {
		title  string
		slot   time.Duration
		hasDay bool
	}{
		{"1 s", time.Second, false},
		{"5 min", 5 * time.Minute, false},
		{"10 s, under a day", 10 * time.Second, true},
		{"1 min, under a day", time.Minute, true},
		{"5 min, under a day", 5 * time.Minute, true},
	}
	header := []string{"Series"}
	for _, column := range columns {
		header = append(header, column.title)
	}
	return inParallel(header, memoryCases(), func(c kind, rng *rand.Rand) []string {
		row := []string{c.name}
		for _, column := range columns {
			var long tally
			for range runs {
				x := c.draw(windowSlots, rng)
				if column.hasDay {
					x = underDay(x, column.slot, rng)
				}
				if r := analyzeAt(x, column.slot); r.Hurst.Known() {
					long.add(r.LongMemory)
				}
			}
			row = append(row, long.String())
		}
		return row
	})
}
