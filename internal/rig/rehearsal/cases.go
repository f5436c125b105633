// Package rehearsal plays known events to the processor and notes its alarms,
// for the drift tests and the accuracy tables.
package rehearsal

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/source"
)

const windowSlots = window.DefaultSlots

// reboot stands for a slot in which the counter starts again.
const reboot = -1

// Case is synthetic traffic of one model that may change into another.
type Case struct {
	Name          string
	Before, After source.Model
	// Alter, unless nil, changes the slots after the event. NaN is a missed poll.
	Alter func(x []float64)
	// Sources is what the processor is told, if anything.
	Sources int

	family string
}

// Family names the cases that share a row of a table.
func (c Case) Family() string { return cmp.Or(c.family, c.Name) }

// Chain is that many sources of rate 1.
func Chain(sources int, on, off float64) source.Chain {
	return source.Chain{Sources: sources, AlphaOn: on, AlphaOff: off, SourceRate: 1}
}

// loneSource begins a period at the change, as the input's schedule does.
func loneSource(on, off float64) source.Chain {
	c := Chain(1, on, off)
	c.StartAt = "paper"
	return c
}

func fgn(hurst float64) source.Model { return source.FGN{Hurst: hurst, Mean: 1000, StdDev: 100} }

// Quiet cases never change.
var Quiet = append([]Case{
	{Name: "1 source, α 1.2", Before: loneSource(1.2, 1.2), family: "1 source"},
	{Name: "1 source, α 1.5/1.75", Before: loneSource(1.5, 1.75), family: "1 source"},
	{Name: "1 source, α 1.8", Before: loneSource(1.8, 1.8), family: "1 source"},
	{Name: "100 known sources, α 1.2", Before: Chain(100, 1.2, 1.2), Sources: 100, family: "100 known sources"},
	{Name: "100 known sources, α 1.8", Before: Chain(100, 1.8, 1.8), Sources: 100, family: "100 known sources"},
	{Name: "100 unknown sources, α 1.2", Before: Chain(100, 1.2, 1.2), family: "100 unknown sources"},
	{Name: "100 unknown sources, α 1.8", Before: Chain(100, 1.8, 1.8), family: "100 unknown sources"},
	{Name: "fGn, H 0.6", Before: fgn(0.6), family: "fGn"},
	{Name: "fGn, H 0.9", Before: fgn(0.9), family: "fGn"},
	{Name: "Poisson, 1 a slot", Before: source.Poisson{Rate: 1}, family: "Poisson"},
	{Name: "Poisson, 100 a slot", Before: source.Poisson{Rate: 100}, family: "Poisson"},
}, fewSources()...)

func fewSources() (cases []Case) {
	for _, n := range []int{2, 3, 5, 10} {
		cases = append(cases,
			Case{Name: fmt.Sprint(n, " unknown sources, α 1.2"), Before: Chain(n, 1.2, 1.2), family: "2 to 10 unknown sources"},
			Case{Name: fmt.Sprint(n, " unknown sources, α 1.7"), Before: Chain(n, 1.7, 1.7), family: "2 to 10 unknown sources"},
			Case{Name: fmt.Sprint(n, " known sources, α 1.5/1.75"), Before: Chain(n, 1.5, 1.75), Sources: n, family: "2 to 10 known sources"},
		)
	}
	return cases
}

// Changes must be caught.
var Changes = []Case{
	{Name: "1 source, α 1.8 → 1.2", Before: loneSource(1.8, 1.8), After: loneSource(1.2, 1.2)},
	{Name: "100 known sources, α 1.7 → 1.4", Before: Chain(100, 1.7, 1.7), After: Chain(100, 1.4, 1.4), Sources: 100},
	{Name: "100 unknown sources, α 1.8 → 1.2", Before: Chain(100, 1.8, 1.8), After: Chain(100, 1.2, 1.2)},
	{Name: "fGn, H 0.6 → 0.85", Before: fgn(0.6), After: fgn(0.85)},
}

// HardChanges leave less to see.
var HardChanges = []Case{
	{Name: "1 source, α 1.8 → 1.2, joined in mid-period", Before: loneSource(1.8, 1.8), After: Chain(1, 1.2, 1.2)},
	{Name: "1 source, only α_on 1.8 → 1.2", Before: loneSource(1.8, 1.8), After: loneSource(1.2, 1.8)},
	{Name: "100 known sources, only α_on 1.7 → 1.4", Before: Chain(100, 1.7, 1.7), After: Chain(100, 1.4, 1.7), Sources: 100},
	{Name: "100 unknown sources, only α_on 1.8 → 1.2", Before: Chain(100, 1.8, 1.8), After: Chain(100, 1.2, 1.8)},
}

// Harmless events must raise no alarm.
var Harmless = harmlessCases()

func harmlessCases() (cases []Case) {
	events := []Case{
		{Name: "volume doubles", Alter: func(x []float64) { floats.Scale(2, x) }},
		{Name: "counter resets", Alter: fillStart(1, reboot)},
		{Name: "600 polls missed", Alter: fillStart(600, math.NaN())},
		{Name: "600 slots without traffic", Alter: fillStart(600, 0)},
	}
	links := []Case{
		{Name: "1 source", Before: loneSource(1.5, 1.75)},
		{Name: "100 known", Before: Chain(100, 1.5, 1.75), Sources: 100},
		{Name: "100 unknown", Before: Chain(100, 1.5, 1.75)},
	}
	for _, event := range events {
		for _, link := range links {
			link.Name = "harmless: " + link.Name + ", " + event.Name
			link.family = "harmless: " + event.Name
			link.Alter = event.Alter
			cases = append(cases, link)
		}
	}
	return cases
}

func fillStart(slots int, value float64) func([]float64) {
	return func(x []float64) {
		for i := range slots {
			x[i] = value
		}
	}
}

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
