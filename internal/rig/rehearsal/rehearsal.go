// Package rehearsal plays known events to the processor and notes its alarms,
// for the drift tests and the accuracy tables.
package rehearsal

import (
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/heavytail/heavytail/internal/childlog"
	"github.com/heavytail/heavytail/internal/config/strict"
	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/stream"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/source"
)

const windowSlots = window.DefaultSlots

// Case is traffic of one model that may change into another.
type Case struct {
	Name          string
	Before, After source.Model
	// Alter, unless nil, changes the slots after the event. NaN is a missed poll, and -1 a reboot.
	Alter func(x []float64)
	// Sources is what the processor is told, if anything.
	Sources int
}

// Chain is that many sources of rate 1.
func Chain(sources int, on, off float64) source.Chain {
	return source.Chain{Sources: sources, AlphaOn: on, AlphaOff: off, SourceRate: 1}
}

// fresh begins a period at the change, as the input's schedule does for a lone source.
func fresh(on, off float64) source.Chain {
	c := Chain(1, on, off)
	c.StartAt = "paper"
	return c
}

func fgn(hurst float64) source.Model { return source.FGN{Hurst: hurst, Mean: 1000, StdDev: 100} }

// Quiet cases never change.
var Quiet = []Case{
	{Name: "1 source, α 1.2", Before: fresh(1.2, 1.2)},
	{Name: "1 source, α 1.5/1.75", Before: fresh(1.5, 1.75)},
	{Name: "1 source, α 1.8", Before: fresh(1.8, 1.8)},
	{Name: "100 known sources, α 1.2", Before: Chain(100, 1.2, 1.2), Sources: 100},
	{Name: "100 known sources, α 1.8", Before: Chain(100, 1.8, 1.8), Sources: 100},
	{Name: "100 unknown sources, α 1.2", Before: Chain(100, 1.2, 1.2)},
	{Name: "100 unknown sources, α 1.8", Before: Chain(100, 1.8, 1.8)},
	{Name: "fGn, H 0.6", Before: fgn(0.6)},
	{Name: "fGn, H 0.9", Before: fgn(0.9)},
	{Name: "Poisson, 1 a slot", Before: source.Poisson{Rate: 1}},
	{Name: "Poisson, 100 a slot", Before: source.Poisson{Rate: 100}},
}

// Changes must be caught.
var Changes = []Case{
	{Name: "1 source, α 1.8 → 1.2", Before: fresh(1.8, 1.8), After: fresh(1.2, 1.2)},
	{Name: "100 known sources, α 1.7 → 1.4", Before: Chain(100, 1.7, 1.7), After: Chain(100, 1.4, 1.4), Sources: 100},
	{Name: "100 unknown sources, α 1.8 → 1.2", Before: Chain(100, 1.8, 1.8), After: Chain(100, 1.2, 1.2)},
	{Name: "fGn, H 0.6 → 0.85", Before: fgn(0.6), After: fgn(0.85)},
}

// HardChanges leave less to see.
var HardChanges = []Case{
	{Name: "1 source, α 1.8 → 1.2, joined in mid-period", Before: fresh(1.8, 1.8), After: Chain(1, 1.2, 1.2)},
	{Name: "1 source, only α_on 1.8 → 1.2", Before: fresh(1.8, 1.8), After: fresh(1.2, 1.8)},
	{Name: "100 known sources, only α_on 1.7 → 1.4", Before: Chain(100, 1.7, 1.7), After: Chain(100, 1.4, 1.7), Sources: 100},
	{Name: "100 unknown sources, only α_on 1.8 → 1.2", Before: Chain(100, 1.8, 1.8), After: Chain(100, 1.2, 1.8)},
}

// Harmless events must raise no tail alarm.
var Harmless = func() (cases []Case) {
	fill := func(n int, value float64) func([]float64) {
		return func(x []float64) { copy(x, slices.Repeat([]float64{value}, n)) }
	}
	for _, event := range []Case{
		{Name: "volume doubles", Alter: func(x []float64) {
			for i := range x {
				x[i] *= 2
			}
		}},
		{Name: "counter resets", Alter: fill(1, -1)},
		{Name: "600 polls missed", Alter: fill(600, math.NaN())},
		{Name: "600 slots without traffic", Alter: fill(600, 0)},
	} {
		for _, link := range []Case{
			{Name: "1 source", Before: fresh(1.5, 1.75)},
			{Name: "100 known", Before: Chain(100, 1.5, 1.75), Sources: 100},
			{Name: "100 unknown", Before: Chain(100, 1.5, 1.75)},
		} {
			link.Name, link.Alter = "harmless: "+link.Name+", "+event.Name, event.Alter
			cases = append(cases, link)
		}
	}
	return cases
}()

// Draw returns so many windows before the event, and so many after.
func (c Case) Draw(before, after int, rng *rand.Rand) ([]float64, error) {
	x := make([]float64, (before+after)*windowSlots)
	traffic, err := c.Before.Start(time.Second, rng)
	if err != nil {
		return nil, err
	}
	traffic.Fill(x[:before*windowSlots])
	if c.After != nil {
		if traffic, err = c.After.Start(time.Second, rng); err != nil {
			return nil, err
		}
	}
	traffic.Fill(x[before*windowSlots:])
	if c.Alter != nil {
		c.Alter(x[before*windowSlots:])
	}
	return x, nil
}

// Episodes are the slots at which an alarm went on.
type Episodes []int

// Since is 1 if an episode began after that many windows, and else 0.
func (e Episodes) Since(windows int) int {
	if len(e) > 0 && e[len(e)-1] > windows*windowSlots {
		return 1
	}
	return 0
}

// Alarms is what the processor made of a series.
type Alarms struct {
	Tail, Hurst Episodes
	Judged      int // estimates that had a verdict on drift
}

// Watch feeds the slots to the processor as a counter, one a second.
func (c Case) Watch(x []float64, keys strict.Table) (alarms Alarms, err error) {
	settings, err := stream.Decode(keys)
	if err != nil {
		return alarms, err
	}
	settings.Estimation.Sources = c.Sources
	var tail, hurst int64
	note := func(r *line.Record) {
		for _, f := range r.Fields {
			state, episodes := &tail, &alarms.Tail
			if f.Key == "hurst_drift" {
				state, episodes = &hurst, &alarms.Hurst
				alarms.Judged++
			} else if f.Key != "tail_drift" {
				continue
			}
			if f.Int > *state {
				*episodes = append(*episodes, int(r.Time/1e9))
			}
			*state = f.Int
		}
	}
	m := stream.New(settings, childlog.New(io.Discard))
	p := line.Point{Series: []byte("net"), Fields: []line.RawField{{Key: []byte("bytes_recv")}}, Timed: true}
	total := int64(1 << 40)
	for _, count := range append([]float64{0}, x...) {
		if count == -1 {
			total = 1 << 20
		}
		if !math.IsNaN(count) {
			total += int64(math.Round(count))
			p.Fields[0].Value = strconv.AppendInt(p.Fields[0].Value[:0], total, 10)
			m.Observe(&p)
			m.Drain(note)
		}
		p.Time += 1e9
	}
	return alarms, nil
}
