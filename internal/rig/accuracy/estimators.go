package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/heavytail/heavytail/internal/rig/rehearsal"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

const (
	// runs pins a coverage of 95% to within about 1.4 points.
	runs        = 1000
	windowSlots = window.DefaultSlots
)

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

func geometric(prefix string, meanPeriod float64) kind {
	draw := func(slots int, rng *rand.Rand) []float64 { return truth.GeometricSource(meanPeriod, slots, rng) }
	return kind{fmt.Sprint(prefix, "one source, geometric periods of mean ", meanPeriod), draw}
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
	for _, s := range slices.Concat(truth.Withstood, truth.Hard) {
		cases = append(cases, known{kind{fmt.Sprintf("H %v, %s", s.Hurst, s.Name), s.Draw}, s.Hurst})
	}
	chain := kind{"chain 1.5/1.75, 100 sources, against its limit of 0.75", drawFrom(rehearsal.Chain(100, 1.5, 1.75))}
	cases = append(cases, known{chain, 0.75})
	header := append([]string{"Series", "default"}, window.MethodNames()...)
	return inParallel(header, cases, func(c known, rng *rand.Rand) []string {
		scores := make([]truth.Score, 1+len(estimate.Methods()))
		for range runs {
			// Large counts, as of bytes, so that dispersion is far above 1.
			x := truth.Scale(c.draw(windowSlots, rng), 0, 1e4)
			r := estimate.Analyze(estimate.Window{Values: x}, estimate.Options{Methods: estimate.Methods()})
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
	hurst := func(r estimate.Result) estimate.Interval { return r.Hurst }
	on := func(r estimate.Result) estimate.Interval { return r.On.Alpha }
	off := func(r estimate.Result) estimate.Interval { return r.Off.Alpha }
	cases := []target{{kind: kind{"`hurst`, fGn 0.8", fgn(0.8).draw}, want: 0.8, pick: hurst}}
	for _, sources := range []int{1, 100} {
		for _, alpha := range [][2]float64{{1.5, 1.75}, {1.2, 1.8}} {
			name := fmt.Sprintf(", %d × chain %v/%v", sources, alpha[0], alpha[1])
			draw := drawFrom(rehearsal.Chain(sources, alpha[0], alpha[1]))
			cases = append(cases,
				target{kind: kind{"`alpha_on`" + name, draw}, sources: sources, want: alpha[0], pick: on},
				target{kind: kind{"`alpha_off`" + name, draw}, sources: sources, want: alpha[1], pick: off})
		}
	}
	return inParallel([]string{"Estimate", "1,024 slots", "4,096", "16,384"}, cases, func(c target, rng *rand.Rand) []string {
		row := []string{c.name}
		options := estimate.Options{Sources: c.sources, SourceRate: 1}
		for _, slots := range []int{1024, 4096, 16384} {
			var score truth.Score
			for range runs {
				r := estimate.Analyze(estimate.Window{Values: c.draw(slots, rng)}, options)
				add(&score, c.pick(r), c.want)
			}
			row = append(row, cell(&score))
		}
		return row
	})
}

func verdictTable() [][]string {
	type atSlot struct {
		kind
		slot time.Duration
	}
	cases := []atSlot{
		{fgn(0.95), time.Second},
		{kind{"100 × chain 1.2/1.2", drawFrom(rehearsal.Chain(100, 1.2, 1.2))}, time.Second},
		{kind{"1 × chain 1.5/1.75", drawFrom(rehearsal.Chain(1, 1.5, 1.75))}, time.Second},
		{kind{"1 × chain 1.2/1.2", drawFrom(rehearsal.Chain(1, 1.2, 1.2))}, time.Second},
	}
	for _, slot := range []time.Duration{time.Second, time.Minute, 5 * time.Minute, time.Hour} {
		cases = append(cases, atSlot{kind{fmt.Sprint("random walk, polled every ", slot), truth.RandomWalk}, slot})
	}
	for _, mean := range []float64{2, 5, 20} {
		cases = append(cases, atSlot{geometric("", mean), time.Second})
	}
	header := []string{"Series", "`ok`", "`nonstationary`", "`constant`", "`slow_change`", "`power_law_on`"}
	return inParallel(header, cases, func(c atSlot, rng *rand.Rand) []string {
		var ok, nonstationary, constant, slow, heavy tally
		for range runs {
			r := analyzeAt(c.draw(windowSlots, rng), c.slot)
			ok.add(r.Status == estimate.OK)
			nonstationary.add(r.Status == estimate.Nonstationary)
			constant.add(r.Status == estimate.Constant)
			slow.add(r.SlowChange)
			heavy.add(r.On.PowerLaw)
		}
		return []string{c.name, ok.String(), nonstationary.String(), constant.String(), slow.String(), heavy.String()}
	})
}
