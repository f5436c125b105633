package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/heavytail/heavytail/internal/rig/links"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/estimate"
)

// realLinks is nil if the folder is absent.
var realLinks = sync.OnceValue(func() []*links.Link {
	all, err := links.Read(filepath.Join(*linksDir, links.IndexFile))
	if err != nil {
		log.Print("no real links, so their tables are left as they are: ", err)
	}
	return all
})

func analyzeAt(x []float64, slot time.Duration) estimate.Result {
	return estimate.Analyze(estimate.Window{Values: x, Slot: slot.Seconds()}, estimate.Options{})
}

// dailyShapeTable puts noise of a known H under the days of real links.
func dailyShapeTable() [][]string {
	var shapes []*links.Shape
	for _, link := range realLinks() {
		if link.Daily {
			shapes = append(shapes, must(link.Shape()))
		}
	}
	if shapes == nil {
		return nil
	}
	header := []string{"Poll", "Scales", "H 0.6, noise 3%", "H 0.6, 10%", "H 0.85, 3%", "H 0.85, 10%", "`ok`", "`slow_change`"}
	slots := []time.Duration{time.Second, 10 * time.Second, 30 * time.Second, time.Minute, 5 * time.Minute}
	return inParallel(header, slots, func(slot time.Duration, rng *rand.Rand) []string {
		var cells []string
		var ok, slow tally
		var r estimate.Result
		for _, hurst := range []float64{0.6, 0.85} {
			for _, noise := range []float64{0.03, 0.1} {
				var score truth.Score
				for i := range runs {
					levels := shapes[i%len(shapes)].Draw(windowSlots, slot, rng)
					r = analyzeAt(truth.UnderShape(levels, slot, hurst, noise, rng), slot)
					add(&score, r.Hurst, hurst)
					ok.add(r.Status == estimate.OK)
					slow.add(r.SlowChange)
				}
				cells = append(cells, cell(&score))
			}
		}
		scales := fmt.Sprintf("%.0f to %.0f s", r.ScaleLo, r.ScaleHi)
		return slices.Concat([]string{pollName(slot), scales}, cells, []string{ok.String(), slow.String()})
	})
}

// linkSummary gathers the processor's estimates of full windows.
type linkSummary struct {
	ok, longMemory, slowChange, rangeChanges, alphaJumps tally
	hurst, alphaBurst                                    []float64
}

func (s *linkSummary) addLink(link *links.Link) {
	const jump = 0.5
	var previous *window.Estimate
	series.Replay(must(window.Decode(nil)), &link.Slots, func(e *window.Estimate) {
		if e.Index < windowSlots {
			return
		}
		s.ok.add(e.Status == estimate.OK)
		if e.Status == estimate.OK {
			s.longMemory.add(e.LongMemory)
			s.slowChange.add(e.SlowChange)
			s.hurst = append(s.hurst, e.Hurst.Value)
		}
		if e.AlphaBurst.Known() {
			s.alphaBurst = append(s.alphaBurst, e.AlphaBurst.Value)
		}
		if previous != nil && previous.Hurst.Known() && e.Hurst.Known() {
			s.rangeChanges.add(e.ScaleHi != previous.ScaleHi)
			onStep := math.Abs(e.On.Alpha.Value - previous.On.Alpha.Value)
			offStep := math.Abs(e.Off.Alpha.Value - previous.Off.Alpha.Value)
			s.alphaJumps.add(onStep > jump || offStep > jump)
		}
		previous = e
	})
}

// middleAndRange is the median, and the 10th and 90th percentiles.
func middleAndRange(values []float64) string {
	if len(values) == 0 {
		return "none"
	}
	slices.Sort(values)
	n := len(values)
	return fmt.Sprintf("%.2f (%.2f to %.2f)", values[n/2], values[n/10], values[n*9/10])
}

func linkTable() [][]string {
	if realLinks() == nil {
		return nil
	}
	header := []string{
		"Group", "Poll", "`ok`", "`hurst`", "`long_memory`", "`slow_change`", "`alpha_burst`", "Range changes", "α jumps",
	}
	return inParallel(header, links.ByGroup(realLinks()), func(group []*links.Link, _ *rand.Rand) []string {
		var s linkSummary
		for _, link := range group {
			s.addLink(link)
		}
		return []string{
			group[0].Group,
			pollName(group[0].Length),
			s.ok.String(),
			middleAndRange(s.hurst),
			s.longMemory.String(),
			s.slowChange.String(),
			middleAndRange(s.alphaBurst),
			s.rangeChanges.String(),
			s.alphaJumps.String(),
		}
	})
}
