package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/heavytail/heavytail/internal/rig/rehearsal"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

const runs, windowSlots = 1000, window.DefaultSlots

func cell(s *truth.Score) string {
	if s.N == 0 {
		return "none"
	}
	text := fmt.Sprintf("%+.3f / %.3f", s.Bias(), s.RMSE())
	if coverage := s.Coverage(); !math.IsNaN(coverage) {
		text += fmt.Sprintf(" / %.0f%%", 100*coverage)
	}
	return text
}

func add(s *truth.Score, i estimate.Interval, want float64) { s.Add(i.Value, i.Lo, i.Hi, want) }

func fgn(hurst float64) kind {
	return kind{fmt.Sprint("fGn, H ", hurst), truth.Scenario{Hurst: hurst}.Draw}
}

func hurstTable() [][]string {
	type known struct {
		kind
		hurst float64
	}
	var cases []known
	for _, h := range []float64{0.3, 0.5, 0.7, 0.9} {
		cases = append(cases, known{fgn(h), h})
	}
	for _, s := range append(truth.Withstood, truth.Hard...) {
		cases = append(cases, known{kind{fmt.Sprintf("H %v, %s", s.Hurst, s.Name), s.Draw}, s.Hurst})
	}
	cases = append(cases, known{kind{"chain 1.5/1.75, 100 sources, against its limit of 0.75", drawFrom(rehearsal.Chain(100, 1.5, 1.75))}, 0.75})
	return inParallel(append([]string{"Series", "default"}, window.MethodNames()...), cases, func(c known, rng *rand.Rand) []string {
		scores := make([]truth.Score, 1+len(estimate.Methods()))
		for range runs {
			// Large counts, as of bytes, so that dispersion is far above 1.
			r := estimate.Analyze(estimate.Window{Values: truth.Scale(c.draw(windowSlots, rng), 0, 1e4)}, estimate.Options{Methods: estimate.Methods()})
			add(&scores[0], r.Hurst, c.hurst)
			for m, h := range r.ByMethod {
				add(&scores[1+m], h, c.hurst)
			}
		}
		row := []string{c.name}
		for i := range scores {
			row = append(row, cell(&scores[i]))
		}
		return row
	})
}

func windowTable() [][]string {
	type target struct {
		kind
		sources int
		want    float64
		pick    func(estimate.Result) estimate.Interval
	}
	cases := []target{{kind{"`hurst`, fGn 0.8", fgn(0.8).draw}, 0, 0.8, func(r estimate.Result) estimate.Interval { return r.Hurst }}}
	for _, sources := range []int{1, 10, 100} {
		for _, alpha := range [][2]float64{{1.5, 1.75}, {1.2, 1.8}} {
			name, draw := fmt.Sprintf(", %d × chain %v/%v", sources, alpha[0], alpha[1]), drawFrom(rehearsal.Chain(sources, alpha[0], alpha[1]))
			cases = append(cases,
				target{kind{"`alpha_on`" + name, draw}, sources, alpha[0], func(r estimate.Result) estimate.Interval { return r.On.Alpha }},
				target{kind{"`alpha_off`" + name, draw}, sources, alpha[1], func(r estimate.Result) estimate.Interval { return r.Off.Alpha }})
		}
	}
	return inParallel([]string{"Estimate", "1,024 slots", "4,096", "16,384"}, cases, func(c target, rng *rand.Rand) []string {
		row := []string{c.name}
		for _, slots := range []int{1024, 4096, 16384} {
			var score truth.Score
			for range runs {
				add(&score, c.pick(estimate.Analyze(estimate.Window{Values: c.draw(slots, rng)}, estimate.Options{Sources: c.sources, SourceRate: 1})), c.want)
			}
			row = append(row, cell(&score))
		}
		return row
	})
}

func verdictTable() [][]string {
	cases := []kind{
		fgn(0.95),
		{"100 × chain 1.2/1.2", drawFrom(rehearsal.Chain(100, 1.2, 1.2))},
		{"1 × chain 1.5/1.75", drawFrom(rehearsal.Chain(1, 1.5, 1.75))},
		{"1 × chain 1.2/1.2", drawFrom(rehearsal.Chain(1, 1.2, 1.2))},
		{"random walk", truth.RandomWalk},
	}
	for _, mean := range []float64{2, 5, 20} {
		cases = append(cases, kind{fmt.Sprint("one source, geometric periods of mean ", mean), func(slots int, rng *rand.Rand) []float64 {
			return truth.GeometricSource(mean, slots, rng)
		}})
	}
	return inParallel([]string{"Series", "`ok`", "`nonstationary`", "`constant`", "`power_law_on`"}, cases, func(c kind, rng *rand.Rand) []string {
		statuses, heavy := map[estimate.Status]int{}, 0
		for range runs {
			r := estimate.Analyze(estimate.Window{Values: c.draw(windowSlots, rng)}, estimate.Options{})
			statuses[r.Status]++
			if r.On.PowerLaw {
				heavy++
			}
		}
		return []string{c.name, percent(statuses[estimate.OK], runs), percent(statuses[estimate.Nonstationary], runs), percent(statuses[estimate.Constant], runs), percent(heavy, runs)}
	})
}
